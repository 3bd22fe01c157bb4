"""Towed hulls with known form factors, sound and otherwise. Nothing here uses the product."""

from dataclasses import dataclass, field, replace

import numpy as np

G = 9.80665
RHO = 1000.0
NU = 1.1e-6
SEA = {"density": 1025.0, "viscosity": 1.2e-6}
WATER = {"density": RHO, "viscosity": NU}
KNOT = 1852 / 3600


def cf(reynolds):
    return 0.075 / (np.log10(reynolds) - 2) ** 2


def bell(froude, size, place, width):
    return size * np.exp(-(((froude - place) / width) ** 2))


@dataclass(frozen=True)
class Hull:
    """`waves` is CW at Fr 0.2. A hump or a bulb is a size in CT, a place and a width in Fr."""

    length: float = 180.0
    surface: float = 7600.0
    scale: float = 28.0
    k: float = 0.22
    waves: float = 3e-4
    steeper: float = 0.0  # the share of the waves that goes with Fr⁶
    ripple: float = 0.0
    humps: tuple = ()
    bulb: tuple = (0.0, 0.14, 0.03)
    laminar: tuple = (0.0, 0.03)  # the share of friction lost at Fr 0.1, and its reach
    transom: tuple = (0.0, 0.3)  # its CT at rest, and where it runs dry
    froudes: np.ndarray = field(default_factory=lambda: np.linspace(0.1, 0.25, 16))
    noise: float = 0.0
    noise_in_newtons: bool = False

    def speed(self, froude):
        return froude * np.sqrt(G * self.length / self.scale)

    def knots(self, froude):
        return froude * np.sqrt(G * self.length) / KNOT

    def cf_model(self, froude, nu=NU):
        return cf(self.speed(froude) * self.length / self.scale / nu)

    def cr(self, froude):
        relative = froude / 0.2
        growth = (1 - self.steeper) * relative**4 + self.steeper * relative**6
        growth = growth * (1 + self.ripple * np.sin(0.5 / froude**2) * np.minimum(relative, 1) ** 2)
        waves = self.waves * growth
        waves = waves / np.sqrt(1 + (waves / 3e-3) ** 2)
        transom = self.transom[0] / (1 + np.exp((froude - self.transom[1]) / 0.03))
        return waves + transom + sum(bell(froude, *each) for each in (*self.humps, self.bulb))

    def ct(self, froude, nu=NU):
        lost, reach = self.laminar
        friction = 1 - lost / (1 + np.exp((froude - 0.1) / (0.6 * reach))) * 2
        return (1 + self.k) * self.cf_model(froude, nu) * friction + self.cr(froude)

    def pressure(self, froude):
        return 0.5 * RHO * self.surface / self.scale**2 * self.speed(froude) ** 2

    def towed(self, random=None, more_ct=0.0, nu=NU):
        force = (self.ct(self.froudes, nu) + more_ct) * self.pressure(self.froudes)
        if self.noise:
            middle = self.ct(0.15) * self.pressure(0.15)
            size = middle if self.noise_in_newtons else force
            force = force + self.noise * size * random.standard_normal(len(force))
        return {"speed": self.speed(self.froudes), "resistance": force}

    def effective_power(self, froude, k=None, more_ct=0.0):
        """In kW, by ITTC-78 with no air. With `k`, as if that had been taken for the true one."""
        k = self.k if k is None else k
        speed = self.knots(froude) * KNOT
        reynolds = speed * self.length / SEA["viscosity"]
        delta_cf = 0.044 * ((150e-6 / self.length) ** (1 / 3) - 10 * reynolds ** (-1 / 3)) + 1.25e-4
        ca = (5.68 - 0.6 * np.log10(reynolds)) * 1e-3
        ct = self.ct(froude) - (1 + k) * (self.cf_model(froude) - cf(reynolds))
        ct = ct + delta_cf + ca + more_ct
        return 0.5 * SEA["density"] * self.surface * speed**3 * ct / 1000

    def write(self, folder, table=None, hull="", more=""):
        """A campaign of the resistance test alone. `hull` and `more` are lines of TOML."""
        write_table(folder / "resistance.csv", table or self.towed())
        path = folder / "campaign.toml"
        path.write_text(
            f"scale = {self.scale}\n"
            f"[hull]\nlength = {self.length}\nwetted_surface = {self.surface}\n{hull}\n"
            f"[sea]\ndensity = {SEA['density']}\nviscosity = {SEA['viscosity']}\n"
            f"{section('resistance')}{more}\n"
        )
        return path


def section(test, nu=NU):
    return f'[{test}]\ndata = "{test}.csv"\nwater = {{ density = {RHO}, viscosity = {nu} }}\n'


def write_table(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.9g", ",", header=",".join(columns), comments="")


def sound(random):
    """Full or fast, with waves that are not quite Prohaska's, and runs as a tank spaces them."""
    uniform = random.uniform
    is_fast = random.random() < 0.5
    length = uniform(60, 140) if is_fast else uniform(120, 320)
    slenderness = uniform(2.3, 2.9) if is_fast else uniform(1.85, 2.35)
    low = np.linspace(0.1, 0.2, random.choice([5, 6, 8, 11]))
    high = np.linspace(0.24, 0.5, 10) if is_fast else np.linspace(0.21, uniform(0.23, 0.28), 4)
    humps = ((uniform(0, 3e-4), uniform(0.27, 0.32), 0.025), (uniform(0, 1e-3), 0.48, 0.07))
    return Hull(
        length=length,
        surface=(length / slenderness) ** 2,
        scale=length / uniform(4.5, 8),
        k=uniform(0.04, 0.2) if is_fast else uniform(0.12, 0.35),
        waves=uniform(0.5e-4, 2e-4) if is_fast else uniform(1e-4, 4e-4),
        steeper=random.choice([0, uniform(0, 0.5)]),
        ripple=random.choice([0, uniform(0, 0.1)]),
        humps=humps,
        froudes=np.r_[low, high],
        noise=random.choice([0.001, 0.002, 0.003, 0.005]),
        noise_in_newtons=random.random() < 0.3,
    )


def with_bulb(random):
    uniform = random.uniform
    bulb = (uniform(0.5e-4, 3.5e-4), uniform(0.11, 0.17), uniform(0.02, 0.045))
    return replace(sound(random), bulb=bulb)


def with_laminar_flow(random):
    return replace(sound(random), laminar=(random.uniform(0.02, 0.1), random.uniform(0.02, 0.04)))


def with_transom(random):
    while (hull := sound(random)).froudes.max() < 0.4:
        pass
    return replace(hull, transom=(random.uniform(1e-4, 1e-3), random.uniform(0.26, 0.36)))

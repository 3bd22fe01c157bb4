"""Campaigns in closed form, and the papers' formulas worked with none of the product's code."""

from dataclasses import dataclass, field
from math import hypot, log10, pi, sqrt

import numpy as np
import tomli_w
from scipy.optimize import brentq

SCALE, D, LENGTH, AREA, K = 25.0, 0.2, 4.0, 3.2, 0.2
RHO, NU, SEA_RHO, SEA_NU, TEST_RPS = 1000.0, 1.1e-6, 1025.0, 1.2e-6, 20.0
SPEEDS = (1.2, 1.4, 1.6)
PROPELLER = {"blades": 4, "diameter": 5.0, "pitch_ratio": 1.0, "chord": 1.5, "thickness": 0.06}


def cf(reynolds):
    return 0.075 / (log10(reynolds) - 2) ** 2


def cr(v):
    return 3e-4 * v**2


def pressure(v):
    return 0.5 * RHO * AREA * v**2


def resistance(v):
    return pressure(v) * ((1 + K) * cf(v * LENGTH / NU) + cr(v))


def kt(j):
    return 0.45 - 0.3 * j - 0.12 * j**2


def kq(j):
    return 0.064 - 0.036 * j - 0.014 * j**2


def blade_changes(j, rps=TEST_RPS):
    reynolds = 0.06 * rps * D * hypot(j, 0.75 * pi) / NU
    drag = 2.16 * (
        0.044 / reynolds ** (1 / 6) - 5 / reynolds ** (2 / 3) - (1.89 + 1.62 * log10(5e4)) ** -2.5
    )
    return 0.3 * 1.2 * drag, -0.25 * 1.2 * drag


@dataclass
class Ship:
    """The ship at one model speed. Change what a variant changes, then ask for `power`."""

    v: float
    k: float = K
    extra_ct: float = 0.0

    def __post_init__(self):
        reynolds = 5 * self.v * 100 / SEA_NU
        self.cfm, self.cfs = cf(self.v * LENGTH / NU), cf(reynolds)
        self.dcf = 0.044 * (1.5e-6 ** (1 / 3) - 10 / reynolds ** (1 / 3)) + 0.000125
        self.ca = (5.68 - 0.6 * log10(reynolds)) / 1000

    @property
    def friction_correction(self):
        return pressure(self.v) * ((1 + self.k) * (self.cfm - self.cfs) - self.dcf - self.ca)

    @property
    def resistance(self):
        return (
            (resistance(self.v) - self.friction_correction + pressure(self.v) * self.extra_ct)
            * SCALE**3
            * SEA_RHO
            / RHO
        )

    def wake(self, w, t, rudder=0.04):
        allowance = self.dcf + self.ca * (self.k == 0)
        ratio = ((1 + self.k) * self.cfs + allowance) / ((1 + self.k) * self.cfm)
        return min(w, t + rudder + (w - t - rudder) * ratio)

    def power(self, t, ship_wake, eta_r, kt=kt, kq=kq, count=1, gain=lambda j, rps: 0.0):
        advance = 5 * self.v * (1 - ship_wake)
        load = self.resistance / (count * (1 - t) * SEA_RHO * 25 * advance**2)
        j = brentq(
            lambda j: kt(j) + blade_changes(j)[0] + gain(j, advance / (5 * j)) - load * j**2,
            0.1,
            1.1,
        )
        self.rpm = 60 * advance / (5 * j)
        return (
            count
            * 2
            * pi
            * SEA_RHO
            * 5**5
            * (self.rpm / 60) ** 3
            * (kq(j) + blade_changes(j)[1])
            / eta_r
            / 1000
        )


@dataclass
class Model:
    """`thrusts` are the channels' coefficients, and `pushing` names those that drive the hull."""

    w: float = 0.3
    t: float = 0.18
    eta_r: float = 1.02
    count: int = 1
    thrusts: dict = field(default_factory=lambda: {"thrust": kt})
    pushing: tuple = ("thrust",)
    kq: object = kq
    drag: object = resistance
    speeds: tuple = SPEEDS
    loads: tuple = (0.4, 0.55, 0.7, 0.85, 1.0)

    def point(self, v, share):
        def total(j):
            return self.count * sum(self.thrusts[name](j) for name in self.pushing)

        advance = v * (1 - self.w)
        needed = share * self.drag(v) / (1 - self.t)
        j = brentq(lambda j: total(j) * RHO * (D * advance / j) ** 2 - needed, 0.1, 1.05)
        rps = advance / (j * D)
        force = RHO * rps**2 * D**4
        row = {
            "speed": v,
            "rps": rps,
            "torque": self.kq(j) * force * D / self.eta_r,
            "tow_force": (1 - share) * self.drag(v),
        }
        return row | {name: curve(j) * force for name, curve in self.thrusts.items()}

    def behind(self):
        return [self.point(v, share) for v in self.speeds for share in self.loads]

    def open_water(self):
        names = {"thrust": "KT", "unit_thrust": "KTU", "duct_thrust": "KTD"}
        if "duct_thrust" in self.thrusts:
            names["thrust"] = "KTP"
        return [
            {"J": j, "KQ": self.kq(j)} | {names[n]: c(j) for n, c in self.thrusts.items()}
            for j in np.linspace(0, 1, 21)
        ]

    def towed(self):
        return [{"speed": v, "resistance": self.drag(v)} for v in np.arange(0.7, 1.75, 0.05)]

    def write(self, folder, **changes):
        """A change is a table's rows, a dict of keys for a section, or None to leave it out."""
        folder.mkdir(exist_ok=True)
        content = {
            "scale": SCALE,
            "propeller": PROPELLER | {"count": self.count},
            "hull": {"length": 100.0, "wetted_surface": 2000.0, "form_factor": K},
            "sea": {"density": SEA_RHO, "viscosity": SEA_NU},
        }
        tables = {
            "open_water": self.open_water(),
            "resistance": self.towed(),
            "self_propulsion": self.behind(),
        }
        for key, change in [*tables.items(), *changes.items()]:
            if isinstance(change, list):
                write_table(folder / f"{key}.csv", change)
                content[key] = {"data": f"{key}.csv", "water": {"density": RHO, "viscosity": NU}}
                content[key] |= {"rps": TEST_RPS} if "J" in change[0] else {}
            elif change is None:
                del content[key]
            else:
                content[key] = {
                    k: v for k, v in (content.get(key, {}) | change).items() if v is not None
                }
        (folder / "campaign.toml").write_text(tomli_w.dumps(content))
        return folder / "campaign.toml"


def write_table(path, rows):
    np.savetxt(
        path,
        [list(row.values()) for row in rows],
        "%.10g",
        ",",
        header=",".join(rows[0]),
        comments="",
    )
    return path


def nozzle_shift(j, propeller_kt, tau):
    """Stierman's formula as printed."""
    loading = 8 * propeller_kt / tau / (pi * j**2)
    return j * (1 - tau) / (2 * tau) * (1 + sqrt(1 + tau * loading))

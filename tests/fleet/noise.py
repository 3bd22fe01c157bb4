"""What a tank's instruments add: scatter, and errors common to all the points of a test."""

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True)
class Uncertainty:
    """The campaign's [uncertainty], with its defaults: relative, but for the temperature."""

    thrust: float = 0.001
    torque: float = 0.001
    force: float = 0.001
    speed: float = 0.0005
    rps: float = 0.0002
    diameter: float = 0.0002
    wetted_surface: float = 0.001
    mass: float = 0.005
    temperature: float = 0.1


NO_ERRORS = Uncertainty(**{field.name: 0.0 for field in fields(Uncertainty)})


@dataclass(frozen=True)
class Noise:
    """Relative standard deviations."""

    loads: float = 0.0  # resistance, thrust, torque and tow force
    open_water: float = 0.0
    floor: bool = False  # a gauge's scatter is fixed, at that share of its mean reading
    rps: float = 0.0
    speed_setting: float = 0.0  # the carriage misses the speed asked for, and reports that truly
    calibration: Uncertainty | None = None  # stated, and errors drawn from it; None: no errors


class Instruments:
    """One carriage and one tachometer serve every test; each test has its own gauges."""

    def __init__(self, noise, seed):
        self.noise = noise
        self.random = np.random.default_rng([seed, 1])
        self.stated = noise.calibration or NO_ERRORS
        self.speed_gain = self.gain("speed")
        self.rps_gain = self.gain("rps")
        self.diameter_gain = self.gain("diameter")

    def gain(self, name):
        return 1 + getattr(self.stated, name) * self.random.normal()

    def scatter(self, values, share):
        return values * (1 + share * self.random.normal(size=np.shape(values)))

    def set_speeds(self, speeds):
        return self.scatter(np.asarray(speeds), self.noise.speed_setting)

    def speed(self, values):
        return np.asarray(values) * self.speed_gain

    def rps(self, values):
        return self.scatter(np.asarray(values), self.noise.rps) * self.rps_gain

    def load(self, name, values, share):
        values = np.asarray(values)
        size = np.mean(np.abs(values)) if self.noise.floor else np.abs(values)
        return (values + share * size * self.random.normal(size=values.shape)) * self.gain(name)

    def water(self, celsius):
        return {"temperature": celsius + self.stated.temperature * self.random.normal()}

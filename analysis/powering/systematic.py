"""The errors that all points of a test share, and that therefore never average out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from towtank.analysis.numerics.uncertainty import Draws
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.arrays import Floats
from towtank.tankio.quantities import of_propulsor

_VISCOSITY_PER_KELVIN = -0.025
_SETTING_OF = {"torque": "torque", "tow_force": "force", "resistance": "force"}


@dataclass(frozen=True)
class Systematic:
    """Each method gives the true value over the measured one, as rows of draws.

    With `same_rig`, two campaigns were measured with one set of instruments on one model.
    """

    campaign: Campaign
    draws: Draws
    same_rig: bool = False

    def _factor(self, source: str, setting: str, key: str = "") -> Floats:
        relative = getattr(self.campaign.uncertainty, setting)
        return self.draws.factor(source, relative, key, shared=self.same_rig)

    @property
    def speed(self) -> Floats:
        return self._factor("carriage speed", "speed")

    @property
    def diameter(self) -> Floats:
        return self.draws.factor("propeller diameter", self.campaign.uncertainty.diameter)

    @property
    def wetted_surface(self) -> Floats:
        return self._factor("wetted surface", "wetted_surface")

    def rps(self, origin: Origin) -> Floats:
        return self._factor("rate of rotation", "rps", origin.key)

    def viscosity(self, origin: Origin, water: Water) -> Floats:
        relative = _VISCOSITY_PER_KELVIN * self.campaign.uncertainty.temperature
        return water.viscosity * self.draws.factor("water temperature", relative, origin.key)

    def load(self, origin: Origin, channels: Sequence[str], sides: Sequence[int] = (1,)) -> Floats:
        """The mean gain error of these channels. One calibration errs alike wherever it is used."""
        factors = []
        for channel in channels:
            setting = _SETTING_OF.get(channel, "thrust")
            for side in sides:
                name = of_propulsor(channel, side)
                gain = origin.gains.get(name)
                if gain and gain.uncertainty is not None:
                    source = f"calibration of {name}, {gain.label.partition(' of ')[0]}"
                    factors.append(
                        self.draws.factor(source, gain.uncertainty, gain.label, shared=True)
                    )
                elif setting == "force":  # one tow gauge serves the resistance and propulsion tests
                    factors.append(self._factor("tow force gauge (assumed)", setting))
                else:
                    test = (
                        "open water"
                        if "open_water" in origin.key or "alone" in origin.key
                        else "behind"
                    )
                    factors.append(self._factor(f"{name} gauge, {test} (assumed)", setting))
        return np.asarray(np.mean(factors, axis=0))

    def coefficient(
        self, origin: Origin, channels: Sequence[str], sides: Sequence[int] = (1,)
    ) -> Floats:
        """For KT, or for KQ if the channel is the torque."""
        power = 5 if list(channels) == ["torque"] else 4
        return self.load(origin, channels, sides) / (self.rps(origin) ** 2 * self.diameter**power)

    def advance(self, origin: Origin) -> Floats:
        return self.speed / (self.rps(origin) * self.diameter)

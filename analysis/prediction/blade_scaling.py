"""The scale effect on the blades, by ITTC-78. strips.py has the other way."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.open_water.conditions import BladeReynolds
from towtank.analysis.model_tests.particulars import ScaledPropeller
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.curves import PropulsorCurves
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import SetupError, need


@dataclass(frozen=True)
class BladeCorrection:
    """To be added to the model's values. `steps` are those on the way, by their JSON keys."""

    delta_kt: Values
    delta_kq: Values
    steps: dict[str, Values]


class BladeScaling(Protocol):
    def correction(
        self, j: Floats, rps: Values, water: Water, ship_rps: Values | None = None
    ) -> BladeCorrection:
        """From a model at this rate and in this water. `ship_rps` is the ship's at each J."""

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        """With the blades set to this pitch, if one is given."""


class NoScaling:
    """The ship keeps the model's curves, so nothing need be known of the blade."""

    def correction(
        self, j: Floats, rps: Values, water: Water, ship_rps: Values | None = None
    ) -> BladeCorrection:
        return BladeCorrection(np.zeros_like(j), np.zeros_like(j), {})

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        return self


@dataclass(frozen=True)
class Ittc78Scaling:
    propeller: ScaledPropeller
    settings: MethodSettings

    def correction(
        self, j: Floats, rps: Values, water: Water, ship_rps: Values | None = None
    ) -> BladeCorrection:
        ship = self.propeller.ship
        purpose = "the blade correction"
        self._refuse_several_missing()
        blades = need(ship.blades, "propeller.blades", purpose)
        pitch_ratio = need(ship.pitch_ratio, "propeller.pitch_ratio", purpose)
        chord = need(ship.chord, "propeller.chord", purpose)
        thickness_ratio = need(ship.thickness, "propeller.thickness", purpose) / chord
        blade = BladeReynolds(self.propeller, self.settings.reynolds_radius)
        reynolds = blade.at(j, rps, water.viscosity, chord)
        model_drag = physics.ittc78_model_drag(reynolds, thickness_ratio)
        ship_drag = physics.ittc78_ship_drag(self.settings.blade_roughness / chord, thickness_ratio)
        delta_cd = model_drag - ship_drag
        chord_ratio = chord / ship.diameter
        return BladeCorrection(
            delta_kt=physics.ittc78_thrust_correction(delta_cd, pitch_ratio, chord_ratio, blades),
            delta_kq=physics.ittc78_torque_correction(delta_cd, chord_ratio, blades),
            steps={"Re": reynolds, "CDM": model_drag, "dCD": delta_cd},
        )

    def at_pitch(self, pitch_ratio: float | None) -> Self:
        ship = self.propeller.ship.at_pitch(pitch_ratio)
        return replace(self, propeller=replace(self.propeller, ship=ship))

    def _refuse_several_missing(self) -> None:
        keys = ("blades", "pitch_ratio", "chord", "thickness")
        missing = [f"propeller.{key}" for key in keys if getattr(self.propeller.ship, key) is None]
        if len(missing) > 1:
            cause = (
                "these are missing, and the blade correction needs them; "
                'or do without it, with method.scaling = "none"'
            )
            raise SetupError(cause, place=", ".join(missing))

    def at_other_reynolds(
        self, curves: PropulsorCurves, rps: float, water: Water
    ) -> PropulsorCurves:
        """The model's curves as they would have been at this rate and in this water."""
        tested = self.correction(curves.grid, curves.rps, curves.water)
        other = self.correction(curves.grid, rps, water)
        return curves.corrected(tested.delta_kt - other.delta_kt, tested.delta_kq - other.delta_kq)

"""The one powering chain. Every value is a number, or rows of draws (analysis.uncertainty)."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from towtank.analysis.numerics.uncertainty import Draws, nominal
from towtank.analysis.open_water.housing import Flow
from towtank.analysis.powering import extrapolation, propulsor
from towtank.analysis.powering.extrapolation import Drag, Prohaska
from towtank.analysis.powering.interaction import identities, load_variation, propulsion_point
from towtank.analysis.powering.loads import Behind, SpeedTest
from towtank.analysis.powering.recipe import Recipe, Row
from towtank.analysis.powering.resistance import Resistance, froude_number, model_size
from towtank.analysis.powering.systematic import Systematic
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError
from towtank.tankio.units import KNOT


class Chain:
    def __init__(
        self,
        study: Study,
        recipe: Recipe,
        draws: Draws,
        *,
        same_rig: bool = False,
        behind: Behind | None = None,
    ) -> None:
        self.study = study.changed(**recipe.settings)
        self.campaign = self.study.campaign
        self.recipe = recipe
        self.draws = draws
        self.errors = Systematic(self.campaign, draws, same_rig)
        self.warnings: list[str] = []
        self.origins: dict[str, Origin] = {}
        self.prohaska: Prohaska | None = None
        self.parts = [*extrapolation.hull_appendages(self.campaign), *recipe.appendages]
        self.behind = behind or self.study.behind(recipe.behind_key, recipe.thrusts)
        self.origins[recipe.behind_key] = self.behind.origin

    def error(self, cause: str, test: SpeedTest) -> InputError:
        return InputError(cause, self.campaign.path, f"[{self.recipe.behind_key}] at {test.name}")

    @cached_property
    def rows(self) -> list[Row]:
        return [self._speed(test) for test in self.behind.speeds]

    def hull_at(self, test: SpeedTest) -> Row:
        """All that a towed resistance test gives without the propulsor."""
        row: Row = {
            "model_speed": test.speed,
            **extrapolation.ship_terms(self.campaign, test.speed),
        }
        row["speed_kn"] = row["ship_speed"] / KNOT
        row["froude"] = float(froude_number(self.campaign, test.speed))
        self._friction(test, row)
        if self.recipe.resistance_key:
            self._resistance(test, row)
        return row

    def _speed(self, test: SpeedTest) -> Row:
        row = self.hull_at(test)
        sides = propulsion_point(self, test, row)
        if not self.recipe.resistance_key:
            self._resistance(test, row)
        row["thrust_deduction"] = (
            1 - (row["model_resistance_n"] - row["tow_force_n"]) / row["model_thrust_n"]
        )
        lowest = -1.0 if self.recipe.reshape else -0.1  # t on a screw's thrust hides its duct's
        if not lowest < (t := nominal(row["thrust_deduction"])) < 0.45:
            self.warnings.append(
                f"at {test.name}, t = {t:.2f} lies outside {lowest} to 0.45: check the data"
            )
        for side, values in zip(test.sides, sides, strict=True):
            if side.shaft.blades_share:
                values["blades_share"] = side.shaft.blades_share
            identities(self, test, side, row, values)
            values |= {
                "thrust_deduction_ship": row["thrust_deduction"],
                "eta_r_ship": values["eta_r"],
            }
            values |= self.recipe.ship_factors(self, row, values)
            propulsor.operate(self, test, side, row, values)
        self._sum_up(test, row, sides)
        self._check_efficiencies(test, row)
        row |= load_variation(self, test, row)
        margin = 1 + self.campaign.ship.sea_margin
        row["service_power_kw"] = row["trial_power_kw"] * margin
        row["service_rpm"] = row["trial_rpm"] * margin ** row.get("xi_n", 1 / 3)
        return row

    def _check_efficiencies(self, test: SpeedTest, row: Row) -> None:
        rotative, total = nominal(row["eta_r"]), nominal(row["eta_d"])
        found = f"ηR = {rotative:.2f} and ηD = {total:.2f}".replace("ηR = nan and ", "")
        if not 0.05 < total < 1.1 or abs(rotative - 1) > 0.4:
            raise self.error(f"{found}, which no ship has; check the torque's unit and gain", test)
        if total > 0.9 or abs(rotative - 1) > 0.15:
            self.warnings.append(
                f"at {test.name}, {found}: over 0.15 from 1 for ηR, or over 0.9 for ηD, is suspect"
            )

    def pressure(self, speed: float) -> Any:
        """½ρSV² of the model, in the water of the propulsion test."""
        area = model_size(self.campaign)[1] * self.errors.wetted_surface
        return 0.5 * self.behind.water.density * area * speed**2

    def _appendages(self, parts: list[Drag], speed: Any, viscosity: Any) -> Any:
        flow = Flow(speed, viscosity, self.campaign.scale)
        return extrapolation.appendage_coefficient(self.campaign, parts, flow)

    def _friction(self, test: SpeedTest, row: Row) -> None:
        campaign, viscosity = (
            self.campaign,
            self.errors.viscosity(self.behind.origin, self.behind.water),
        )
        at_sea = Flow(row["ship_speed"], campaign.sea_water.viscosity)
        row["form_factor"] = self.form_factor
        row["reynolds_model"] = test.speed * model_size(campaign)[0] / viscosity
        row["cf_model"] = extrapolation.model_friction(campaign, test.speed, viscosity)
        row["c_appendages_model"] = self._appendages(self.parts, test.speed, viscosity)
        row["c_appendages_ship"] = extrapolation.appendage_coefficient(campaign, self.parts, at_sea)
        coefficient = (1 + self.form_factor) * (row["cf_model"] - row["cf_ship"])
        coefficient += (
            row["c_appendages_model"] - row["c_appendages_ship"] - row["delta_cf"] - row["ca"]
        )
        row["friction_correction_n"] = self.pressure(test.speed) * coefficient

    def _towed(self, key: str) -> tuple[Resistance, Any, list[Drag]]:
        """A resistance test, the error of its CT, and the parts that were on the model."""
        towed = self.study.resistance(key)
        origin = self.origins[key] = towed.points.origin
        error = self.errors.load(origin, [towed.channel]) / self.errors.speed**2
        parts = [part for part in self.parts if part.towed]
        bare = extrapolation.hull_appendages(self.campaign)
        return towed, error / self.errors.wetted_surface, bare if key == "resistance" else parts

    def _resistance(self, test: SpeedTest, row: Row) -> None:
        """The resistance and t come from the towed test or from F0: never one from each."""
        campaign, viscous, pressure = self.campaign, 1 + self.form_factor, self.pressure(test.speed)
        own = viscous * row["cf_model"] + row["c_appendages_model"]
        key = self.recipe.resistance_key
        if key:
            towed, error, parts = self._towed(key)
            viscosity = self.errors.viscosity(towed.points.origin, towed.water)
            ct = towed.near(test.speed).drawn(self.draws, "scatter, resistance", key + test.name)
            row["ct_towed"] = ct(test.speed) * error
            row["cf_towed"] = extrapolation.model_friction(campaign, test.speed, viscosity)
            row["cr"] = row["ct_towed"] - viscous * row["cf_towed"]
            row["cr"] = row["cr"] - self._appendages(parts, test.speed, viscosity)
        elif test.varied:
            row["cr"] = row["f0_n"] / pressure - own
        else:
            raise self.error("this method needs two or more loads at each speed", test)
        row["model_resistance_n"] = pressure * (row["cr"] + own)
        hull, sea = campaign.need(campaign.hull, "hull", "a prediction"), campaign.sea_water
        keels = 1 + hull.bilge_keel_area / hull.wetted_surface
        friction = keels * (viscous * row["cf_ship"] + row["delta_cf"] + row["ca"])
        row["ct_ship"] = friction + row["cr"] + row["caa"] + row["c_appendages_ship"]
        force = 0.5 * sea.density * hull.wetted_surface * row["ship_speed"] ** 2
        row["ship_resistance_kn"] = force * row["ct_ship"] / 1000
        row["effective_power_kw"] = row["ship_resistance_kn"] * row["ship_speed"]

    @cached_property
    def form_factor(self) -> Any:
        campaign = self.campaign
        given = campaign.need(campaign.hull, "hull", "a prediction").form_factor
        if campaign.method.extrapolation == "froude":
            return 0.0
        sources = (
            [self._fit_towed] if self.recipe.resistance_key else [self._fit_f0, self._fit_towed]
        )
        if given is not None:
            if self.recipe.resistance_key:
                self._fit_towed()  # for the plot
            return given
        for source in sources:
            if (fitted := source()) is not None:
                if not 0 <= (k := nominal(fitted)) <= 0.6:
                    self.warnings.append(f"the fitted form factor, {k:.3f}, lies outside 0 to 0.6")
                return fitted
        low, high = campaign.method.prohaska_range
        cause = (
            f"give it, or test three speeds between Fr = {low:g} and {high:g}; zero must be chosen"
        )
        raise InputError(cause, campaign.path, "hull.form_factor")

    def _fit_towed(self) -> Any:
        key = "resistance" if self.campaign.resistance else self.recipe.resistance_key
        if not key:
            return None
        towed, error, parts = self._towed(key)
        ct = towed.ct - self._appendages(parts, towed.speed, towed.water.viscosity)
        found = extrapolation.prohaska(self.campaign, towed.speed, ct, towed.water.viscosity, key)
        return self._drawn_form_factor(found, error, towed.points.origin, towed.water)

    def _fit_f0(self) -> Any:
        tests, water = [test for test in self.behind.speeds if test.varied], self.behind.water
        speed = np.array([test.speed for test in tests])
        f0 = np.array([float(test.force(0.0)) for test in tests if test.force])
        ct = f0 / (0.5 * water.density * model_size(self.campaign)[1] * speed**2)
        ct -= self._appendages(self.parts, speed, water.viscosity)
        found = extrapolation.prohaska(self.campaign, speed, ct, water.viscosity, "F0")
        error = self.errors.load(self.behind.origin, ["tow_force"]) / self.errors.speed**2
        return self._drawn_form_factor(
            found, error / self.errors.wetted_surface, self.behind.origin, water
        )

    def _drawn_form_factor(
        self, found: Prohaska | None, error: Any, origin: Origin, water: Any
    ) -> Any:
        if found is None:
            return None
        self.prohaska = found
        speed = 0.15 / float(froude_number(self.campaign, 1.0))
        measured, true = (
            extrapolation.model_friction(self.campaign, speed, viscosity)
            for viscosity in (water.viscosity, self.errors.viscosity(origin, water))
        )
        line = found.line.drawn(self.draws, "scatter, form factor", found.source)
        return line(0.0) * error * measured / true - 1

    def _sum_up(self, test: SpeedTest, row: Row, sides: list[Row]) -> None:
        """Powers and thrusts add up over the shafts; everything else is their mean."""
        for key in sides[0]:
            adds = key.endswith(("power_kw", "thrust_kn"))
            weights = [side.shaft.count if adds else 1 / len(sides) for side in test.sides]
            row[key] = sum(w * values[key] for w, values in zip(weights, sides, strict=True))
        row["eta_h"] = (1 - row["thrust_deduction_ship"]) / (1 - row["wake_ship"])
        row["eta_d"] = row["effective_power_kw"] / row["delivered_power_kw"]
        row["model_power_w"] = (
            math.tau * self.campaign.propeller.count * row["model_rps"] * row["model_torque_nm"]
        )
        if len(sides) > 1:
            row["sides"] = sides

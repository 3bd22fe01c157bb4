"""The first stage: from the model's resistance to the ship's, and the tow force FD."""

from dataclasses import dataclass, replace
from typing import Annotated

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.particulars import ScaledHull
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.model_tests.settings import FRICTION_LINES, MethodSettings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.allowances import (
    air_allowance,
    correlation_allowance,
    roughness_allowance,
)
from towtank.analysis.prediction.appendages import Appendages, appendages_of
from towtank.analysis.prediction.steps import StageResult, Step
from towtank.analysis.prediction.systematic import SystematicErrors


@dataclass(frozen=True)
class ExtrapolatedHull:
    """A hull with all that takes its resistance to the ship, and its model's uncertain surface."""

    particulars: ScaledHull
    settings: MethodSettings
    form_factor: Values
    appendages: Appendages
    model_wetted_surface: Values
    counts_bilge_keels: bool = True

    def model_cf(self, speed: Values, water: Water) -> Values:
        return self.settings.cf(self.particulars.model_reynolds(speed, water))

    def check_appendages(self, speeds: list[float]) -> Findings:
        """For the model speeds that a result is given at."""
        measured = self.appendages.measured
        return measured.check(speeds) if measured else []

    def model_force(self, coefficient: Values, speed: Values, water: Water) -> Values:
        return physics.resistance_force(
            coefficient, water.density, self.model_wetted_surface, speed
        )


@dataclass(frozen=True)
class ModelResistance:
    """CT at one speed, in the water and with the appendages that it was measured with."""

    speed: float
    ct: Values
    water: Water
    appendages: Appendages
    towed: bool


@dataclass(frozen=True, kw_only=True)
class SkinFriction(StageResult):
    """All that depends on the speed alone, and so needs no resistance test."""

    title = "Friction and allowances"

    ship_speed: Annotated[
        float,
        Step("speed_kn", "Vs", "Ship speed", "kn", decimals=3),
        Step("ship_speed", "Vs", "Ship speed", "m/s", "V √λ"),
    ]
    model_speed: Annotated[
        float, Step("model_speed", "V", "Model speed", "m/s", "mean of the group, with blockage")
    ]
    froude: Annotated[Values, Step("froude", "Fr", "Froude number", how="V / √(gL)")]
    form_factor: Annotated[Values, Step("form_factor", "k", "Form factor")]
    reynolds_model: Annotated[
        Values,
        Step(
            "reynolds_model",
            "ReM",
            "Model's Reynolds number",
            how="V L / ν, in the propulsion test's water",
            times=1e-6,
        ),
    ]
    cf_model: Annotated[Values, Step("cf_model", "CFM", "Model's friction", times=1e3)]
    c_appendages_measured: Annotated[
        Values | None,
        Step(
            "c_appendages_measured",
            "CAPP",
            "Appendages, as towed",
            how="CT(appended) − CT(bare), each less its (1+k) CF",
            times=1e3,
        ),
    ] = None
    appendage_factor: Annotated[
        float | None, Step("appendage_factor", "1 − β", "Share that the ship keeps", decimals=2)
    ] = None
    c_appendages_model: Annotated[
        Values,
        Step(
            "c_appendages_model",
            "CAPPM",
            "Model's appendages",
            how="CAPP if towed, and listed parts on their own Re",
            times=1e3,
            hide_zero=True,
        ),
    ]
    reynolds_ship: Annotated[
        Values,
        Step("reynolds_ship", "ReS", "Ship's Reynolds number", "", "Vs Ls / νs", 2, times=1e-6),
    ]
    cf_ship: Annotated[Values, Step("cf_ship", "CFS", "Ship's friction", times=1e3)]
    c_appendages_ship: Annotated[
        Values,
        Step(
            "c_appendages_ship",
            "CAPPS",
            "Ship's appendages",
            how="(1 − β) CAPP if towed, and listed parts on their own Re",
            times=1e3,
            hide_zero=True,
        ),
    ]
    delta_cf: Annotated[Values, Step("delta_cf", "ΔCF", "Roughness allowance", times=1e3)]
    ca: Annotated[Values, Step("ca", "CA", "Correlation allowance", times=1e3)]
    caa: Annotated[Values, Step("caa", "CAA", "Air", times=1e3)]
    f_d: Annotated[
        Values,
        Step(
            "hull_friction_correction_n",
            "FD",
            "Hull's friction correction",
            "N",
            "½ρSV² ((1+k)(CFM − CFS) − ΔCF − CA + CAPPM − CAPPS)",
        ),
    ]
    water: Water
    formulas: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ShipResistance(StageResult):
    title = "Resistance"

    friction: SkinFriction
    ct_towed: Annotated[
        Values | None,
        Step(
            "ct_towed",
            "CT",
            "Towed resistance",
            how="R / (½ρSV²), faired across the speeds",
            times=1e3,
        ),
    ] = None
    cf_towed: Annotated[
        Values | None,
        Step("cf_towed", "CF", "Towed friction", how="in the resistance test's water", times=1e3),
    ] = None
    cr: Annotated[
        Values,
        Step(
            "cr",
            "CR",
            "Residuary resistance",
            how="CT − (1+k) CF − appendages in that test",
            times=1e3,
        ),
    ]
    model_resistance: Annotated[
        Values,
        Step(
            "model_resistance_n", "R", "Model's resistance", "N", "½ρSV² (CR + (1+k) CFM + CAPPM)"
        ),
    ]
    ct_ship: Annotated[
        Values,
        Step(
            "ct_ship",
            "CTS",
            "Ship's total",
            how="(S + Sbk)/S ((1+k) CFS + ΔCF + CA) + CR + CAA + CAPPS",
            times=1e3,
        ),
    ]
    ship_resistance: Annotated[
        Values, Step("ship_resistance_kn", "Rs", "Ship's resistance", "kN", "½ρs Ss Vs² CTS", 2)
    ]
    effective_power: Annotated[
        Values, Step("effective_power_kw", "PE", "Effective power", "kW", "Rs Vs", 1)
    ]

    @property
    def f_d(self) -> Values:
        return self.friction.f_d


def towed_appendages(
    test: ResistanceTest, appendages: Appendages, settings: MethodSettings
) -> Appendages:
    """Those that were on the model: a bare hull's test has no housing."""
    return appendages if test.appended else appendages_of(appendages.hull, settings)


def towed_resistance(
    test: ResistanceTest, speed: float, hull: ExtrapolatedHull, errors: SystematicErrors
) -> ModelResistance:
    faired = test.faired.drawn(speed, errors.draws, test.provenance.test)
    return ModelResistance(
        speed=speed,
        ct=faired * errors.ct(test.provenance, test.channel),
        water=errors.water(test.provenance, test.water),
        appendages=towed_appendages(test, hull.appendages, hull.settings),
        towed=True,
    )


def resistance_at_zero_thrust(
    f0: Values, speed: float, water: Water, hull: ExtrapolatedHull
) -> ModelResistance:
    """F0 of a load variation, in place of a towed test."""
    ct = physics.resistance_coefficient(f0, water.density, hull.model_wetted_surface, speed)
    return ModelResistance(speed, ct, water, hull.appendages, towed=False)


def skin_friction(speed: float, water: Water, hull: ExtrapolatedHull) -> SkinFriction:
    """At this model speed, for a model that runs in this water."""
    particulars = hull.particulars
    settings = hull.settings
    ship_speed = float(physics.ship_speed(speed, particulars.scale))
    reynolds_model = particulars.model_reynolds(speed, water)
    reynolds_ship = physics.reynolds_number(
        ship_speed, particulars.ship.length, particulars.sea.viscosity
    )
    cf_model = settings.cf(reynolds_model)
    cf_ship = settings.cf(reynolds_ship)
    c_app_m = hull.appendages.on_model(speed, water)
    c_app_s = hull.appendages.on_ship(speed)
    roughness = roughness_allowance(particulars, reynolds_ship, settings)
    correlation = correlation_allowance(reynolds_ship, settings)
    air = air_allowance(particulars, settings)
    correction = physics.friction_correction_coefficient(
        cf_model, cf_ship, hull.form_factor, roughness.value, correlation.value, c_app_m, c_app_s
    )
    line = FRICTION_LINES[settings.friction_line]
    formulas = [line.formula, roughness.formula, correlation.formula, air.formula]
    measured = hull.appendages.measured
    if measured:
        formulas.append(measured.formula)
    return SkinFriction(
        model_speed=speed,
        ship_speed=ship_speed,
        froude=particulars.froude_number(speed),
        form_factor=hull.form_factor,
        reynolds_model=reynolds_model,
        cf_model=cf_model,
        c_appendages_measured=measured.coefficient(speed) if measured else None,
        appendage_factor=measured.factor if measured else None,
        c_appendages_model=c_app_m,
        reynolds_ship=reynolds_ship,
        cf_ship=cf_ship,
        c_appendages_ship=c_app_s,
        delta_cf=roughness.value,
        ca=correlation.value,
        caa=air.value,
        f_d=hull.model_force(correction, speed, water),
        water=water,
        formulas=tuple(formulas),
    )


def extrapolate_resistance(
    measured: ModelResistance, hull: ExtrapolatedHull, water: Water
) -> ShipResistance:
    """The model's resistance and FD are for `water`, which is that of the propulsion test."""
    cf = hull.model_cf(measured.speed, measured.water)
    c_app = measured.appendages.on_model(measured.speed, measured.water)
    cr = physics.residuary_resistance_coefficient(measured.ct, cf, hull.form_factor, c_app)
    resistance = total_resistance(cr, skin_friction(measured.speed, water, hull), hull)
    return replace(resistance, ct_towed=measured.ct, cf_towed=cf) if measured.towed else resistance


def total_resistance(cr: Values, friction: SkinFriction, hull: ExtrapolatedHull) -> ShipResistance:
    """Of model and ship, which share CR."""
    ship = hull.particulars.ship
    ct_model = physics.model_resistance_coefficient(
        cr, friction.cf_model, friction.form_factor, friction.c_appendages_model
    )
    bilge_keel_area = ship.bilge_keel_area if hull.counts_bilge_keels else 0.0
    ct_ship = physics.ship_resistance_coefficient(
        cr=cr,
        cf_s=friction.cf_ship,
        k=friction.form_factor,
        delta_cf=friction.delta_cf,
        ca=friction.ca,
        caa=friction.caa,
        c_app_s=friction.c_appendages_ship,
        bilge_keel_ratio=bilge_keel_area / ship.wetted_surface,
    )
    ship_resistance = physics.resistance_force(
        ct_ship, hull.particulars.sea.density, ship.wetted_surface, friction.ship_speed
    )
    return ShipResistance(
        friction=friction,
        cr=cr,
        model_resistance=hull.model_force(ct_model, friction.model_speed, friction.water),
        ct_ship=ct_ship,
        ship_resistance=ship_resistance,
        effective_power=physics.effective_power(ship_resistance, friction.ship_speed),
    )

"""A campaign's propulsion test, faired once however often a prediction asks for it."""

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.numerics.uncertainty import Draws, nominal
from towtank.analysis.prediction.chain import Chain
from towtank.analysis.prediction.curves import open_water_curves
from towtank.analysis.prediction.faired_test import (
    FairedShafts,
    FairedTest,
    TowedGuide,
    fair_shafts,
    fair_test,
)
from towtank.analysis.prediction.model import from_towed
from towtank.analysis.prediction.resistance import skin_friction
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError


def fair_propulsion(study: Study, test: SelfPropulsionTest, chain: Chain) -> FairedTest:
    method = chain.method
    of_shafts = (
        "faired",
        test.provenance.test,
        method.thrusts,
        method.name,
        method.open_water_test if chain.tests.open_water else None,
        method.settings.fairing,
    )
    shafts = study.once(of_shafts, lambda: _fair_shafts(study, test, chain))
    guide = None
    resistances = []
    if towed := chain.tests.towed:
        for loads in test.speeds:
            _refuse_far_outside(test, loads.speed, towed)
            resistances.append(nominal(from_towed(towed, loads.speed, chain).model_resistance))
        appendages = chain.ship.hull.appendages.measured
        guide = TowedGuide(appendages.appended if appendages else towed, resistances)
    assumed = method.assumed_forces or assumed_forces(study, test, chain)
    # Another form factor leaves the model's resistance as it is, but for rounding.
    forces = tuple(f"{force:.7g}" for force in (*resistances, *assumed))
    return study.once((of_shafts, forces), lambda: fair_test(shafts, guide, assumed))


def _refuse_far_outside(test: SelfPropulsionTest, speed: float, towed: ResistanceTest) -> None:
    """Every run is faired against the resistance, whichever speeds are asked for."""
    try:
        towed.check_range(speed)
    except InputError as error:
        advice = f"tow that speed, or leave its runs out of [{test.provenance.test}] with rows"
        raise InputError(f"{error.cause}; {advice}", error.file, error.place) from None


def _fair_shafts(study: Study, test: SelfPropulsionTest, chain: Chain) -> FairedShafts:
    method = chain.method
    curves = None
    if chain.tests.open_water:
        as_measured = SystematicErrors(chain.errors.stated, Draws())
        curves = open_water_curves(
            study.open_water(method.open_water_test), method.thrusts, as_measured, scaled=False
        )
        middle = test.speeds[len(test.speeds) // 2]
        curves = method.reshape(curves, middle.curves[0].shaft.blades_share)
    return fair_shafts(test, curves, through_points=method.settings.fairing == "none")


def assumed_forces(study: Study, test: SelfPropulsionTest, chain: Chain) -> tuple[float, ...]:
    """What pulled the model at each speed, where the table does not say."""
    if not _lacks_force(test):
        return ()
    applied = _applied_force(study, test)
    hull = chain.ship.hull
    forces = []
    for loads in test.speeds:
        friction = skin_friction(loads.speed, test.water, hull)
        force = friction.f_d
        if applied == "fd-without-ca":
            force = force + hull.model_force(friction.ca, loads.speed, test.water)
        forces.append(0.0 if applied == "none" else nominal(force))
    return tuple(forces)


def check_assumed_forces(study: Study, test: SelfPropulsionTest, chain: Chain) -> Findings:
    if not _lacks_force(test) or _applied_force(study, test):
        return []
    forces = assumed_forces(study, test, chain)
    pairs = zip(forces, test.speeds, strict=True)
    listed = ", ".join(f"{force:.4g} N at {loads.name}" for force, loads in pairs)
    return [
        f"[{test.provenance.test}]: no tow force is given, so it is taken to have been the hull's "
        f"FD: {listed}. Many tanks leave CA out of it, which is about 10% in power; give a "
        'tow_force column, or applied_force = "fd", "fd-without-ca" or "none"'
    ]


def _lacks_force(test: SelfPropulsionTest) -> bool:
    return test.runs is not None and test.runs.tow_force is None


def _applied_force(study: Study, test: SelfPropulsionTest) -> str | None:
    applied: str | None = getattr(study.campaign, test.provenance.test).applied_force
    return applied

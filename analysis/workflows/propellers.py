"""The propeller that drove the model, and the ship's own if that is another."""

from dataclasses import dataclass, replace

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.prediction.chain import DesignPropeller
from towtank.analysis.prediction.curves import PropulsorCurves, open_water_curves
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import SetupError

_DESIGN_TEST = "design_open_water"


@dataclass(frozen=True)
class Propellers:
    """`propulsor` and `curves` are the model's. A method from F0 can do without curves."""

    propulsor: PropulsorScaling
    curves: PropulsorCurves | None
    design: DesignPropeller | None
    provenances: list[Provenance]


def study_propellers(
    study: Study, method: PredictionMethod, errors: SystematicErrors, *, factors_stated: bool
) -> Propellers:
    campaign = study.campaign
    design = _design_study(study)
    model = study
    test = method.open_water_test
    if factors_stated and design and not getattr(campaign, test):
        model = design  # with no test behind the hull, there was no stock propeller
        test = _DESIGN_TEST
    propulsor = model.propulsor(method.unit_housing)
    scaled = propulsor.needs_reynolds or method.identity_at_test_reynolds
    if method.behind_hull_curves and not (design or getattr(campaign, test)):
        return Propellers(propulsor, None, None, [])

    of_model = model.open_water(test)
    curves = open_water_curves(of_model, method.thrusts, errors, scaled=scaled)
    if design is None:
        return Propellers(propulsor, curves, None, [of_model.provenance])

    of_ship = design.open_water(_DESIGN_TEST)
    is_of_unit = {"KTD", "KTU"} & set(of_ship.fastest.fits)
    if method.open_water_test == "propeller_alone" and is_of_unit:
        cause = "this treatment takes the propeller alone, but the table is of the whole unit"
        raise SetupError(cause, place=_DESIGN_TEST)
    own_curves = open_water_curves(of_ship, method.thrusts, errors, scaled=scaled)
    own = DesignPropeller(design.propulsor(method.unit_housing), own_curves)
    return Propellers(propulsor, curves, own, [of_model.provenance, of_ship.provenance])


def _design_study(study: Study) -> Study | None:
    """The campaign as if the design propeller were its only one."""
    campaign = study.campaign
    if not (campaign.design_propeller or campaign.design_open_water):
        return None
    design = campaign.design_propeller or campaign.propeller
    if design.count != campaign.propeller.count:
        cause = "the ship has as many propellers as its model"
        raise SetupError(cause, place="design_propeller.count")
    return replace(study.changed(propeller=design), _loaded=study.once("design propeller", dict))

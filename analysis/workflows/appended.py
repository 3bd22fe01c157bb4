"""Whether a campaign's appended resistance test gives its appendages' drag."""

from towtank.analysis.data.provenance import Findings
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.measured_appendages import MeasuredAppendages
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import SetupError
from towtank.tankio.idle import no_effect

_TOWED_WITH_HOUSING = ("appendage", "interacting", "torque-identity")


def measured_appendages(
    study: Study, method: PredictionMethod, form_factor: Values, errors: SystematicErrors
) -> MeasuredAppendages | None:
    campaign = study.campaign
    hull = campaign.scaled_hull()
    factor = hull.ship.appendage_factor
    if factor is None or _is_towed_with_housing(campaign, method):
        return None
    tests = ("resistance", "appended_resistance")
    if missing := [f"[{test}]" for test in tests if not getattr(campaign, test)]:
        raise SetupError(
            "it scales the difference of [appended_resistance] and [resistance]; "
            f"add {' and '.join(missing)}, or leave it out",
            place="hull.appendage_factor",
        )
    bare = study.resistance("resistance")
    appended = study.resistance("appended_resistance")
    return MeasuredAppendages(bare, appended, factor, form_factor, hull, method.settings, errors)


def check_appended_test(campaign: Campaign, method: PredictionMethod) -> Findings:
    ship = campaign.scaled_hull().ship
    housing = "pod" if campaign.pod else "duct" if campaign.duct else None
    if _is_towed_with_housing(campaign, method):
        cause = f"the {housing}'s treatment takes [appended_resistance] as the hull's resistance"
        return [] if ship.appendage_factor is None else [no_effect("hull.appendage_factor", cause)]
    if ship.appendage_factor is None:
        is_for_comparison = housing and campaign.propeller_alone
        if not campaign.appended_resistance or is_for_comparison:
            return []
        return [
            "[appended_resistance] is unused, so the appendages' drag is not scaled from it: give "
            "hull.appendage_factor, the share of it that the ship keeps (usually 0.6 to 1)"
        ]
    findings = []
    if ship.appendages:
        findings.append(
            "hull.appendages are taken to be on the model in both resistance tests, and "
            "hull.appendage_factor scales what the appended one adds; remove from the list "
            "those that the bare hull lacked, or they count twice"
        )
    if housing:
        findings.append(
            f"[appended_resistance] is taken to be without the {housing}, whose drag this "
            "treatment scales itself; if it was on the model, leave hull.appendage_factor out"
        )
    return findings


def _is_towed_with_housing(campaign: Campaign, method: PredictionMethod) -> bool:
    housing = campaign.pod or campaign.duct
    by_treatment = housing is not None and housing.treatment in _TOWED_WITH_HOUSING
    return by_treatment or method.resistance_test == "appended_resistance"

"""What a prediction rests on and what it assumes, in a few sentences. None of it is a fault."""

from towtank.analysis.data.provenance import Findings
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.load_response import OVERLOADS
from towtank.analysis.prediction.results import SpeedPrediction
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.powering import Powering

# Those that some method of prediction reads.
_TESTS = (
    "open_water",
    "propeller_alone",
    "resistance",
    "appended_resistance",
    "self_propulsion",
    "opposite_rotation",
    "quasi_steady",
)


def unused_tests(campaign: Campaign, powering: Powering) -> list[str]:
    """A towed test that F0 is only held against gives no number, and so counts as unused."""
    used = set(powering.provenances)
    compared = powering.tests.compared
    fitted = campaign.scaled_hull().ship.form_factor is None and powering.prohaska
    if compared and not (fitted and fitted.points.provenance.test == compared.provenance.test):
        used.discard(compared.provenance.test)
    return [test for test in _TESTS if getattr(campaign, test) and test not in used]


def check_stated_factors(campaign: Campaign, powering: Powering) -> Findings:
    """A test and stated factors are rivals, so the one that lost is named."""
    if campaign.propulsive_factors and powering.tests.propulsion:
        return ["[propulsive_factors] has no effect: only method ittc78 reads it"]
    if campaign.propulsive_factors and (campaign.self_propulsion or campaign.quasi_steady):
        return ["the self-propulsion test is not used: [propulsive_factors] stands in its place"]
    return []


def notes_on(campaign: Campaign, method: str, powering: Powering) -> list[str]:
    notes = []
    if unused := unused_tests(campaign, powering):
        names = ", ".join(f"[{test}]" for test in unused)
        notes.append(f"Method {method} takes no number from {names}.")
    if powering.chain.ship.design:
        notes.append("The ship's operating point is on the design propeller's curves.")
    test = powering.tests.propulsion
    if test is None:
        notes.append("t, wM and ηR are as stated, and the intervals take them as exact.")
        return notes
    varied = [loads for loads in test.speeds if loads.varied]
    if varied and len(varied) < len(test.speeds):
        names = ", ".join(loads.name for loads in varied)
        notes.append(f"How t, w and ηR change with load is taken from {names}.")
    if not varied and campaign.ship.sea_margin:
        notes.append("No load was varied, so the sea margin is met at unchanged t, w and ηR.")
    if varied and test.speeds[-1].speed < 1.01 * test.speeds[0].speed:
        same = "t, w and ηR" if powering.tests.towed else "CT, t, w and ηR"
        notes.append(f"One speed was tested, so ξV assumes that {same} do not change with speed.")
    if varied and not all(map(_spans_overloads, powering.speeds)):
        span = f"{min(OVERLOADS):+.0%} to {max(OVERLOADS):+.0%}"
        notes.append(
            f"ξ is a slope over {span} of the resistance, which is beyond the loads tested."
        )
    return notes


def _spans_overloads(predicted: SpeedPrediction) -> bool:
    assert predicted.model.loads
    low, high = predicted.model.loads.thrust_span
    thrust = nominal(predicted.point.thrust)
    slack = 0.03
    return low <= thrust * (1 + min(OVERLOADS) + slack) and high >= thrust * (
        1 + max(OVERLOADS) - slack
    )

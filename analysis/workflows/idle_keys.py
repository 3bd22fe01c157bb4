"""The keys that a campaign file sets, and those of its tests that their data makes idle."""

from collections.abc import Iterable, Iterator

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.model_tests.open_water.curve import OpenWaterTest
from towtank.analysis.workflows.campaign import Campaign
from towtank.tankio.idle import Causes
from towtank.tankio.toml import Section

WITHOUT_SHAFT_LOADS = ("resistance", "appended_resistance")
_WITHOUT_TARES = ("resistance", "appended_resistance", "pod_resistance", "azimuth")


def given_keys(section: Section, prefix: str = "") -> Iterator[str]:
    """As dotted names, such as method.rudder_wake. An empty list or table sets nothing."""
    for name in section.model_fields_set:
        value = getattr(section, name)
        key = prefix + (type(section).model_fields[name].alias or name)
        if value not in (None, [], {}):
            yield key
        if isinstance(value, Section):
            yield from given_keys(value, f"{key}.")


def of_data(provenances: Iterable[Provenance]) -> Causes:
    """`provenances` are those of all the tests that a result rests on."""
    used = list(provenances)
    causes = {
        f"{each.test}.idle": "no idle torque is taken off in this test"
        for each in used
        if each.test in _WITHOUT_TARES
    }
    if not any(each.runs or each.zeros for each in used):
        causes["calibrations"] = "this result rests on tables of points, which hold no raw signals"
    return causes


def of_shafts(campaign: Campaign, test: str) -> Causes:
    if test in WITHOUT_SHAFT_LOADS:
        return {f"{test}.shafts": "a resistance test has no thrust or torque"}
    if campaign.tests[test].shafts == "sum" and campaign.propeller.count == 1:
        return {f"{test}.shafts": "propeller.count is 1"}
    return {}


def of_open_water(campaign: Campaign, test: OpenWaterTest) -> Causes:
    causes = {"mass": "an open-water test has no tow force to correct"}
    if test.rate_measured:
        causes["rps"] = "the data gives the rate of rotation"
    if not test.curves[0].swept:
        causes |= dict.fromkeys(
            ("shaft_inertia", "delays", "tow_stiffness"), "the test is steady, not a sweep"
        )
    if campaign.propeller.surface_piercing:
        causes["immersion"] = "the depth of a surface-piercing propeller is not checked"
    return {f"{test.provenance.test}.{key}": cause for key, cause in causes.items()}


def of_trial(campaign: Campaign) -> Causes:
    if campaign.trial and campaign.trial.current == "tidal":
        return {"trial.degree": 'the current is tidal; set current = "polynomial"'}
    return {}

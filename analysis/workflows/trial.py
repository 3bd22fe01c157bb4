"""`trial`: speed trials, from a campaign or from a table alone."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.trial import (
    TRIAL_QUANTITIES,
    CurrentLaw,
    TrialResult,
    evaluate_trial,
    read_runs,
)
from towtank.analysis.model_tests.trial_correlation import Correlation, Predicted, correlate
from towtank.analysis.model_tests.trial_points import POINT_QUANTITIES, TrialPoints, read_points
from towtank.analysis.workflows.campaign import Campaign, load_campaign
from towtank.analysis.workflows.idle_keys import given_keys, of_trial
from towtank.tankio.errors import InputError, SetupError, need, stated_in
from towtank.tankio.idle import idle_map, idle_warnings

_CAMPAIGN_STATES = ("--shafts", "--density", "--current", "--degree")


@dataclass(frozen=True)
class TrialOptions:
    """For a table. A campaign states these itself."""

    diameter: float | None = None
    shafts: int = 1
    density: float = 1026.0
    current: CurrentLaw = field(default_factory=CurrentLaw)
    mapping: Mapping[str, str] = field(default_factory=dict)


def analyse_trial(source: Path, options: TrialOptions, given: Collection[str] = ()) -> TrialResult:
    """`given` names the options that were typed, even if as their defaults."""
    if source.suffix.lower() == ".toml":
        idle = check_campaign_options(source, options, given)
        return _with(campaign_trial(load_campaign(source)), idle)
    if options.diameter is None:
        raise InputError("a table needs the propeller's --diameter", source)
    runs = read_runs(source, options.mapping)
    result = evaluate_trial(
        runs, options.diameter, options.density, options.shafts, options.current
    )
    idle = idle_map(options.mapping, TRIAL_QUANTITIES)
    if options.current.form == "tidal":
        idle += idle_warnings({"--degree": "the current is tidal; add --current polynomial"}, given)
    return _with(result, idle)


def check_campaign_options(source: Path, options: TrialOptions, given: Collection[str]) -> Findings:
    if options != TrialOptions():
        raise InputError("these options are for a table; a campaign has them under [trial]", source)
    causes = dict.fromkeys(_CAMPAIGN_STATES, "it is for a table; the campaign states it")
    return idle_warnings(causes, given)


def campaign_correlation(campaign: Campaign, predicted: Predicted) -> Correlation:
    points = campaign_points(campaign)
    ship = campaign.ship
    efficiency = ship.shaft_efficiency
    if efficiency and points.power_kind == "brake":
        efficiency = ship.transmission_efficiency
    return correlate(points, predicted, efficiency)


def campaign_points(campaign: Campaign) -> TrialPoints:
    """The corrected points as they stand, or else what the evaluation of the runs identifies."""
    with stated_in(campaign.path):
        section = need(campaign.trial, "trial", "a correlation with trials")
    if not section.corrected:
        return campaign_trial(campaign).points
    points = read_points(campaign.resolve(section.data), section.map)
    causes = dict.fromkeys(("trial.current", "trial.degree"), "the points are already corrected")
    idle = idle_map(section.map, POINT_QUANTITIES, "trial.map")
    idle += idle_warnings(causes, set(given_keys(campaign)))
    return replace(points, warnings=points.warnings + idle)


def campaign_trial(campaign: Campaign) -> TrialResult:
    with stated_in(campaign.path):
        section = need(campaign.trial, "trial", "the evaluation of a trial")
        if section.corrected:
            raise SetupError("corrected points hold no current to find", place="trial.corrected")
    runs = read_runs(campaign.resolve(section.data), section.map)
    propeller = campaign.propeller
    current = CurrentLaw(section.current, section.degree)
    density = campaign.sea_water.density
    result = evaluate_trial(runs, propeller.diameter, density, propeller.count, current)
    idle = idle_map(section.map, TRIAL_QUANTITIES, "trial.map")
    idle += idle_warnings(of_trial(campaign), set(given_keys(campaign)))
    return _with(result, idle)


def _with(result: TrialResult, warnings: Findings) -> TrialResult:
    return replace(result, warnings=result.warnings + warnings)

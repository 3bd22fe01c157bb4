"""`trial`: speed trials, from a campaign or from a table alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from towtank.analysis.model_tests.trial import CurrentLaw, TrialResult, evaluate_trial, read_runs
from towtank.analysis.workflows.campaign import Campaign, load_campaign
from towtank.tankio.errors import InputError, need, stated_in


@dataclass(frozen=True)
class TrialOptions:
    """For a table. A campaign states these itself."""

    diameter: float | None = None
    shafts: int = 1
    density: float = 1026.0
    current: CurrentLaw = field(default_factory=CurrentLaw)
    mapping: Mapping[str, str] = field(default_factory=dict)


def analyse_trial(source: Path, options: TrialOptions) -> TrialResult:
    if source.suffix.lower() == ".toml":
        if options != TrialOptions():
            cause = "these options are for a table; a campaign has them under [trial]"
            raise InputError(cause, source)
        return campaign_trial(load_campaign(source))
    if options.diameter is None:
        raise InputError("a table needs the propeller's --diameter", source)
    runs = read_runs(source, options.mapping)
    return evaluate_trial(runs, options.diameter, options.density, options.shafts, options.current)


def campaign_trial(campaign: Campaign) -> TrialResult:
    with stated_in(campaign.path):
        section = need(campaign.trial, "trial", "the evaluation of a trial")
    runs = read_runs(campaign.resolve(section.data), section.map)
    propeller = campaign.propeller
    current = CurrentLaw(section.current, section.degree)
    density = campaign.sea_water.density
    return evaluate_trial(runs, propeller.diameter, density, propeller.count, current)

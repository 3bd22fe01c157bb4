"""A campaign's trial points against its own prediction."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from towtank.analysis.model_tests.trial_correlation import Correlation, correlate
from towtank.analysis.workflows.campaign import load_campaign
from towtank.analysis.workflows.prediction import power_and_rate, predict
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.trial import (
    TrialOptions,
    campaign_correlation,
    campaign_points,
    check_campaign_options,
)
from towtank.tankio.errors import InputError


def is_corrected(source: Path) -> bool:
    if source.suffix.lower() != ".toml":
        return False
    trial = load_campaign(source).trial
    return trial is not None and trial.corrected


def correlate_campaign(source: Path, options: TrialOptions, given: Collection[str]) -> Correlation:
    """With no prediction to be had, the points are still read and listed."""
    idle = check_campaign_options(source, options, given)
    campaign = load_campaign(source)
    points = campaign_points(campaign)
    try:
        prediction = predict(Study(campaign.changed(trial=None)), monte_carlo=0)
    except InputError as error:
        missing = f"corrected points need a prediction to give CP and CN: {error}"
        listed = correlate(points, lambda _: None)
        return replace(listed, warnings=[missing, *points.warnings, *idle])

    result = campaign_correlation(campaign, partial(power_and_rate, prediction.powering))
    warnings = [*result.warnings, *prediction.warnings, *idle]
    return replace(result, warnings=list(dict.fromkeys(warnings)))

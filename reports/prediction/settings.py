"""The formulas, particulars and waters that a prediction was made with."""

from typing import Any

from towtank.analysis.workflows.prediction import Prediction
from towtank.reports.page import Page
from towtank.tankio.toml import Section

_SECTIONS = (
    "propeller",
    "design_propeller",
    "hull",
    "pod",
    "duct",
    "tank",
    "propulsive_factors",
    "method",
    "ship",
    "uncertainty",
)


def add_settings(page: Page, prediction: Prediction) -> None:
    powering = prediction.powering
    method = powering.method
    tests = powering.tests
    campaign = prediction.study.campaign.changed(method=method.settings)
    lines = [
        *powering.speeds[0].friction.formulas,
        f"Blockage correction: {method.settings.blockage}",
        *method.notes,
        *(tests.propulsion.corrections if tests.propulsion else ()),
    ]
    page.formula("\n".join(lines))
    facts: dict[str, Any] = {"Scale": campaign.scale}
    for name in _SECTIONS:
        if section := getattr(campaign, name):
            facts[f"[{name}]"] = _as_written(section)
    if tests.towed:
        facts["Resistance test"] = str(tests.towed.water)
    if tests.propulsion:
        facts["Propulsion test"] = str(tests.propulsion.water)
    facts["Sea"] = str(campaign.sea_water)
    page.facts(facts)


def _as_written(section: Section) -> str:
    def written(value: Any) -> str:
        if isinstance(value, Section):
            return f"{{{_as_written(value)}}}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(written, value))}]"
        return str(value).lower() if isinstance(value, bool) else str(value)

    return ", ".join(
        f"{key} = {written(value)}" for key, value in section if value not in (None, [])
    )

"""How every report begins and ends: with its warnings, and with where its numbers came from."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from towtank.analysis.data.provenance import Provenance
from towtank.analysis.workflows.campaign import Campaign
from towtank.calibrations.check import parse_check
from towtank.reports.page import SIMULATED, Page
from towtank.tankio.grid import split_sheet
from towtank.tankio.output import file_digest


def start_page(
    title: str, subtitle: str, provenances: Iterable[Provenance], warnings: Iterable[str]
) -> Page:
    page = Page(title, subtitle)
    if any(each.simulated for each in provenances):
        page.banner(SIMULATED)
    page.warnings(warnings)
    return page


def by_test(provenances: Iterable[Provenance]) -> dict[str, Provenance]:
    return {each.test: each for each in provenances}


def add_provenance(
    page: Page, provenances: Mapping[str, Provenance], campaign: Campaign | None = None
) -> None:
    page.heading("Where the numbers came from")
    _add_calibrations(page, list(provenances.values()))
    files = _campaign_files(campaign) if campaign else []
    for test, provenance in provenances.items():
        files += [(test, path) for path in dict.fromkeys(provenance.files)]
    rows = [[test, path.name, file_digest(split_sheet(path)[0])[:16]] for test, path in files]
    with page.folded(f"Input files ({len(files)}), with the start of each one's SHA-256"):
        page.table(["Test", "File", "SHA-256"], rows)


def _add_calibrations(page: Page, provenances: list[Provenance]) -> None:
    rows = {
        (name, gain.label, "not stated" if gain.uncertainty is None else f"{gain.uncertainty:.3%}")
        for provenance in provenances
        for name, gain in provenance.gains.items()
    }
    if not rows:
        return
    page.table(["Channel", "Calibration", "Standard uncertainty"], sorted(rows))
    stored = sorted({text for provenance in provenances for text in provenance.load_checks})
    checks = [parse_check(text, "a run's load check") for text in stored]
    if not checks:
        page.text("No static-load check is stored with these runs.")
        return
    verdicts = [
        [
            check.instrument,
            f"{check.time:%Y-%m-%d %H:%M} UTC",
            "; ".join(check.findings) or "passed",
        ]
        for check in checks
    ]
    page.table(["Static-load check", "Time", "Verdict"], verdicts)


def _campaign_files(campaign: Campaign) -> list[tuple[str, Path]]:
    if not (campaign.path.suffix.lower() == ".toml" and campaign.path.is_file()):
        return []
    files = [("campaign", campaign.path)]
    blades = {"blade": campaign.stated_propeller, "design blade": campaign.design_propeller}
    for name, propeller in blades.items():
        if campaign.method.scaling == "strip" and propeller and propeller.sections:
            files.append((name, campaign.resolve(propeller.sections)))
    return files

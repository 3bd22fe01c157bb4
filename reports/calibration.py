"""The calibration certificate, and the pages of a load check and of a history."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np

from towtank.calibrations.check import Check, ComponentCheck
from towtank.calibrations.fit import Certificate
from towtank.calibrations.record import Calibration
from towtank.calibrations.terms import absolute_names
from towtank.reports.page import SIMULATED, Page
from towtank.reports.style import COLOURS, add_legend
from towtank.reports.tables import Column, add_table
from towtank.tankio.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS_ACROSS = 3

FIT_COLUMNS = [
    Column("name", "Load"),
    Column("capacity", "Capacity", ".5g"),
    Column("max_uncorrected_pct", "Uncorrected", ".3f"),
    Column("max_linear_pct", "Linear", ".3f"),
    Column("max_residual_pct", "Final", ".3f"),
    Column("standard_error_pct", "Standard error", ".4f"),
    Column("non_linearity_pct", "Non-linearity", ".3f"),
    Column("hysteresis_pct", "Hysteresis", ".3f"),
    Column("gain_uncertainty_pct", "Gain u", ".4f"),
]
CHECK_COLUMNS = [
    Column("channel", "Channel"),
    Column("gain", "Gain [%]", "+z.2f"),
    Column("cross_talk", "Cross-talk", "+z.2f"),
    Column("zero_return", "Zero return", "+z.2f"),
    Column("hysteresis", "Hysteresis", "+z.2f"),
    Column("linearity", "Linearity", "+z.2f"),
    Column("verdict", "Verdict"),
]
HISTORY_COLUMNS = [
    Column("serial", "Serial"),
    Column("date", "Date"),
    Column("load", "Load"),
    Column("gain_change_pct", "Gain change [%]", "+.3f"),
    Column("u95_pct", "± (95%)", ".3f"),
    Column("cross_talk_change_pct", "Cross-talk change [%]", ".3f"),
    Column("hash", "Hash"),
]


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def fit_rows(certificate: Certificate) -> list[dict[str, Any]]:
    return [
        {"name": _with_unit(load.name, load.unit), **certificate.components[load.name]}
        for load in certificate.calibration.loads
    ]


def check_rows(check: Check) -> list[dict[str, Any]]:
    rows = []
    for component in check.components:
        verdict = "; ".join(finding.text for finding in component.findings) or "passed"
        rows.append({"channel": component.channel, **component.figures, "verdict": verdict})
    return rows


def tolerance_row(check: Check) -> dict[str, str]:
    limits = {key: f"±{getattr(check.tolerances, key):g}" for key in check.components[0].figures}
    return {"channel": "tolerance", **limits, "verdict": ""}


@contextmanager
def _panels(page: Page, caption: str, count: int, y_label: str) -> Iterator[list["Axes"]]:
    """A figure with a panel for each component."""
    across = min(count, _PANELS_ACROSS)
    down = math.ceil(count / across)
    width = 6 if count == 1 else 10
    with page.figure(caption, width, 2.7 * down) as figure:
        panels = [figure.add_subplot(down, across, place + 1) for place in range(count)]
        for axes in panels[::across]:
            axes.set_ylabel(y_label)
        yield panels


def certificate_page(certificate: Certificate) -> Page:
    calibration = certificate.calibration
    page = Page("Calibration certificate", calibration.label)
    if calibration.simulated:
        page.banner(SIMULATED)
    if certificate.poor:
        page.banner(f"POOR FIT in {certificate.why_poor}")
    page.warnings(certificate.warnings)
    page.facts(_certificate_facts(certificate))
    page.heading("Back-calculated loads")
    page.text(
        "Uncorrected, Linear and Final are the largest residuals: from one gauge alone, by the "
        "linear model, and by the model that is saved. They and the errors are in % of capacity. "
        "Gain u is the gain's standard uncertainty, in % of the reading."
    )
    add_table(page, fit_rows(certificate), FIT_COLUMNS)
    _add_residuals(page, certificate)
    if certificate.tares:
        _add_tares(page, certificate)
    page.heading("Coefficients")
    _add_coefficients(page, calibration)
    return page


def _model(calibration: Calibration) -> str:
    terms = {
        "C1·F": calibration.linear,
        "C2·H(F)": calibration.quadratic,
        "C3·|F|": calibration.absolute,
        "C4·F|F|": calibration.signed_square,
    }
    return " + ".join(["R = R0", *(term for term, matrix in terms.items() if matrix)])


def tare_table(certificate: Certificate) -> tuple[list[str], list[list[Any]], list[str]]:
    """Header, rows and formats. A tare is shown to a hundred-thousandth of the capacity."""
    loads = certificate.calibration.loads
    header = ["Series", "Loadings", *(_with_unit(load.name, load.unit) for load in loads)]
    rows = [[tare.series, tare.loadings, *tare.loads.values()] for tare in certificate.tares]
    decimals = [max(0, 5 - math.ceil(math.log10(load.capacity))) for load in loads]
    return header, rows, ["", "d", *(f"z.{count}f" for count in decimals)]


def _add_tares(page: Page, certificate: Certificate) -> None:
    page.heading("Fitted tares")
    page.text(
        "What each load series carried besides its stated loads, such as a pan or a fixture. "
        "They count from the first series, whose own tare is part of R0."
    )
    page.table(*tare_table(certificate))


def _certificate_facts(certificate: Certificate) -> dict[str, str]:
    calibration = certificate.calibration
    loadings = certificate.loadings
    facts = {
        "Valid": f"{calibration.date} to {calibration.expires}",
        "Model": _model(calibration),
        "Loadings": f"{len(loadings.labels)}, in {loadings.series.max() + 1} series",
        "Loaded at": calibration.loaded_at or "not stated",
        "Reference loads": f"standard uncertainty {100 * certificate.settings.reference:g}%",
        "Sources": "; ".join(calibration.sources),
        "Content hash": calibration.content_hash,
    }
    if calibration.poor_fit_accepted:
        facts["Poor fit accepted"] = calibration.poor_fit_accepted
    return facts


def _add_residuals(page: Page, certificate: Certificate) -> None:
    """A figure for each stage, since one may be a hundred times smaller than the last."""
    loads = certificate.calibration.loads
    captions = {}
    if len(loads) > 1:
        captions["uncorrected"] = "Residuals before cross-talk correction"
    captions["linear"] = "Residuals of the linear model"
    if certificate.calibration.absolute:
        captions["final"] = "Residuals of the model with terms in |F| and F|F|"
    elif certificate.calibration.quadratic:
        captions["final"] = "Residuals of the second-order model"
    for stage, caption in captions.items():
        with _panels(page, f"{caption}, in % of capacity.", len(loads), "Residual [%]") as panels:
            for index, axes in enumerate(panels):
                applied = certificate.loadings.loads[:, index]
                residuals = certificate.residuals[stage][:, index]
                axes.plot(applied, residuals, "o", markersize=3, color=COLOURS[0])
                axes.set_xlabel(_with_unit(loads[index].name, loads[index].unit))


def _add_coefficients(page: Page, calibration: Calibration) -> None:
    loads = [_with_unit(load.name, load.unit) for load in calibration.loads]
    outputs = [_with_unit(output.name, output.unit) for output in calibration.outputs]

    page.heading("R0, and C1: output per load", 3)
    rows = _named_rows(outputs, np.column_stack([calibration.offsets, calibration.linear]))
    page.table(["Output", "R0", *loads], rows, ["", ".3e"] + [".5e"] * len(loads))

    if calibration.linear_uncertainty:
        page.heading("Standard uncertainty of C1", 3)
        rows = _named_rows(outputs, np.array(calibration.linear_uncertainty))
        page.table(["Output", *loads], rows, [""] + [".1e"] * len(loads))

    page.heading("Inverse of C1: load per output", 3)
    rows = _named_rows(loads, calibration.inverse)
    page.table(["Load", *outputs], rows, [""] + [".7g"] * len(outputs))

    if calibration.quadratic:
        page.heading("C2: output per product of loads", 3)
        pairs = combinations_with_replacement(calibration.load_names, 2)
        terms = [f"{first}·{second}" for first, second in pairs]
        rows = _named_rows(terms, np.transpose(calibration.quadratic))
        page.table(["Term", *outputs], rows, [""] + [".3e"] * len(outputs))

    if calibration.absolute and calibration.signed_square:
        page.heading("C3 and C4: output per |F| and per F|F|", 3)
        terms = absolute_names(calibration.load_names)
        matrix = np.hstack([calibration.absolute, calibration.signed_square]).T
        rows = [row for row in _named_rows(terms, matrix) if any(row[1:])]
        page.table(["Term", *outputs], rows, [""] + [".3e"] * len(outputs))


def _named_rows(names: Sequence[str], matrix: Floats) -> list[list[Any]]:
    return [[name, *row] for name, row in zip(names, matrix, strict=True)]


def check_page(checks: Sequence[Check]) -> Page:
    page = Page("Static-load check", f"{checks[0].time:%Y-%m-%d %H:%M} UTC")
    if any(check.simulated for check in checks):
        page.banner(SIMULATED)
    for check in checks:
        page.heading(f"{check.instrument}: {'passed' if check.passed else 'FAILED'}")
        rows = [*check_rows(check), tolerance_row(check)]
        caption = f"Calibration {check.calibration}. All figures are in % of the largest load."
        add_table(page, rows, CHECK_COLUMNS, caption)
        caption = "Reading less load, in % of the largest load; grey is the gain's tolerance."
        with _panels(page, caption, len(check.components), "Error [%]") as panels:
            for axes, component in zip(panels, check.components, strict=True):
                _draw_loop(axes, component, check.tolerances.gain)
            panels[0].legend()
    return page


def _draw_loop(axes: "Axes", component: ComponentCheck, tolerance: float) -> None:
    applied = np.array(component.applied)
    readings = np.array(component.readings)[:, component.index]
    top = len(applied) // 2
    error = 100 * (readings - applied) / applied[top]
    axes.plot(applied[: top + 1], error[: top + 1], "^-", label="loading")
    axes.plot(applied[top:], error[top:], "v--", label="unloading")
    axes.axhspan(-tolerance, tolerance, color="black", alpha=0.07)
    axes.set_xlabel(_with_unit(component.channel, component.unit))


def history_page(rows: Sequence[dict[str, Any]]) -> Page:
    page = Page("Calibration history")
    page.text(
        "A change is what the calibration before would misread on the day of this one. "
        "Its interval combines the gain uncertainties of the two."
    )
    for serial in dict.fromkeys(row["serial"] for row in rows):
        own = [row for row in rows if row["serial"] == serial]
        page.heading(serial)
        if any(row["gain_change_pct"] is not None for row in own):
            _add_drift(page, own)
        else:
            page.text("There is no earlier calibration to compare with.")
        add_table(page, own, HISTORY_COLUMNS)
    return page


def _add_drift(page: Page, rows: Sequence[dict[str, Any]]) -> None:
    with page.figure("Each gain against its first calibration.", 8, 3.2) as figure:
        axes = figure.subplots()
        lines = {}
        for load in dict.fromkeys(row["load"] for row in rows):
            own = [row for row in rows if row["load"] == load]
            changes = np.array([row["gain_change_pct"] or 0.0 for row in own])
            drift = 100 * (np.cumprod(1 + changes / 100) - 1)
            (lines[load],) = axes.plot([row["date"] for row in own], drift, "o-")
        axes.set_ylabel("Drift [%]")
        axes.tick_params(axis="x", rotation=30)
        add_legend(figure, lines, loc="outside right upper")

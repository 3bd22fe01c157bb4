"""The calibration certificate, and the pages of a load check and of a history."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from towtank.calibrations.check import Check
from towtank.calibrations.fit import Certificate
from towtank.reports.common import SIMULATED, Column, add_table
from towtank.reports.page import COLOURS, Page

FIT_COLUMNS: list[Column] = [
    ("name", "Load", ""),
    ("capacity", "Capacity", ".5g"),
    ("max_uncorrected_pct", "Uncorrected", ".3f"),
    ("max_linear_pct", "Linear", ".3f"),
    ("max_residual_pct", "Final", ".3f"),
    ("standard_error_pct", "Standard error", ".4f"),
    ("non_linearity_pct", "Non-linearity", ".3f"),
    ("hysteresis_pct", "Hysteresis", ".3f"),
    ("gain_uncertainty_pct", "Gain u", ".4f"),
]
CHECK_COLUMNS: list[Column] = [
    ("channel", "Channel", ""),
    ("gain", "Gain [%]", "+z.2f"),
    ("cross_talk", "Cross-talk", "+z.2f"),
    ("zero_return", "Zero return", "+z.2f"),
    ("hysteresis", "Hysteresis", "+z.2f"),
    ("linearity", "Linearity", "+z.2f"),
    ("verdict", "Verdict", ""),
]
HISTORY_COLUMNS: list[Column] = [
    ("serial", "Serial", ""),
    ("date", "Date", ""),
    ("load", "Load", ""),
    ("gain_change_pct", "Gain change [%]", "+.3f"),
    ("u95_pct", "±", ".3f"),
    ("cross_talk_change_pct", "Cross-talk change [%]", ".3f"),
    ("hash", "Hash", ""),
]


def fit_rows(certificate: Certificate) -> list[dict[str, Any]]:
    loads = certificate.calibration.loads
    return [
        {"name": f"{x.name} [{x.unit}]" if x.unit else x.name, **certificate.components[x.name]}
        for x in loads
    ]


def check_rows(check: Check) -> list[dict[str, Any]]:
    return [
        {
            "channel": c.channel,
            **c.figures,
            "verdict": "; ".join(f.text for f in c.findings) or "passed",
        }
        for c in check.components
    ]


def tolerance_row(check: Check) -> dict[str, str]:
    limits = {key: f"±{getattr(check.tolerances, key):g}" for key in check.components[0].figures}
    return {"channel": "tolerance", **limits}


def _panels(figure: Any, count: int) -> list[Any]:
    across = min(count, 3)
    return [figure.add_subplot(math.ceil(count / across), across, at + 1) for at in range(count)]


def certificate_page(certificate: Certificate) -> Page:
    calibration, loadings, settings = (
        certificate.calibration,
        certificate.loadings,
        certificate.settings,
    )
    page = Page("Calibration certificate", calibration.label)
    if calibration.simulated:
        page.banner(SIMULATED)
    if certificate.poor:
        page.banner(f"POOR FIT in {certificate.why_poor}")
    page.warnings(certificate.warnings)
    page.facts(
        {
            "Valid": f"{calibration.date} to {calibration.expires}",
            "Model": "R = R0 + C1·F" + " + C2·H(F)" * (settings.order == 2),
            "Loadings": f"{len(loadings.labels)}, in {loadings.series.max() + 1} series",
            "Loaded at": calibration.loaded_at or "not stated",
            "Reference loads": f"standard uncertainty {100 * settings.reference:g}%",
            "Sources": "; ".join(calibration.sources),
            "Content hash": calibration.content_hash,
        }
    )
    page.heading("Back-calculated loads")
    caption = (
        "In % of capacity; the first three are the largest residuals. The gain's u is in % of "
        "the reading."
    )
    add_table(page, fit_rows(certificate), FIT_COLUMNS, caption)
    count, stages = len(calibration.loads), ["linear", "final"][: settings.order]
    for shown, caption in (
        (["uncorrected"], "before cross-talk correction"),
        (stages, "after correction"),
    ):
        if count == 1 and shown != stages:
            continue
        with page.figure(
            f"Residuals {caption}, in % of capacity.",
            9 if count > 1 else 6,
            2.7 * math.ceil(count / 3),
        ) as figure:
            for index, (axes, load) in enumerate(
                zip(_panels(figure, count), calibration.loads, strict=True)
            ):
                for stage in shown:
                    style = (
                        {"color": COLOURS[0]}
                        if stage == shown[-1]
                        else {"color": COLOURS[1], "mfc": "white"}
                    )
                    axes.plot(
                        loadings.loads[:, index],
                        certificate.residuals[stage][:, index],
                        "o",
                        ms=3,
                        label=stage,
                        **style,
                    )
                axes.set_xlabel(f"{load.name} [{load.unit}]")
            if len(shown) > 1:
                figure.axes[0].legend()
    page.heading("Coefficients")
    names, outputs = calibration.load_names, [f"{o.name} [{o.unit}]" for o in calibration.outputs]
    uncertain = np.array(calibration.linear_uncertainty)
    rows = [
        [name, output.offset, *(f"{c:.5e} ± {u:.0e}" for c, u in zip(row, us, strict=True))]
        for name, output, row, us in zip(
            outputs, calibration.outputs, calibration.linear, uncertain, strict=True
        )
    ]
    page.table(
        ["Output", "R0", *names],
        rows,
        ["", ".3e"],
        "C1: output per load, with its standard uncertainty",
    )
    inverse = [[name, *row] for name, row in zip(names, calibration.inverse, strict=True)]
    page.table(
        ["Load", *outputs], inverse, ["", *[".7g"] * len(outputs)], "Its inverse: load per output"
    )
    if calibration.quadratic:
        terms = ["·".join(pair) for pair in combinations_with_replacement(names, 2)]
        rows = [
            [term, *row]
            for term, row in zip(terms, np.transpose(calibration.quadratic), strict=True)
        ]
        page.table(["Term", *outputs], rows, ["", *[".3e"] * len(outputs)], "C2")
    return page


def check_page(checks: Sequence[Check]) -> Page:
    page = Page("Static-load check", f"{checks[0].time:%Y-%m-%d %H:%M} UTC")
    if any(check.simulated for check in checks):
        page.banner(SIMULATED)
    for check in checks:
        page.heading(f"{check.instrument}: {'passed' if check.passed else 'FAILED'}")
        add_table(
            page,
            [*check_rows(check), tolerance_row(check)],
            CHECK_COLUMNS,
            f"Calibration {check.calibration}",
        )
        count = len(check.components)
        with page.figure(
            "Reading less load, in % of the largest load; grey is the gain's tolerance.",
            3 * min(count, 3) + 1,
            2.7 * math.ceil(count / 3),
        ) as figure:
            for axes, component in zip(_panels(figure, count), check.components, strict=True):
                applied, top = np.array(component.applied), len(component.applied) // 2
                error = (
                    100
                    * (np.array(component.readings)[:, component.index] - applied)
                    / applied[top]
                )
                axes.plot(applied[: top + 1], error[: top + 1], "^-", label="loading")
                axes.plot(applied[top:], error[top:], "v--", label="unloading")
                axes.axhspan(-check.tolerances.gain, check.tolerances.gain, color="k", alpha=0.07)
                axes.set_xlabel(f"{component.channel} [{component.unit}]")
            figure.axes[0].legend()
    return page


def history_page(rows: Sequence[dict[str, Any]]) -> Page:
    page = Page("Calibration history")
    with page.figure("Each gain against its first calibration.", 8, 4) as figure:
        axes = figure.subplots()
        for serial, load in dict.fromkeys((row["serial"], row["load"]) for row in rows):
            own = [row for row in rows if (row["serial"], row["load"]) == (serial, load)]
            drift = 100 * (np.cumprod([1 + (row["gain_change_pct"] or 0) / 100 for row in own]) - 1)
            axes.plot([row["date"] for row in own], drift, "o-", label=f"{serial} {load}")
        axes.set_ylabel("Drift [%]")
        axes.tick_params(axis="x", rotation=30)
        figure.legend(loc="outside right upper")
    add_table(page, rows, HISTORY_COLUMNS)
    return page

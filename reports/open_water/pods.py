"""The sections for a pod's further tests."""

import numpy as np

from towtank.analysis.model_tests.particulars import Pod
from towtank.analysis.workflows.open_water import OpenWaterAnalysis
from towtank.reports.documents import Rows
from towtank.reports.open_water.diagram import draw_diagram
from towtank.reports.page import Page
from towtank.reports.style import marker
from towtank.reports.tables import Column, add_table, column_of

AZIMUTH_COLUMNS = [
    Column("J", "J", ".3f"),
    Column("neutral_deg", "Neutral angle [°]", ".2f"),
    Column("zero_moment_deg", "No steering moment at [°]", ".2f"),
]
_RESISTANCE_COLUMNS = [
    Column("speed", "V [m/s]", ".3f"),
    Column("drag_n", "Drag [N]", ".3f"),
    Column("cd", "CD", ".5f"),
]
_HOUSING_COLUMNS = [
    Column("J", "J", "z.3f"),
    Column("dKT", "KT", "+z.4f"),
    Column("dKQ", "10KQ", "+z.4f", 10),
    Column("housing_wake", "Housing's wake", "z.3f"),
]
_STIMULATION = {True: "on the housing", False: "none", "slipstream": "by the slipstream alone"}


def pod_facts(pod: Pod) -> dict[str, str]:
    """What is stated of how the model was set up."""
    facts = {}
    if pod.propeller_gap_mm is not None:
        facts["Propeller gap"] = f"{pod.propeller_gap_mm:g} mm"
    if pod.strut_gap_mm is not None:
        facts["Strut gap"] = f"{pod.strut_gap_mm:g} mm"
    if pod.tilt_deg is not None:
        facts["Tilt"] = f"{pod.tilt_deg:g}°"
    if pod.turbulence_stimulation is not None:
        facts["Turbulence stimulation"] = _STIMULATION[pod.turbulence_stimulation]
    return facts


def add_pod_tests(page: Page, result: OpenWaterAnalysis) -> None:
    if rows := result.pod_tests.get("pod_resistance"):
        _add_resistance(page, rows)
    if rows := result.pod_tests.get("azimuth"):
        _add_azimuth(page, rows)
    if result.alone:
        place = "in the duct" if result.campaign.duct else "on the pod"
        page.heading(f"The propeller {place}, less the propeller alone", 3)
        add_table(page, result.pod_tests["housing_effect"], _HOUSING_COLUMNS)
        with page.figure(f"The propeller {place}, and alone.") as figure:
            curves = [result.test.fastest, result.alone.fastest]
            draw_diagram(figure.subplots(), curves, [place, "alone"])


def _add_resistance(page: Page, rows: Rows) -> None:
    page.heading("Pod resistance", 3)
    caption = "The housing's drag on its wetted surface, and the procedure's estimates."
    reynolds = np.array(column_of(rows, "reynolds")) / 1e6
    with page.figure(caption, 7, 3.6) as figure:
        axes = figure.subplots()
        for key, style, label in (
            ("cd", "o", "measured"),
            ("cd_turbulent", "-", "turbulent"),
            ("cd_transitional", "--", "transitional"),
        ):
            axes.plot(reynolds, 1000 * np.array(column_of(rows, key)), style, label=label)
        axes.set(xlabel="Reynolds number of the body [10⁶]", ylabel="1000 CD", ylim=(0, None))
        axes.legend()
    add_table(page, rows, _RESISTANCE_COLUMNS)


def _add_azimuth(page: Page, rows: Rows) -> None:
    page.heading("Forces against azimuth", 3)
    titles = {"KTU": "Forward force", "KS": "Side force", "KM": "Steering moment"}
    measured = [key for key in titles if key in rows[0]]
    caption = "In the ship's axes: forces over ρn²D⁴, the moment over ρn²D⁵."
    with page.figure(caption, 3 * len(measured), 3.2) as figure:
        panels = figure.subplots(1, len(measured), squeeze=False)[0]
        for axes, key in zip(panels, measured, strict=True):
            for number, row in enumerate(rows):
                label = f"J = {row['J']:.2f}"
                axes.plot(row["azimuth_deg"], row[key], marker=marker(number), label=label)
            axes.set(xlabel="Azimuth [°]", title=titles[key])
        panels[measured.index("KS")].legend()
    add_table(page, rows, AZIMUTH_COLUMNS)

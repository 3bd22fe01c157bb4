"""The demo's page: a propeller, a pod and a ship model, with sweeps beside steady runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings, Provenance
from towtank.analysis.workflows.open_water import OpenWaterAnalysis
from towtank.analysis.workflows.prediction import Prediction
from towtank.reports.open_water.diagram import draw_diagram
from towtank.reports.open_water.page import add_open_water
from towtank.reports.page import Page
from towtank.reports.prediction.page import add_prediction
from towtank.reports.provenance import add_provenance, start_page
from towtank.reports.tables import column_of


@dataclass(frozen=True)
class DemoResults:
    """`true_powers_kw` are the simulator's own, at the steady prediction's speeds."""

    propeller: OpenWaterAnalysis
    swept_propeller: OpenWaterAnalysis
    pod: OpenWaterAnalysis
    steady: Prediction
    swept: Prediction
    true_powers_kw: list[float]

    @property
    def open_water(self) -> dict[str, OpenWaterAnalysis]:
        return {"propeller": self.propeller, "sweep": self.swept_propeller, "pod": self.pod}

    @property
    def provenances(self) -> dict[str, Provenance]:
        found = {name: result.test.provenance for name, result in self.open_water.items()}
        found |= self.steady.powering.provenances
        found |= self.swept.powering.provenances
        del found["open_water"]  # it is the propeller's
        return found

    @property
    def warnings(self) -> Findings:
        results = self.open_water.items()
        found = [f"{name}: {text}" for name, result in results for text in result.warnings]
        return found + self.steady.warnings

    def as_dict(self) -> dict[str, Any]:
        return {
            "propeller": self.propeller.as_dict()["model"],
            "pod": self.pod.as_dict()["model"],
            "speeds": self.steady.speeds,
            "quasi_steady": self.swept.speeds,
            "simulated": True,
            "warnings": self.warnings,
        }


def demo_page(demo: DemoResults) -> Page:
    subtitle = "A propeller, a pod and a ship model in the simulated tank"
    page = start_page("towtank demo", subtitle, demo.provenances.values(), demo.warnings)
    add_open_water(page, demo.propeller, "Propeller in open water")
    add_open_water(page, demo.pod, "Pod in open water")
    add_prediction(page, demo.steady)
    _add_sweeps(page, demo)
    add_provenance(page, demo.provenances)
    return page


def _add_sweeps(page: Page, demo: DemoResults) -> None:
    page.heading("Quasi-steady beside steady")
    curves = [demo.propeller.test.fastest, demo.swept_propeller.test.fastest]
    caption = "The open-water curve from steady runs, and from one sweep of speed."
    with page.figure(caption, 9, 4.6) as figure:
        draw_diagram(figure.subplots(), curves, ["steady runs", "one sweep"])
    header = ["Test", "Steady runs", "Recorded [s]", "Sweeps", "Recorded [s]", "Largest difference"]
    caption = "Tank time. Each run saved also saves the wait for calm water, usually minutes."
    rows = [_open_water_time(demo), _self_propulsion_time(demo)]
    page.table(header, rows, ["", "", ".0f", "", ".0f", ".2%"], caption)
    powers = zip(
        column_of(demo.steady.speeds, "speed_kn"),
        demo.true_powers_kw,
        column_of(demo.steady.speeds, "delivered_power_kw"),
        column_of(demo.swept.speeds, "delivered_power_kw"),
        strict=True,
    )
    header = ["Speed [kn]", "The simulator's truth [kW]", "Steady, ITTC-78", "Quasi-steady"]
    page.table(header, powers, [".2f", ".0f", ".0f", ".0f"])


def _open_water_time(demo: DemoResults) -> list[Any]:
    """Of the steady runs, only those at the sweep's rate count."""
    steady = demo.propeller.test
    swept = demo.swept_propeller.test
    (sweep_rps,) = {round(curve.rps or 0) for curve in swept.curves}
    recordings = [reduction.recording for reduction in steady.reductions]
    runs = [each for each in recordings if each.entry and each.entry.rps == [sweep_rps]]
    seconds = sum(each.signals.time[-1] for each in runs)
    j = swept.fastest.grid(50)
    apart = np.abs(steady.fit("KT")(j) - swept.fit("KT")(j)).max() / steady.fit("KT")(0.0)
    sweeps = swept.provenance
    return ["Open water", len(runs), seconds, sweeps.runs, sweeps.tank_time, float(apart)]


def _self_propulsion_time(demo: DemoResults) -> list[Any]:
    steady = demo.steady.powering.provenances["self_propulsion"]
    swept = demo.swept.powering.provenances["quasi_steady"]
    steady_power = np.array(column_of(demo.steady.speeds, "delivered_power_kw"))
    swept_power = np.array(column_of(demo.swept.speeds, "delivered_power_kw"))
    apart = np.abs(swept_power / steady_power - 1).max()
    return ["Self-propulsion", steady.runs, steady.tank_time, swept.runs, swept.tank_time, apart]

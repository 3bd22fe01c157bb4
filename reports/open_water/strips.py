"""The strip method's section: the flow along the blade, and the end plate's share."""

import numpy as np

from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, OpenWaterTest
from towtank.analysis.prediction.strips import StripScaling
from towtank.reports.documents import Rows
from towtank.reports.page import Page


def add_strips(
    page: Page, scaling: StripScaling, test: OpenWaterTest, curve: OpenWaterCurve, ship_rows: Rows
) -> None:
    """At the J of the ship's best efficiency."""
    best = max(ship_rows, key=lambda row: np.nan_to_num(row["eta0"]))
    j = np.array([best["J"]])
    strips = scaling.strips
    rps = test.rate_to_scale(curve)
    model = scaling.model_flow(j, rps, test.water)
    ship = scaling.ship_flow(j, rps)
    along = strips.x[0] + np.cumsum(strips.width) - strips.width[0]
    caption = f"Friction and flow regime along the blade, at J = {best['J']:.2f}."
    if len(test.pitches) > 1:
        caption += f" From {curve.name}."
    with page.figure(caption, 9, 3.4) as figure:
        friction, regime = figure.subplots(1, 2)
        for flow, style, label in ((model, "-", "model"), (ship, "--", "ship")):
            friction.plot(along, 1000 * flow.cf[0], style, label=label)
            regime.plot(along, flow.turbulence[0], style, label=label)
        friction.set(ylabel="1000 CF", ylim=(0, None))
        regime.set_yticks([0, 0.5, 1], ["laminar", "transition", "turbulent"])
        for axes in (friction, regime):
            if strips.on_plate.any():
                plate = along[strips.on_plate]
                axes.axvspan(plate[0], plate[-1], color="k", alpha=0.08, label="end plate")
            axes.set_xlabel("Distance along the blade, over R")
            axes.legend()
    rows = []
    for key, symbol in (("dKT", "ΔKT"), ("dKQ", "ΔKQ")):
        plate_part = best[f"{key}_plate"]
        rows.append([symbol, best[key] - plate_part, plate_part, plate_part / best[key]])
    header = ["At this J", "Blade", "End plate", "Plate's share"]
    page.table(header, rows, ["", "z.6f", "z.6f", "z.1%"])

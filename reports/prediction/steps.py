"""Every value of a prediction in its order, with its formula, to follow by hand."""

import math

from towtank.analysis.prediction.results import STAGES
from towtank.analysis.prediction.steps import Step, steps_of
from towtank.reports.documents import Rows
from towtank.reports.page import Page, shown
from towtank.reports.tables import Column, symbol_of

_SPEEDS_ACROSS = 5  # more do not fit on a printed page


def add_steps(page: Page, speeds: Rows) -> None:
    parts = math.ceil(len(speeds) / _SPEEDS_ACROSS)
    across = math.ceil(len(speeds) / parts)
    for start in range(0, len(speeds), across):
        part = speeds[start : start + across]
        knots = [f"{row['speed_kn']:.2f} kn" for row in part]
        if parts > 1:
            page.heading(f"From {part[0]['speed_kn']:.2f} to {knots[-1]}", 3)
        for stage in STAGES:
            rows = [row for _, step in steps_of(stage) if (row := _row(step, part))]
            if rows:
                page.table([stage.title, "Symbol", *knots, "How"], rows, kind="steps")


def _row(step: Step, speeds: Rows) -> list[str] | None:
    """None for a step that was not taken."""
    column = Column(step.key, step.name, f"z.{step.decimals}f", step.times)
    values = [column.cell(speed) for speed in speeds]
    if all(value is None or (step.hide_zero and value == 0) for value in values):
        return None
    return [step.name, symbol_of(step), *(shown(value, column.spec) for value in values), step.how]

"""Every value of a calculation in its order, with its formula, to follow by hand."""

import math
from collections.abc import Mapping, Sequence

from towtank.analysis.prediction.results import STAGES
from towtank.analysis.prediction.steps import StageResult, Step, steps_of
from towtank.reports.documents import Rows
from towtank.reports.page import Page, shown
from towtank.reports.tables import Column, symbol_of

_SPEEDS_ACROSS = 5  # more do not fit on a printed page


def add_steps(page: Page, speeds: Rows) -> None:
    """Those of a whole prediction."""
    parts = page_widths(speeds)
    for part in parts:
        if len(parts) > 1:
            page.heading(f"From {part[0]['speed_kn']:.2f} to {part[-1]['speed_kn']:.2f} kn", 3)
        add_stages(page, part, STAGES, {})


def page_widths(speeds: Rows) -> list[Rows]:
    """The speeds, shared evenly among as few tables as will hold them."""
    across = math.ceil(len(speeds) / math.ceil(len(speeds) / _SPEEDS_ACROSS))
    return [speeds[start : start + across] for start in range(0, len(speeds), across)]


def add_stages(
    page: Page, speeds: Rows, stages: Sequence[type[StageResult]], how: Mapping[str, str]
) -> None:
    """A table for each stage that took a step. `how` replaces some formulas, by JSON key."""
    knots = [f"{row['speed_kn']:.2f} kn" for row in speeds]
    for stage in stages:
        rows = [row for _, step in steps_of(stage) if (row := _row(step, speeds, how))]
        if rows:
            page.table([stage.title, "Symbol", *knots, "How"], rows, kind="steps")


def _row(step: Step, speeds: Rows, how: Mapping[str, str]) -> list[str] | None:
    """None for a step that was not taken."""
    column = Column(step.key, step.name, f"z.{step.decimals}f", step.times)
    values = [column.cell(speed) for speed in speeds]
    if all(value is None or (step.hide_zero and value == 0) for value in values):
        return None
    cells = [shown(value, column.spec) for value in values]
    return [step.name, symbol_of(step), *cells, how.get(step.key, step.how)]

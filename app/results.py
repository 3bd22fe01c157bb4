"""What the public functions return: the command's JSON, which can tabulate and plot itself."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from towtank.reports.style import PLOT_STYLE
from towtank.tankio.output import plain

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Result(dict[str, Any]):
    """A dict that equals what the command prints with --json."""

    rows_key: ClassVar[str]
    _draw: Callable[["Axes"], None]

    @classmethod
    def of(cls, document: Mapping[str, Any], draw: Callable[["Axes"], None]) -> Self:
        result = cls(plain(document))
        result._draw = draw
        return result

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each entry, under the JSON's keys. Nested keys are joined by dots."""
        import pandas

        return pandas.json_normalize([_with_nan(row) for row in self[self.rows_key]])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on these matplotlib axes, or on a new figure's, and return them."""
        import matplotlib

        with matplotlib.rc_context(PLOT_STYLE):
            if ax is None:
                from matplotlib import pyplot

                _, ax = pyplot.subplots(figsize=(8, 5), layout="constrained")
            self._draw(ax)
            if self["simulated"]:
                ax.set_title("SIMULATED DATA", loc="right", weight="bold")
        return ax


class OpenWaterResult(Result):
    """Its rows are those of `model`. It plots as the open-water diagram."""

    rows_key = "model"


class PredictionResult(Result):
    """Its rows are those of `speeds`. It plots as power against speed."""

    rows_key = "speeds"


class ResistanceResult(Result):
    """Its rows are those of `speeds`. It plots as effective power against speed."""

    rows_key = "speeds"


class ReductionResult(Result):
    """Its rows are those of `points`. It plots as the run's traces, with their windows."""

    rows_key = "points"

    def to_dataframe(self) -> "pandas.DataFrame":
        frame = super().to_dataframe()
        return frame if len(frame) else frame.reindex(columns=["start_s", "end_s", "flags"])


def _with_nan(value: Any) -> Any:
    """A column of None alone would not be one of numbers."""
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    return math.nan if value is None else value

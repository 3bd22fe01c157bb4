"""What a result's field means. JSON keys, tables and the step-by-step page all follow from it."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

from towtank.analysis.physics.values import Values
from towtank.tankio.units import KNOT, STANDARD_GRAVITY

# A result holds SI units. These are the units that a document gives, for each one of those.
_PER_SI_UNIT = {
    "kn": 1 / KNOT,
    "rpm": 60.0,
    "kN": 1e-3,
    "t": 1e-3 / STANDARD_GRAVITY,
    "kN m": 1e-3,
    "kW": 1e-3,
}


@dataclass(frozen=True)
class Step:
    """`key` is the value's name in JSON, where it stands in `unit`. `how` is its formula.

    A page shows it `times` as large, to `decimals` places. Over a ship's shafts it is the mean,
    unless it `adds_up`.
    """

    key: str
    symbol: str
    name: str
    unit: str = ""
    how: str = ""
    decimals: int = 4
    times: float = 1.0
    adds_up: bool = False
    hide_zero: bool = False


class StageResult:
    """A frozen dataclass whose fields are `Annotated` with a Step. None is a step not taken."""

    title: ClassVar[str]

    def by_key(self) -> dict[str, Values]:
        """Each step that was taken, in its own unit."""
        values = {}
        for field, step in steps_of(type(self)):
            value = getattr(self, field)
            if value is not None:
                values[step.key] = value * _PER_SI_UNIT.get(step.unit, 1.0)
        return values


def steps_of(result_type: type[StageResult]) -> list[tuple[str, Step]]:
    """Each with its field's name, in the order of the calculation."""
    return [
        (field, note)
        for field, hint in inspect.get_annotations(result_type).items()
        for note in getattr(hint, "__metadata__", ())
        if isinstance(note, Step)
    ]


PerShaft = TypeVar("PerShaft", bound=StageResult)


def over_shafts(results: Sequence[PerShaft], counts: Sequence[int]) -> PerShaft:
    """The whole ship's result, from those of its shafts. Each stands for `count` propulsors."""
    first: Any = results[0]
    combined = {}
    for field, step in steps_of(type(first)):
        values = [getattr(result, field) for result in results]
        if values[0] is None:
            continue
        if step.adds_up:
            combined[field] = sum(n * value for n, value in zip(counts, values, strict=True))
        else:
            combined[field] = sum(values) / len(values)
    whole: PerShaft = replace(first, **combined)
    return whole

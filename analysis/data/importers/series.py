"""What every importer returns."""

from dataclasses import dataclass, field

from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.quantities import ATTITUDE, QUANTITIES, Quantity, name_key
from towtank.tankio.tables import Heading

NO_VALUE = -1_000_000.0  # catman's mark for a sample that it could not take
MAX_SAMPLES = 200_000_000


@dataclass(frozen=True)
class Series:
    """Values in the unit of the heading, NaN where missing. `time` is in seconds, if known.

    `clipped` is for a series that is computed from others, whose own values cannot show it.
    """

    heading: Heading
    values: Floats
    time: Floats | None = None
    clipped: Mask | None = None


@dataclass(frozen=True)
class Imported:
    series: list[Series]
    notes: list[str] = field(default_factory=list)


def quantity_named(name: str) -> Quantity | None:
    known = (*QUANTITIES.values(), *ATTITUDE.values())
    return next((each for each in known if name_key(each.name) == name_key(name)), None)

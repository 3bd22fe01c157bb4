"""What the user says about how recordings are to be read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from towtank.analysis.data.channel_map import Gauges, checked_gauges
from towtank.calibrations.record import Calibration, load_calibration
from towtank.tankio.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """A column map, a rate for files with no time, calibrations, and the sinkage gauges' places.

    `summed_shafts` is the number of shafts whose sum a thrust or a torque is.
    """

    mapping: Mapping[str, str] = field(default_factory=dict)
    rate: float | None = None
    calibrations: Sequence[Calibration] = ()
    gauges: Gauges | None = None
    summed_shafts: int = 1


def read_options(
    mapping: Mapping[str, str] | None,
    rate: float | None,
    calibrations: Iterable[Path],
    gauges: Sequence[float] | str | None = None,
) -> ReadOptions:
    """With the calibrations read from their files. `gauges` may be text, as in 1.2:-1.1."""
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"the rate must be above zero, not {rate:g}")
    loaded = [load_calibration(path) for path in calibrations]
    distinct = {calibration.content_hash: calibration for calibration in loaded}
    positions = None if gauges is None else _positions(gauges)
    return ReadOptions(mapping or {}, rate, list(distinct.values()), positions)


def _positions(gauges: Sequence[float] | str) -> Gauges:
    try:
        numbers = [
            float(each) for each in (gauges.split(":") if isinstance(gauges, str) else gauges)
        ]
    except (TypeError, ValueError):
        raise InputError("write FORE:AFT in m, as in 1.2:-1.1", place="--gauges") from None
    try:
        return checked_gauges(numbers)
    except ValueError as error:
        raise InputError(str(error), place="--gauges") from None

"""What is wrong with a run or a point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from towtank.analysis.data.reduction.kinds import NOT_JUDGED, is_load
from towtank.analysis.data.reduction.means import Mean
from towtank.analysis.data.reduction.motion import is_still
from towtank.analysis.data.reduction.windows import SETTINGS
from towtank.tankio.signals import Signals, ZeroReading
from towtank.tankio.units import Kind, kind_of

DRIFT = 0.005
ZERO_DRIFT = 0.01
TOO_UNCERTAIN = 0.1

_LEVER = 0.1  # m: a model propeller's torque over its thrust is less, in the working range


class FlagKind(StrEnum):
    CLIPPING = "clipping"
    DRIFT = "drift"
    ZERO_DRIFT = "zero drift"
    DROPOUT = "dropout"
    NO_STEADY_PART = "no steady part"
    NO_ZERO = "no zero"
    RESTLESS_ZERO = "restless zero"
    TOO_UNCERTAIN = "too uncertain"


@dataclass(frozen=True)
class Flag:
    """`channel` is None for a flag on the whole run."""

    kind: FlagKind
    text: str
    channel: str | None = None


def level_of(signals: Signals, name: str, means: Mapping[str, float]) -> float:
    """The size to judge a channel by. A load near zero has that of the largest of its kind."""
    unit = signals.units[name]
    sizes = [abs(means[name]), SETTINGS.get(name, 0.0), signals.capacities.get(name, 0.0) / 20]
    if is_load(signals, name):
        alike = [other for other in means if signals.units[other] == unit]
        if not unit:  # a run's number has no unit either
            alike = [other for other in alike if is_load(signals, other)]
        sizes += [abs(means[other]) / 2 for other in alike]
    torque = name.replace("thrust", "torque").removeprefix("unit_").removeprefix("duct_")
    if "thrust" in name and unit == "N" and torque in means:
        sizes.append(abs(means[torque]) / _LEVER)
    return max(size for size in sizes if not math.isnan(size))


def check_samples(signals: Signals, name: str, part: slice) -> list[Flag]:
    flags = []
    if missing := int(np.isnan(signals.channels[name][part]).sum()):
        text = f"{name} is missing for {missing * signals.step:.2g} s"
        flags.append(Flag(FlagKind.DROPOUT, text, name))
    if name in signals.clipped and signals.clipped[name][part].any():
        flags.append(Flag(FlagKind.CLIPPING, f"{name} clips, so its mean is wrong", name))
    return flags


def check_drift(name: str, unit: str, trend: float, level: float) -> list[Flag]:
    if name in NOT_JUDGED or not abs(trend) > DRIFT * level:
        return []
    text = f"{name} drifts by {trend:+.3g} {unit} in the window, over {DRIFT:.1%}"
    return [Flag(FlagKind.DRIFT, text, name)]


def check_zero_drift(
    name: str, unit: str, zeros: Sequence[ZeroReading], level: float
) -> list[Flag]:
    shift = zeros[-1].value - zeros[0].value
    noise = 4 * math.hypot(zeros[0].uncertainty, zeros[-1].uncertainty)
    if not abs(shift) > max(ZERO_DRIFT * level, noise):
        return []
    text = f"the zero of {name} moved by {shift:+.3g} {unit}, over {ZERO_DRIFT:.0%}"
    return [Flag(FlagKind.ZERO_DRIFT, text, name)]


def check_interval(
    signals: Signals, name: str, part: slice, mean: Mean, level: float
) -> list[Flag]:
    """Of what a result rests on. A moment about another axis may well be nothing but noise."""
    unit = signals.units[name]
    is_other_moment = kind_of(unit) is Kind.MOMENT and not name.startswith("torque")
    counts = name in SETTINGS or (is_load(signals, name) and not is_other_moment)
    if not (counts and mean.u95 > TOO_UNCERTAIN * level) or is_still(signals, part):
        return []
    found = f"{name} is {mean.mean:.3g} ± {mean.u95:.2g} {unit}".rstrip()
    return [Flag(FlagKind.TOO_UNCERTAIN, f"{found}: over {TOO_UNCERTAIN:.0%} uncertain", name)]

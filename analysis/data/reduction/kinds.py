"""Which of a recording's channels are reported, which have a zero, and which are loads."""

from towtank.analysis.data.recording import Recording
from towtank.analysis.data.reduction.windows import SETTINGS
from towtank.tankio.signals import Signals
from towtank.tankio.units import Kind, kind_of

NEVER_STEADY = ("position", "surge")
NOT_JUDGED = ("temperature",)

_ATTITUDE = ("sinkage", "trim", "heel", "roll")
_SUPPLIES = ("supply", "excitation", "battery", "speis")
_CONSTANT = 0.02
_ABSOLUTE = (Kind.SPEED, Kind.ROTATION_RATE, Kind.TEMPERATURE, Kind.TIME, Kind.ANGLE)


def reported_channels(recording: Recording) -> list[str]:
    """The recognised channels; or all of them, if no recognised one is a measured load."""
    names = [name for name in recording.signals.channels if name not in NEVER_STEADY]
    known = [name for name in names if name in recording.recognised]
    loads = [name for name in known if name not in (*SETTINGS, *NOT_JUDGED)]
    return names if all(is_attitude(name) for name in loads) else known


def has_zero(signals: Signals, name: str) -> bool:
    """Whether it is measured from its value at rest. A speed or a helm angle is not."""
    if name in (*SETTINGS, *NEVER_STEADY, *NOT_JUDGED):
        return False
    kind = kind_of(signals.units[name])
    if kind is Kind.ANGLE:
        return any(word in name.lower() for word in _ATTITUDE)
    return kind not in _ABSOLUTE


def stays_put(name: str, unit: str, at_rest: float, change: float) -> bool:
    """Whether it is a constant of the test, such as a depth, a helm angle or a supply voltage."""
    kind = kind_of(unit)
    words = name.lower()
    is_supply = any(word in words for word in _SUPPLIES)
    if kind in (Kind.FORCE, Kind.MOMENT, Kind.STRAIN) or (kind is Kind.ELECTRIC and not is_supply):
        return False
    if any(word in words for word in _ATTITUDE):
        return False
    return change <= _CONSTANT * abs(at_rest)


def is_attitude(name: str) -> bool:
    return name.startswith(_ATTITUDE)


def is_load(signals: Signals, name: str) -> bool:
    """A force or a moment, or what a gauge gives for one."""
    kind = kind_of(signals.units[name])
    is_gauge = kind in (Kind.ELECTRIC, Kind.STRAIN, Kind.NONE) and has_zero(signals, name)
    return is_gauge or kind in (Kind.FORCE, Kind.MOMENT)

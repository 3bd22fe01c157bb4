"""Why a rig has tripped."""

from dataclasses import dataclass
from enum import Enum, auto


class AlarmKind(Enum):
    DEVICE = auto()  # a device or a drive has failed, or fallen silent
    READING = auto()  # a limit, an overload, clipping or a dead sensor
    SHAFT_STALLED = auto()
    SHAFT_UNKNOWN = auto()  # it may still turn, and only the hardware stop helps
    DISK = auto()
    UNEXPECTED = auto()


@dataclass(frozen=True)
class Alarm:
    """Code decides by `kind`; `text` is for people."""

    kind: AlarmKind
    text: str

    @classmethod
    def unexpected(cls, error: BaseException) -> "Alarm":
        return cls(AlarmKind.UNEXPECTED, f"unexpected {type(error).__name__}: {error}")

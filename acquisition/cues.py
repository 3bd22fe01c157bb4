"""What the rig asks of people: we read the carriage and the weights, and command neither."""

from dataclasses import dataclass
from typing import Literal, Protocol

from towtank.acquisition.device import Device
from towtank.acquisition.plan import Entry


@dataclass(frozen=True)
class Cue:
    """`text` is for the operator; the rest lets a simulator play the operator's part."""

    kind: Literal["prepare", "go", "brake", "free", "load", "status"]
    text: str
    entry: Entry | None = None
    seconds: float = 0.0
    instrument: str = ""
    component: int = 0
    load: float = 0.0


class Simulation(Protocol):
    """Stands in for devices and crew. Unless it runs in real time, the station steps its clock."""

    real_time: bool

    def device(self, name: str) -> Device: ...

    def now(self) -> float: ...

    def step(self) -> None: ...

    def follow(self, cue: Cue) -> None: ...

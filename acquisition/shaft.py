"""A shaft drive: follows its set point at the rig's ramp, and goes to the rig's safe state."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Literal

from towtank.acquisition.alarms import Alarm, AlarmKind
from towtank.acquisition.device import Device, DeviceFault
from towtank.acquisition.rig import Drive
from towtank.tankio.quantities import of_propulsor

_LONGEST_TICK_S = 0.25  # after a stall the set point must not jump
_SWITCH_OFF_ATTEMPTS = 2
_RETRY_S = 1.0
_STALL_S, _COASTING_S = 3.0, 10.0
_RUNS_ON = "SHAFT STATE UNKNOWN: {} was switched off but turns on. Use the hardware stop."


class Shaft:
    """Only `tick` talks to the drive, so `make_safe` returns at once from any thread."""

    def __init__(self, name: str, drive: Drive, device: Device) -> None:
        self.name = name
        self.drive = drive
        self.state: Literal["off", "running", "stopping", "unknown"] = "off"
        self.set_point = 0.0
        self._device = device
        self._target: Callable[[float], float] = lambda _: 0.0
        self._at_once = False
        self._retry_at = 0.0
        self._ticked: float | None = None
        self._lock = threading.Lock()

    def follow(self, target: Callable[[float], float]) -> None:
        """`target` gives the rps for a time on the station's clock."""
        with self._lock:
            if self.state != "unknown" and not self._at_once:
                self._target, self.state = target, "running"

    def make_safe(self) -> None:
        with self._lock:
            if self.state in ("running", "stopping"):
                self._target, self.state = lambda _: 0.0, "stopping"
                self._at_once = self.drive.safe_state == "off"

    def tick(self, now: float) -> None:
        """Move the set point and feed the watchdog. A fault leaves the drive off or unknown."""
        elapsed = min(now - self._ticked, _LONGEST_TICK_S) if self._ticked is not None else 0.0
        self._ticked = now
        if self.state == "unknown" and now > self._retry_at:
            self._retry_at = now + _RETRY_S
            self.retry_stop()
        if self.state in ("off", "unknown"):
            return
        limit, reach = self.drive.max_rps, self.drive.ramp * elapsed
        wanted = min(max(self._target(now), -limit), limit)
        wanted = min(max(wanted, self.set_point - reach), self.set_point + reach)
        if self.state == "stopping" and (self._at_once or wanted == 0):
            self._switch_off()
            return
        try:
            self._device.write(self.drive.output, wanted / self.drive.rps_per_unit)
            self.set_point = wanted
        except DeviceFault:
            with suppress(DeviceFault):
                self._switch_off()
            raise

    def retry_stop(self) -> None:
        """The link may have come back."""
        with suppress(DeviceFault):
            self._switch_off()

    def _switch_off(self) -> None:
        for attempts_left in reversed(range(_SWITCH_OFF_ATTEMPTS)):
            try:
                self._device.switch_off(self.drive.output)
                break
            except DeviceFault:
                if not attempts_left:
                    self.state = "unknown"
                    raise
        with self._lock:
            self.state, self.set_point, self._at_once = "off", 0.0, False


class TurningCheck:
    """Holds a shaft's tachometer against what its drive was told."""

    def __init__(self, shaft: Shaft) -> None:
        self._shaft = shaft
        self._agreed = math.inf
        self._driven_at = 0.0  # the rate that it last had under drive

    def look(self, latest: Mapping[str, float], now: float) -> Alarm | None:
        shaft, asked = self._shaft, abs(self._shaft.set_point)
        if (rps := latest.get(of_propulsor("rps", shaft.drive.propulsor))) is None:
            return None
        slow = 0.05 * shaft.drive.max_rps
        if shaft.state == "running" or abs(rps) < slow:
            self._driven_at = abs(rps)
        stalled = asked >= slow and abs(rps) <= 0.1 * asked
        # Behind a moving carriage a free propeller windmills, which says nothing of its drive.
        at_rest = shaft.state == "off" and abs(latest.get("speed", 0.0)) < 0.01
        runs_on = at_rest and self._driven_at >= slow and abs(rps) > 0.5 * self._driven_at
        if not (stalled or runs_on) or now < self._agreed:
            self._agreed = now
        elif stalled and now - self._agreed > _STALL_S:
            text = (
                f"shaft {shaft.name} is set to {asked:.3g} rps but does not turn, or its "
                "encoder is dead"
            )
            return Alarm(AlarmKind.SHAFT_STALLED, text)
        elif now - self._agreed > _COASTING_S:
            return Alarm(AlarmKind.SHAFT_UNKNOWN, _RUNS_ON.format(shaft.name))
        return None

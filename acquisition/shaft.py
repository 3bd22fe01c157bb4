"""A shaft drive: follows its set point at the rig's ramp, and goes to the rig's safe state."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from acquisition.device import Device, DeviceFault
from acquisition.rig import Drive

_LONGEST_TICK_S = 0.25  # after a stall the set point must not jump
_SWITCH_OFF_ATTEMPTS = 2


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
        self._ticked: float | None = None
        self._lock = threading.Lock()

    def follow(self, target: Callable[[float], float]) -> None:
        """`target` gives the rps for a time on the station's clock."""
        with self._lock:
            if self.state != "unknown" and not self._at_once:
                self._target, self.state = target, "running"

    def run_down(self, *, at_once: bool = False) -> None:
        with self._lock:
            if self.state in ("running", "stopping"):
                self._target, self.state = lambda _: 0.0, "stopping"
                self._at_once |= at_once

    def make_safe(self) -> None:
        self.run_down(at_once=self.drive.safe_state == "off")

    def tick(self, now: float) -> None:
        """Move the set point and feed the watchdog. A fault leaves the drive off or unknown."""
        elapsed = min(now - self._ticked, _LONGEST_TICK_S) if self._ticked is not None else 0.0
        self._ticked = now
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

"""A SCPI instrument described wholly in the rig file: scanner, counter, thermometer or drive."""

from contextlib import suppress
from typing import Literal, Self

from pydantic import Field, model_validator

from towtank.acquisition.device import MAX_INPUTS, DeviceFault, Input, Name, Output
from towtank.acquisition.drivers.visa import Command, VisaDevice, VisaSpec

VALUE = "{value}"


class ScpiInput(Input):
    """Inputs that share a `query` take the values of its reply in their order."""

    query: Command = ""


class ScpiOutput(Output):
    """`confirm` is asked after each command, since a write alone can vanish unnoticed."""

    set: Command
    on: Command = ""
    off: Command = ""
    watchdog: Command = ""  # arms the drive's own watchdog, which each `set` feeds
    confirm: Command = Field(default="*OPC?", min_length=1)

    @model_validator(mode="after")
    def _check_set(self) -> Self:
        if VALUE not in self.set:
            raise ValueError(f"set must hold {VALUE}, as in 'SPEED {VALUE}'")
        return self


class ScpiSpec(VisaSpec):
    query: Command = ""
    separator: str = Field(default=",", min_length=1)
    binary: Literal["", "<f", ">f", "<d", ">d"] = ""  # byte order and size of a binary block
    error_query: Command = ""
    teardown: list[Command] = Field(default_factory=list)
    inputs: dict[Name, ScpiInput] = Field(default_factory=dict, max_length=MAX_INPUTS)  # type: ignore[assignment]
    outputs: dict[Name, ScpiOutput] = Field(default_factory=dict)  # type: ignore[assignment]

    @model_validator(mode="after")
    def _check_queries(self) -> Self:
        if "" in self.queries:
            raise ValueError(f"input '{self.queries[''][0]}' needs a query, or the device does")
        return self

    @property
    def queries(self) -> dict[str, list[str]]:
        """Each query with the inputs that it answers for."""
        grouped: dict[str, list[str]] = {}
        for name, each in self.inputs.items():
            grouped.setdefault(each.query or self.query, []).append(name)
        return grouped

    def can_switch_off(self, output: str) -> bool:
        return bool(self.outputs[output].off)

    def has_watchdog(self, output: str) -> bool:
        return bool(self.outputs[output].watchdog)


class ScpiDevice(VisaDevice):
    def __init__(self, spec: ScpiSpec) -> None:
        super().__init__(spec)
        self._spec = spec
        self._running: set[str] = set()

    def _send(self, command: str) -> None:
        with self._dialogue(command) as session:
            session.write(command)

    def _configure(self) -> None:
        for command in self._spec.setup:
            self._send(command)
            self._check_accepted(command)

    def _check_accepted(self, command: str) -> None:
        reply = self.query(self._spec.error_query) if self._spec.error_query else "0"
        if reply.partition(",")[0].lstrip("+") != "0":
            raise DeviceFault(f"{self._spec.resource} refuses '{command}': {reply:.80}")

    def _scan(self) -> list[float]:
        readings: dict[str, float] = {}
        for query, names in self._spec.queries.items():
            readings.update(zip(names, self._ask(query, len(names)), strict=True))
        return [readings[name] for name in self._spec.inputs]

    def _ask(self, query: str, count: int) -> list[float]:
        if not self._spec.binary:
            return self.query_numbers(query, count, self._spec.separator)
        order, size = self._spec.binary
        with self._dialogue(query) as session:
            values = list(session.query_binary_values(query, size, is_big_endian=order == ">"))
            if len(values) != count:
                raise ValueError(f"{len(values)} values, not {count}; is `binary` right?")
            return values

    def _command(self, output: ScpiOutput, commands: list[str]) -> None:
        with self._lock:
            for command in filter(None, commands):
                self._send(command)
            self.query(output.confirm)
            if len(commands) > 1:  # switching on or off, not merely the next set point
                self._check_accepted("; ".join(filter(None, commands)))

    def write(self, output: str, value: float) -> None:
        spec = self._spec.outputs[output]
        starting = [] if output in self._running else [spec.watchdog, spec.on]
        self._command(spec, [spec.set.replace(VALUE, f"{value:.6f}"), *starting])
        self._running.add(output)

    def switch_off(self, output: str) -> None:
        spec = self._spec.outputs[output]
        self._running.discard(output)
        self._command(spec, [spec.off, spec.set.replace(VALUE, f"{0:.6f}")])

    def close(self) -> None:
        with self._lock, suppress(DeviceFault):
            for command in self._spec.teardown if self._session is not None else ():
                self._send(command)
        super().close()

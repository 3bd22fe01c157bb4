"""One simulated chassis as an NI-DAQmx gRPC server on loopback."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2

from towtank.acquisition.drivers.daqmx import DaqmxSpec
from towtank.hardware_sim.bench import Bench
from towtank.tankio.arrays import Floats

_SERVICE = "nidaqmx_grpc.NiDAQmx"
_BRIDGE_CLOCK = 50_000  # an NI 9237 divides this by 1 to 31
_WITHOUT_EFFECT = ("SetChanAttributeString", "CfgWatchdogDOExpirStates")
_CLEAR_EXPIRATION = 1
_PRODUCT_TYPE, _SAMPLE_CLOCK_TERMINAL, _TASK_NAME = 0x0631, 0x2F1B, 0x1276


class _NiError(Exception):
    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass
class _Task:
    terminals: list[str] = field(default_factory=list)  # by their names in the rig file
    kind: str = ""
    rate: float = 0.0
    buffer: int = 0
    start: float | None = None
    read: int = 0
    zero: float | None = None
    timeout: float = math.inf


class DaqmxServer:
    """A method in CamelCase answers the call of that name, with its response's fields."""

    def __init__(self, bench: Bench, device: str, spec: DaqmxSpec, port: int = 0) -> None:
        self.tasks: dict[str, _Task] = {}
        self.counter_start = 0  # set near 2³² to rehearse a wrap
        self._bench, self._device, self._spec = bench, device, spec
        self._by_address = dict(zip(spec.addresses, [*spec.inputs, *spec.outputs], strict=True))
        self._by_address |= {o.enable: name for name, o in spec.outputs.items() if o.enable}
        self._numbers = itertools.count(1)
        self._volts = dict.fromkeys(spec.outputs, 0.0)
        self._enabled = {name: not output.enable for name, output in spec.outputs.items()}
        self._clock_start, self._expires_at = 0.0, math.inf
        calls = [name for name in vars(type(self)) if name[0].isupper()]
        handlers = {name: self._handler(name) for name in (*calls, *_WITHOUT_EFFECT)}
        self._server = grpc.server(
            ThreadPoolExecutor(8),
            [grpc.method_handlers_generic_handler(_SERVICE, handlers)],
            options=[("grpc.so_reuseport", 0)],
        )
        self.address = f"127.0.0.1:{self._server.add_insecure_port(f'127.0.0.1:{port}')}"
        self._server.start()

    def close(self) -> None:
        self._server.stop(0).wait()

    def _handler(self, call: str) -> Any:
        response = getattr(nidaqmx_pb2, f"{call}Response")

        def answer(request: Any, context: Any) -> bytes:
            try:
                if self._bench.strikes("unplug", self._device) and call != "ClearTask":
                    raise _NiError(-88709, "The device was removed.")
                fields = {} if call in _WITHOUT_EFFECT else getattr(self, call)(request) or {}
            except _NiError as error:
                counted = [("ni-samps-per-chan-read", "0")] * call.startswith("Read")
                context.set_trailing_metadata([("ni-error", str(error.code)), *counted])
                context.abort(grpc.StatusCode.UNKNOWN, str(error))
            doubles = fields.pop("doubles", None)
            message: bytes = response(**fields).SerializeToString()
            return message if doubles is None else message + _packed(response, doubles)

        parse = getattr(nidaqmx_pb2, f"{call}Request").FromString
        return grpc.unary_unary_rpc_method_handler(answer, parse)

    def _task(self, request: Any) -> _Task:
        if request.task.name not in self.tasks:
            raise _NiError(-200088, "The task does not exist.")
        return self.tasks[request.task.name]

    def _product(self, module: str) -> str:
        prefix = f"{module}/"
        if not any(address.startswith(prefix) for address in self._by_address):
            raise _NiError(-200220, "The device identifier is invalid.")
        kinds = {i.kind for i in self._spec.inputs.values() if i.address.startswith(prefix)}
        names = {"bridge": "NI 9237", "voltage": "NI 9215", "encoder": "NI 9401"}
        return next((name for kind, name in names.items() if kind in kinds), "NI 9263")

    def _add(self, request: Any, address: str, kind: str) -> None:
        if address not in self._by_address:
            raise _NiError(-200170, "The physical channel does not exist.")
        task = self._task(request)
        task.terminals.append(self._by_address[address])
        task.kind = kind

    def _is_bridge(self, name: str) -> bool:
        return self._spec.inputs[name].kind == "bridge"

    def CreateTask(self, request: Any) -> dict[str, Any]:
        name = request.session_name or f"_unnamedTask<{next(self._numbers)}>"
        self.tasks[name] = _Task()
        return {"task": {"name": name}, "new_session_initialized": True}

    def CreateWatchdogTimerTaskEx(self, request: Any) -> dict[str, Any]:
        created = self.CreateTask(request)
        self.tasks[created["task"]["name"]] = _Task(kind="watchdog", timeout=request.timeout)
        return created

    def CfgWatchdogAOExpirStates(self, request: Any) -> None:
        addresses = request.channel_names.split(",")
        self._task(request).terminals = [self._by_address.get(a.strip(), a) for a in addresses]

    def ControlWatchdogTask(self, request: Any) -> None:
        self._task(request)
        if request.action_raw == _CLEAR_EXPIRATION:
            self._expires_at = math.inf
        else:
            self._apply_outputs()

    def CreateAIBridgeChan(self, request: Any) -> None:
        self._add(request, request.physical_channel, "ai")

    def CreateAIVoltageChan(self, request: Any) -> None:
        self._add(request, request.physical_channel, "ai")

    def CreateCIAngEncoderChan(self, request: Any) -> None:
        self._add(request, request.counter, "ci")

    def CreateCICountEdgesChan(self, request: Any) -> None:
        self._add(request, request.counter, "ci")

    def CreateAOVoltageChan(self, request: Any) -> None:
        self._add(request, request.physical_channel, "ao")

    def CreateDOChan(self, request: Any) -> None:
        self._add(request, request.lines, "do")

    def CfgSampClkTiming(self, request: Any) -> None:
        task = self._task(request)
        task.rate, task.buffer = request.rate, request.samps_per_chan
        if task.kind == "ci" and not request.source:
            raise _NiError(-200303, "An external sample clock source must be specified.")
        if task.kind == "ai" and any(map(self._is_bridge, task.terminals)):
            if request.rate > _BRIDGE_CLOCK:
                raise _NiError(-200077, "The requested sample rate is not supported.")
            task.rate = _BRIDGE_CLOCK / min(31, math.floor(_BRIDGE_CLOCK / request.rate))

    def GetTimingAttributeDouble(self, request: Any) -> dict[str, Any]:
        return {"value": self._task(request).rate}

    def GetTimingAttributeString(self, request: Any) -> dict[str, Any]:
        return {
            "value": "/cDAQ1/ai/SampleClock" * (request.attribute_raw == _SAMPLE_CLOCK_TERMINAL)
        }

    def GetTaskAttributeString(self, request: Any) -> dict[str, Any]:
        addresses = [a for a, n in self._by_address.items() if n in self._task(request).terminals]
        named = request.attribute_raw == _TASK_NAME
        return {"value": request.task.name if named else ", ".join(addresses)}

    def GetChanAttributeString(self, request: Any) -> dict[str, Any]:
        return {"value": request.channel}

    def GetChanAttributeDouble(self, request: Any) -> dict[str, Any]:
        return {"value": self._bench.wiring.ranges[self._by_address[request.channel]]}

    def GetDeviceAttributeString(self, request: Any) -> dict[str, Any]:
        return {
            "value": self._product(request.device_name) * (request.attribute_raw == _PRODUCT_TYPE)
        }

    def GetDeviceAttributeUInt32(self, request: Any) -> dict[str, Any]:
        return {"value": 0}

    def GetDeviceAttributeBool(self, request: Any) -> dict[str, Any]:
        return {"value": True}  # the only one asked for: is the device simulated?

    def StartTask(self, request: Any) -> None:
        task, now = self._task(request), self._bench.now()
        for other in self.tasks.values():
            busy = other is not task and other.kind == task.kind and other.start is not None
            if busy and set(other.terminals) & set(task.terminals):
                raise _NiError(-50103, "The specified resource is reserved.")
        task.start, task.read, task.zero = now, 0, None
        if task.kind == "ai":
            self._clock_start = self._bench.note_start()
        elif task.kind == "watchdog":
            self._apply_outputs()

    def StopTask(self, request: Any) -> None:
        task = self._task(request)
        task.start = None
        if task.kind == "watchdog":
            self._apply_outputs()

    def ClearTask(self, request: Any) -> None:
        self.tasks.pop(request.task.name, None)

    def _samples(self, request: Any) -> Floats:
        task, count, bench = self._task(request), request.num_samps_per_chan, self._bench
        if task.start is None or task.start > self._clock_start:  # it missed the clock's start
            raise _NiError(-200284, "Some or all of the samples requested have not been acquired.")
        waiting = (bench.now() - self._clock_start) * task.rate - task.read
        overflow = task.kind == "ai" and bench.strikes("overflow", self._device, once=True)
        if overflow or waiting > task.buffer:
            raise _NiError(-200279, "The application is not able to keep up with the hardware.")
        time.sleep(max(0.0, (count - waiting) / task.rate))
        filtered = (40 + 5 / 512) / task.rate + 4.5e-6
        delays = {name: filtered * self._is_bridge(name) for name in task.terminals}
        task.read += count
        return bench.sample(delays, self._clock_start, task.rate, task.read - count, count)

    def ReadAnalogF64(self, request: Any) -> dict[str, Any]:
        samples = self._samples(request)
        return {"doubles": samples.T, "samps_per_chan_read": len(samples)}

    def ReadCounterU32Ex(self, request: Any) -> dict[str, Any]:
        counts, task = self._samples(request)[:, 0], self._task(request)
        task.zero = counts[0] - self.counter_start if task.zero is None else task.zero
        ticks = (counts - task.zero).astype(np.int64) % 2**32
        return {"read_array": ticks.tolist(), "samps_per_chan_read": len(ticks)}

    def WriteAnalogScalarF64(self, request: Any) -> None:
        name = self._task(request).terminals[0]
        if abs(request.value) > self._spec.outputs[name].range:
            raise _NiError(-200561, "The value is outside the output's range.")
        self._volts[name] = request.value
        self._apply_outputs()

    def WriteDigitalLines(self, request: Any) -> dict[str, Any]:
        self._enabled[self._task(request).terminals[0]] = any(request.write_array)
        self._apply_outputs()
        return {"samps_per_chan_written": 1}

    def _apply_outputs(self) -> None:
        running = [t for t in self.tasks.values() if t.kind == "watchdog" and t.start is not None]
        if self._bench.now() > self._expires_at:
            raise _NiError(-200197, "The watchdog has expired, and has locked the outputs.")
        timeout = min((task.timeout for task in running), default=math.inf)
        self._expires_at = self._bench.now() + timeout
        for name, volts in self._volts.items():
            self._bench.command(name, volts if self._enabled[name] else None, timeout)


def _packed(response: Any, doubles: Floats) -> bytes:
    """`read_array` in protobuf's wire format; protobuf would copy it number by number."""
    data = doubles.astype("<f8").tobytes()
    head, length = (
        bytearray([response.DESCRIPTOR.fields_by_name["read_array"].number << 3 | 2]),
        len(data),
    )
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes(head) + bytes([length]) + data

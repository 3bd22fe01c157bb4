"""Simulated VISA instruments on loopback, which speak whatever their rig file describes."""

import math
import re
import socket
import socketserver
import struct
import threading
import time
from contextlib import suppress

from towtank.acquisition.drivers.hbm import HbmSpec
from towtank.acquisition.drivers.scpi import VALUE, ScpiSpec
from towtank.acquisition.drivers.visa import VisaSpec
from towtank.hardware_sim.bench import Bench

_WATCHDOG_S = 1.0
_SAMPLE_RATE = 1000.0


class Instrument:
    """`answer` takes one command and gives the bytes to send back, if any."""

    def __init__(self, bench: Bench, device: str, spec: VisaSpec) -> None:
        self.bench, self.device, self.spec = bench, device, spec

    def respond(self, command: str) -> str | bytes | None:
        raise NotImplementedError

    def answer(self, command: str) -> bytes | None:
        identify = command == self.spec.identity_query
        reply = f"{self.spec.identity},simulated,0,1" if identify else self.respond(command)
        if reply is None:
            return None
        if not identify and self.bench.strikes("late", self.device, once=True):
            time.sleep(1.5 * self.spec.timeout)
        if not identify and self.bench.strikes("garbled", self.device, once=True):
            reply = b"+1.2\xfe#E,,"
        data = reply.encode() if isinstance(reply, str) else reply
        return data + self.spec.read_termination.encode()

    def readings(self, names: list[str]) -> list[float]:
        """In the units that the rig file says the instrument replies in."""
        index = int(self.bench.note_start() * _SAMPLE_RATE)
        values = self.bench.sample(dict.fromkeys(names, 0.0), 0.0, _SAMPLE_RATE, index, 1)[0]
        conversions = [self.spec.inputs[name].conversion for name in names]
        return [(v - c.offset) / c.factor for v, c in zip(values, conversions, strict=True)]


class ScpiInstrument(Instrument):
    def __init__(self, bench: Bench, device: str, spec: ScpiSpec) -> None:
        super().__init__(bench, device, spec)
        self._scpi = spec
        self._levels = dict.fromkeys(spec.outputs, 0.0)
        self._on = {name: not output.on for name, output in spec.outputs.items()}
        self._watchdogs = dict.fromkeys(spec.outputs, math.inf)

    def respond(self, command: str) -> str | bytes | None:
        spec = self._scpi
        if command in spec.queries:
            values = self.readings(spec.queries[command])
            if not spec.binary:
                return spec.separator.join(f"{value:+.8E}" for value in values)
            data = struct.pack(f"{spec.binary[0]}{len(values)}{spec.binary[1]}", *values)
            return f"#{len(str(len(data)))}{len(data)}".encode() + data
        if command == spec.error_query:
            return '+0,"No error"'
        for name in spec.outputs:
            self._drive(name, command)
        return "1" if any(command == output.confirm for output in spec.outputs.values()) else None

    def _drive(self, name: str, command: str) -> None:
        output = self._scpi.outputs[name]
        pattern = re.escape(output.set).replace(re.escape(VALUE), r"(-?\d+\.?\d*)")
        if level := re.fullmatch(pattern, command):
            self._levels[name] = float(level[1])
        elif command in (output.on, output.off):
            self._on[name] = command == output.on
        elif command == output.watchdog:
            self._watchdogs[name] = _WATCHDOG_S
        else:
            return
        value = self._levels[name] if self._on[name] else None
        self.bench.command(name, value, self._watchdogs[name])


class HbmInstrument(Instrument):
    def __init__(self, bench: Bench, device: str, spec: HbmSpec) -> None:
        super().__init__(bench, device, spec)
        self._inputs = {int(each.address): name for name, each in spec.inputs.items()}
        self._selected = min(self._inputs)

    def respond(self, command: str) -> str:
        if command.startswith("MSV?"):
            (value,) = self.readings([self._inputs[self._selected]])
            return f"{value:.6f},{self._selected},0"
        for channel in self._inputs:
            if command == f"CHS{2 ** (channel - 1)}":
                self._selected = channel
                return "0"
        return "0" if command in ("SRB1", "COF0", *self.spec.setup) else "?"


class _Session(socketserver.BaseRequestHandler):
    server: "VisaServer"

    def handle(self) -> None:
        instrument, pending = self.server.instrument, b""
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.server.sessions.add(self)
        with suppress(OSError):
            while data := self.request.recv(4096):
                if instrument.bench.strikes("unplug", instrument.device):
                    break
                *commands, pending = re.split(rb"[\r\n]", pending + data)
                for command in filter(None, commands):
                    if reply := instrument.answer(command.decode(errors="replace").strip()):
                        self.request.sendall(reply)
        self.server.sessions.discard(self)


class VisaServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, bench: Bench, device: str, spec: HbmSpec | ScpiSpec) -> None:
        super().__init__(("127.0.0.1", 0), _Session)
        self.instrument: Instrument = (
            HbmInstrument(bench, device, spec)
            if isinstance(spec, HbmSpec)
            else ScpiInstrument(bench, device, spec)
        )
        self.sessions: set[_Session] = set()
        self.address = f"TCPIP::127.0.0.1::{self.server_address[1]}::SOCKET"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

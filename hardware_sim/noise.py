"""Seeded noise that is a function of time alone, so that block sizes cannot change a signal."""

import zlib

import numpy as np

from towtank.hardware_sim.habits import rattle_from
from towtank.tankio.arrays import Floats, Ints

RATE = 100.0
_LENGTH = 2**17  # 22 minutes before the noise repeats
_WHITE_LENGTH = 200_003
_FLOW_TIME_CONSTANT_S = 0.08
_VIBRATION_HZ, _VIBRATION_WIDTH_HZ = 9.0, 1.0


class Noise:
    """Each kind has unit variance. Every name gets a stretch of its own."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        generator = np.random.default_rng(seed)
        frequency = np.fft.rfftfreq(_LENGTH, 1 / RATE)
        shapes = (
            1 / np.hypot(1, 2 * np.pi * frequency * _FLOW_TIME_CONSTANT_S),
            np.exp(-0.5 * ((frequency - _VIBRATION_HZ) / _VIBRATION_WIDTH_HZ) ** 2),
        )
        spectrum = np.fft.rfft(generator.standard_normal(_LENGTH))
        flow, vibration = (np.fft.irfft(shape * spectrum) for shape in shapes)
        self._flow, self._vibration = flow / flow.std(), vibration / vibration.std()
        self._white = generator.standard_normal(_WHITE_LENGTH)
        self._rattle = rattle_from(self._white[:_LENGTH], 1 / RATE)
        self._starts: dict[str, int] = {}

    def generator(self, name: str) -> np.random.Generator:
        """For what is drawn once, such as a gauge's offset."""
        return np.random.default_rng([self._seed, zlib.crc32(name.encode())])

    def _start(self, name: str) -> int:
        if name not in self._starts:
            self._starts[name] = int(self.generator(name).integers(_LENGTH))
        return self._starts[name]

    def _at(self, series: Floats, name: str, time: Floats) -> Floats:
        place = time * RATE + self._start(name)
        index = np.floor(place).astype(np.int64)
        here = series[index % _LENGTH]
        return np.asarray(here + (place - index) * (series[(index + 1) % _LENGTH] - here))

    def flow(self, name: str, time: Floats) -> Floats:
        return self._at(self._flow, name, time)

    def flow_at_step(self, name: str, step: int) -> float:
        return float(self._flow[(step + self._start(name)) % _LENGTH])

    def rattle_at_step(self, name: str, step: int) -> float:
        return float(self._rattle[(step + self._start(name)) % _LENGTH])

    def rattle(self, name: str, time: Floats) -> Floats:
        return self._at(self._rattle, name, time)

    def vibration(self, name: str, time: Floats) -> Floats:
        return self._at(self._vibration, name, time)

    def white(self, name: str, index: Ints) -> Floats:
        return self._white[(index + self._start(name)) % _WHITE_LENGTH]

"""The last seconds of every channel, kept in memory for strip charts and a spectrum."""

import threading
from collections.abc import Mapping

import numpy as np

from towtank.acquisition.device import Clock
from towtank.tankio.arrays import Floats

SPAN_S = 20.0
_BIN_S = 0.05
_BINS = 1024
_SPECTRUM_SAMPLES, _SPECTRUM_S, _SPECTRUM_EVERY_S, _SPECTRUM_LINES = 2**15, 4.0, 0.25, 1000


class LiveBuffer:
    """`add` is a station's live listener. Its memory is fixed, however long it runs."""

    def __init__(self, clocks: Mapping[str, Clock]) -> None:
        self.spectrum_channel = ""
        self.spectrum: tuple[Floats, Floats] = (np.zeros(0), np.zeros(0))
        self._clocks = clocks
        self._rings: dict[str, Floats] = {}  # time, least and greatest value of each bin
        self._recent = np.zeros(0)
        self._recent_of = ""
        self._spectrum_at = -np.inf
        self._lock = threading.Lock()

    def add(self, device: str, stamp: float, channels: dict[str, Floats]) -> None:
        rate = self._clocks[device].rate
        for name, values in channels.items():
            starts = np.arange(0, len(values), max(1, round(1.2 * _BIN_S * rate)))[-_BINS:]
            times = stamp - (len(values) - 1 - starts) / rate
            bins = np.column_stack(
                [times, np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
            )
            with self._lock:
                self._rings[name] = np.concatenate([self._rings.get(name, bins[:0]), bins])[-_BINS:]
        if (name := self.spectrum_channel) in channels:
            self._update_spectrum(name, channels[name], stamp, rate)

    def _update_spectrum(self, name: str, values: Floats, stamp: float, rate: float) -> None:
        kept = min(_SPECTRUM_SAMPLES, round(_SPECTRUM_S * rate))
        earlier = self._recent if name == self._recent_of else values[:0]
        self._recent, self._recent_of = np.concatenate([earlier, values])[-max(kept, 1) :], name
        if stamp - self._spectrum_at >= _SPECTRUM_EVERY_S and len(self._recent) >= 16:
            self._spectrum_at, window = stamp, np.hanning(len(self._recent))
            amplitude = (
                2
                * np.abs(np.fft.rfft((self._recent - self._recent.mean()) * window))
                / window.sum()
            )
            # Lines spaced evenly on a logarithmic axis, each keeping the peak of its band.
            starts = np.unique(np.geomspace(1, len(amplitude) - 1, _SPECTRUM_LINES).astype(int))
            self.spectrum = (starts * rate / len(window), np.maximum.reduceat(amplitude, starts))

    def trace(self, name: str, now: float) -> tuple[Floats, Floats]:
        """Seconds before `now`, and values that zigzag between each bin's extremes."""
        with self._lock:
            ring = self._rings.get(name, np.zeros((0, 3)))
        ring = ring[np.searchsorted(ring[:, 0], now - SPAN_S) :]
        return np.repeat(ring[:, 0] - now, 2), ring[:, 1:].ravel()

"""An evenly sampled signal's slow part, and its strongest period."""

import math

import numpy as np

from towtank.tankio.arrays import Floats

KERNEL_HOPS = 3  # half the filter's length
_KAISER_BETA = 6.5
_PADDING = 8  # times the signal's length, to read a period finely


def decimate(values: Floats, hop: int) -> Floats:
    """Low-pass with zero phase, and keep each `hop`th sample: those are nearly independent.

    The first stands at sample KERNEL_HOPS · hop, where the filter has filled.
    """
    offsets = np.arange(-KERNEL_HOPS * hop, KERNEL_HOPS * hop + 1)
    kernel = np.sinc(offsets / hop) * np.kaiser(len(offsets), _KAISER_BETA)
    kernel[[0, -1]] = 0  # as the sinc is, but for rounding
    windows = np.lib.stride_tricks.sliding_window_view(values, len(kernel))[::hop]
    return np.asarray(windows @ (kernel / kernel.sum()))


def strongest_period(values: Floats, step: float) -> float:
    """In the unit of `step`, and no longer than the signal."""
    length = 2 ** math.ceil(math.log2(_PADDING * len(values)))
    spectrum = np.abs(np.fft.rfft(values - values.mean(), length))
    cycles = spectrum[1:].argmax() + 1
    return float(min(length / cycles, len(values) - 1) * step)

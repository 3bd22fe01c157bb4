import numpy as np
import pytest
from pytest import approx
from scipy import signal

from towtank.analysis.numerics.filtering import KERNEL_HOPS, decimate, strongest_period


@pytest.mark.parametrize("hop", [3, 10])
def test_decimate_is_scipys_kaiser_low_pass_at_the_new_nyquist_frequency(hop):
    values = np.random.default_rng(0).normal(size=200)
    taps = signal.firwin(6 * hop + 1, 1 / hop, window=("kaiser", 6.5))
    assert decimate(values, hop) == approx(np.convolve(values, taps, "valid")[::hop])


def test_a_ramp_comes_through_with_no_delay():
    kept = decimate(np.arange(101.0), 10)
    assert kept == approx([30, 40, 50, 60, 70])
    assert kept[0] == approx(KERNEL_HOPS * 10)


def test_a_slow_wave_passes_and_a_fast_one_does_not():
    time = np.arange(1000.0)
    slow = np.sin(2 * np.pi * time / 150)
    fast = np.sin(2 * np.pi * time / 7)
    assert decimate(slow + fast, 10) == approx(slow[30:-30:10], abs=3e-3)


def test_the_samples_that_are_kept_are_nearly_independent():
    kept = decimate(np.random.default_rng(0).normal(size=50_000), 10)
    assert abs(np.corrcoef(kept[1:], kept[:-1])[0, 1]) < 0.15


@pytest.mark.parametrize("period", [0.13, 0.47, 0.83, 1.2, 1.37])
def test_the_strongest_period_is_read_finely_beside_an_offset_and_a_weaker_wave(period):
    time = np.arange(1000) * 0.01
    values = 50 + np.sin(2 * np.pi * time / period) + 0.5 * np.sin(2 * np.pi * time / 0.29)
    # Without padding, the spectrum's lines would be 0.1 Hz apart.
    assert 1 / strongest_period(values, 0.01) == approx(1 / period, abs=0.1 / 16 + 0.001)


def test_the_shortest_period_is_two_samples():
    assert strongest_period(np.tile([1.0, -1.0], 25), 0.3) == approx(0.6)


def test_a_drift_has_the_length_of_the_signal_as_its_period():
    assert strongest_period(np.linspace(0, 1, 51), 0.3) == approx(15)

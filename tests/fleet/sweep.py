"""A sweep of the rate, with the model held by a spring or by a rigid post."""

from dataclasses import dataclass

import numpy as np

from tests.fleet import model

PERIOD = 24.0
PERIODS = 3
SAMPLES = 600  # a period
SWING = 0.12  # of the rate
SHAFT_INERTIA = 0.003


@dataclass(frozen=True)
class Sweep:
    time: np.ndarray
    rps: np.ndarray
    thrust: np.ndarray
    torque: np.ndarray
    tow_force: np.ndarray
    surge: np.ndarray


def mass(ship):
    """With added mass, by Taylor's S = 2.65 sqrt(∇L)."""
    volume = (ship.hull.wetted_surface / 2.65) ** 2 / ship.hull.length
    return 1050 * volume / ship.scale**3


def tow_stiffness(ship):
    """The model swings on it in six and a half seconds."""
    return mass(ship) * (2 * np.pi / 6.5) ** 2


def periodic_surge(ship, speed, rps):
    """Surge and its rate from m x'' + k x = (1 - t) ΣT - R + mean F, harmonic by harmonic."""
    omega = 2 * np.pi / PERIOD * np.arange(SAMPLES // 2 + 1)
    # An estimate of the damping stands on both sides, to keep the iteration stable at resonance.
    damping = 4j * omega * model.resistance(ship, speed, ship.water) / speed
    impedance = tow_stiffness(ship) - mass(ship) * omega**2 + damping
    surge = np.zeros_like(impedance)
    for _ in range(20):
        rate = np.fft.irfft(1j * omega * surge)
        pull = -model.run_at_rate(ship, speed + rate, rps).tow_force
        surge = (np.fft.rfft(pull) + damping * surge) / impedance
        surge[0] = 0
    return np.fft.irfft(surge), np.fft.irfft(1j * omega * surge)


def sweep(ship, speed, rigid):
    phase = 2 * np.pi * np.arange(SAMPLES) / SAMPLES
    mean_rps = model.run_at_load(ship, speed, 0.0).rps
    rps = mean_rps * (1 + SWING * np.sin(phase))
    spin_up = mean_rps * SWING * np.cos(phase) * 2 * np.pi / PERIOD
    if rigid:
        surge = np.zeros(SAMPLES)
        run = model.run_at_rate(ship, speed, rps)
        force = run.tow_force
    else:
        surge, rate = periodic_surge(ship, speed, rps)
        run = model.run_at_rate(ship, speed + rate, rps)
        force = np.mean(run.tow_force) - tow_stiffness(ship) * surge
    return Sweep(
        time=np.arange(PERIODS * SAMPLES) * PERIOD / SAMPLES,
        rps=np.tile(rps, PERIODS),
        thrust=np.tile(run.thrust, PERIODS),
        torque=np.tile(run.torque + 2 * np.pi * SHAFT_INERTIA * spin_up, PERIODS),
        tow_force=np.tile(force, PERIODS),
        surge=np.tile(surge, PERIODS),
    )

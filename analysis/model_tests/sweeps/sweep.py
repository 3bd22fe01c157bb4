"""A sweep's usable stretch, filtered alike in every channel into nearly independent rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from towtank.analysis.data.provenance import DataSet, Findings, Provenance, check_rejected
from towtank.analysis.data.recording import Recording, load_recording
from towtank.analysis.data.reduction.flags import FlagKind
from towtank.analysis.data.reduction.zeros import Zeroing, take_zeros
from towtank.analysis.model_tests.sweeps.frozen_speed import thawed
from towtank.analysis.model_tests.sweeps.spring import surge_rate
from towtank.analysis.model_tests.sweeps.stretch import usable_stretch
from towtank.analysis.model_tests.tares import Tares
from towtank.analysis.numerics.filtering import KERNEL_HOPS, decimate, strongest_period
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.idle import no_effect
from towtank.tankio.signals import moving_mean
from towtank.tankio.statistics import combine

STEP_S = 0.02
LEAST_VARIATION = 0.03  # the standard deviation of the advance ratio, over its mean
FEWEST_REVOLUTIONS = 40  # in a period; our own limit for taking the flow as steady
ROWS_PER_PERIOD = 24
SURGING = 0.002  # the standard deviation of the speed, over its mean

_FEWEST_ROWS = 15
_ONE_SPEED = 0.02
_LONGEST_HOP_S = 1.0
_THAWED = "speed bridged where its reading froze"
_SPRUNG = "surge taken from the tow force and tow_stiffness"


@dataclass(frozen=True)
class SweepSetup:
    """What is known beforehand. `mass` holds the added mass, and `mass_u` is a share of it.

    `shaft_inertia` is that beyond the torque gauge. `delays` are in seconds, by channel.
    `tow_stiffness`, in N/m, gives the surge where that is not measured.
    """

    mass: float | None = None
    mass_u: float = 0.0
    shaft_inertia: float | None = None
    delays: Mapping[str, float] = field(default_factory=dict)
    tares: Tares = field(default_factory=Tares)
    tow_stiffness: float | None = None


@dataclass(frozen=True)
class Sweep:
    """Unfiltered `channels` on an even time step. Their `speed` is the model's, surge included."""

    zeroing: Zeroing
    time: Floats
    channels: Mapping[str, Floats]
    carriage_speed: float
    period: float
    zero_uncertainty: dict[str, float]
    corrections: list[str]
    findings: Findings
    surge_from_force: bool = False

    @property
    def recording(self) -> Recording:
        return self.zeroing.recording

    @property
    def path(self) -> Path:
        return self.recording.path

    @property
    def step(self) -> float:
        return float(self.time[1] - self.time[0])

    @property
    def zero_note(self) -> list[str]:
        if self.recording.signals.zeros:
            return []
        return [f"{self.path.name} holds no zero: its loads are taken as recorded"]

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path)

    def rate(self, values: Floats) -> Floats:
        return np.asarray(np.gradient(values, self.step))

    def rows(self, values: float | Floats) -> Floats:
        """Form products first, and filter them here: the equations then hold row by row."""
        hop = max(1, round(min(self.period / ROWS_PER_PERIOD, _LONGEST_HOP_S) / self.step))
        inner = np.broadcast_to(values, self.time.shape)[2:-2]  # the ends' rates are one-sided
        if len(inner) <= (2 * KERNEL_HOPS + _FEWEST_ROWS) * hop:
            raise self.error("the sweep is too short: it must last a period or more")
        return decimate(inner, hop)


def load_sweeps(
    data: DataSet, setup: SweepSetup, needed: Sequence[str], *, at_speed: bool
) -> tuple[list[Sweep], Provenance]:
    """`at_speed` keeps to where the carriage holds its speed."""
    provenance = Provenance(data.test, data.water)
    sweeps = []
    for source in data.sources:
        if rejected := check_rejected(source):
            provenance = provenance.with_findings(rejected)
            continue
        recording = load_recording(source, data.options, STEP_S)
        sweep = prepare_sweep(recording, setup, needed, at_speed=at_speed)
        provenance = provenance.with_zeroing(sweep.zeroing)
        provenance = provenance.with_findings(sweep.findings)
        sweeps.append(sweep)
    if not sweeps:
        raise data.error("every run has been rejected")
    if setup.tow_stiffness and not any(sweep.surge_from_force for sweep in sweeps):
        cause = "the surge is measured" if "tow_force" in needed else "this test has no tow force"
        provenance = provenance.with_findings([no_effect(f"{data.test}.tow_stiffness", cause)])
    return sweeps, setup.tares.added_to(provenance)


def prepare_sweep(
    recording: Recording, setup: SweepSetup, needed: Sequence[str], *, at_speed: bool
) -> Sweep:
    signals = recording.signals
    for name in (*needed, *setup.delays):
        if name not in signals.channels:
            hint = f"map a column to it, or {did_you_mean(name, signals.channels)}"
            raise InputError(f"no channel {name}; {hint}", recording.path)
    zeroing = take_zeros(recording)
    # `zero_note` says it for a sweep, whose files often hold no zero.
    zeroing = replace(zeroing, recording=replace(zeroing.recording, warnings=recording.warnings))
    recording = zeroing.recording
    signals = recording.signals
    part, findings = usable_stretch(recording, at_speed)
    _check_whole(recording, part, needed)
    stamps = signals.time[part]
    time = np.linspace(stamps[0], stamps[-1], len(stamps))
    channels = {
        name: np.interp(time, signals.time - setup.delays.get(name, 0.0), signals.channels[name])
        for name in recording.recognised - {"temperature", "position"}
    }
    channels["speed"], freezes = thawed(channels["speed"], float(time[1] - time[0]))
    carriage_speed = channels["speed"]
    if "surge" in channels:
        channels["speed"] = carriage_speed + np.gradient(channels["surge"], time)
    if channels["rps"].min() <= 0:
        raise InputError("the shaft must turn ahead throughout the sweep", recording.path)
    step = float(time[1] - time[0])
    period = _period(channels["speed"], channels["rps"], step, recording.path)
    if at_speed and "tow_force" in needed:
        _check_one_speed(carriage_speed, round(period / step), recording.path)
    surge_from_force = False
    if setup.tow_stiffness and "tow_force" in needed and "surge" not in channels:
        if setup.mass is None:
            cause = "tow_stiffness needs mass, added mass included: the force cannot give both"
            raise InputError(cause, recording.path)
        channels["speed"] = carriage_speed + surge_rate(
            time,
            channels["tow_force"],
            setup.tow_stiffness,
            period,
            float(carriage_speed.mean()),
            recording.path,
        )
        surge_from_force = True
    restless = [flag for flag in zeroing.flags if flag.kind is FlagKind.RESTLESS_ZERO]
    findings += [f"{recording.path.name}: {flag.text}" for flag in restless]
    net = setup.tares.subtract(channels)
    middle = float(time.mean())
    zeros = {name: combine(zeroing.uncertainties(name, middle))[0] for name in channels}
    return Sweep(
        zeroing=zeroing,
        time=time,
        channels=net.columns,
        carriage_speed=float(carriage_speed.mean()),
        period=period,
        zero_uncertainty=zeros,
        corrections=net.corrections + [_THAWED] * bool(freezes) + [_SPRUNG] * surge_from_force,
        findings=findings + net.findings,
        surge_from_force=surge_from_force,
    )


def _check_whole(recording: Recording, part: slice, needed: Sequence[str]) -> None:
    signals = recording.signals
    used = ["surge", *needed, *(f"{name}_2" for name in needed)]
    for name in [name for name in used if name in recording.recognised]:
        missing = np.isnan(signals.channels[name][part])
        if missing.any():
            at = signals.time[part][missing.argmax()]
            cause = f"{name} has a gap at {at:.1f} s; choose a window beside it"
            raise InputError(cause, recording.path)
        if name in signals.clipped and signals.clipped[name][part].any():
            raise InputError(f"{name} clips during the sweep", recording.path)


def _check_one_speed(speed: Floats, period: int, path: Path) -> None:
    first = speed[:period].mean()
    last = speed[-period:].mean()
    if abs(last / first - 1) > _ONE_SPEED:
        cause = f"the speed goes from {first:.3f} to {last:.3f} m/s; choose a window at one speed"
        raise InputError(cause, path)


def _period(speed: Floats, rps: Floats, step: float, path: Path) -> float:
    """Of the strongest swing in the advance ratio, which must be wide and slow enough."""
    advance = speed / rps
    smooth = moving_mean(advance, max(1, len(advance) // 400))
    level = abs(float(smooth.mean()))
    variation = float(smooth.std()) / level if level else 0.0
    if not variation >= LEAST_VARIATION:
        cause = f"too little variation: V/n varies by {variation:.1%}, under {LEAST_VARIATION:.0%}"
        raise InputError(cause, path)
    period = strongest_period(advance, step)
    turns = period * rps.mean()
    if turns < FEWEST_REVOLUTIONS:
        found = f"{turns:.0f} revolutions a period, under {FEWEST_REVOLUTIONS}"
        raise InputError(f"the sweep is too fast: {found}", path)
    return period

"""Which part of a recording is its sweep."""

import numpy as np

from towtank.analysis.data.provenance import Findings
from towtank.analysis.data.recording import Recording
from towtank.tankio.errors import InputError
from towtank.tankio.signals import bridged, moving_mean, stretches

_FEWEST_SAMPLES = 100
_HELD = 0.12  # of the speed; wide, since the speed recorded may be that of the surging model
_SMOOTH_S = 0.25
_MARGIN_S = 3.0


def usable_stretch(recording: Recording, at_speed: bool) -> tuple[slice, Findings]:
    """The window in the run's notes, else the plan's measuring time, else what the signals show."""
    findings: Findings = []
    chosen = recording.notes.windows or recording.measuring
    if chosen:
        part = recording.signals.between(chosen[0][0], chosen[-1][1])
    else:
        part, findings = _under_way(recording, at_speed)
    if part.stop - part.start < _FEWEST_SAMPLES:
        raise InputError("no stretch of it is long enough for a sweep", recording.path)
    return part, findings


def _under_way(recording: Recording, at_speed: bool) -> tuple[slice, Findings]:
    signals = recording.signals
    half_width = max(1, round(_SMOOTH_S / signals.step))
    motions = bridged([signals.channels["speed"], signals.channels["rps"]])
    speed, rps = moving_mean(motions, half_width).T
    good = rps > 0.3 * rps.max()
    samples_under_way = np.sum(good & (speed > 0.1 * speed.max()))
    if at_speed:
        held = np.median(speed[speed >= 0.8 * speed.max()]) if speed.max() > 0 else 0.0
        good &= np.abs(speed - held) <= _HELD * held
    part = max(stretches(good), key=lambda each: each.stop - each.start, default=slice(0, 0))
    findings = []
    if part.stop - part.start < 0.7 * samples_under_way:
        span = f"{signals.time[part.start]:.0f} to {signals.time[part.stop - 1]:.0f} s"
        findings.append(
            f"{recording.path.name}: only its longest sweep at one speed is used, {span}"
        )
    # Next to a ramp the flow has not settled, and the model may still be clamped.
    margin = round(_MARGIN_S / signals.step)
    start = part.start
    stop = part.stop
    if start > half_width:
        start += margin
    if stop < len(good) - half_width:
        stop -= 2 * margin // 3
    return slice(start, max(start, stop)), findings

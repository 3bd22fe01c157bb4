"""What the speed and the shafts' rates show: when the rig stood, and when a reading froze."""

import numpy as np

from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.signals import Signals, bridged, moving_mean, stretches

STILL = {"speed": 0.01, "rps": 0.1, "rps_2": 0.1}

_STILL_SHARE = 0.02
_SMOOTH_S = 0.15
_SHORTEST_FREEZE_S = 0.25
_LONGEST_FREEZE_S = 5.0
_BESIDE_S = 0.5
_NOISY_TURNS = 0.2  # the share of samples at which a noisy reading turns, at least


def _motions(signals: Signals) -> dict[str, Floats]:
    return {name: signals.channels[name] for name in STILL if name in signals.channels}


def _still_limit(name: str, values: Floats) -> float:
    """An analog speed has an offset too, so rest is also judged against the run's top value."""
    return float(np.fmax(STILL[name], _STILL_SHARE * np.fmax.reduce(np.abs(values))))


def has_moved(signals: Signals) -> bool:
    """True also where nothing shows it."""
    motions = _motions(signals)
    peaks = {name: np.fmax.reduce(np.abs(values)) for name, values in motions.items()}
    return not motions or not all(peak <= 5 * STILL[name] for name, peak in peaks.items())


def is_still(signals: Signals, part: slice) -> bool:
    """False where nothing shows it."""
    motions = _motions(signals)
    for name, values in motions.items():
        known = values[part][np.isfinite(values[part])]
        if not len(known) or abs(known.mean()) > _still_limit(name, values):
            return False
    return bool(motions)


def standing(signals: Signals) -> Mask:
    """The samples at which the carriage and every shaft are seen to stand."""
    motions = _motions(signals)
    result = np.full(len(signals.time), bool(motions))
    half = round(_SMOOTH_S / signals.step)
    for name, values in motions.items():
        smooth = moving_mean(bridged([values])[:, 0], half)
        result &= np.isfinite(values) & (np.abs(smooth) <= _still_limit(name, values))
    return result


def freezes(name: str, values: Floats, step: float) -> list[slice]:
    """Where a reading that is otherwise noisy repeats one value, while in motion."""
    change = np.diff(values)
    moving = np.abs(values[1:]) > _still_limit(name, values)
    repeats = moving & (np.abs(change) <= 1e-9 * np.abs(values[1:]))
    live = change[moving & ~repeats]
    if not 0 < repeats.sum() < len(live) or np.mean(live[1:] * live[:-1] < 0) < _NOISY_TURNS:
        return []
    return [
        slice(part.start, part.stop + 1)
        for part in stretches(repeats)
        if max(3 * step, _SHORTEST_FREEZE_S) <= (part.stop - part.start) * step <= _LONGEST_FREEZE_S
    ]


def drawn_over(values: Floats, frozen: list[slice], step: float) -> Floats:
    """With each freeze drawn over from its two sides: for finding plateaus, never for a result."""
    result = values.copy()
    reach = max(1, round(_BESIDE_S / step))
    for part in frozen:
        before = values[max(0, part.start - reach) : part.start + 1].mean()
        after = values[part.stop - 1 : part.stop + reach].mean()
        result[part] = np.linspace(before, after, part.stop - part.start)
    return result

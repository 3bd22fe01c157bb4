"""Takes each channel's zero off a recording, as the user chose, and says which it was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from towtank.analysis.data.recording import Recording, load_recording
from towtank.analysis.data.reduction.flags import Flag, FlagKind, level_of
from towtank.analysis.data.reduction.kinds import has_zero, is_load, reported_channels, stays_put
from towtank.analysis.data.reduction.motion import has_moved, is_mostly, shows_motion, standing
from towtank.analysis.data.reduction.rests import (
    Rest,
    against_the_best,
    calmest_rest,
    rest_in,
    standstills,
    stored_rests,
)
from towtank.analysis.data.reduction.windows import chosen_part
from towtank.analysis.data.reduction.zero_choice import ZeroChoice, ZeroRule, zero_choice
from towtank.analysis.data.reduction.zero_line import ZeroLine
from towtank.tankio.arrays import Floats, Mask
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, ZeroReading, stretches
from towtank.tankio.units import Kind, kind_of

Rests = Mapping[str, Sequence[Rest]]

_SHAFT_LOADS = ("thrust", "torque", "unit_thrust", "duct_thrust")
_MAY_BE_POSITION = (Kind.LENGTH, Kind.NONE, Kind.OTHER)
_TYPICAL = 200  # samples
_BLIP_S = 2.0
_FIXED_AZIMUTH = 0.05  # rad


@dataclass(frozen=True)
class Zeroing:
    """`recording` is a zeroed copy. `label` names the zeros in a word or two, `remarks` in full."""

    recording: Recording
    choice: ZeroChoice
    lines: Mapping[str, ZeroLine]
    label: str
    stands: Mask  # where the carriage and the shafts stand
    remarks: list[str] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)

    def uncertainties(self, name: str, at: float) -> list[tuple[float, float]]:
        return self.lines[name].uncertainties(at) if name in self.lines else []


@dataclass(frozen=True)
class _Run:
    """A recording with no zero taken off, and what serves to judge one."""

    recording: Recording
    raw: Signals
    stands: Mask
    loads: Mapping[str, float]
    constants: list[str]
    starts: float
    ends: float

    @property
    def names(self) -> list[str]:
        return list(self.loads)

    def place_of(self, reading: ZeroReading) -> str:
        if reading.time <= self.starts:
            return "before"
        return "after" if reading.time >= self.ends else "during"


def take_zeros(recording: Recording) -> Zeroing:
    choice = zero_choice(recording.notes.zero, recording.path.parent)
    run = _run(recording)
    rests = _candidates(run, choice)
    used = {name: _counted(run, name, rests[name], choice.rule) for name in rests}
    lines = {
        name: ZeroLine([rest.reading for rest in counted], choice.rule)
        for name, counted in used.items()
        if counted
    }
    channels = dict(run.raw.channels)
    for name, line in lines.items():
        channels[name] = channels[name] - line.level(run.raw.time)
    readings = {name: list(line.readings) for name, line in lines.items()}
    reported = [name for name in reported_channels(recording) if name in run.loads]
    flags, warnings = _check_zeros(run, choice, reported, used)
    zeroed = replace(
        recording,
        signals=replace(run.raw, channels=channels, zeros=readings),
        warnings=[*recording.warnings, *warnings],
    )
    label = _label(run, choice, [rest for name in reported for rest in used.get(name, [])])
    remarks = _remarks(run, choice, reported, rests, used)
    return Zeroing(zeroed, choice, lines, label, run.stands, remarks, flags)


def _run(recording: Recording) -> _Run:
    signals = recording.signals
    raw = _without_zeros(signals)
    names = [name for name in raw.channels if name in signals.zeros or has_zero(raw, name)]
    stands = standing(raw)
    moves = ~stands if has_moved(raw) and not stands.all() else np.ones_like(stands)
    sizes = {}
    constants = []
    for name in names:
        values = signals.channels[name]
        at_rest = 0.0 if name in signals.zeros else _typical(values[stands][:_TYPICAL])
        size = _typical(np.abs(values[moves] - at_rest))
        if at_rest and stays_put(name, raw.units[name], at_rest, size):
            constants.append(name)
        else:
            sizes[name] = size
    loads = {name: level_of(raw, name, sizes) for name in sizes}
    return _Run(recording, raw, stands, loads, constants, *_under_way(raw, moves))


def _under_way(signals: Signals, moves: Mask) -> tuple[float, float]:
    """From when to when. With no standstill to go by, both are the middle of the recording."""
    runs = [part for part in stretches(moves) if part.stop - part.start > _BLIP_S / signals.step]
    if moves.all() or not runs:
        middle = float(signals.time[len(moves) // 2])
        return middle, middle
    return float(signals.time[runs[0].start]), float(signals.time[runs[-1].stop - 1])


def _typical(values: Floats) -> float:
    sample = values[:: max(1, len(values) // _TYPICAL)]
    known = np.sort(sample[np.isfinite(sample)])
    return float(known[len(known) // 2]) if len(known) else 0.0


def _without_zeros(signals: Signals) -> Signals:
    """A run file's channels come with a straight line through its stored zeros taken off."""
    channels = dict(signals.channels)
    for name, zeros in signals.zeros.items():
        level = np.interp(signals.time, [z.time for z in zeros], [z.value for z in zeros])
        channels[name] = channels[name] + level
    return replace(signals, channels=channels, zeros={})


def _candidates(run: _Run, choice: ZeroChoice) -> Rests:
    if choice.rule is ZeroRule.NONE:
        return {}
    if choice.file:
        return _in_file(run, choice.file)
    if choice.window:
        part = chosen_part(run.raw, choice.window, run.recording.path, "zero")
        return {name: _known(rest_in(run.raw, name, part, run.loads[name])) for name in run.names}
    stored = run.recording.signals.zeros
    rests = {name: stored_rests(stored[name], run.loads[name]) for name in stored}
    unzeroed = [name for name in run.names if name not in stored and _shows_rest(run.raw, name)]
    parts = standstills(run.raw, run.stands) if unzeroed and has_moved(run.raw) else []
    for name in unzeroed:
        found = _known(*(calmest_rest(run.raw, name, part, run.loads[name]) for part in parts))
        if not _is_position(run, name, found):
            rests[name] = found
    return {name: against_the_best(found, run.loads[name]) for name, found in rests.items()}


def _known(*rests: Rest | None) -> list[Rest]:
    return [rest for rest in rests if rest]


def _is_position(run: _Run, name: str, rests: Sequence[Rest]) -> bool:
    """A channel of unknown meaning that comes to rest far from where it started has no zero."""
    if name in run.recording.recognised or kind_of(run.raw.units[name]) not in _MAY_BE_POSITION:
        return False
    levels = [rest.reading.value for rest in rests if rest.is_still]
    values = run.raw.channels[name]
    return bool(levels) and np.ptp(levels) > (np.nanmax(values) - np.nanmin(values)) / 2


def _shows_rest(signals: Signals, name: str) -> bool:
    """A propeller may turn while the carriage stands, and a hull is towed with its shaft still."""
    return ("rps" if name.removesuffix("_2") in _SHAFT_LOADS else "speed") in signals.channels


def _in_file(run: _Run, path: Path) -> Rests:
    if not path.is_file():
        raise InputError(f"its zero file {path} is gone; choose with --zero", run.recording.path)
    other = _without_zeros(load_recording(path, run.recording.options).signals)
    whole = slice(0, len(other.time))
    parts = standstills(other, standing(other)) if shows_motion(other) else [whole]
    if not parts:
        raise InputError("the rig never stands in it, so it holds no zero", path)
    rests = {}
    for name in [name for name in run.names if name in other.channels]:
        if other.units[name] != run.raw.units[name]:
            units = f"[{other.units[name]}], and the run's in [{run.raw.units[name]}]"
            raise InputError(f"its {name} is in {units}", path)
        # With nothing to show a standstill, its calmest part might be a run's plateau.
        read = calmest_rest if shows_motion(other) else rest_in
        found = _known(*(read(other, name, part, run.loads[name]) for part in parts))
        found.sort(key=lambda rest: (not rest.is_still, rest.reading.uncertainty))
        rests[name] = found[:1]
    if not any(rests.values()):
        raise InputError(f"it has none of the run's channels: {', '.join(run.names)}", path)
    return rests


def _counted(run: _Run, name: str, rests: Sequence[Rest], rule: ZeroRule) -> list[Rest]:
    if rule in (ZeroRule.WINDOW, ZeroRule.FILE):
        return list(rests)
    if rule in (ZeroRule.BEFORE, ZeroRule.AFTER):
        if not any(run.place_of(rest.reading) == rule for rest in rests):
            return []
        return [rest for rest in rests if run.place_of(rest.reading) in (rule, "during")]
    if still := [rest for rest in rests if rest.is_still]:
        return still
    # A poor zero states its uncertainty. No zero at all would state none.
    return sorted(rests, key=lambda rest: rest.reading.uncertainty)[:1]


def _check_zeros(
    run: _Run, choice: ZeroChoice, names: list[str], used: Rests
) -> tuple[list[Flag], list[str]]:
    """Flags for the loads that a result rests on, and warnings for the rest."""
    recording = run.recording
    bare = [name for name in names if not used.get(name) and choice.rule is not ZeroRule.NONE]
    if bare and bare == names and choice.rule in (ZeroRule.BEFORE, ZeroRule.AFTER):
        cause = f"it has no zero {choice.rule} the run; choose another with --zero"
        raise InputError(cause, recording.path)
    flags = []
    warnings = []
    for name in names:
        if not all(rest.is_still for rest in used.get(name, [])):
            text = f"the zero of {name} is not still; it is used, with its uncertainty"
            if is_load(run.raw, name):
                flags.append(Flag(FlagKind.RESTLESS_ZERO, text, name))
            else:
                warnings.append(text)
    if bare:
        text = f"no zero was found for {', '.join(bare)}, so the values are as recorded"
        if recording.run and any(is_load(run.raw, name) for name in bare):
            flags.append(Flag(FlagKind.NO_ZERO, text))
        else:
            warnings.append(text)
    return flags, warnings + _check_choice(run, choice)


def _check_choice(run: _Run, choice: ZeroChoice) -> list[str]:
    warnings = []
    raw = run.raw
    if choice.rule is not ZeroRule.AUTO and not run.names:
        warnings.append("the choice of zero has no effect, as no channel is measured from one")
    if (
        choice.window
        and shows_motion(raw)
        and not is_mostly(run.stands, raw.between(*choice.window))
    ):
        warnings.append("the carriage or a shaft moves in the window that is taken as the zero")
    azimuths = [values for name, values in raw.channels.items() if name.startswith("azimuth")]
    turns = any(np.fmax.reduce(each) - np.fmin.reduce(each) > _FIXED_AZIMUTH for each in azimuths)
    if turns and run.recording.signals.zeros and choice.rule is not ZeroRule.AUTO:
        warnings.append("the pod turns in this run, and the chosen zero holds at its usual azimuth")
    return warnings


def _label(run: _Run, choice: ZeroChoice, used: Sequence[Rest]) -> str:
    if not used:
        return "none"
    if choice.file:
        return choice.file.name
    if choice.window:
        return "{:g}–{:g} s".format(*choice.window)
    places = {run.place_of(rest.reading) for rest in used}
    return " and ".join(place for place in ("before", "during", "after") if place in places)


def _remarks(
    run: _Run, choice: ZeroChoice, names: list[str], rests: Rests, used: Rests
) -> list[str]:
    if choice.rule is ZeroRule.NONE:
        return ["no zero is taken off, as chosen"]
    channels_of: dict[str, list[str]] = {}
    for name in [name for name in names if used.get(name)]:
        text = _label(run, choice, used[name])
        if choice.window or choice.file:
            text = f"from {text}, as chosen"
        elif choice.rule is not ZeroRule.AUTO:
            text = f"from {text} the run, as chosen"
        elif left := [rest for rest in rests[name] if rest not in used[name]]:
            text = f"from {text} the run; a reading {_label(run, choice, left)} it is not still"
        else:
            text = f"from {text} the run"
        channels_of.setdefault(text, []).append(name)
    remarks = [f"the zero of {', '.join(each)} is {text}" for text, each in channels_of.items()]
    if constants := [name for name in reported_channels(run.recording) if name in run.constants]:
        remarks.append(
            f"no zero is taken off {', '.join(constants)}: the same at rest as under way"
        )
    return remarks

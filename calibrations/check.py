"""The static-load check: its verdict, and the file that keeps it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import tomli_w
from pydantic import AwareDatetime, Field

from towtank.calibrations.record import Calibration
from towtank.calibrations.tolerances import Tolerances
from towtank.tankio.arrays import Floats
from towtank.tankio.output import safe_name, write_text
from towtank.tankio.toml import Number, Section, parse_toml

FORMAT_VERSION = 1
CHECK_SUFFIX = ".check.toml"


class Finding(Section):
    """`kind` is gain, sign, swap, dead, cross-talk, zero, friction or touch."""

    kind: str
    text: str


class ComponentCheck(Section):
    """`readings` has a row for each applied load, with every component less its first reading."""

    channel: str
    index: int
    unit: str
    applied: list[Number]
    readings: list[list[Number]]
    figures: dict[str, Number]  # in %, named as the tolerances are
    findings: list[Finding] = Field(default_factory=list)


class Check(Section):
    format_version: int = FORMAT_VERSION
    instrument: str
    calibration: str
    calibration_hash: str
    time: AwareDatetime
    simulated: bool
    tolerances: Tolerances
    components: list[ComponentCheck]

    @property
    def findings(self) -> list[str]:
        return [f"{c.channel}: {finding.text}" for c in self.components for finding in c.findings]

    @property
    def passed(self) -> bool:
        return not self.findings

    def text(self) -> str:
        return tomli_w.dumps(self.model_dump())

    def save(self, folder: Path) -> Path:
        stamp = f"{self.time:%Y%m%dT%H%M%S.%f}"
        path = folder / f"{safe_name(self.instrument)}-{stamp}{CHECK_SUFFIX}"
        write_text(path, self.text(), durable=True)
        return path

    def age_hours(self, now: datetime) -> float:
        return (now - self.time).total_seconds() / 3600


def parse_check(text: str, file: str | Path) -> Check:
    return parse_toml(text, Check, file, FORMAT_VERSION)


def up_and_down(levels: Sequence[float]) -> list[float]:
    """The order of loading that `judge` expects."""
    return [0.0, *levels, *levels[-2::-1], 0.0]


def judge(
    calibration: Calibration,
    channels: Sequence[str],
    index: int,
    applied: Sequence[float],
    readings: Floats,
    tolerances: Tolerances,
) -> ComponentCheck:
    """`readings` are the calibrated loads at each step of `up_and_down`."""
    readings = readings - readings[0]
    top, capacities = len(applied) // 2, calibration.capacities
    share = np.array(applied) / applied[top]
    # Every component's reading, in units of this one's largest load, capacity for capacity.
    response = readings / capacities * capacities[index] / applied[top]
    zero_return = response[-1]
    # A zero that moves opens the loop by itself; what is left after that is friction.
    steady = response - np.outer(np.concatenate([share[:top], 2 - share[top:]]) / 2, zero_return)
    slopes = share @ steady / (share @ share)
    up, down, levels = steady[: top + 1, index], steady[: top - 1 : -1, index], share[: top + 1]
    middle = (up + down) / 2
    others = np.where(np.arange(len(slopes)) == index, 0.0, slopes)
    worst = int(np.abs(others).argmax())
    figures = {
        "gain": slopes[index] - 1,
        "cross_talk": others[worst],
        "zero_return": zero_return[index],
        "hysteresis": max(down - up, key=abs),
        "linearity": max(middle - levels * middle[-1], key=abs),
    }
    figures = {name: 100 * float(value) for name, value in figures.items()}
    low_gain = 100 * (middle[1] / levels[1] - 1)
    return ComponentCheck(
        channel=channels[index],
        index=index,
        unit=calibration.loads[index].unit,
        applied=list(applied),
        readings=readings.tolist(),
        figures=figures,
        findings=_diagnose(figures, low_gain, channels[worst], tolerances),
    )


def _diagnose(
    figures: dict[str, float], low_gain: float, other: str, tolerances: Tolerances
) -> list[Finding]:
    """One cause moves several figures, so each finding explains away those that follow from it."""

    def finding(kind: str, text: str, figure: str) -> Finding:
        limit = getattr(tolerances, figure)
        return Finding(kind=kind, text=f"{text}: {figures[figure]:+.2f}%, over ±{limit:g}%")

    def exceeds(figure: str, explained: float = 0.0) -> bool:
        return bool(abs(figures[figure]) > getattr(tolerances, figure) + abs(explained))

    if abs(figures["gain"] + 100) < 30:
        if abs(figures["cross_talk"]) > 30:
            return [Finding(kind="swap", text=f"swapped channels: the load shows on {other}")]
        return [Finding(kind="dead", text="no response: a dead gauge, or the load was not applied")]
    if figures["gain"] < -130:
        return [Finding(kind="sign", text="reversed sign: it reads against the load")]
    findings, explained = [], 0.0
    if exceeds("hysteresis"):
        findings.append(
            finding("friction", "contact with friction, seen as hysteresis", "hysteresis")
        )
        explained = figures["hysteresis"]
    if exceeds("zero_return", explained):
        findings.append(finding("zero", "the zero does not return", "zero_return"))
        explained = max(explained, figures["zero_return"], key=abs)
    knee = exceeds("linearity", explained)
    if knee:
        findings.append(finding("touch", "a touch under load, seen as a knee", "linearity"))
    if exceeds("gain", explained) and not (knee and abs(low_gain) < 2 * tolerances.gain):
        findings.append(finding("gain", "the gain has changed", "gain"))
    if exceeds("cross_talk"):
        findings.append(finding("cross-talk", f"cross-talk into {other} differs", "cross_talk"))
    return findings

"""`compare`: two campaigns side by side, and the saving by every method that their data allows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from towtank.analysis.data.provenance import Findings, Provenance, zeros_used
from towtank.analysis.numerics.interpolation import between_neighbours
from towtank.analysis.numerics.uncertainty import Draws, nominal, propagate
from towtank.analysis.physics.values import Values
from towtank.analysis.prediction.equal_thrust import (
    DrawnUnit,
    draw_unit,
    efficiency_gain,
    working_range,
)
from towtank.analysis.prediction.method import METHODS
from towtank.analysis.prediction.results import SAME_SPEED
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.idle_settings import of_prediction
from towtank.analysis.workflows.powering import Powering
from towtank.analysis.workflows.study import Study
from towtank.analysis.workflows.variants import (
    WITHOUT,
    chosen_variant,
    has_stator,
    possible_variants,
    run_variant,
)
from towtank.tankio.errors import InputError, stated_in
from towtank.tankio.idle import Causes

_NO_SAVING = 1e-6  # per cent

_AS_A_WHOLE = ("standard", "pod unit", "duct unit", "stator-a")


@dataclass(frozen=True)
class Comparison:
    """A saving is positive where the second campaign needs less power than the first.

    Campaigns with propulsion tests have `methods`, and any others `open_water`.
    """

    first: Campaign
    second: Campaign
    provenances: dict[str, Provenance]
    findings: Findings
    methods: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    open_water: list[dict[str, float]] = field(default_factory=list)

    @property
    def warnings(self) -> Findings:
        of_data = [f"{k}: {text}" for k, each in self.provenances.items() for text in each.warnings]
        return list(dict.fromkeys(self.findings + of_data))

    @property
    def method_rows(self) -> list[dict[str, Any]]:
        return [{"method": name, **row} for name, rows in self.methods.items() for row in rows]

    def rows_at(self, speed_kn: float) -> list[dict[str, Any]]:
        return [row for row in self.method_rows if abs(row["speed_kn"] / speed_kn - 1) < SAME_SPEED]

    @property
    def speeds(self) -> list[dict[str, Any]]:
        """At each speed of the first method: the middle saving, and whether it stands out."""
        leading = next(iter(self.methods.values()), [])
        return [_summary(row["speed_kn"], self.rows_at(row["speed_kn"])) for row in leading]

    def as_dict(self) -> dict[str, Any]:
        return {
            "speeds": self.speeds,
            "methods": self.methods,
            "refused": self.refused,
            "open_water": self.open_water,
            "zeros_used": zeros_used(self.provenances.values()),
            "warnings": self.warnings,
            "simulated": any(each.simulated for each in self.provenances.values()),
        }


def _summary(speed_kn: float, rows: list[dict[str, Any]]) -> dict[str, Any]:
    savings = [row["saving_pct"] for row in rows]
    middle = float(np.median(savings))
    spread = float(np.ptp(savings))
    interval = max(row["u95_pct"] for row in rows)
    return {
        "speed_kn": speed_kn,
        "saving_pct": middle,
        "u95_pct": interval,
        "spread_pct": spread if len(rows) > 1 else math.nan,
        "methods": len(rows),
        "stands_out": abs(middle) > max(interval, spread, _NO_SAVING),
        "verdict": _verdict(middle, interval, spread, len(rows)),
    }


def _verdict(saving: float, interval: float, spread: float, methods: int) -> str:
    what = "saving" if saving > 0 else "loss"
    if abs(saving) <= max(interval, _NO_SAVING):
        return "no difference beyond the measurement interval"
    if abs(saving) <= spread:
        return f"the {what} is within the spread between methods"
    if methods == 1:
        return f"the {what} stands out from measurement; one method shows no spread"
    return f"the {what} stands out from both measurement and method"


def compare(first: Study, second: Study, *, same_rig: bool = False) -> Comparison:
    campaigns = (first.campaign, second.campaign)
    if all(campaign.has_propulsion for campaign in campaigns):
        return _by_power(first, second, same_rig)
    return _in_open_water(first, second, same_rig)


@dataclass(frozen=True)
class _Way:
    """One way to predict both campaigns."""

    method: str
    first_variant: str
    second_variant: str
    scaling: str
    extrapolation: str

    @property
    def name(self) -> str:
        parts = [] if self.second_variant == "standard" else [self.second_variant]
        parts.append(self.method)
        if self.scaling == "strip":
            parts.append("strip")
        if self.extrapolation == "froude":
            parts.append("Froude")
        return ", ".join(parts)


def _ways(first: Campaign, second: Campaign) -> Iterator[_Way]:
    """The second campaign's own variant comes first."""
    chosen = chosen_variant(second)
    variants = sorted(possible_variants(second), key=lambda variant: variant != chosen)
    scalings = ["ittc78"]
    if first.propeller.sections and second.propeller.sections:
        scalings.append("strip")
    for variant, method, scaling in product(variants, METHODS, scalings):
        extrapolations = [second.method.extrapolation]
        if method == "ittc78" and (has_stator(second) or variant == "maric"):
            extrapolations = ["form-factor", "froude"]  # their authors use no form factor
        for extrapolation in extrapolations:
            yield _Way(method, _counterpart(first, variant), variant, scaling, extrapolation)


def _counterpart(first: Campaign, variant: str) -> str:
    """The first campaign is treated alike where it can be, but never as if it had the stator."""
    possible = possible_variants(first)
    alike = variant in possible or (variant == "maric" and "standard" in possible)
    return variant if alike and variant not in ("stator-a", "stator-b") else chosen_variant(first)


def _by_power(first: Study, second: Study, same_rig: bool) -> Comparison:
    methods = {}
    refusals = {}
    findings = []
    provenances: dict[str, Provenance] = {}
    idle_in_first = []
    idle_in_second = []
    for way in _ways(first.campaign, second.campaign):
        try:
            both, draws = _predict_both(first, second, way, same_rig)
            methods[way.name], left_out = _savings(both["first"], both["second"], draws, second)
        except InputError as error:
            refusals[way.name] = error
            continue
        findings += left_out
        idle_in_first.append(of_prediction(first.campaign, way.first_variant, both["first"]))
        idle_in_second.append(of_prediction(second.campaign, way.second_variant, both["second"]))
        for side, powering in both.items():
            findings += [f"{side}: {text}" for text in powering.findings]
            provenances |= {f"{side}: {test}": each for test, each in powering.provenances.items()}
    if not methods:
        raise next(iter(refusals.values()))
    findings += _idle("first", first, _in_every_way(idle_in_first))
    causes = _in_every_way(idle_in_second) | _other_reference(first.campaign, second.campaign)
    findings += _idle("second", second, causes)
    refused = {name: error.without_file for name, error in refusals.items()}
    return Comparison(first.campaign, second.campaign, provenances, findings, methods, refused)


def _idle(side: str, study: Study, causes: Causes) -> Findings:
    return [f"{side}: {text}" for text in study.idle(causes)]


def _in_every_way(ways: list[Causes]) -> Causes:
    """A key that even one method reads has its effect."""
    return {key: cause for key, cause in ways[0].items() if all(key in way for way in ways)}


def _other_reference(first: Campaign, second: Campaign) -> Causes:
    without = second.device.without
    if without and second.resolve(without).resolve() != first.path.resolve():
        return {"device.without": "the first campaign is the model without the device"}
    return {}


def _predict_both(
    first: Study, second: Study, way: _Way, same_rig: bool
) -> tuple[dict[str, Powering], Draws]:
    settings = {"scaling": way.scaling, "extrapolation": way.extrapolation}
    first = first.changed(method=settings)
    without = {"without": str(first.campaign.path.absolute())}
    second = second.changed(method=settings, device=without)

    for variant in (way.first_variant, way.second_variant):
        if way.method != "ittc78" and variant not in _AS_A_WHOLE:
            # By F0 these would nearly repeat each other, and so outvote the rest.
            raise InputError(f"'{variant}' is compared by ittc78 only")

    def both(draws: Draws) -> dict[str, Powering]:
        with draws.scope(WITHOUT):
            reference = run_variant(first, way.method, draws, way.first_variant, same_rig=same_rig)
        other = run_variant(second, way.method, draws, way.second_variant, same_rig=same_rig)
        return {"first": reference, "second": other}

    return propagate(both, monte_carlo=0)


def _savings(
    first: Powering, second: Powering, draws: Draws, second_study: Study
) -> tuple[list[dict[str, float]], Findings]:
    rows = []
    findings = []
    for speed in first.speeds:
        values = speed.by_key()
        speed_kn = nominal(values["speed_kn"])
        second_power = _power_kw_at(second, speed.friction.ship_speed)
        if second_power is None:
            findings.append(f"{speed_kn:.2f} kn is left out: the second test does not reach it")
            continue
        saving = draws.budget(100 * (1 - second_power / values["delivered_power_kw"]))
        row = {
            "speed_kn": speed_kn,
            "first_power_kw": nominal(values["delivered_power_kw"]),
            "second_power_kw": nominal(second_power),
            "saving_pct": saving.value,
            "u95_pct": saving.u95,
        }
        rows.append(row)
    if not rows:
        raise InputError("the two campaigns share no speed", second_study.campaign.path)
    return rows, findings


def _power_kw_at(powering: Powering, ship_speed: float) -> Values | None:
    """Through P/V³, which changes slowly. None outside the test."""
    speeds = [speed.friction.ship_speed for speed in powering.speeds]
    powers = [speed.by_key()["delivered_power_kw"] for speed in powering.speeds]
    reduced = [power / speed**3 for power, speed in zip(powers, speeds, strict=True)]
    found = between_neighbours(speeds, reduced, ship_speed, SAME_SPEED)
    return None if found is None else found * ship_speed**3


def _in_open_water(first: Study, second: Study, same_rig: bool) -> Comparison:
    """The gain in open-water efficiency at equal thrust and speed of advance."""
    tests = {}
    for side, study in (("first", first), ("second", second)):
        with stated_in(study.campaign.path):
            tests[side] = study.open_water()
    j = working_range(tests["first"].fastest)

    def unit(study: Study, draws: Draws) -> DrawnUnit:
        errors = SystematicErrors(study.campaign.uncertainty, draws, same_rig)
        return draw_unit(study.open_water(), study.campaign.propeller.diameter, errors)

    def gains(draws: Draws) -> list[Values]:
        with draws.scope(WITHOUT):
            reference = unit(first, draws)
        other = unit(second, draws)
        return [100 * efficiency_gain(reference, other, each) for each in j]

    drawn_gains, draws = propagate(gains, monte_carlo=0)
    device = second.campaign.device
    factor = device.ship_gain_factor or math.nan
    rows = [
        {"J": at, "gain_pct": gain.value, "u95_pct": gain.u95, "ship_gain_pct": factor * gain.value}
        for at, gain in zip(j, map(draws.budget, drawn_gains), strict=True)
        if math.isfinite(gain.value)
    ]
    findings = []
    if device.kind == "boss-cap-fins" and not device.ship_gain_factor:
        findings.append("no gain is given for the ship: set device.ship_gain_factor")
    findings += _idle("first", first, of_data([tests["first"].provenance]))
    findings += _idle("second", second, of_data([tests["second"].provenance]))
    provenances = {f"{side}: open_water": test.provenance for side, test in tests.items()}
    return Comparison(first.campaign, second.campaign, provenances, findings, open_water=rows)

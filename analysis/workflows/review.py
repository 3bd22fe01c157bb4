"""Between two runs: was that one good, where does it lie on the curve, and what should be next?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from towtank.acquisition.plan import Entry
from towtank.acquisition.runfile.notes import Notes, load_notes
from towtank.analysis.data.recording import Reading, load_recording
from towtank.analysis.data.reduction.points import Point, Reduction, reduce
from towtank.analysis.numerics.fitting import Fit, fit_best, fit_polynomial
from towtank.analysis.numerics.grouping import distinct
from towtank.analysis.numerics.outliers import outliers
from towtank.analysis.open_water.curve import efficiency, force_scale
from towtank.analysis.quasi_steady import open_water, propulsion
from towtank.analysis.quasi_steady.sweep import prepare
from towtank.analysis.sources import Origin
from towtank.analysis.water import Water, fresh_water
from towtank.analysis.workflows.campaign import (
    Campaign,
    OpenWaterTest,
    Propeller,
    Sweeps,
    load_campaign,
)
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

OFF_PLAN, WIDE_INTERVAL = 0.02, 0.02
CAMPAIGN_NAME = "campaign.toml"
_USUAL_TEMPERATURE = 15.0  # for display only, where none has been entered
_FIRST_J = np.array([0.0, 0.8, 0.4, 0.2, 0.6])


@dataclass(frozen=True)
class Line:
    """Points, those of the run under review marked `own`, and the fit through them."""

    name: str
    x: Floats
    y: Floats
    own: Floats
    fit: Fit | None
    derived: tuple[Floats, Floats] | None = None  # a curve that follows from other lines' fits


@dataclass
class Review:
    reduction: Reduction
    reasons: list[str] = field(default_factory=list)
    labels: tuple[str, str] = ("", "")
    lines: list[Line] = field(default_factory=list)
    advice: str = ""
    suggestion: Entry | None = None

    @property
    def good(self) -> bool:
        return not self.reasons


def live_coefficients(
    values: Mapping[str, float], diameter: float, temperature: float | None
) -> dict[str, float]:
    """J, KT, 10KQ and η0 as read, before any correction; NaN while the shaft stands."""
    rps, density = values.get("rps", 0.0), _water(temperature).density
    if not (abs(rps) > 0.5 and diameter):
        return dict.fromkeys(("J", "KT", "10KQ", "η0"), math.nan)
    j = values.get("speed", math.nan) / (rps * diameter)
    kt = values.get("thrust", math.nan) / force_scale("KT", density, rps, diameter)
    kq = values.get("torque", math.nan) / force_scale("KQ", density, rps, diameter)
    return {
        "J": j,
        "KT": kt,
        "10KQ": 10 * kq,
        "η0": float(efficiency(j, np.array(kt), np.array(kq))),
    }


def _water(temperature: float | None) -> Water:
    return fresh_water(_USUAL_TEMPERATURE if temperature is None else temperature)


def _means(point: Point) -> dict[str, float]:
    return {name: each.mean for name, each in point.channels.items()}


class Day:
    """The runs of one folder, each reduced once for as long as its notes stay the same."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._reduced: dict[Path, tuple[Notes, Reduction]] = {}

    def runs(self) -> list[Path]:
        return sorted(self.folder.glob("*.h5"), key=lambda path: path.stat().st_mtime_ns)

    def reduction(self, path: Path) -> Reduction:
        notes = load_notes(path)
        if path not in self._reduced or self._reduced[path][0] != notes:
            self._reduced[path] = (notes, reduce(load_recording(path, Reading())))
        return self._reduced[path][1]

    def campaign(self, diameter: float, shafts: int = 1) -> Campaign:
        """The folder's campaign file, or else what the console itself knows."""
        if (self.folder / CAMPAIGN_NAME).exists():
            return load_campaign(self.folder / CAMPAIGN_NAME)
        propeller = Propeller.model_construct(
            diameter=diameter or math.nan, count=2 if shafts > 1 else 1
        )
        return Campaign.model_construct(name=self.folder.name, scale=1.0, propeller=propeller).at(
            self.folder / CAMPAIGN_NAME
        )

    def review(self, path: Path, diameter: float, plan: Sequence[Entry] = ()) -> Review:
        reduction = self.reduction(path)
        review, entry = Review(reduction, _reasons(reduction)), reduction.recording.entry
        if entry is None:
            return review
        if not diameter and entry.test in ("open-water", "quasi-steady"):
            review.advice = "Enter the propeller's diameter to see the diagram."
        elif entry.is_sweep:
            try:
                self._sweep(review, entry, diameter)
            except InputError as error:
                review.reasons.append(error.cause)
        elif entry.test == "open-water":
            _open_water(review, entry, self._alike(entry, "rps"), diameter)
        elif entry.test in ("self-propulsion", "resistance"):
            points = self._alike(entry, "speed" if entry.test == "self-propulsion" else "")
            _towing(review, entry, points, plan)
        return review

    def _alike(self, entry: Entry, setting: str) -> list[tuple[Reduction, Point]]:
        """The accepted points of the same test and condition that share this setting."""
        wanted = {"rps": entry.rps[0], "speed": entry.speed}.get(setting)
        found = []
        for path in self.runs():
            try:
                other = self.reduction(path)
            except InputError:
                continue  # it is named when it is opened, and in the report
            own = other.recording.entry
            same = own and (own.test, own.model, own.condition) == (
                entry.test,
                entry.model,
                entry.condition,
            )
            for point in other.points if same and not other.recording.notes.rejected else ():
                value = _means(point).get(setting, math.nan)
                near = wanted is None or abs(value - wanted) <= 0.03 * abs(wanted)
                if near and np.isfinite(list(_means(point).values())).all():
                    found.append((other, point))
        return found

    def _sweep(self, review: Review, entry: Entry, diameter: float) -> None:
        recording, origin = review.reduction.recording, Origin("sweep")
        channels, water = recording.signals.channels, _water(recording.water_temperature)
        campaign = self.campaign(diameter, 1 + ("rps_2" in channels))
        needed = ("speed", "rps", "thrust", "torque")
        if "tow_force" not in channels:
            test = OpenWaterTest(data=[recording.path.name])
            sweep = prepare(campaign, test, recording, origin, needed, at_speed=False)
            curve = open_water.sweep_curve(campaign, test, sweep, water, [], origin)
            review.labels = ("J", "KT, 10KQ")
            review.lines = [
                Line(
                    label,
                    curve.j,
                    factor * curve.measured[name],
                    0 * curve.j,
                    curve.fits[name].times(factor),
                )
                for name, label, factor in (("KT", "KT", 1), ("KQ", "10KQ", 10))
            ]
            review.advice = (
                f"Quasi-steady curve; hysteresis left in KT: {curve.hysteresis['KT']:.2%}."
            )
        else:
            known = (campaign.quasi_steady or Sweeps(data=[""])).model_copy(update={"idle": []})
            sweep = prepare(
                campaign, known, recording, origin, (*needed, "tow_force"), at_speed=True
            )
            found = propulsion.identify(campaign, known, sweep, water, _thrusts(channels))
            line = found.force
            assert line
            review.labels = ("Thrust [N]", "Tow force less inertia [N]")
            review.lines = [
                Line(
                    "tow force",
                    found.thrust_points,
                    found.force_points,
                    0 * found.thrust_points,
                    line,
                )
            ]
            review.advice = (
                f"Quasi-steady: R = {line(0.0):.2f} ± {line.band(np.zeros(1))[0]:.2f} N, t = "
                f"{1 - line(0.0) + line(1.0):.3f}."
            )
        review.reasons += origin.warnings


def _thrusts(channels: Mapping[str, object]) -> tuple[str, ...]:
    if "unit_thrust" in channels:
        return ("unit_thrust",)
    return tuple(name for name in ("thrust", "duct_thrust") if name in channels)


def _reasons(reduction: Reduction) -> list[str]:
    recording, entry = reduction.recording, reduction.recording.entry
    reasons = [flag.text for flag in reduction.all_flags]
    if recording.run and recording.run.status != "complete":
        reasons.insert(0, f"the run is {recording.run.status}: {recording.run.reason}")
    if recording.notes.rejected:
        reasons.insert(0, f"rejected: {recording.notes.rejected}")
    if entry and not reduction.by_hand and 0 < len(reduction.points) < len(entry.rps):
        reasons.append(f"only {len(reduction.points)} of {len(entry.rps)} steps became steady")
    for point in reduction.points if entry else ():
        assert entry
        for name, planned in (("speed", [entry.speed]), ("rps", entry.rps)):
            value = _means(point).get(name, math.nan)
            nearest = planned[int(np.abs(np.array(planned) - value).argmin())]
            if nearest and abs(value / nearest - 1) > OFF_PLAN:
                reasons.append(
                    f"{name} was {value:.4g}, over {OFF_PLAN:.0%} off the plan's {nearest:g}"
                )
        for name, each in point.channels.items():
            level = max(abs(each.mean), recording.signals.capacities.get(name, math.inf) / 20)
            if each.u95 > WIDE_INTERVAL * level:
                reasons.append(f"{name} is uncertain by ±{each.u95:.2g}, over {WIDE_INTERVAL:.0%}")
    return reasons


def _line(
    review: Review, name: str, x: Floats, y: Floats, own: Floats, straight: bool = False
) -> Line:
    fit = None
    if len(x) and distinct(x) > 1:
        fit = fit_polynomial(x, y, 1) if straight else fit_best(x, y)
        if (outliers(x, y) & (own > 0)).any():
            review.reasons.append(f"its {name} lies off the curve of the other runs")
    return Line(name, x, y, own, fit)


def _open_water(
    review: Review, entry: Entry, points: list[tuple[Reduction, Point]], diameter: float
) -> None:
    rows = [
        live_coefficients(_means(p), diameter, run.recording.water_temperature) for run, p in points
    ]
    if not rows or not np.isfinite([[row["KT"], row["10KQ"], row["J"]] for row in rows]).all():
        return
    j, own = (
        np.array([row["J"] for row in rows]),
        np.array([float(run is review.reduction) for run, _ in points]),
    )
    review.labels = ("J", "KT, 10KQ, η0, uncorrected")
    review.lines = [
        _line(review, name, j, np.array([row[name] for row in rows]), own)
        for name in ("KT", "10KQ")
    ]
    efficiency = _efficiency_curve(*(line.fit for line in review.lines))
    review.lines.append(Line("η0", j, np.array([row["η0"] for row in rows]), own, None, efficiency))
    if (fit := review.lines[0].fit) and fit.dof:
        grid = np.linspace(0, 1.15 * j.max(), 100)
        grid = grid[fit(grid) > 0]
    else:
        fit, grid = None, _FIRST_J
    if len(grid):
        doubt = fit.band(grid) if fit else np.abs(grid[:, None] - j).min(axis=1)
        best = float(grid[doubt.argmax()])
        speed = round(best * entry.rps[0] * diameter, 2)
        review.advice = (
            f"The curve is least sure at J = {best:.2f}: {speed:g} m/s at {entry.rps[0]:g} rps."
        )
        review.suggestion = entry.model_copy(
            update={"speed": speed, "rps": entry.rps[:1], "note": ""}
        )


def _efficiency_curve(kt: Fit | None, kq10: Fit | None) -> tuple[Floats, Floats] | None:
    if kt is None or kq10 is None:
        return None
    j = np.linspace(kt.low, kt.high, 80)
    j = j[(kt(j) > 0) & (kq10(j) > 0)]
    return j, 10 * j * kt(j) / (math.tau * kq10(j))


def _towing(
    review: Review, entry: Entry, points: list[tuple[Reduction, Point]], plan: Sequence[Entry]
) -> None:
    rows = [_means(point) for _, point in points]
    if not rows or not rows[0].keys() & {"tow_force", "resistance"}:
        return
    own = np.array([float(run is review.reduction) for run, _ in points])
    force = np.array([row.get("tow_force", row.get("resistance")) for row in rows])
    if entry.test == "resistance":
        review.labels = ("Speed [m/s]", "Resistance [N]")
        review.lines = [
            _line(review, "resistance", np.array([row["speed"] for row in rows]), force, own)
        ]
        return
    names = [name + side for name in _thrusts(rows[0]) for side in ("", "_2")]
    thrust = np.array([sum(row.get(name, 0.0) for name in names) for row in rows])
    review.labels = ("Thrust [N]", "Tow force [N]")
    review.lines = [_line(review, "tow force", thrust, force, own, straight=True)]
    planned = [
        e.tow_force for e in plan or [entry] if e.speed == entry.speed and e.tow_force is not None
    ]
    target, rates = (
        float(np.median(planned)) if planned else 0.0,
        np.array([row.get("rps", 0.0) for row in rows]),
    )
    if np.ptp(rates) > 0.02 * rates.max():
        rps = round(math.sqrt(max(float(fit_best(force, rates**2, 1, 2)(target)), 0.0)), 2)
        whose = "the plan's middle tow force" if planned else "the model's own self-propulsion"
        outside = (
            "" if force.min() <= target <= force.max() else " It lies outside the loads so far."
        )
        review.advice = f"{rps:g} rps gives {whose}, {target:.3g} N.{outside}"
        review.suggestion = entry.model_copy(update={"rps": [rps], "tow_force": target, "note": ""})

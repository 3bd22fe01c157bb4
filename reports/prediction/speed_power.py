"""The ship's power and rate of rotation against its speed: the curves, and their tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from towtank.analysis.prediction.results import STEPS
from towtank.analysis.workflows.prediction import Prediction, Row, between_speeds, by_speed
from towtank.reports.documents import Rows
from towtank.reports.page import Page
from towtank.reports.style import add_legend, colour, marker
from towtank.reports.tables import Column, add_table, column_of, interval_of, summary_column

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

SPEED = summary_column(STEPS["speed_kn"], by_name=True)
POWER = summary_column(STEPS["delivered_power_kw"])
RPM = summary_column(STEPS["rpm"])
_FACTORS = ("thrust_deduction", "wake_model", "wake_ship", "eta_r", "eta_0", "eta_h", "eta_d")
_CORRECTED = ("trial_power_kw", "trial_rpm", "service_power_kw", "service_rpm")

SUMMARY_COLUMNS = [
    SPEED,
    summary_column(STEPS["effective_power_kw"]),
    POWER,
    interval_of(POWER),
    RPM,
    interval_of(RPM),
    *(summary_column(STEPS[key]) for key in _FACTORS),
]
_TRIAL_SPEED = SPEED._replace(key="trial_speed_kn", heading="Trial speed [kn]")
_SERVICE_SPEED = SPEED._replace(key="service_speed_kn", heading="Service speed [kn]")
AT_POWER_COLUMNS = [
    summary_column(STEPS["brake_power_kw"]),
    POWER._replace(key="power_kw"),
    _TRIAL_SPEED,
    interval_of(_TRIAL_SPEED),
    summary_column(STEPS["trial_rpm"], by_name=True),
    _SERVICE_SPEED,
    interval_of(_SERVICE_SPEED),
    summary_column(STEPS["service_rpm"], by_name=True),
]
CHOICE_COLUMNS = [
    Column("choice", "Choice"),
    POWER,
    Column("power_change_pct", "Power [%]", "+z.1f"),
    Column("rpm_change_pct", "Rate [%]", "+z.1f"),
]
_CORRECTED_COLUMNS = [summary_column(STEPS[key], by_name=True) for key in _CORRECTED]
_ENGINE_COLUMNS = [
    summary_column(STEPS[key], by_name=True) for key in ("shaft_power_kw", "brake_power_kw")
]
_SERVICE_BRAKE_POWER = summary_column(STEPS["service_brake_power_kw"], by_name=True)
_LOAD_COLUMNS = [
    summary_column(STEPS[key])._replace(spec="z.3f") for key in ("xi_p", "xi_n", "xi_v")
]
_SIDE_COLUMNS = [
    Column("side", "Side"),
    SPEED,
    POWER,
    RPM,
    *(summary_column(STEPS[key]) for key in ("wake_model", "wake_ship", "eta_r")),
]


def draw_power(axes: "Axes", speeds: Sequence[Row], trial_runs: Rows = ()) -> None:
    lines = {
        "delivered_power_kw": "delivered",
        "trial_power_kw": "trial",
        "service_power_kw": "service",
        "effective_power_kw": "effective",
    }
    _draw(axes, speeds, lines, trial_runs, "power_kw")
    axes.set_ylabel("Power [kW]")


def _draw_rpm(axes: "Axes", speeds: Sequence[Row], trial_runs: Rows) -> None:
    lines = {"rpm": "predicted", "trial_rpm": "trial", "service_rpm": "service"}
    _draw(axes, speeds, lines, trial_runs, "rpm")
    axes.set_ylabel("Rate of rotation [rpm]")


def _draw(
    axes: "Axes", speeds: Sequence[Row], lines: Mapping[str, str], trial_runs: Rows, trial_key: str
) -> None:
    """A line that repeats the one before it is left out."""
    previous = None
    for number, (key, label) in enumerate(lines.items()):
        values = column_of(speeds, key)
        if values != previous and np.isfinite(np.array(values, float)).all():
            _draw_line(axes, speeds, key, number, label)
        previous = values
    if trial_runs:
        measured = column_of(trial_runs, trial_key)
        axes.plot(column_of(trial_runs, "speed_kn"), measured, "k*", ms=8, label="sea trial")
    axes.set_xlabel("Ship speed [kn]")
    axes.legend()


def _draw_line(
    axes: "Axes", speeds: Sequence[Row], key: str, number: int, label: str | None = None
) -> "Artist":
    tested = by_speed(speeds, "speed_kn")
    fine = np.linspace(tested[0] * (1 + 1e-12), tested[-1] * (1 - 1e-12), 60)
    (line,) = axes.plot(fine, between_speeds(speeds, key, "speed_kn", fine), color=colour(number))
    knots = column_of(speeds, "speed_kn")
    intervals = [row.get(f"{key}_u95") or 0 for row in speeds]
    values = column_of(speeds, key)
    axes.errorbar(knots, values, intervals, fmt=marker(number), c=colour(number), label=label)
    return line


def add_speed_and_power(page: Page, prediction: Prediction) -> None:
    speeds = prediction.speeds
    trial_runs = prediction.trial_points
    with page.figure("The ship's power and rpm. Bars are 95% intervals.", 9, 4.2) as figure:
        power, rpm = figure.subplots(1, 2)
        draw_power(power, speeds, trial_runs)
        _draw_rpm(rpm, speeds, trial_runs)
    caption = f"Method {prediction.method}, {prediction.powering.method.name}"
    add_table(page, speeds, SUMMARY_COLUMNS, caption)
    for caption, columns in further_tables(speeds).items():
        add_table(page, speeds, columns, caption)
    if prediction.at_power:
        add_table(page, prediction.at_power, AT_POWER_COLUMNS, "The speed reached at a given power")
    sides = [
        {"side": name, "speed_kn": row["speed_kn"], **side}
        for row in speeds
        for name, side in zip(("port", "starboard"), row.get("sides", ()), strict=False)
    ]
    if sides:
        add_table(page, sides, _SIDE_COLUMNS, "Each side on its own")


def further_tables(speeds: Sequence[Row]) -> dict[str, list[Column]]:
    """The columns of those that say something new, by their captions."""
    tables = {}
    corrected = any(map(_is_corrected, speeds))
    if corrected:
        tables["With the trial corrections, and with the sea margin"] = [SPEED, *_CORRECTED_COLUMNS]
    if "brake_power_kw" in speeds[0]:
        in_service = [_SERVICE_BRAKE_POWER] if corrected else []
        tables["At the engine"] = [SPEED, *_ENGINE_COLUMNS, *in_service]
    if "xi_p" in speeds[0]:
        tables["Load-variation coefficients, at full scale"] = [SPEED, *_LOAD_COLUMNS]
    return tables


def choices_caption(prediction: Prediction) -> str:
    speed_kn = prediction.speeds[prediction.middle]["speed_kn"]
    return f"What the choices are worth at {speed_kn:.2f} kn; the interval covers none of them"


def power_plot(conditions: Mapping[str, Prediction]) -> Callable[["Axes"], None]:
    """One condition gets all its powers; several get their delivered power. It can be pickled."""
    if only := conditions.get(""):
        return partial(draw_power, speeds=only.speeds, trial_runs=only.trial_points)
    return partial(_draw_each, speeds={name: each.speeds for name, each in conditions.items()})


def _draw_each(axes: "Axes", speeds: Mapping[str, Sequence[Row]]) -> None:
    lines: dict[str, Artist] = {
        name: _draw_line(axes, rows, "delivered_power_kw", number)
        for number, (name, rows) in enumerate(speeds.items())
    }
    axes.set(xlabel="Ship speed [kn]", ylabel="Delivered power [kW]")
    add_legend(axes, lines)


def _is_corrected(row: Row) -> bool:
    predicted = [row["delivered_power_kw"], row["rpm"]]
    return [row[key] for key in _CORRECTED] != predicted + predicted

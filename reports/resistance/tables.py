"""The tables of a resistance test, for the page and the terminal."""

from towtank.analysis.prediction.resistance import ShipResistance, SkinFriction
from towtank.analysis.prediction.steps import steps_of
from towtank.analysis.workflows.resistance import HullResistance
from towtank.analysis.workflows.towed_points import SHIP_ATTITUDES
from towtank.reports.tables import Column, interval_of, summary_column, with_interval

STAGES = (SkinFriction, ShipResistance)
_STEPS = {step.key: step for stage in STAGES for _, step in steps_of(stage)}


def _with_intervals(*columns: Column) -> list[Column]:
    return [each for column in columns for each in (column, interval_of(column))]


_SPEED = summary_column(_STEPS["speed_kn"])
_FROUDE = summary_column(_STEPS["froude"])
_ATTITUDES = [
    Column(each.key, f"{each.name} [{each.unit}]", "z.3f") for each in SHIP_ATTITUDES.values()
]

SUMMARY_COLUMNS = [
    _SPEED,
    _FROUDE,
    *_with_intervals(
        *(summary_column(_STEPS[key]) for key in ("ct_towed", "cr", "c_appendages_measured"))
    ),
    summary_column(_STEPS["ct_ship"]),
    summary_column(_STEPS["ship_resistance_kn"]),
    *_with_intervals(Column("effective_power_kw", "PE [kW]", ".1f")),
]
ATTITUDE_COLUMNS = [_SPEED, *_with_intervals(*_ATTITUDES)]
POINT_COLUMNS = [
    Column("source", "Point"),
    Column("model_speed", "V [m/s]", ".3f"),
    _FROUDE,
    Column("resistance_n", "R [N]", ".3f"),
    Column("ct", "1000 CT", ".4f", 1000),
    Column("ct_faired", "Faired", ".4f", 1000),
    Column("departure", "Departure", "+z.2%"),
    *_ATTITUDES,
]


def form_factor_text(result: HullResistance) -> str:
    values = result.form_factor
    hull = result.hull.hull
    if hull.settings.extrapolation == "froude":
        return "k = 0, by Froude's extrapolation"
    if hull.particulars.ship.form_factor is not None:
        return f"k = {values['form_factor']:.4f}, as given"
    low, high = hull.settings.prohaska_range
    k = with_interval(values["form_factor"], values["form_factor_u95"])
    return f"k = {k}, by Prohaska's method at Fr {low:g} to {high:g}"

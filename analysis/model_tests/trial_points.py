"""Trial points that are already corrected for wind, waves and current."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from towtank.analysis.data.provenance import Findings
from towtank.tankio.arrays import Floats
from towtank.tankio.quantities import Quantity, name_key
from towtank.tankio.tables import Table, read_table
from towtank.tankio.units import KNOT

PowerKind = Literal["delivered", "shaft", "brake"]

POWER = Quantity("power", "W", ("P", "PD", "delivered_power"))
_UPSTREAM: dict[PowerKind, tuple[str, ...]] = {
    "shaft": ("PS", "shaft_power", "SHP"),
    "brake": ("PB", "brake_power", "engine_power", "BHP"),
}
_SPEED = Quantity(
    "speed", "m/s", ("ship_speed", "VS", "V", "STW", "speed_through_water", "knots:kn")
)
_SHIP = Quantity(
    "ship", "", ("ship_name", "name", "vessel", "hull", "ship_no", "hull_no", "yard_no")
)
_SUMMARIES = ("total", "sum", "mean", "average")
POINT_QUANTITIES = (_SHIP.name, _SPEED.name, POWER.name, "rps")


@dataclass(frozen=True)
class TrialPoints:
    """`power_kw` is that of all shafts, as measured. A ship with no name is ""."""

    path: Path
    ships: list[str]
    speed_kn: Floats
    power_kw: Floats
    rpm: Floats
    power_kind: PowerKind = "delivered"
    corrected: bool = True
    warnings: Findings = field(default_factory=list)


def read_points(path: Path, mapping: Mapping[str, str] | None = None) -> TrialPoints:
    table = read_table(path, mapping)
    speed = with_stated_unit(table, _SPEED, "kn")
    power, power_kind = read_power(table)
    rps = table.numbers("rps")
    wrong = (speed <= 0) | (power <= 0) | (rps <= 0)
    if wrong.any():
        raise table.error("speed, rpm and power must be above zero", int(wrong.argmax()))
    return TrialPoints(
        path=path,
        ships=_ships(table),
        speed_kn=speed / KNOT,
        power_kw=power / 1000,
        rpm=60 * rps,
        power_kind=power_kind,
        warnings=[f"{path.name}: {note}" for note in table.notes],
    )


def _ships(table: Table) -> list[str]:
    """A name that is written once holds for the rows below it."""
    if not table.has(_SHIP):
        return [""] * len(table)
    ships: list[str] = []
    spellings: dict[str, str] = {}
    for row, name in enumerate(table.texts(_SHIP)):
        key = name_key(name)
        if key in _SUMMARIES:
            raise table.error(f"'{name}' is no ship; remove this row", row)
        if key:
            ships.append(spellings.setdefault(key, name.strip()))
        else:
            ships.append(ships[-1] if ships else "")
    return ships


def read_power(table: Table) -> tuple[Floats, PowerKind]:
    """The column nearest to the propeller, and where its name says that it was measured."""
    candidates = [POWER, *(replace(POWER, synonyms=names) for names in _UPSTREAM.values())]
    quantity = next(filter(table.has, candidates), POWER)
    power = with_stated_unit(table, quantity, "kW")
    label = name_key(table.headings[table.require(quantity).index].label)
    for kind, names in _UPSTREAM.items():
        if label.startswith(tuple(map(name_key, names))) or kind in label:
            return power, kind
    return power, "delivered"


def with_stated_unit(table: Table, quantity: Quantity, example: str) -> Floats:
    """At sea a bare number is as likely in knots or kW as in SI units."""
    match = table.require(quantity)
    heading = table.headings[match.index]
    in_header = heading.unit or match.unit != quantity.unit
    in_map = "[" in table.mapping.get(quantity.name, "")
    in_label = heading.label.lower().replace(" ", "").endswith(("m/s", "ms", "_w"))
    if not (in_header or in_map or in_label):
        raise table.error(f"give its unit, as in '{heading.label} [{example}]'", None, match.index)
    return table.numbers(quantity)

"""The units of HDF5 channels, wherever in the file they stand."""

from collections.abc import Mapping

from towtank.analysis.data.importers.clocks import is_time_name
from towtank.analysis.data.importers.hdf5_tree import Facts
from towtank.tankio import units
from towtank.tankio.quantities import name_key, readings_of, split_header

UNIT = (
    "unit units unit_string unit_name engineering_unit engineering_units eu uom "
    "physical_unit column_units channel_units"
)
COLUMNS = "columns column_names channel_names channels names labels header signal_names"


def names_its_unit(name: str) -> bool:
    label, unit = split_header(name)
    return bool(unit) or any(units.is_common_unit(each) for _, each in readings_of(label))


def unit_from_groups(
    name: str, place: tuple[str, ...], groups: Mapping[tuple[str, ...], Facts]
) -> str:
    """For a channel that states none itself, from the nearest group around it that does."""
    key = name.replace(" ", "_")
    for depth in reversed(range(len(place) + 1)):
        around = place[:depth]
        group = groups[around]
        tables = [groups.get((*around, each)) for each in ("units", "Units", "UNITS")]
        stated = [
            group.text(f"{key}_unit {key}_units"),
            *(table.text(key) for table in tables if table),
            _listed(name, group),
            _for_all(name, group),
        ]
        if unit := next(filter(None, stated), ""):
            return unit
    return ""


def _listed(name: str, group: Facts) -> str:
    names = [name_key(each) for each in group.texts(COLUMNS)]
    written = group.texts(UNIT)
    if len(names) != len(written) or name_key(name) not in names:
        return ""
    return written[names.index(name_key(name))]


def _for_all(name: str, group: Facts) -> str:
    """A group's one unit may also be a system's name, such as SI, and is not its clock's."""
    if is_time_name(name):
        return group.text("time_unit time_units")
    unit = group.text(UNIT)
    return unit if units.is_common_unit(unit) and not names_its_unit(name) else ""

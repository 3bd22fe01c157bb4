"""ATI's .cal files: the matrix from volts to loads, about the origin that the maker states."""

import datetime
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from towtank.calibrations import spellings
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.text import read_text

_SIX_AXES = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"]
_MASS_AS_FORCE = {"kg": "kgf", "g": "gf"}


@dataclass(frozen=True)
class MakersMatrix:
    """`matrix` gives loads from outputs, in SI units."""

    loads: list[tuple[str, str]]
    outputs: list[tuple[str, str]]
    matrix: Floats
    capacities: list[float | None]
    serial: str = ""
    date: datetime.date | None = None
    warnings: list[str] = field(default_factory=list)


def read_ati(path: Path) -> MakersMatrix:
    sensor = _parse(path)
    block = sensor.find("Calibration")
    axes = [] if block is None else block.findall("UserAxis") or block.findall("Axis")
    if block is None or not axes:
        raise InputError("it has no Calibration with UserAxis or Axis rows", path)
    loads = []
    rows: list[list[float]] = []
    capacities = []
    for axis in axes:
        name = axis.get("Name", "")
        unit = "N" if name.startswith("F") else "N m"
        factor = _factor(block, "ForceUnits" if unit == "N" else "TorqueUnits", unit, path)
        try:
            scale = float(axis.get("scale", 1)) if axis.tag == "Axis" else 1.0
            rows.append([factor * float(value) / scale for value in axis.get("values", "").split()])
            capacities.append(factor * float(top) if (top := axis.get("max")) else None)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(str(error), path, f"axis {name}") from None
        if len(rows[-1]) != len(rows[0]) or not rows[0] or not np.isfinite(rows[-1]).all():
            raise InputError("every axis needs one number for each gauge", path, f"axis {name}")
        loads.append((re.sub("^T", "M", name), unit))
    matrix = np.array(rows)
    if axes[0].tag == "Axis":  # UserAxis rows have the transform in them already
        matrix = _transform(block, [name for name, _ in loads], path) @ matrix
    return MakersMatrix(
        loads=loads,
        outputs=[(f"G{number}", "V") for number in range(len(rows[0]))],
        matrix=matrix,
        capacities=capacities,
        serial=sensor.get("Serial", ""),
        date=_date(block),
        warnings=_unused(sensor, block),
    )


def _parse(path: Path) -> ElementTree.Element:
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", read_text(path))
    if "<!ENTITY" in text:
        raise InputError("XML entities have no place in a calibration file", path)
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"not an ATI calibration file: {error}", path) from None


def _date(block: ElementTree.Element) -> datetime.date | None:
    try:
        return datetime.datetime.strptime(block.get("CalDate", ""), "%m/%d/%Y").date()
    except ValueError:
        return None


def _factor(
    block: ElementTree.Element, key: str, unit: str, path: Path, default: str = ""
) -> float:
    written = block.get(key) or default
    if not written:
        raise InputError("this attribute of Calibration is missing", path, key)
    try:
        return spellings.conversion(_MASS_AS_FORCE.get(written.lower(), written), unit).factor
    except ValueError as error:
        raise InputError(str(error), path, key) from None


def _along_xyz(transform: ElementTree.Element, letter: str, path: Path) -> Floats:
    values = []
    for key in (f"{letter}x", f"{letter}y", f"{letter}z"):
        written = transform.get(key) or "0"
        try:
            value = float(written)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"'{written}' is not a number", path, f"BasicTransform {key}")
        values.append(value)
    return np.array(values)


def _transform(block: ElementTree.Element, names: list[str], path: Path) -> Floats:
    """The origin moves first. Then the axes turn about x, the new y and the new z."""
    from scipy.spatial.transform import Rotation

    transform = block.find("BasicTransform")
    if transform is None:
        return np.eye(len(names))
    shift = _along_xyz(transform, "D", path)
    angles = _along_xyz(transform, "R", path)
    if not (shift.any() or angles.any()):
        return np.eye(len(names))
    if sorted(names) != _SIX_AXES:
        raise InputError("it needs all six axes, Fx to Tz", path, "BasicTransform")
    if shift.any():
        shift *= _factor(block, "DistUnits", "m", path)
    angles *= _factor(block, "AngleUnits", "rad", path, default="degrees")
    moved = np.eye(6)
    moved[3:, :3] = np.cross(np.eye(3), shift).T  # M + F × d
    turned = np.kron(np.eye(2), Rotation.from_euler("XYZ", angles).as_matrix().T)
    order = [_SIX_AXES.index(name) for name in names]
    return np.asarray((turned @ moved)[np.ix_(order, order)])


def _unused(sensor: ElementTree.Element, block: ElementTree.Element) -> list[str]:
    warnings = []
    if (count := len(sensor.findall("Calibration"))) > 1:
        part = block.get("PartNumber", "unnamed")
        warnings.append(f"the file holds {count} calibrations; the first ({part}) is taken")
    if any(block.find(tag) is not None for tag in ("BiasSlope", "GainSlope")):
        warnings.append("the file's software temperature compensation is not applied")
    return warnings

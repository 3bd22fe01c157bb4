"""ATI's BasicTransform, against the statics of a force at a point."""

import numpy as np
import pytest

from towtank.calibrations.importing import import_to_file
from towtank.tankio.errors import InputError

AXES = ("Fx", "Fy", "Fz", "Tx", "Ty", "Tz")
POUND, INCH = 4.4482216152605, 0.0254
SYSTEMS = [
    ('ForceUnits="N" TorqueUnits="N-m" DistUnits="m"', 1, 1, 1, np.pi / 180),
    ('ForceUnits="N" TorqueUnits="N-mm" DistUnits="in" AngleUnits="radians"', 1, 1e-3, INCH, 1),
    ('ForceUnits="lb" TorqueUnits="in-lb" DistUnits="mm"', POUND, POUND * INCH, 1e-3, np.pi / 180),
    ('ForceUnits="klbf" TorqueUnits="lbf-ft" DistUnits="ft" AngleUnits="rad"',
     1000 * POUND, 12 * POUND * INCH, 12 * INCH, 1),
    ('ForceUnits="g" TorqueUnits="kg-cm" DistUnits="cm" AngleUnits="deg"',
     9.80665e-3, 9.80665e-2, 0.01, np.pi / 180),
]  # fmt: skip


def rows(tag, matrix, order=range(6), scale=1):
    return "".join(
        f'<{tag} Name="{AXES[at]}" values="{" ".join(map(str, matrix[at] * scale))}" '
        f'max="100" scale="{scale}"/>'
        for at in order
    )


def imported(folder, body, units=SYSTEMS[0][0]):
    block = f'<Calibration CalDate="3/2/2099" {units}>{body}</Calibration>'
    (folder / "FT1.cal").write_text(f'<FTSensor Serial="FT1">{block}</FTSensor>')
    return import_to_file(folder / "FT1.cal", folder / "c.toml", replace=True)


def turned_axes(angles):
    """Unit vectors as rows, turned about each of their own in turn by Rodrigues' formula."""
    axes = np.eye(3)
    for index, angle in enumerate(angles):
        about = axes[index]
        along = np.outer(axes @ about, about)
        axes = along + (axes - along) * np.cos(angle) + np.cross(about, axes) * np.sin(angle)
    return axes


@pytest.mark.parametrize(("units", "force", "torque", "length", "angle"), SYSTEMS)
def test_the_transform_moves_and_turns_the_origin(tmp_path, units, force, torque, length, angle):
    random = np.random.default_rng(len(units))
    in_si = 10 * np.eye(6) + random.normal(size=(6, 6))
    origin = random.uniform(-0.05, 0.05, 3)
    angles = random.uniform(-3, 3, 3)
    written = zip(
        ("Dx", "Dy", "Dz", "Rx", "Ry", "Rz"), [*origin / length, *angles / angle], strict=True
    )
    transform = " ".join(f'{key}="{value}"' for key, value in written)
    matrix = in_si / np.repeat([force, torque], 3)[:, None]
    body = rows("Axis", matrix, random.permutation(6), 2.5) + f"<BasicTransform {transform}/>"
    calibration = imported(tmp_path, body, units).calibration

    push = random.normal(size=3)
    point = random.normal(size=3)
    volts = np.linalg.solve(in_si, [*push, *np.cross(point, push)])
    found = dict(zip(calibration.load_names, calibration.apply(volts[None])[0], strict=True))
    axes = turned_axes(angles)
    assert [found[name] for name in ("Fx", "Fy", "Fz", "Mx", "My", "Mz")] == pytest.approx(
        [*axes @ push, *axes @ np.cross(point - origin, push)]
    )


@pytest.mark.parametrize("with_user_axes", [False, True])
def test_the_transform_is_applied_once(tmp_path, with_user_axes):
    moved = 10 * np.eye(6)
    moved[3, 1] = 0.1
    moved[4, 0] = -0.1
    body = rows("Axis", 10 * np.eye(6)) + '<BasicTransform Dz="0.01"/>'
    body += rows("UserAxis", moved) * with_user_axes
    loads = imported(tmp_path, body).calibration.apply(10 * np.eye(6)[:2])
    assert loads == pytest.approx(np.array([[100, 0, 0, 0, -1, 0], [0, 100, 0, 1, 0, 0]]))


@pytest.mark.parametrize(
    ("order", "transform", "units", "message"),
    [
        (range(6), 'Dz="1"', "", "DistUnits: this attribute"),
        (range(6), 'Dz="1"', 'DistUnits="N"', "DistUnits: the unit 'N'"),
        (range(6), 'Rz="1"', 'AngleUnits="mm"', "AngleUnits: the unit 'mm'"),
        (range(6), 'Dy="nan"', 'DistUnits="m"', "Dy: 'nan' is not a number"),
        ((0, 5), 'Dz="1"', 'DistUnits="m"', "all six axes"),
    ],
)
def test_a_transform_that_cannot_be_applied_is_refused(tmp_path, order, transform, units, message):
    body = rows("Axis", np.eye(6), order) + f"<BasicTransform {transform}/>"
    with pytest.raises(InputError, match=message):
        imported(tmp_path, body, f'ForceUnits="N" TorqueUnits="N-m" {units}')


def test_what_is_left_unused_is_named(tmp_path):
    body = rows("Axis", np.eye(6)) + '<GainSlope values="1"/></Calibration><Calibration>'
    several, temperature = imported(tmp_path, body).warnings
    assert "2 calibrations" in several
    assert "temperature compensation" in temperature

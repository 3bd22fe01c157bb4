"""Units however they are spelt."""

import subprocess
import sys

import pytest

from towtank.tankio.units import Kind, canonical, conversion, kind_of

SPELLINGS = {
    Kind.FORCE: "N|kN|KN|mN|daN|kgf|kp|lbf|Newton|kilonewton|kip",
    Kind.MOMENT: "Nm|N m|N.m|N*m|N·m|N⋅m|N-m|NM|kNm|kN.m|mNm|Nmm|kpm|kgf·cm|lbf-in|in-lbs|ft lbf",
    Kind.ELECTRIC: "V|Volts|mV|mV/V|mV / V|µV/V|mA|A",
    Kind.STRAIN: "µm/m|μm/m|um/m|µε|microstrain|mm/m",
    Kind.LENGTH: "m|mm|cm|in|ft|millimeter",
    Kind.ANGLE: "deg|°|º|rad|mrad|Degrees",
    Kind.PRESSURE: "Pa|kPa|MPa|mbar|psi|N/mm²|mmH2O",
    Kind.ACCELERATION: "m/s2|m/s²|m/s^2|g",
    Kind.SPEED: "m/s|m s-1|kn|knots|mm/s",
    Kind.ROTATION_RATE: "1/s|rpm|Hz|rad/s|deg/s",
    Kind.TEMPERATURE: "degC|°C|K|°F",
    Kind.TIME: "s|ms|min",
    Kind.NONE: "| |-|1",
    Kind.OTHER: "kg|W|%|counts|wibble",
}


@pytest.mark.parametrize("kind", Kind)
def test_every_spelling_has_its_kind(kind):
    spellings = SPELLINGS[kind].split("|")
    assert {each: kind_of(each) for each in spellings} == dict.fromkeys(spellings, kind)


@pytest.mark.parametrize(
    ("shown", "spellings"),
    [
        ("N m", "Nm|N.m|N*m|N·m|N-m|N m"),
        ("kN m", "kNm|kN*m"),
        ("kN", "kN|KN"),
        ("kn", "kn|knots"),
        ("kgf", "kp|kgf|Kgf"),
        ("lbf in", "lbf-in|in-lb|in·lbf"),
        ("deg", "°|Degrees"),
        ("µm/m", "um/m|μm/m|microstrain"),
        ("mV/V", "mv/v|mV / V"),
        ("wibble", "wibble"),
    ],
)
def test_a_unit_is_shown_in_one_way_and_keeps_its_size(shown, spellings):
    assert {canonical(each) for each in spellings.split("|")} == {shown}


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [("lbf-in", "N m", 0.112984829), ("ozf", "N", 0.278013851), ("psi", "Pa", 6894.75729)],
)
def test_factors_against_printed_values(written, unit, factor):
    assert conversion(written, unit).factor == pytest.approx(factor, rel=1e-8)


def test_common_units_do_not_load_pint():
    code = (
        "import sys; from towtank.tankio.units import kind_of\n"
        "for unit in ('N m', 'Nm', 'V/V', '1/s', 'degC', 'kg', '', 'm/s2', 'g'): kind_of(unit)\n"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

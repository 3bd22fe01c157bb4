"""Units, load series and tares, as balance laboratories write them."""

import numpy as np
import pytest

from tests.reports.reading import read_page
from towtank.calibrations.applying import apply_to_file
from towtank.calibrations.certifying import certify
from towtank.calibrations.fit import FitSettings
from towtank.calibrations.loadings import Weights
from towtank.tankio.errors import InputError

POUND, INCH = 4.4482216152605, 0.0254
GAINS = np.array([[1.2, 0.03], [-0.02, 1.5]])
TARES = np.array([[0, 0], [30, -20], [-15, 2500], [20, -2500]])
NAMES = "NF,PM,rNF,rPM"
UNITS = "lbs,in-lbs,microV/V,microV/V"


def loadings():
    """Four series, each one way in one component. Two tares are far over the loads."""
    steps = np.array([0, 0.25, 0.5, 1, 0.5, 0])
    loads = np.vstack(
        [np.outer(steps, top) for top in ([1000, 0], [-1000, 0], [0, 800], [0, -800])]
    )
    outputs = (loads + np.repeat(TARES, 6, axis=0)) @ GAINS.T + 7
    return np.hstack([loads, outputs + np.random.default_rng(0).normal(0, 0.02, outputs.shape)])


def write(folder, head, labels=None, numbers=None):
    labels = labels or np.repeat(list("1234"), 6)
    numbers = loadings() if numbers is None else numbers
    body = [",".join([label, *map(str, row)]) for label, row in zip(labels, numbers, strict=True)]
    (folder / "t.csv").write_text("\n".join([head, *body, ""]), encoding="utf-8")
    return folder / "t.csv"


def fitted(table, names=NAMES, weights=None, series=None):
    columns = names.split(",")
    return certify(
        [table],
        table.with_suffix(".toml"),
        loads=columns[:2],
        outputs=columns[2:],
        weights=weights or Weights(),
        settings=FitSettings("B"),
        replace=True,
        series=series,
    ).certificate


def assert_true_balance(certificate, force=POUND, moment=POUND * INCH):
    calibration = certificate.calibration
    assert [load.unit for load in calibration.loads] == ["N", "N m"]
    assert calibration.capacities == pytest.approx([1000 * force, 800 * moment])
    assert np.array(calibration.linear) * [force, moment] * 1e6 == pytest.approx(GAINS, abs=1e-4)
    tares = np.array([list(tare.loads.values()) for tare in certificate.tares])
    assert tares / [force, moment] == pytest.approx(TARES, abs=0.2)


@pytest.mark.parametrize(
    ("head", "names"),
    [
        (f"Series1,{NAMES}\n,{UNITS}", NAMES),
        (f"series 1,{NAMES}\n-,[lb],[lb-in],[µV/V],[microvolts/volt]", NAMES),
        (f",{UNITS}\nLoad series,{NAMES}", NAMES),
        (f"; names\n,{NAMES}\n; units\n,{UNITS}\n; limits\n,1000,800,,\nSeries1,{NAMES}", NAMES),
        (f"rPM,rNF,PM,NF\nuV/V,uV/V,in lbs,pounds\n; loadings\nSERIES_NO,{NAMES}", NAMES),
        ("Series #,NF (lbs),PM [in-lbs],rNF [microV/V],rPM (micro V/V)", NAMES),
        ("series,NF_lbs,PM_in_lbs,a_microV/V,b uV/V", "NF_lbs,PM_in_lbs,a_microV/V,b uV/V"),
        (f"series,{NAMES}", "NF [lbs],PM [in-lbs],rNF [microV/V],rPM [microV/V]"),
    ],
)
def test_units_and_series_wherever_they_stand(tmp_path, head, names):
    table = write(tmp_path, head)
    assert_true_balance(fitted(table, names))
    loads = apply_to_file(table.with_suffix(".toml"), table).loads
    assert loads[3] == pytest.approx([1000 * POUND, 0], abs=0.5)


@pytest.mark.parametrize(
    ("units", "force", "moment"),
    [
        ("kips,ft-lbs", 1000 * POUND, 12 * POUND * INCH),
        ("oz,oz-in", POUND / 16, POUND * INCH / 16),
        ("kgf,kg-cm", 9.80665, 0.0980665),
        ("mN,mNm", 1e-3, 1e-3),
    ],
)
def test_other_units_of_load(tmp_path, units, force, moment):
    table = write(tmp_path, f"series,{NAMES}\n,{units},microV/V,microV/V")
    assert_true_balance(fitted(table), force, moment)


def test_pounds_are_masses_only_with_a_local_gravity(tmp_path):
    table = write(tmp_path, f"series,{NAMES}\n,{UNITS}")
    assert "pounds of force" in fitted(table).warnings[0]
    weighed = fitted(table, weights=Weights(gravity=9.78))
    assert "taken as masses" in weighed.warnings[0]
    assert_true_balance(weighed, force=0.45359237 * 9.78 * (1 - 1.2 / 8000))


def test_a_unit_is_never_dropped_silently(tmp_path):
    table = write(tmp_path, "series,NF,PM [glugs],rNF [mV/V],rPM")
    missing, unknown, overruled, _ = fitted(table, "NF,PM,rNF [V],rPM").warnings
    assert "NF has no unit" in missing
    assert "'glugs' of PM is unknown" in unknown
    assert "'rNF [V]' has no effect" in overruled
    table = write(tmp_path, "series,NF,PM,rNF,rPM [V]")
    assumed, unconverted, *_ = apply_to_file(table.with_suffix(".toml"), table).warnings
    assert "rNF has no unit, and is taken to be in mV/V" in assumed
    assert "rPM is in V, but" in unconverted
    with pytest.raises(InputError, match="line 2: NF is in 'lbs' here, and in 'N'"):
        fitted(write(tmp_path, f"series,NF [N],PM,rNF,rPM\n,{UNITS}"))


@pytest.mark.parametrize("once", [False, True])
def test_series_may_be_words_in_any_column(tmp_path, once):
    words = ["+NF", "NF down", "pitch up", "-PM"]
    labels = [word * (row == 0 or not once) for word in words for row in range(6)]
    certificate = fitted(write(tmp_path, f"Set-up,{NAMES}\n,{UNITS}", labels), series="set-up")
    assert_true_balance(certificate)
    assert [(tare.series, tare.loadings) for tare in certificate.tares] == [(w, 6) for w in words]


@pytest.mark.parametrize("fault", ["unnamed series", "wild cell", "unsigned loads"])
def test_a_sound_gauge_is_not_called_dead(tmp_path, fault):
    numbers = loadings()
    if fault == "unnamed series":
        numbers[:, 2] += np.repeat([0, 9000, -9000, 0], 6)
    if fault == "wild cell":
        numbers[8, 3] = -1e6
    if fault == "unsigned loads":
        numbers[:, :2] = np.abs(numbers[:, :2])
    column = "set-up" if fault == "unnamed series" else "series"
    cause = "moves, but not with" if fault == "unsigned loads" else "follows the loads, but jumps"
    with pytest.raises(InputError, match=cause):
        fitted(write(tmp_path, f"{column},{NAMES}\n,{UNITS}", numbers=numbers))


def test_small_tares_without_a_series_are_pointed_out(tmp_path):
    numbers = loadings()
    numbers[12:, 3] -= np.repeat([2480, -2480], 6) * 1.5
    certificate = fitted(write(tmp_path, f"set-up,{NAMES}\n,{UNITS}", numbers=numbers))
    assert certificate.poor
    assert any("--series" in text for text in certificate.warnings)


def test_a_mistyped_series_is_pointed_out(tmp_path):
    labels = ["1", "1.0", "l", *"111", *np.repeat(list("234"), 6)]
    _, alone = fitted(write(tmp_path, f"series,{NAMES}\n,{UNITS}", labels)).warnings
    assert "line 5 is alone in its load series" in alone


def test_a_row_counter_is_no_series(tmp_path):
    table = write(tmp_path, f"series,{NAMES}\n,{UNITS}", [str(row) for row in range(24)])
    with pytest.raises(InputError, match="--series none"):
        fitted(table)


def test_the_tares_are_in_the_certificate_and_the_json(cli, tmp_path):
    table = write(
        tmp_path, f"series,{NAMES}\n,N,Nm,mV/V,mV/V", np.repeat(["<a>", *"bcd"], 6).tolist()
    )
    columns = ("--loads", "NF,PM", "--outputs", "rNF,rPM")
    found = cli("calibrate", "fit", table, *columns, "--out", tmp_path / "c.toml", "--json").json
    loads = pytest.approx({"NF": 30, "PM": -20}, abs=0.05)
    assert found["tares"][1] == {"series": "b", "loadings": 6, "loads": loads}
    header, *rows = read_page(tmp_path / "c.certificate.html").tables[2]
    assert header == ["Series", "Loadings", "NF [N]", "PM [N m]"]
    assert rows[0] == ["<a>", "6", "0.00", "0.00"]
    assert np.array([row[2:] for row in rows], float) == pytest.approx(TARES, abs=0.2)

import shutil

import numpy as np
import pytest

import towtank
from towtank.analysis.data.water import fresh_water, sea_water
from towtank.analysis.numerics.fitting import fit_best
from towtank.tankio.errors import InputError

PUBLISHED = ("vp1304", "clt5400", "clt2465")
J = np.linspace(0.1, 0.9, 12)
KT, KQ = 0.45 - 0.3 * J - 0.15 * J**2, 0.065 - 0.04 * J - 0.015 * J**2


def column(rows, key):
    return np.array([row[key] for row in rows])


def numbers(path):
    return np.loadtxt(path, delimiter=",", skiprows=1).T


def from_table(tmp_path, header, *columns, **options):
    np.savetxt(
        tmp_path / "t.csv", np.column_stack(columns), "%.7g", ",", header=header, comments=""
    )
    return towtank.open_water(tmp_path / "t.csv", **options)


def edited_case(cases, tmp_path, old, new):
    shutil.copytree(cases / "clt5400", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "campaign.toml"
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    ("celsius", "fresh", "sea"),
    [
        (10, (999.7025, 1.3063), (1027.0000, 1.3604)),
        (15, (999.1026, 1.1386), (1026.0210, 1.1892)),
        (20, (998.2072, 1.0034), (1024.8103, 1.0508)),
        (25, (997.0476, 0.8927), (1023.3873, 0.9371)),
    ],
)
def test_water_against_the_ittc_table(celsius, fresh, sea):
    for water, table, tolerance in (
        (fresh_water(celsius), fresh, 6e-5),
        (sea_water(celsius), sea, 3.2e-4),
    ):
        assert (water.density, water.viscosity * 1e6) == pytest.approx(table, rel=tolerance)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_ittc78_tables(cli, cases, name, tmp_path):
    result = cli("open-water", cases / name / "campaign.toml", "--json", "--out", tmp_path).json
    published = dict(
        zip(
            ("J", "Re", "CDM", "dCD", "dKT", "dKQ"),
            numbers(cases / name / "published_ittc78.csv"),
            strict=False,
        )
    )
    for key, values in published.items():
        assert column(result["ship"], key) == pytest.approx(values, rel=1e-3)
    _, kt, ten_kq, _ = numbers(cases / name / "open_water.csv")
    assert column(result["model"], "KT") == pytest.approx(kt, abs=2e-4)
    assert 10 * column(result["model"], "KQ") == pytest.approx(ten_kq, abs=2e-4)
    assert not result["warnings"]
    assert {"report.html", "result.json", "result-model.csv", "result-ship.csv"} <= {
        p.name for p in tmp_path.iterdir()
    }


@pytest.mark.parametrize(
    ("name", "in_kt", "in_10kq"), [("clt2465", 5e-4, 2e-3), ("clt5400", 7e-4, 5e-3)]
)
def test_the_published_strip_tables(cli, cases, name, in_kt, in_10kq, tmp_path):
    ship = cli(
        "open-water",
        cases / name / "campaign.toml",
        "--scaling",
        "strip",
        "--json",
        "--out",
        tmp_path,
    ).json["ship"]
    _, kt, ten_kq, _ = numbers(cases / name / "published_strip.csv")
    assert column(ship, "KT") == pytest.approx(kt, abs=in_kt)
    assert 10 * column(ship, "KQ") == pytest.approx(ten_kq, abs=in_10kq)
    assert all(0.05 < row["dKQ_plate"] / row["dKQ"] < 0.5 for row in ship)


def test_strips_agree_with_ittc78_on_a_conventional_blade(cases):
    whole, strips = (
        towtank.open_water(cases / "vp1304/campaign.toml", scaling=s)["ship"][8]
        for s in ("ittc78", "strip")
    )
    assert (strips["J"], strips["KT"], strips["KQ"]) == pytest.approx(
        (1.0, whole["KT"], whole["KQ"]), rel=0.01
    )


def test_a_raked_blade_is_integrated_along_its_rake_line(cases, tmp_path):
    path = edited_case(cases, tmp_path, "end_plate", "# end_plate")
    upright, blade = (
        towtank.open_water(path, scaling="strip")["ship"],
        numbers(tmp_path / "blade.csv"),
    )
    raked = np.column_stack([*blade, 0.75 * 2.7 * blade[0]])  # a 3-4-5 triangle
    np.savetxt(
        tmp_path / "blade.csv",
        raked,
        delimiter=",",
        header="r/R,P/D,chord,thickness,rake",
        comments="",
    )
    assert column(towtank.open_water(path, scaling="strip")["ship"], "dKQ") == pytest.approx(
        1.25 * column(upright, "dKQ")
    )


def test_measured_loads_give_one_curve_for_each_rate(tmp_path):
    rps, j, kt, kq = np.repeat([10, 20], 12), *(np.tile(each, 2) for each in (J, KT, KQ))
    force = 998.2072 * rps**2 * 0.25**4
    result = from_table(
        tmp_path,
        "V,rpm,T,Q",
        j * rps * 0.25,
        60 * rps,
        kt * force,
        kq * force * 0.25,
        diameter=0.25,
        temperature=20,
    )
    assert [(c["rps"], c["fits"]["KT"]["degree"]) for c in result["curves"]] == [(10, 2), (20, 2)]
    assert result["curves"][0]["fits"]["KT"]["coefficients"] == pytest.approx(
        [0.45, -0.3, -0.15], abs=1e-5
    )
    assert column(result["model"], "eta0") == pytest.approx(j * kt / kq / 2 / np.pi, rel=1e-4)
    with pytest.raises(InputError, match="temperature"):
        towtank.open_water(tmp_path / "t.csv", diameter=0.25)
    with pytest.raises(InputError, match="diameter"):
        towtank.open_water(tmp_path / "t.csv", temperature=20)


@pytest.mark.parametrize("at", [0, 5, 11])
def test_an_outlier_is_flagged_and_not_dropped(tmp_path, at):
    scatter = np.random.default_rng(1).normal(0, 3e-4, 12)
    result = from_table(tmp_path, "J,KT,KQ", J, KT + scatter + 0.02 * (np.arange(12) == at), KQ)
    assert np.flatnonzero(column(result["model"], "outlier")).tolist() == [at]
    assert f"line {at + 2}" in result["warnings"][0]


def test_bands_cover_the_true_curve():
    random = np.random.default_rng(0)
    fits = [fit_best(J, KT + random.normal(0, 1e-3, 12)) for _ in range(300)]
    assert 0.91 < np.mean([np.abs(fit(J) - KT) <= fit.band(J) for fit in fits]) < 0.97
    assert np.mean([fit.degree == 2 for fit in fits]) > 0.9


def test_a_hidden_factor_is_an_error_not_a_curve(tmp_path):
    eta = J * KT / KQ / 2 / np.pi
    with pytest.raises(InputError, match="is it 10KQ"):
        from_table(tmp_path, "J,KT,KQ", J, KT, 10 * KQ)
    with pytest.raises(InputError, match="hides a factor"):
        from_table(tmp_path, "J,KT,KQ,eta0", J, KT, 10 * KQ, eta)
    assert not from_table(tmp_path, "J,KT,KQ,eta0", J, KT, KQ, 100 * eta)["warnings"]
    assert (
        "line 5"
        in from_table(tmp_path, "J,KT,KQ,eta0", J, KT, KQ, eta + 0.05 * (J[3] == J))["warnings"][0]
    )


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("rps = 18.0", "rps = 8.0", "1.76e5, below the 2e5"),
        ("rps = 18.0", "rps = 18.0\nimmersion = 0.25", "immersed 1.16 D, under 1.5 D"),
        ("count = 1", "surface_piercing = true", "Shiba's, falls to 2.67, below 3"),
    ],
)
def test_warnings_state_the_value_and_the_threshold(cases, tmp_path, old, new, warning):
    path = edited_case(cases, tmp_path, old, new)
    path.write_text(path.read_text().replace("reynolds_radius = 0.7", ""))
    assert warning in towtank.open_water(path)["warnings"][0]


def test_a_report_never_replaces_its_input(cli, cases, tmp_path):
    shutil.copy(cases / "vp1304/open_water.csv", tmp_path / "result-model.csv")
    assert (
        "one of the inputs"
        in cli("open-water", tmp_path / "result-model.csv", "--out", tmp_path).err
    )

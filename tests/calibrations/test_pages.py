"""Every number on the certificate, the check's page and the history, against a worked value."""

import hashlib
import math
import tomllib
from datetime import UTC, date, datetime

import numpy as np
import pytest

from tests.calibrations.worked import Grid, fit_table, stated
from tests.reports.reading import ReadPage, read_page
from towtank.calibrations.check import Check, judge
from towtank.calibrations.record import save_calibration
from towtank.calibrations.tolerances import Tolerances
from towtank.reports.calibration import check_page


def printed(values, spec):
    return [format(value, spec) for value in values]


def stored_hash(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))["hash"]


@pytest.fixture
def grid():
    return Grid()


@pytest.fixture
def certificate(cli, tmp_path, grid, figures):
    options = ("--order", 2, "--reference", 0.02, "--serial", "D1", "--date", "2025-03-04")
    grid.fit(cli, tmp_path, *options, "--loaded-at", "the hub")
    return read_page(tmp_path / "cal.certificate.html")


def test_a_certificates_facts(certificate, tmp_path):
    source = hashlib.sha256((tmp_path / "loadings.csv").read_bytes()).hexdigest()
    content_hash = stored_hash(tmp_path / "cal.toml")
    assert certificate.lines[0] == f"D1 of 2025-03-04 ({content_hash[:12]})"
    assert dict(certificate.tables[0]) == {
        "Valid": "2025-03-04 to 2026-03-04",
        "Model": "R = R0 + C1·F + C2·H(F)",
        "Loadings": "25, in 1 series",
        "Loaded at": "the hub",
        "Reference loads": "standard uncertainty 0.02%",
        "Sources": f"loadings.csv {source[:16]}",
        "Content hash": content_hash,
    }


def test_a_certificates_residuals_and_errors(certificate, grid, figures):
    header, *rows = certificate.tables[1]
    own_square = [0, 2]
    for index, (name, capacity) in enumerate([("T [N]", "400"), ("Q [N m]", "10")]):
        largest = {stage: np.abs(each[:, index]).max() for stage, each in grid.residuals.items()}
        bow = (grid.inverse @ grid.quadratic)[index, own_square[index]] * grid.capacity[index]
        assert dict(zip(header, rows[index], strict=True)) == {
            "Load": name,
            "Capacity": capacity,
            "Uncorrected": f"{largest['uncorrected']:.3f}",
            "Linear": f"{largest['linear']:.3f}",
            "Final": f"{largest['final']:.3f}",
            "Standard error": f"{grid.standard_error_pct[index]:.4f}",
            "Non-linearity": f"{100 * abs(bow):.3f}",
            "Gain u": f"{100 * grid.gain_uncertainty(index, 2e-4):.4f}",
        }
    for figure, residuals in zip(figures, grid.residuals.values(), strict=True):
        for index, axes in enumerate(figure.axes):
            points = np.column_stack([grid.loads[:, index], residuals[:, index]])
            assert axes.lines[0].get_xydata() == pytest.approx(points, abs=1e-6)


def test_a_certificates_coefficients(certificate, grid):
    linear, uncertainty, inverse, quadratic = certificate.tables[2:]
    assert linear == [
        ["Output", "R0", "T [N]", "Q [N m]"],
        ["a [V]", "1.234e-01", "5.10000e-03", "1.30000e-02"],
        ["b [V]", "-5.670e-02", "-2.30000e-04", "3.10000e-01"],
    ]
    assert uncertainty == [
        ["Output", "T [N]", "Q [N m]"],
        ["a [V]", *printed(grid.linear_uncertainty[0], ".1e")],
        ["b [V]", *printed(grid.linear_uncertainty[1], ".1e")],
    ]
    assert inverse == [
        ["Load", "a [V]", "b [V]"],
        ["T [N]", *printed(grid.inverse[0], ".7g")],
        ["Q [N m]", *printed(grid.inverse[1], ".7g")],
    ]
    assert quadratic == [
        ["Term", "a [V]", "b [V]"],
        ["T·T", "6.000e-08", "-3.000e-08"],
        ["T·Q", "2.000e-06", "5.000e-06"],
        ["Q·Q", "-4.000e-05", "2.200e-04"],
    ]


def test_a_poor_linear_certificate_says_by_how_much(cli, tmp_path, grid):
    grid.fit(cli, tmp_path, "--tolerance", 0.03, "--accept", "a rough check")
    page = read_page(tmp_path / "cal.certificate.html")
    linear = np.abs(grid.residuals["linear"]).max()
    final = np.abs(grid.residuals["final"]).max()
    banner = "POOR FIT in T, Q: a standard error over 0.03% of capacity, or a residual over 0.12%"
    advice = (
        f"the linear model misses by up to {linear:.3f}% of capacity; --order 2 by {final:.3f}%"
    )
    assert banner in page.lines
    assert advice in page.lines
    assert dict(page.tables[0])["Poor fit accepted"] == "a rough check"


def test_a_certificates_loop(cli, tmp_path):
    up = np.linspace(0, 1, 11)
    share = np.concatenate([up, up[::-1]])
    way = np.repeat([-1, 1], 11)
    bulge = 4 * share * (1 - share)
    volts = share + 0.0023 * bulge + 0.0007 * way * bulge
    fit_table(cli, tmp_path, {"F [N]": 50 * share}, {"g [V]": volts})
    row = dict(zip(*read_page(tmp_path / "cal.certificate.html").tables[1], strict=True))
    assert row["Non-linearity"] == "0.230"
    assert row["Hysteresis"] == "0.140"


def test_a_certificate_counts_its_series(cli, tmp_path):
    loads = {"F [N]": np.tile([0, 10, 20, 30], 3), "series": np.repeat([7, 8, 9], 4)}
    fit_table(cli, tmp_path, loads, {"g [V]": loads["F [N]"] + loads["series"]})
    facts = dict(read_page(tmp_path / "cal.certificate.html").tables[0])
    assert facts["Loadings"] == "12, in 3 series"


def test_a_certificates_outlier(cli, tmp_path):
    loads = np.linspace(0, 100, 21)
    volts = loads / 100
    volts[10] += 0.0042  # in the middle, where the line takes up one part in 21 of it
    fit_table(cli, tmp_path, {"F [N]": loads}, {"g [V]": volts})
    outlier = "loadings.csv, line 12: F is off by +0.400% of capacity"
    page = read_page(tmp_path / "cal.certificate.html")
    assert f"an outlier, which stays in the fit: {outlier}" in page.lines


SHARE = np.array([0, 1, 2, 3, 4, 3, 2, 1, 0]) / 4


def error_pct(gain, zero_return, hysteresis, linearity):
    """Each flaw in its pure shape. A bow also tilts the line through the origin, by 10/11 of it."""
    bulge = 4 * SHARE * (1 - SHARE)
    way = np.sign(np.arange(9) - 4)
    drift = zero_return * np.arange(9) / 8
    return gain * SHARE + drift + (way * hysteresis / 2 + linearity) * bulge


def test_a_load_checks_page(figures):
    calibration = stated(date(2025, 3, 4), [[1.0, 0.0], [0.0, 1.0]], [None, None])
    tolerances = Tolerances(gain=0.35, cross_talk=0.6, zero_return=0.25, linearity=0.15)
    errors = [error_pct(0.12, -0.07, 0.05, 0.11), error_pct(-1.3, 0.03, 0.46, -0.022)]
    thrust = 250 * (SHARE + errors[0] / 100)
    torque = 8 * (SHARE + errors[1] / 100)
    # 0.018 N m in 20 against 250 N in 500 is 0.18%; 1.6 N in 500 against 8 N m in 20 is 0.8%.
    readings = [np.column_stack([thrust, 0.018 * SHARE]), np.column_stack([-1.6 * SHARE, torque])]
    applied = [250 * SHARE, 8 * SHARE]
    channels = ["thrust", "torque"]
    tare = np.array([3.0, 0.1])
    check = Check(
        instrument="dynamometer",
        calibration=calibration.label,
        calibration_hash=calibration.content_hash,
        time=datetime(2025, 6, 7, 8, 9, tzinfo=UTC),
        simulated=False,
        tolerances=tolerances,
        components=[
            judge(calibration, channels, index, applied[index], readings[index] + tare, tolerances)
            for index in (0, 1)
        ],
    )
    page = ReadPage(check_page([check]).html())

    verdict = (
        "contact with friction, seen as hysteresis: +0.46%, over ±0.3%; "
        "the gain has changed: -1.32%, over ±0.35%; "
        "cross-talk into thrust differs: -0.80%, over ±0.6%"
    )
    assert page.lines[:2] == ["2025-06-07 08:09 UTC", "dynamometer: FAILED"]
    assert page.lines[2].startswith(f"Calibration D1 of 2025-03-04 ({check.calibration_hash[:12]})")
    assert page.tables[0] == [
        ["Channel", "Gain [%]", "Cross-talk", "Zero return", "Hysteresis", "Linearity", "Verdict"],
        ["thrust", "+0.22", "+0.18", "-0.07", "+0.05", "+0.11", "passed"],
        ["torque", "-1.32", "-0.80", "+0.03", "+0.46", "-0.02", verdict],
        ["tolerance", "±0.35", "±0.6", "±0.25", "±0.3", "±0.15", ""],
    ]
    for axes, loads, error in zip(figures[0].axes, applied, errors, strict=True):
        points = np.column_stack([loads, error])
        assert axes.lines[0].get_xydata() == pytest.approx(points[:5])
        assert axes.lines[1].get_xydata() == pytest.approx(points[4:])
        assert axes.patches[0].get_bbox().intervaly == pytest.approx([-0.35, 0.35])


def test_a_historys_page(cli, tmp_path, figures):
    first = np.array([[4e-3, 1e-3], [2e-5, 0.1]])
    # 0.0002 N m a newton is 0.5% capacity for capacity, and 0.05 N a newton metre is 0.2%.
    second = first @ [[1.01, -0.05], [0.0002, 0.996]]
    third = second @ np.diag([1.02, 1.003])
    calibrations = {
        "c": stated(date(2023, 1, 2), first.tolist(), [3e-4, 5e-4]),
        "b": stated(date(2024, 1, 2), second.tolist(), [4e-4, 12e-4]),
        "a": stated(date(2025, 1, 2), third.tolist(), [4e-4, None]),
        "d": stated(date(2022, 1, 2), first.tolist(), [3e-4, 5e-4], serial="D2"),
    }
    hashes = {}
    for name, calibration in calibrations.items():
        save_calibration(calibration, tmp_path / f"{name}.toml")
        hashes[name] = stored_hash(tmp_path / f"{name}.toml")[:12]
    cli("calibrate", "history", tmp_path, "--out", tmp_path / "report")
    drifting, single = read_page(tmp_path / "report/report.html").tables

    assert drifting == [
        ["Serial", "Date", "Load", "Gain change [%]", "± (95%)", "Cross-talk change [%]", "Hash"],
        ["D1", "2023-01-02", "T", "–", "–", "–", hashes["c"]],
        ["D1", "2023-01-02", "Q", "–", "–", "–", hashes["c"]],
        ["D1", "2024-01-02", "T", "+1.000", "0.100", "0.500", hashes["b"]],
        ["D1", "2024-01-02", "Q", "-0.400", "0.260", "0.200", hashes["b"]],
        ["D1", "2025-01-02", "T", "+2.000", f"{0.08 * math.sqrt(2):.3f}", "0.000", hashes["a"]],
        ["D1", "2025-01-02", "Q", "+0.300", "–", "0.000", hashes["a"]],
    ]
    assert single[1:] == [["D2", "2022-01-02", load, hashes["d"]] for load in "TQ"]
    (figure,) = figures
    thrust, torque = figure.axes[0].lines
    assert thrust.get_ydata() == pytest.approx([0, 1, 3.02])
    assert torque.get_ydata() == pytest.approx([0, -0.4, -0.1012])

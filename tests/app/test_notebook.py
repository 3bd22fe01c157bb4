"""The API as a notebook uses it: arrays and frames in, dicts that tabulate and plot out."""

import copy
import io
import json
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import towtank
from tests.analysis import axioms
from tests.analysis.worked import Model, kq, kt
from towtank.tankio.frames import table_from_columns

J = np.linspace(0.1, 0.9, 9)
TIME = np.arange(2000) / 50
SPEED = 1.5 * np.clip(np.minimum(TIME - 5, 34 - TIME) / 3, 0, 1)
FORCE = 10 * SPEED**2 + 3 + np.random.default_rng(0).normal(0, 0.05, len(TIME))
RUN = {"Time [s]": TIME, "Speed [m/s]": SPEED, "Drag [kN]": FORCE / 1000}


def resistance(result):
    (point,) = result["points"]
    return point["channels"]["resistance"]["mean"]


@pytest.mark.parametrize(
    "as_given",
    [
        dict,
        pd.DataFrame,
        lambda table: {name: list(values) for name, values in table.items()},
        lambda table: pd.DataFrame(table).set_index("J"),
        lambda table: pd.DataFrame(table).convert_dtypes(),
        lambda table: pd.DataFrame(table).astype(str).map(lambda cell: cell.replace(".", ",")),
        lambda table: pd.DataFrame(table).assign(remark="calm"),
    ],
)
def test_open_water_from_memory(as_given):
    result = towtank.open_water(as_given({"J": J, "KT": kt(J), "10KQ": 10 * kq(J)}))
    fits = result["curves"][0]["fits"]
    assert fits["KT"]["coefficients"] == pytest.approx([0.45, -0.3, -0.12])
    assert fits["KQ"]["coefficients"] == pytest.approx([0.064, -0.036, -0.014])


def test_a_frame_gives_what_its_file_gives(tmp_path):
    force = 999.1 * 15**2 * 0.2**4
    frame = pd.DataFrame(
        {
            "V [m/s]": 3 * J,
            "n [rpm]": 900,
            "T [kgf]": kt(J) * force / 9.80665,
            "CH1": kq(J) * force * 0.2,
        }
    )
    frame.to_csv(tmp_path / "table.csv", index=False)
    options = {"diameter": 0.2, "temperature": 15, "mapping": {"torque": "CH1"}}
    from_file = towtank.open_water(tmp_path / "table.csv", **options).to_dataframe()
    from_frame = towtank.open_water(frame, **options).to_dataframe()
    pd.testing.assert_frame_equal(
        from_frame.drop(columns="source"), from_file.drop(columns="source")
    )
    assert from_frame["KT"].to_numpy() == pytest.approx(kt(J), rel=1e-5)


def with_units_row(run):
    text = "Time,Speed,Drag\ns,m/s,kN\n" + pd.DataFrame(run).to_csv(index=False, header=False)
    return pd.read_csv(io.StringIO(text), header=[0, 1])


def indexed_by(index):
    return lambda run: pd.DataFrame(run).drop(columns="Time [s]").set_index(index)


SINCE = pd.to_timedelta(TIME, unit="s")


@pytest.mark.parametrize(
    "as_given",
    [
        dict,
        pd.DataFrame,
        with_units_row,
        lambda run: pd.DataFrame(run).set_index("Time [s]"),
        indexed_by(SINCE),
        indexed_by(pd.Timestamp("2026-03-01 23:59:50") + SINCE),
        indexed_by(pd.Timestamp("2026-03-01", tz="UTC") + SINCE),
    ],
)
def test_reduce_from_memory(as_given):
    result = towtank.reduce(as_given(RUN))
    assert resistance(result) == pytest.approx(22.5, abs=0.02)
    assert 8 < result["points"][0]["start_s"] < 12


def test_reduce_leaves_the_callers_arrays_and_folder_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "channels.toml").write_text("rate = 1\n")  # it is for files
    run = {"speed": SPEED.copy(), "CH0": FORCE.copy()}
    result = towtank.reduce(run, rate=50, mapping={"resistance": "CH0"}, windows=[(15, 25)])
    assert resistance(result) == pytest.approx(22.5, abs=0.02)
    assert np.array_equal(run["CH0"], FORCE)
    assert [path.name for path in tmp_path.iterdir()] == ["channels.toml"]
    with pytest.raises(towtank.InputError, match="nothing gives the time"):
        towtank.reduce(run)


def test_a_sweep_from_memory():
    rps = 15 + 3 * np.sin(2 * np.pi * TIME / 10)
    j = 1.5 / (rps * 0.2)
    force = 1000 * rps**2 * 0.2**4
    run = {"time": TIME, "speed": 1.5 + 0 * TIME, "rps": rps}
    run |= {"thrust": kt(j) * force, "torque": kq(j) * force * 0.2}
    frame = towtank.open_water(run, diameter=0.2, density=1000, sweep=True).to_dataframe()
    assert frame["KT"].to_numpy() == pytest.approx(kt(frame["J"].to_numpy()), rel=1e-4)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "0 columns"),
        ({"J": [], "KT": []}, "no rows"),
        ({"J": J, "KT": kt(J)[:5], "KQ": kq(J)}, "column 'KT': 5 rows, where 'J' has 9"),
        ({"J": J, "KT": "0.3", "KQ": kq(J)}, "column 'KT': one value a row"),
        ({"J": J, "KT": np.ones((9, 2)), "KQ": kq(J)}, r"not a shape \(9, 2\)"),
        ({"J": J, "KT": [[1], [1, 2]], "KQ": kq(J)}, "not single values"),
        (
            {"J": J, "KT": np.where(J > 0.45, np.nan, 0.3), "KQ": kq(J)},
            "row 4 .*'KT': the value is missing",
        ),
        ({"J": J, "KT": np.ma.masked_greater(kt(J), 0.4), "KQ": kq(J)}, "row 0 .* is missing"),
        ({"J": J, "KT": np.where(J > 0.45, np.inf, 0.3), "KQ": kq(J)}, "row 4 .* is infinite"),
        ({"J": J, "KT": ["high"] * 9, "KQ": kq(J)}, "'high' is not a number"),
        ({"J": J, "KT": kt(J)}, "table in memory: no column for KQ"),
        (np.ones((9, 3)), "not this ndarray"),
    ],
)
def test_a_bad_table_gets_one_message(table, message):
    with pytest.raises(towtank.InputError, match=message):
        towtank.open_water(table)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_numbers_come_through_to_the_last_bit(values):
    table = table_from_columns({"plain": values, "boxed": np.array(values, dtype=object)})
    assert table.as_written(0).tolist() == values
    assert table.as_written(1).tolist() == values


@pytest.fixture
def calls(cases, tmp_path):
    """Each function with its arguments, the same as a command, and the key of its rows."""
    pd.DataFrame(RUN).to_csv(tmp_path / "run.csv", index=False)
    axioms.write_trial(tmp_path / "trial.csv", axioms.tide)
    ship = Model().write(tmp_path, trial={"data": "trial.csv"})
    pod = cases / "variants/pod.toml"
    return {
        "predict": (lambda: towtank.predict(ship), ["predict", ship], "speeds"),
        "open_water": (
            lambda: towtank.open_water(pod, temperature=20, degree=3),
            ["open-water", pod, "--temperature", 20, "--degree", 3],
            "model",
        ),
        "reduce": (
            lambda: towtank.reduce(tmp_path / "run.csv"),
            ["reduce", tmp_path / "run.csv"],
            "points",
        ),
    }


@pytest.mark.parametrize("name", ["predict", "open_water", "reduce"])
def test_a_result_is_the_commands_document(cli, calls, name):
    call, command, rows_key = calls[name]
    result = call()
    assert isinstance(result, dict)
    assert result == cli(*command, "--json").json
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    frame = result.to_dataframe()
    assert len(frame) == len(result[rows_key])
    plain = {key: value for key, value in result[rows_key][0].items() if isinstance(value, float)}
    assert frame.loc[0, list(plain)].to_dict() == plain
    for again in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert again == result
        axes = Figure().subplots()
        assert again.plot(ax=axes) is axes
        assert axes.lines


def test_a_prediction_holds_its_trial(calls):
    assert calls["predict"][0]()["trial"]["KPH"] == pytest.approx(axioms.LAW["KPH"] * 1026 / 1025)


def test_a_rejected_run_says_so_to_a_script_too(cli, calls, tmp_path):
    cli("note", tmp_path / "run.csv", "--reject", "a wave")
    assert calls["reduce"][0]()["warnings"] == ["this run is rejected: a wave"]


def test_nested_keys_and_nulls_become_columns_of_numbers(tmp_path):
    points = towtank.reduce(RUN).to_dataframe()
    assert points["channels.resistance.mean"].tolist() == pytest.approx([22.5], abs=0.02)
    speeds = towtank.predict(Model().write(tmp_path, open_water=None)).to_dataframe()
    assert speeds["wake_model"].dtype == float
    assert speeds["wake_model"].isna().all()


def test_a_plot_with_no_axes_makes_its_own(calls):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    result = calls["predict"][0]()
    axes = result.plot()
    markers = axes.containers[0].lines[0]
    assert pyplot.gca() is axes
    assert list(markers.get_ydata()) == [row["delivered_power_kw"] for row in result["speeds"]]
    pyplot.close(axes.figure)


def steady_run():
    time = np.arange(400) / 20
    return {"time": time, "speed": np.full(400, 1.5), "resistance": np.full(400, 22.5)}


def resistance_of(source, **options):
    return towtank.reduce(source, **options)["points"][0]["channels"]["resistance"]["mean"]


def test_windows_may_be_none_but_not_a_bare_pair():
    assert resistance_of(steady_run(), windows=None) == pytest.approx(22.5)
    with pytest.raises(towtank.InputError, match="list of pairs"):
        towtank.reduce(steady_run(), windows=(2, 10))


def test_a_single_number_serves_every_row_and_a_pint_array_brings_its_unit():
    force = pint.Quantity(np.full(400, 0.0225), "kN")
    assert resistance_of(steady_run() | {"speed": 1.5, "resistance": force}) == pytest.approx(22.5)


def test_series_in_different_orders_are_not_paired_by_position():
    frame = pd.DataFrame({"J": [0.1, 0.2, 0.3], "KT": [0.5, 0.4, 0.3]})
    with pytest.raises(towtank.InputError, match="index is not that of 'J'"):
        table_from_columns({"J": frame.J, "KT": frame.KT[::-1]})


@pytest.mark.parametrize("time_column", [[], ["time"]])
def test_an_index_of_dates_is_the_time_unless_a_column_is(time_column):
    dates = pd.date_range("2026-01-01", periods=400, freq="50ms", name="Date")
    frame = pd.DataFrame(steady_run(), index=dates)[[*time_column, "speed", "resistance"]]
    assert resistance_of(frame.rename(columns={"time": "time [s]"})) == pytest.approx(22.5)


def test_a_row_of_a_filtered_frame_is_named_by_its_label():
    table = table_from_columns(pd.DataFrame({"J": [0.1, np.nan]}, index=[3, 7]))
    with pytest.raises(towtank.InputError, match="labelled 7"):
        table.as_written(0)


def test_a_run_without_points_still_has_columns():
    ramp = steady_run() | {"speed": np.linspace(0.5, 3, 400)}
    assert towtank.reduce(ramp).to_dataframe()["start_s"].empty


def test_a_trial_that_is_not_sailed_yet_does_not_stop_the_prediction(tmp_path):
    result = towtank.predict(Model().write(tmp_path, trial={"data": "trial.csv"}))
    assert result["speeds"]
    assert any("the trial is left out" in text for text in result["warnings"])

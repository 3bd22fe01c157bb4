"""Clocks, rates, units, sinkage and trim."""

import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import towtank
from tests.analysis.recordings import RUNNING, TIME, means, noise, write_csv, write_run
from tests.conftest import ROOT
from towtank.analysis.data.channel_map import ChannelMap
from towtank.analysis.data.channels.attitude import add_attitude
from towtank.analysis.data.channels.clocks import is_clock
from towtank.analysis.data.channels.from_import import channels_of, identify
from towtank.analysis.data.channels.result import Channels
from towtank.analysis.data.importers.series import Imported, Series
from towtank.analysis.data.recording import ReadOptions, load_recording, read_options
from towtank.tankio.errors import InputError
from towtank.tankio.signals import Signals, ZeroReading
from towtank.tankio.tables import Heading

ROWS = np.arange(len(TIME), dtype=float)
FORCE = 50 * RUNNING + noise(0.05)
CLOCKS = {
    "Frame": ROWS,
    "n": ROWS + 1,
    "a": ROWS % 256,
    "b": ROWS % 4,
    "c": 1000 - ROWS,
    "d": ROWS // 10,
    "e": np.where(ROWS < 300, ROWS + 7000, ROWS - 300),
    "h": 1.7e12 + np.round(50 * ROWS + noise(2)),
    "g": ROWS + np.cumsum(noise(1) > 2),
    "Time 2 - fast sample rate [s]": TIME,
    "MX840 hardware time [s]": 1.6e9 + TIME,
    "since trigger [ms]": 1000 * (TIME % 7),
    "Loop time [ms]": 50 + noise(3),
    "SampleCount": ROWS,
    "Sample No. [-]": ROWS,
}
SIGNALS = {
    "X [m]": 1.5 * TIME,
    "rotor [deg]": (37 * ROWS) % 360,
    "Shaft angle": (37 * ROWS) % 360,
    "encoder [counts]": 100 * ROWS,
    "a": np.cumsum(RUNNING),
    "b": np.round(noise(2)),
    "c": ROWS // 20 % 2,
    "d": np.sin(TIME),
    "e": ROWS // 300,
    "h": TIME + noise(0.2),
    "g": TIME**2,
    "rpm": 300 + 10 * TIME,
    "Frame load": FORCE,
    "Wave period [s]": 2 + noise(0.1),
}


def series(header, values, time=None):
    return Series(Heading.parse(header), values, time)


def channels(all_series, step=0.0):
    found = identify(Imported(all_series), ReadOptions(), ChannelMap(), Path("run"))
    return channels_of(found, None, step, None, Path("run"))


def test_clocks_are_told_from_signals():
    assert [name for name, values in CLOCKS.items() if not is_clock(series(name, values))] == []
    assert [name for name, values in SIGNALS.items() if is_clock(series(name, values))] == []


def test_clocks_change_no_point_and_are_named(tmp_path):
    plain = {"Time [s]": TIME, "Fx [N]": FORCE}
    expected = towtank.reduce(write_csv(tmp_path / "plain.csv", plain))
    path = write_csv(tmp_path / "clocks.csv", CLOCKS | plain)
    result = towtank.reduce(path)
    assert result["points"] == expected["points"] != []
    assert all(f"'{name}'" in result["warnings"][0] for name in CLOCKS)
    assert "count" in towtank.read_run(path, mapping={"count": "Frame"}).values


def test_a_clock_under_any_name_gives_the_time_if_nothing_else_does(tmp_path):
    path = write_csv(tmp_path / "run.csv", {"Time 1 [ms]": 1000 * TIME, "Fx [N]": FORCE})
    assert towtank.read_run(path).time == pytest.approx(TIME)


def test_a_timer_that_is_reset_does_not_give_the_time(tmp_path):
    path = write_csv(tmp_path / "run.csv", {"lap [s]": TIME % 7, "Fx [N]": FORCE})
    assert towtank.read_run(path, rate=20).time == pytest.approx(TIME)


@pytest.mark.parametrize("epoch", [0, 1e6])
def test_each_rate_has_its_own_time_column(tmp_path, epoch):
    slow = np.append(TIME[::4], np.full(600, np.nan))
    columns = {
        "Time [s]": TIME,
        "Fx [N]": FORCE,
        "Time 2 [s]": epoch + slow,
        "speed [m/s]": slow / 10,
    }
    run = towtank.read_run(write_csv(tmp_path / "run.csv", columns))
    assert run["speed"] == pytest.approx(TIME / 10, abs=0.02)


@given(
    st.sampled_from([1, 2, 7, 19, 20, 21, 50, 333]),
    st.floats(0, 0.99),
    st.sampled_from([0.0, 0.05, 0.3]),
    st.floats(0, 0.2),
)
def test_a_slow_channel_beside_a_fast_one_is_whole(rate, lag, step, jitter):
    fast = np.arange(12_000) / 1000
    wobble = np.random.default_rng(1).uniform(0, jitter, 12 * rate)
    slow = (np.arange(12 * rate) + lag + wobble) / rate
    found = channels([series("rps", 2 * slow, slow), series("thrust [N]", fast, fast)], step)
    time = found.signals.time
    held = 2 * np.clip(time, slow[0], slow[-1])
    assert np.abs(found.signals.channels["rps"] - held).max() < 1.3 * step + 1e-9
    assert np.abs(found.signals.channels["thrust"] - time).max() < 1e-9
    assert found.warnings == []


def test_blanks_between_slow_samples_are_no_dropouts_but_a_long_wait_is():
    values = np.where((ROWS % 6 == 0) & (abs(TIME - 20) > 2), 8.0, np.nan)
    thrust = channels([series("time", TIME), series("thrust", values)]).signals.channels["thrust"]
    whole = channels([series("time", TIME), series("rps", FORCE), series("thrust", values)])
    missing = np.isnan(whole.signals.channels["thrust"])
    assert np.nanmin(thrust) == 8
    assert (TIME[missing].min(), TIME[missing].max()) == pytest.approx((18, 22), abs=0.35)


def test_a_fast_burst_does_not_cut_the_run_and_an_overhang_is_named():
    burst = 15 + np.arange(4000) / 1000
    found = channels([series("Fx [N]", FORCE, TIME), series("az [g]", burst, burst)], 0.05)
    assert found.signals.channels["Fx"].mean() == pytest.approx(FORCE.mean(), rel=0.01)
    longer = np.arange(50.0)
    found = channels([series("Fx [N]", FORCE, TIME), series("temp", longer / 9, longer)])
    assert "temperature goes on for 9.05 s" in found.warnings[0]


def test_a_long_recording_is_not_copied():
    count = 400_000
    signals = [series(f"F{at} [N]", noise(1, at, count)) for at in range(8)]
    clock = series("time [s]", np.arange(count) / 1000)
    tracemalloc.start()
    try:
        channels([clock, *signals], 0.05)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * clock.values.nbytes


def test_units_keep_their_size_in_one_spelling(tmp_path):
    headers = ["Fy [KN]", "Mx [Nm]", "My [N·m]", "Mz [kNm]", "e [um/m]", "sinkage [mm]", "trim [°]"]
    run = towtank.read_run(write_run(tmp_path / "run.csv", dict.fromkeys(headers, FORCE)))
    assert run.units == {
        **{"speed": "m/s", "sinkage": "m", "trim": "rad"},
        **{"Fy": "kN", "Mx": "N m", "My": "N m", "Mz": "kN m", "e": "µm/m"},
    }
    assert run["trim"] == pytest.approx(np.radians(FORCE))


def keel(ahead):
    """The sinkage in mm at a station, for 12 mm at midships and 0.5° bow up."""
    return (12 - 1000 * ahead * np.tan(np.radians(0.5))) * RUNNING


@pytest.mark.parametrize(
    "names", [("sinkage_fore", "sinkage_aft"), ("Sinkage FP", "Sinkage AP"), ("zVF", "zVA")]
)
def test_sinkage_and_trim_from_two_gauges(tmp_path, names):
    path = write_run(
        tmp_path / "r.csv", {f"{names[0]} [mm]": keel(1.2), f"{names[1]} [mm]": keel(-0.8)}
    )
    recording = load_recording(path, read_options({}, None, [], "1.2:-0.8"))
    found = recording.signals.channels
    assert found["sinkage"] == pytest.approx(0.012 * RUNNING)
    assert found["trim"] == pytest.approx(np.radians(0.5) * RUNNING, rel=1e-4)
    alone = towtank.reduce(path)
    assert set(means(alone)) == {"speed", "sinkage_fore", "sinkage_aft"}
    assert "--gauges" in alone["warnings"][0]


def test_the_gauges_are_kept_with_the_folders_map(cli, tmp_path):
    path = write_run(tmp_path / "run.csv", {"Pot 1 [mm]": keel(1.2), "Pot 2 [mm]": keel(-0.8)})
    maps = ("--map", "sinkage_fore=Pot 1", "--map", "sinkage_aft=Pot 2")
    cli("import", path, *maps, "--gauges", "1.2:-0.8", "--save-map")
    cli("import", path, "--save-map")
    assert towtank.read_run(path)["sinkage"] == pytest.approx(0.012 * RUNNING)
    shutil.copy(ROOT / "tests/formats/v2/gauges/channels.toml", tmp_path)
    assert towtank.read_run(path)["sinkage"] == pytest.approx(0.012 * RUNNING)
    (tmp_path / "channels.toml").write_text("gauges = [1.2, 0.8]")
    with pytest.raises(InputError, match="negative"):
        towtank.read_run(path)


@pytest.mark.parametrize("gauges", ["1.2:0.8", "-1:1", "0:0", "1", "a:b", "inf:-1", "nan:-1"])
def test_positions_that_cannot_be_are_refused(gauges):
    with pytest.raises(InputError, match="--gauges"):
        read_options({}, None, [], gauges)


def test_positions_without_gauges_and_a_trim_in_mm_are_named(tmp_path):
    path = write_run(tmp_path / "run.csv", {"trim [mm]": FORCE})
    recording = load_recording(path, read_options({}, None, [], (1, -1)))
    assert "cannot serve as trim" in recording.warnings[0]
    assert "--gauges has no effect" in recording.warnings[1]


def test_the_gauges_zeros_carry_over():
    names = ("sinkage_fore", "sinkage_aft")
    zeros = {names[0]: [ZeroReading(1, 0.04, 0.003)], names[1]: [ZeroReading(1, 0.02, 0.004)]}
    signals = Signals(TIME, dict.fromkeys(names, FORCE), dict.fromkeys(names, "m"), zeros)
    add_attitude(Channels(signals, set(names)), (1.0, -1.0))
    (zero,) = signals.zeros["trim"]
    assert (zero.value, zero.uncertainty) == pytest.approx((-0.01, 0.0025))


RIG = """
[devices.daq]
driver = "sim"
rate = 200
inputs = { a = { kind = "voltage" }, b = { kind = "voltage" }, thrust = { kind = "voltage" } }

[instruments]
bow = { kind = "sensor", inputs = ["a"], channel = "zVF", unit = "mm", gain = 100, offset = 10 }
stern = { kind = "sensor", inputs = ["b"], channel = "sinkage_aft", gain = 0.1, offset = 0.014 }
"""


def test_a_rig_names_the_gauges_and_its_spare_volts_are_no_force(cli, tmp_path):
    (tmp_path / "rig.toml").write_text(RIG)
    run = tmp_path / "run.h5"
    recorded = cli("record", tmp_path / "rig.toml", "--fast", "--seconds", 1, "--out", run)
    assert recorded.status == 0, recorded.err
    recording = load_recording(run, read_options({}, None, [], (1, -1)))
    found = recording.signals.channels
    assert np.abs(found["sinkage_fore"]).max() < 1e-3  # the model lies level, and this is in m
    assert found["sinkage_fore"].std() > 0
    assert found["trim"] == pytest.approx((found["sinkage_aft"] - found["sinkage_fore"]) / 2)
    assert "thrust" in recording.unconverted and "thrust" not in found

"""Units, scales and times that a file states away from the channel, or states unclearly."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import towtank
from towtank.analysis.data.importers import import_file
from towtank.analysis.data.recording import ReadOptions, load_recording
from towtank.tankio.errors import InputError

TIME = np.arange(600) / 100
ONES = np.ones(600)
COUNTS = np.full(600, 4000, "i2")
NEWTONS = {"unit": "N"}


def hdf5(tmp_path, datasets, attributes):
    path = tmp_path / "run.h5"
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            file[name] = values
        for name, stated in {"/": {"fs": 100}, **attributes}.items():
            file[name].attrs.update(stated)
    return path


KILO = 0.04 * ONES
FORTY_NEWTONS = {
    "group's unit": ({"g/resistance": KILO, "g/time": TIME}, {"g": {"unit": "kN"}}),
    "outer group's unit": ({"g/h/resistance": KILO}, {"g": {"unit": "kN"}}),
    "table's units": (
        {"g/table": np.rec.fromarrays([TIME, KILO], names="time,resistance")},
        {"g": {"units": ["s", "kN"]}},
    ),
    "lists": (
        {"time": TIME, "resistance": KILO},
        {"/": {"names": ["time", "resistance"], "units": ["s", "kN"]}},
    ),
    "group of units": ({"resistance": KILO, "units/resistance": "kN"}, {}),
    "UnitName": ({"resistance": KILO}, {"resistance": {"UnitName": "kN"}}),
    "system of units": ({"resistance": 40 * ONES}, {"/": {"fs": 100, "units": "SI"}}),
    "own group's scale": ({"resistance/raw": COUNTS}, {"resistance": {"scale_factor": 0.01}}),
    "shared scale": ({"g/resistance": COUNTS}, {"g": {"scale_factor": 0.01}}),
    "scaling_factor": ({"resistance": COUNTS}, {"resistance": {"scaling_factor": 0.01}}),
    "model's scale": ({"g/resistance": 40 * ONES}, {"g": {"scale_factor": 25}}),
    "group's fill": (
        {"g/resistance": np.where(TIME == 3, -999, 40.0)},
        {"g": {"_FillValue": -999}},
    ),
}


@pytest.mark.parametrize("layout", FORTY_NEWTONS)
def test_what_a_group_states_serves_its_channels(tmp_path, layout):
    signals = load_recording(hdf5(tmp_path, *FORTY_NEWTONS[layout]), ReadOptions()).signals
    assert np.nanmean(signals.channels["resistance"]) == pytest.approx(40)


def test_unknown_spellings_leave_a_warning(tmp_path):
    path = hdf5(tmp_path, {"resistance": COUNTS}, {"resistance": {"enhet": "kN", "k": 1e-5}})
    warnings = " ".join(towtank.read_run(path).warnings)
    assert "no unit is found for 'resistance'" in warnings
    assert "no scale is found for 'resistance'" in warnings


def test_a_file_that_states_all_has_no_warning(tmp_path):
    stated = {"resistance": {"unit": "N", "scale_factor": 0.01}}
    path = hdf5(tmp_path, {"resistance": COUNTS, "thrust_kN": ONES}, stated)
    assert import_file(path).notes == []


def times(path):
    return {each.heading.label: each.time for each in import_file(path).series}


def test_one_rate_does_not_serve_very_different_lengths(tmp_path):
    path = hdf5(tmp_path, {"speed": ONES[::10], "resistance": ONES}, {})
    assert list(times(path)) == ["resistance"]
    assert "'speed' would last 0.6 s" in " ".join(import_file(path).notes)


def test_one_rate_serves_runs_of_different_lengths(tmp_path):
    assert len(times(hdf5(tmp_path, {"a/speed": ONES[:200], "b/speed": ONES}, {}))) == 2


@pytest.mark.parametrize("start", [{"t0": 3.0}, {"t0": 3000, "t0_unit": "ms"}])
def test_a_channel_keeps_its_own_start(tmp_path, start):
    path = hdf5(tmp_path, {"speed": ONES, "resistance": ONES[300:]}, {"resistance": start})
    assert times(path)["resistance"] == pytest.approx(TIME[300:])


@pytest.mark.parametrize(
    ("datasets", "attributes"),
    [
        ({}, {"/": {"dt": 10, "dt_unit": "ms"}}),
        ({}, {"/": {"dt": 10, "time_units": "ms"}}),
        ({}, {"/": {"fs": 0.1, "fs_units": "kHz"}}),
        ({}, {"/": {"dt": "0,010"}}),
        ({"dt": 10}, {"/": {}, "dt": {"unit": "ms"}}),
    ],
)
def test_a_step_is_in_its_stated_unit(tmp_path, datasets, attributes):
    path = hdf5(tmp_path, {"speed": ONES, **datasets}, attributes)
    assert times(path)["speed"] == pytest.approx(TIME)


def catman(tmp_path, rate, *channels):
    variables = {"File_Header": {"SampleFrequency": rate}}
    for number, (name, unit, values) in enumerate(channels, 1):
        variables[f"Channel_{number}_Header"] = {"SignalName": name, "Unit": unit}
        variables[f"Channel_{number}_Data"] = values
    savemat(tmp_path / "run.mat", variables)
    return tmp_path / "run.mat"


def test_a_rate_that_reads_two_ways_must_be_given(tmp_path):
    for path in (
        catman(tmp_path, "1,200", ("resistance", "N", ONES)),
        hdf5(tmp_path, {"resistance": ONES}, {"resistance": {"fs": "1,200 Hz", **NEWTONS}}),
    ):
        assert "1.2 or 1200" in import_file(path).notes[0]
        with pytest.raises(InputError, match="--rate"):
            load_recording(path, ReadOptions())
        assert load_recording(path, ReadOptions(rate=1200)).signals.time[-1] < 0.5


def test_such_a_rate_does_not_matter_beside_a_time(tmp_path):
    path = catman(tmp_path, "100,000", ("Time", "s", TIME), ("resistance", "N", ONES))
    assert import_file(path).notes == []


@pytest.mark.parametrize("column", ["Channel_2_Data", "resistance (Channel_2_Data)"])
def test_channels_of_one_name_are_told_apart(tmp_path, column):
    path = catman(tmp_path, "100", ("resistance", "N", ONES), ("resistance", "kN", KILO))
    with pytest.raises(InputError, match=r"Channel_1_Data.*Channel_2_Data"):
        load_recording(path, ReadOptions())
    signals = load_recording(path, ReadOptions({"resistance": column})).signals
    assert signals.channels["resistance"] == pytest.approx(40)

"""Other programs' HDF5, catman's MATLAB export, and formats that are only named."""

import contextlib
import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import towtank
from tests.simulated import record_entry
from towtank.analysis.data.importers import import_file, is_run_file, is_table_file
from towtank.tankio.errors import InputError

FAST = np.arange(2000) / 50
SLOW = np.arange(400) / 10


def speed(time):
    ramp = np.clip(np.minimum(time - 6, 34 - time) / 3, 0, 1)
    return 1.5 * ramp + np.random.default_rng(1).normal(0, 0.001, len(time))


def kilonewtons(time):
    noise = np.random.default_rng(2).normal(0, 5e-5, len(time))
    return 0.005 + 0.040 * (speed(time) / 1.5) ** 2 + noise


def put(group, name, values, /, **attributes):
    dataset = group.create_dataset(name, data=values)
    dataset.attrs.update(attributes)
    return dataset


def columns():
    return np.column_stack([1000 * FAST, speed(FAST), kilonewtons(FAST)])


def marin(file, data_scale=23.0):
    """A group for each rate, whose signals point at their base; and a spectrum."""
    sets = {
        "50.00 Hz": ("Time", "s", FAST, "Resistance", "kN", kilonewtons(FAST)),
        "10.00 Hz": ("Time", "s", SLOW, "Speed", "m/s", speed(SLOW)),
        "Spectra": ("Frequency", "rad/s", SLOW, "Wave", "m2 s", np.exp(-SLOW)),
    }
    for title, (axis, axis_unit, steps, name, unit, values) in sets.items():
        group = file.create_group(title)
        group.attrs.update(dataScale=data_scale, modelScale=23.0, stepSize="not specified")
        base = put(group, axis, steps, unit=np.bytes_(axis_unit))
        signal = put(group, name, values.astype("f4"), unit=np.bytes_(unit))
        signal.attrs.create("bases", [base.ref], dtype=h5py.ref_dtype)


def group_for_each_rate(file):
    put(file, "fast/time", 1000 * FAST, units="ms")
    put(file, "fast/resistance", kilonewtons(FAST)[:, None], Units=np.array([b"kN"]))
    put(file, "slow/t", SLOW)
    put(file, "slow/speed", speed(SLOW))
    put(file, "setup/position", [0.1, 0.0, 0.3])


def rates_in_attributes(file):
    file.attrs["Sample Rate"] = "0,05 kHz"
    put(file, "resistance", kilonewtons(FAST), unit="kN")
    put(file, "speed", speed(SLOW[20:]), dt=0.1, t0=2.0)


def rate_among_settings(file):
    file["meta/fs"] = 50
    put(file, "data/ch0", kilonewtons(FAST), unit="kN", name="Resistance")
    put(file, "data/ch1", speed(FAST), name=np.bytes_("Speed"))


def group_for_each_channel(file):
    for name, time, values, unit in (
        ("speed", SLOW[20:], speed(SLOW[20:]), "m/s"),
        ("resistance", FAST, kilonewtons(FAST), "kN"),
    ):
        file[f"{name}/timestamps"] = (1.7e18 + 1e9 * time).astype("i8")
        file[f"{name}/values"] = values
        file[name].attrs["unit"] = unit


def compound_table(file):
    kind = [("Time", "f8"), ("remark", "S4"), ("speed", ">f4"), ("resistance", "f8")]
    rows = np.array([(t, b"ok", v, r) for t, v, r in columns()], kind)
    put(file, "log/table", rows, units=["ms", "", "m/s", "kN"])


def array_with_names(file):
    put(file, "data", columns(), columns="time [ms], speed [m/s], resistance [kN]")


def array_lying_down(file):
    file["data"] = columns().T
    file["channel_names"] = [b"Zeit", b"speed", b"drag"]
    file["units"] = [b"ms", b"m/s", b"kN"]


def packed_with_scales(file):
    time = put(file, "axes/elapsed", FAST / 60, units="minutes since 2026-01-01")
    put(file, "axes/other time", FAST / 2)
    time.make_scale()
    counts = np.round((kilonewtons(FAST) - 0.02) / 1e-6).astype("i2")
    counts[5] = -32768
    packing = {"scale_factor": 1e-6, "add_offset": 0.02, "_FillValue": np.int16(-32768)}
    put(file, "resistance", counts, units="kN", **packing).dims[0].attach_scale(time)
    counts = np.round((speed(FAST) + 1) / 1e-4).astype("u2")
    put(file, "speed", counts, scale=1e-4, offset=-1.0).dims[0].attach_scale(time)


def stopped_mid_row(file):
    file["time"] = FAST
    file["speed"] = speed(FAST)[:-3]
    put(file, "resistance", kilonewtons(FAST), unit="kN")


LAYOUTS = [
    marin,
    group_for_each_rate,
    rates_in_attributes,
    rate_among_settings,
    group_for_each_channel,
    compound_table,
    array_with_names,
    array_lying_down,
    packed_with_scales,
    stopped_mid_row,
]


def written(path, *layouts, **options):
    with h5py.File(path, "w", **options) as file:
        for layout in layouts:
            layout(file)
    return path


def assert_is_the_tow(path, **options):
    (point,) = towtank.reduce(path, **options)["points"]
    assert point["channels"]["speed"]["mean"] == pytest.approx(1.5, abs=0.002)
    assert point["channels"]["resistance"]["mean"] == pytest.approx(40, abs=0.1)
    run = towtank.read_run(path, **options)
    ramp = (run.time > 6.5) & (run.time < 8.5)  # here a wrong clock shows
    true = 0.5 * (run.time[ramp] - 6)
    assert ramp.any()
    assert run["speed"][ramp] == pytest.approx(true, abs=0.006)
    assert run["resistance"][ramp] == pytest.approx(5 + 40 * (true / 1.5) ** 2, abs=0.4)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_hdf5_gives_the_tow(tmp_path, layout):
    assert_is_the_tow(written(tmp_path / "run.h5", layout))


def test_hdf5_is_found_behind_a_programs_own_block(tmp_path):
    assert_is_the_tow(written(tmp_path / "run.xyz", marin, userblock_size=2048))


def test_a_fill_value_is_no_reading(tmp_path):
    run = towtank.read_run(written(tmp_path / "a.h5", packed_with_scales))
    assert np.flatnonzero(np.isnan(run["resistance"])).tolist() == [5]


def test_what_is_passed_over_or_at_ship_scale_is_said(tmp_path):
    path = written(tmp_path / "a.h5m", lambda file: marin(file, data_scale=1.0))
    warnings = " ".join(towtank.read_run(path).warnings)
    assert "'Wave' has no time" in warnings
    assert "a data scale of 1 and a model scale of 23" in warnings


def test_a_name_in_two_groups_is_never_chosen_silently(tmp_path):
    def twice(file):
        put(file, "slow/resistance", 2 * kilonewtons(SLOW), unit="kN")

    path = written(tmp_path / "a.h5", group_for_each_rate, twice)
    run = towtank.read_run(path)
    assert "resistance" not in run.units
    assert "choose with --map" in " ".join(run.warnings)
    assert_is_the_tow(path, mapping={"resistance": "fast/resistance"})


def test_of_two_clocks_the_user_chooses(tmp_path):
    def two_clocks(file):
        file["time a"] = FAST / 2
        put(file, "time b", 1000 * FAST, unit="ms")
        file["speed"] = speed(FAST)
        put(file, "resistance", kilonewtons(FAST), unit="kN")

    path = written(tmp_path / "a.h5", two_clocks)
    with pytest.raises(InputError, match="could each be its time"):
        towtank.reduce(path)
    assert_is_the_tow(path, mapping={"time": "time b"})


def test_nothing_is_read_from_another_file(tmp_path):
    other = str(written(tmp_path / "other.h5", stopped_mid_row))
    (tmp_path / "raw").write_bytes(FAST.tobytes())

    def links(file):
        file["linked"] = h5py.ExternalLink(other, "/")
        file["thrust"] = h5py.SoftLink("/linked/resistance")
        file.create_dataset("torque", (2000,), "f8", external=str(tmp_path / "raw"))
        layout = h5py.VirtualLayout((2000,), "f8")
        layout[:] = h5py.VirtualSource(other, "resistance", (2000,))
        file.create_virtual_dataset("rps", layout)
        file["fast/loop"] = file["/"]

    imported = import_file(written(tmp_path / "a.h5", group_for_each_rate, links))
    assert [each.heading.label for each in imported.series] == ["resistance", "speed"]
    assert sum("lies in another file" in note for note in imported.notes) == 3


@pytest.mark.parametrize("title", [b"", b"MATLAB 7.3 MAT-file"])
def test_the_limit_holds_for_all_datasets_together(tmp_path, title):
    def huge(file):
        for name in "abc":
            file.create_dataset(name, (90_000_000,), "f8", chunks=(1000,))

    path = written(tmp_path / "a.h5", huge, userblock_size=512)
    path.write_bytes(title + path.read_bytes()[len(title) :])
    with pytest.raises(InputError, match="over 200,000,000 samples"):
        import_file(path)


def test_our_runs_are_told_from_others_whatever_their_state(tmp_path, monkeypatch):
    run = record_entry(tmp_path).path
    (tmp_path / "cut.h5").write_bytes(run.read_bytes()[:900])
    with h5py.File(run) as source, h5py.File(tmp_path / "repacked.h5", "w") as copy:
        for name in source:
            source.copy(name, copy)
        copy.attrs.update(source.attrs)
    foreign = written(tmp_path / "a.h5", lambda file: file.attrs.update(format="no towtank run"))
    assert all(is_run_file(tmp_path / name) for name in ("cut.h5", "repacked.h5", "unfinished.h5"))
    assert not is_run_file(foreign)
    monkeypatch.delattr(h5py, "File")
    assert is_run_file(run)


def test_a_campaign_takes_foreign_hdf5_as_its_runs(cli, tmp_path):
    def open_water(file, advance):
        file["time"] = FAST
        moving = np.clip(np.minimum(FAST - 6, 34 - FAST) / 3, 0, 1)
        file["speed"] = 2 * advance * moving
        file["rps"] = 10 * moving
        file["thrust"] = 160 * (0.5 - 0.4 * advance) * moving**2
        file["torque"] = 32 * (0.07 - 0.05 * advance) * moving**2

    (tmp_path / "runs").mkdir()
    for advance in (0.1, 0.25, 0.4, 0.55, 0.7, 0.85):
        written(tmp_path / f"runs/{advance}.h5m", lambda file, j=advance: open_water(file, j))
    (tmp_path / "campaign.toml").write_text(
        "scale = 20\n[propeller]\ndiameter = 4\n"
        '[open_water]\ndata = "runs"\nwater = {temperature = 4}\n'
    )
    outcome = cli("open-water", tmp_path / "campaign.toml", "--json")
    assert outcome.status == 0, outcome.err
    assert "0.85.h5m" in outcome.out


def catman_variables(*channels, rate="50,00"):
    variables = {"File_Header": {"NumberOfChannels": str(len(channels)), "SampleFrequency": rate}}
    for number, (name, unit, values) in enumerate(channels, 1):
        variables[f"Channel_{number}_Header"] = {"SignalName": name, "Unit": unit}
        variables[f"Channel_{number}_Data"] = values[:, None]
    return variables


def save_new_mat(path, variables):
    def store(group, content):
        for name, value in content.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
            elif isinstance(value, str):
                codes = np.array([[ord(letter)] for letter in value] or [0, 0], "u2")
                put(group, name, codes, MATLAB_class=np.bytes_("char"), MATLAB_empty=int(not value))
            else:
                put(group, name, value.T, MATLAB_class=np.bytes_("double"))

    written(path, lambda file: store(file, variables), userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


CLOCK = ("Time__1_-_default_sample_rate", "s", FAST)
FORCE = ("Resistance", "kN", kilonewtons(FAST))
EXPORTS = {
    "one rate": [CLOCK, ("Speed", "", speed(FAST)), FORCE],
    "no time channel": [("Speed", "m/s", speed(FAST)), FORCE],
    "two rates": [CLOCK, FORCE, ("Zeit 2 - langsam", "s", SLOW), ("Speed", "m/s", speed(SLOW))],
    "clocks first": [("Time 2", "ms", 1000 * SLOW), CLOCK, FORCE, ("Speed", "m/s", speed(SLOW))],
    "two rates, one length": [
        *(CLOCK, FORCE),
        *(("Time 2", "s", 1.1 * FAST), ("Speed", "m/s", speed(1.1 * FAST))),
    ],
}


@pytest.mark.parametrize("save", [savemat, save_new_mat])
@pytest.mark.parametrize("export", EXPORTS)
def test_catmans_matlab_export_needs_no_map(tmp_path, export, save):
    save(tmp_path / "run.mat", catman_variables(*EXPORTS[export]))
    assert_is_the_tow(tmp_path / "run.mat")


@pytest.mark.parametrize("column", ["Cell 3", "Channel_3_Data"])
def test_a_mapped_catman_channel_keeps_its_unit(tmp_path, column):
    force = np.where(FAST == 1, -1e6, kilonewtons(FAST))
    channels = [CLOCK, ("Speed", "m/s", speed(FAST)), ("Cell 3", "kN", force)]
    savemat(tmp_path / "run.mat", catman_variables(*channels))
    mapping = {"resistance": column, "time": "Channel_1_Data"}
    assert_is_the_tow(tmp_path / "run.mat", mapping=mapping)
    assert np.nanmin(towtank.read_run(tmp_path / "run.mat", mapping=mapping)["resistance"]) > 0


def test_the_headers_one_rate_is_not_given_to_channels_of_two(tmp_path):
    savemat(tmp_path / "run.mat", catman_variables(FORCE, ("Speed", "m/s", speed(SLOW))))
    with pytest.raises(InputError, match="nothing gives the time"):
        towtank.reduce(tmp_path / "run.mat")


def zipped(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(name, "1,2\n")
    return content.getvalue()


NOISE = np.random.default_rng(0).bytes(3000)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.bin", b"MULTI_STREAM_FILE_VER02105\0" + NOISE, "Dewesoft.*export it.*MATLAB"),
        ("a.D7D", NOISE, "Dewesoft"),
        ("a.dxz", zipped("SETUP", "DBDATA"), "Dewesoft"),
        ("a.dat", b"MDF     3.30    " + NOISE, "ASAM MDF"),
        ("a.raw", b"|CF,2,1,1;|CK,1,3,1,1;" + NOISE, "imc"),
        ("a.wvf", NOISE, "Yokogawa"),
        ("a.tdm", b'<?xml version="1.0"?>\n<usi:tdm version="1.0">', "NI TDM.*TDMS"),
        ("a.csv", zipped("run.csv"), "zip archive.*unpack"),
        ("a.docx", zipped("[Content_Types].xml", "word/document.xml"), "office document"),
        ("a.csv", b"%PDF-1.7\n1 0 obj\n", "PDF"),
        ("a.jpg", b"\xff\xd8\xff\xe0" + NOISE, "image"),
        ("a.xyz", NOISE, "binary file of unknown format"),
        ("a.xyz", FAST.tobytes(), "binary file of unknown format"),
        ("a.xyz", bytes(500), "binary file of unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        towtank.reduce(tmp_path / name)


def test_a_table_stays_one_under_any_name(tmp_path):
    openpyxl.Workbook().save(tmp_path / "book.zip")
    assert is_table_file(tmp_path / "book.zip")
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1251"):
        (tmp_path / "a.dxd").write_bytes(("BM;Упор\n" + "0,1;2,5\n" * 20).encode(encoding))
        assert is_table_file(tmp_path / "a.dxd")


ATTRIBUTES = st.dictionaries(
    st.sampled_from(["unit", "rate", "dt", "t0", "columns", "bases", "scale", "_FillValue"]),
    st.sampled_from([0, -1.5, np.nan, 1e308, "", "s", "a,b", np.bytes_(b"\xb0C"), [1, 2], ["x"]]),
    max_size=3,
)
DATASETS = st.dictionaries(
    st.sampled_from(["time", "speed", "a/time", "a/data", "a/speed", "b/thrust", "fs"]),
    st.tuples(
        st.sampled_from([(), (0,), (30,), (30,), (29,), (30, 2), (3, 3, 3)]),
        st.sampled_from(["f8", "f8", "i2", "?", "S3", "c8", "f4,i4"]),
        ATTRIBUTES,
    ),
)


@given(DATASETS)
def test_any_hdf5_gives_data_or_a_message(tmp_path_factory, datasets):
    path = tmp_path_factory.getbasetemp() / "any.h5"
    with h5py.File(path, "w") as file:
        for name, (shape, kind, attributes) in datasets.items():
            values = np.arange(int(np.prod(shape))).reshape(shape).astype(kind)
            put(file, name, values, **attributes)
    with contextlib.suppress(InputError):
        assert "points" in towtank.reduce(path)

import contextlib
import csv
import struct

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import loadmat, savemat

import towtank
from tests.simulated import record_entry
from towtank.tankio.errors import InputError

TIME = np.arange(400) / 20
FORCE = np.round(0.012 + 0.0001 * np.sin(7 * TIME), 7)  # kN


def catman_binary(channels, width=0):
    def text(words):
        return struct.pack("<h", len(words)) + words.encode("cp1252")

    head, data = (
        text("") * 33 + struct.pack("<hi", len(channels), 0) + bytes(4 * len(channels) + 4),
        b"",
    )
    for (name, unit), values in channels.items():
        extended = struct.pack("<2d", 0, 50.0).ljust(140, b"\0") + bytes([width]) + bytes(7)
        head += struct.pack("<hi", 0, len(values)) + text(name) + text(unit) + text("")
        head += (
            struct.pack("<hhdi", 0, 8, 0, len(extended)) + extended + bytes(5) + text("") + bytes(4)
        )
        data += np.asarray(values, "<f4" if width else "<f8").tobytes()
    return struct.pack("<hi", 5012, 6 + len(head)) + head + data


def rows(separator=";", mark=","):
    return "".join(
        f"{t:.2f}{separator}{f:.7f}\n".replace(".", mark) for t, f in zip(TIME, FORCE, strict=True)
    )


LVM = (
    "LabVIEW "
    "Measurement\nSeparator\tTab\nDecimal_Separator\t,\nX_Columns\tOne\n***End_of_Header***\n\n"
    "Channels\t1\nY_Unit_Label\tkN\nDelta_X\t1\n***End_of_Header***\nX_Value\tCell\tComment\n"
    + rows("\t")
).encode()
CATMAN = catman_binary({("Cell", "kN"): FORCE})
CATMAN_TEXT = (
    (
        "HBM_CATMAN_DATAFILE_40\n01.02.26\n10:00\nCHANNELS: 2\nSEPARATOR: 59\nMAXLINES: "
        "400\nTime 1 - default CH=1;Cell CH=2\ns;kN\nT0 = 1;T0 = 1\n\n"
    )
    + rows()
).encode()
CSV = ("Time [s];Cell [kN]\n" + rows()).encode()


def write_tdms(path):
    with TdmsWriter(path) as writer:
        writer.write_segment(
            [ChannelObject("rig", "Cell", FORCE, {"wf_increment": 0.05, "unit_string": "kN"})]
        )


def write_new_mat(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["Cell"], file["fs"], file["Cell_unit"] = (
            FORCE[None],
            [[20.0]],
            [[ord("k")], [ord("N")]],
        )
        file["Cell_unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "a.lvm": lambda path: path.write_bytes(LVM),
    "a.bin": lambda path: path.write_bytes(CATMAN),
    "single.bin": lambda path: path.write_bytes(catman_binary({("Cell", "kN"): FORCE}, width=1)),
    "a.asc": lambda path: path.write_bytes(CATMAN_TEXT),
    "a.csv": lambda path: path.write_bytes(CSV),
    "a.tdms": write_tdms,
    "a.mat": lambda path: savemat(
        path, {"run": {"time": TIME, "Cell": FORCE}, "units": {"Cell": "kN"}}
    ),
    "new.mat": write_new_mat,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_keeps_units_and_time(tmp_path, name):
    WRITERS[name](tmp_path / name)
    run = towtank.read_run(tmp_path / name, mapping={"resistance": "Cell"})
    assert run["resistance"] == pytest.approx(1000 * FORCE, rel=1e-6)
    assert run.time == pytest.approx(TIME)


@pytest.mark.parametrize("name", ["a.lvm", "a.bin", "a.asc", "a.csv", "a.tdms"])
def test_a_truncated_tail_is_missing_data(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-5])
    run = towtank.read_run(path, mapping={"resistance": "Cell"})
    assert run["resistance"] == pytest.approx(1000 * FORCE[:-1])
    assert "cut short" in run.warnings[0]


def test_the_no_value_mark_is_never_a_reading(tmp_path):
    (tmp_path / "a.bin").write_bytes(
        catman_binary({("resistance", "kN"): np.where(abs(TIME - 10) < 0.2, -1e6, FORCE)})
    )
    (point,) = towtank.reduce(tmp_path / "a.bin")["points"]
    assert point["channels"]["resistance"]["mean"] == pytest.approx(12, abs=0.01)
    assert [flag["kind"] for flag in point["flags"]] == ["dropout"]


def test_one_saved_map_serves_a_folder(cli, tmp_path):
    (tmp_path / "day").mkdir()
    for name in ("a.lvm", "day/b.bin"):
        (tmp_path / name).write_bytes(LVM if "lvm" in name else CATMAN)
    cli("import", tmp_path / "a.lvm", "--map", "resistance=Cell", "--save-map")
    assert towtank.read_run(tmp_path / "day/b.bin")["resistance"] == pytest.approx(1000 * FORCE)


@given(
    st.sampled_from([LVM, CATMAN, CATMAN_TEXT, CSV]),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), max_size=4),
    st.integers(1, 9000),
)
def test_a_damaged_file_gives_data_or_a_message(tmp_path_factory, content, damage, cut):
    content, path = bytearray(content), tmp_path_factory.getbasetemp() / "damaged"
    for at, byte in damage:
        content[at] = byte
    path.write_bytes(content[:cut])
    with contextlib.suppress(InputError):
        assert "points" in towtank.reduce(path)


def test_the_catman_samples(cli, samples):
    with (samples / "catman/expected.csv").open() as file:
        for expected in csv.DictReader(file):
            channels = cli("import", samples / "catman" / expected["file"], "--json").json[
                "channels"
            ]
            (found,) = [each for each in channels if each["name"] == expected["channel"]]
            assert (found["unit"], found["samples"]) == (expected["unit"], int(expected["samples"]))
            for key in ("first", "mean"):
                true = float(expected[key])
                assert found[key] == (None if true == -1e6 else pytest.approx(true, rel=1e-6))


@pytest.mark.parametrize(
    ("name", "channels", "samples_each", "step", "first"),
    [
        ("tdms/raw1.tdms", 7, 2000, 2e-5, -0.18402661),
        ("tdms/big_endian.tdms", 2, 3500, 1e-3, 0.0),
        ("lvm/short.lvm", 2, 10, 3.90625e-5, 0.914018),
        ("lvm/multi_time_column.lvm", 2, 3, 1.953125e-5, -0.035229),
        ("lvm/with_comments.lvm", 3, 9, 0.8982605, 1.833787),
        ("lvm/with_empty_fields.lvm", 3, 7, 1e-3, -0.011923),
    ],
)
def test_the_labview_samples(cli, samples, name, channels, samples_each, step, first):
    found = cli("import", samples / name, "--json").json["channels"]
    assert [each["samples"] for each in found] == [samples_each] * channels
    assert (found[0]["step_s"], found[0]["first"]) == pytest.approx((step, first))
    assert len(towtank.read_run(samples / name).time) == samples_each


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat"])
def test_an_exported_run_reads_back(cli, tmp_path, suffix):
    run = record_entry(tmp_path).path
    assert cli("export", run, "--step", 0.02, "--out", tmp_path / f"run{suffix}").status == 0
    original, copy = towtank.read_run(run, step=0.02), towtank.read_run(tmp_path / f"run{suffix}")
    assert copy.units == original.units
    assert copy["thrust"] == pytest.approx(original["thrust"])


def test_exported_results_keep_text_as_text(cli, tmp_path):
    (tmp_path / "r.json").write_text(
        '{"runs": [{"note": "=1+1", "T [N]": 2.5}, {"note": null, "T [N]": null}]}'
    )
    for suffix in (".xlsx", ".mat"):
        cli("export", tmp_path / "r.json", "--out", tmp_path / f"r{suffix}")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["runs"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert loadmat(tmp_path / "r.mat", simplify_cells=True)["runs"]["T_N"][0] == 2.5

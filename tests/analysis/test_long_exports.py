"""Long LabVIEW and catman text files, whose readings go through the fast parser."""

import numpy as np
import pytest

from towtank.analysis.data.importers import import_file
from towtank.tankio.errors import InputError

FORCE = np.random.default_rng(0).normal(0, 5, 6000).round(3)
ROWS = [f"{row / 100:.2f}\t{force:.3f}" for row, force in enumerate(FORCE)]
SEGMENT = ["Channels\t1", "Y_Unit_Label\tN", "***End_of_Header***", "X_Value\tFx\tComment"]
FILES = {
    "lvm": [
        *("LabVIEW Measurement\t", "Decimal_Separator\t.", "***End_of_Header***"),
        *(*SEGMENT, *ROWS[:900], ROWS[900] + "\ta remark", *ROWS[901:2500], ""),
        *(*SEGMENT, *ROWS[2500:]),
    ],
    "asc": [
        "HBM_CATMAN_DATAFILE_40",
        "",
        "Time  CH=1\tFx  CH=2",
        "s\tN",
        "dt =10 ms\tdt =10 ms",
        *ROWS,
    ],
}


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("kind", FILES)
def test_a_long_export_gives_every_reading_and_names_a_bad_one(tmp_path, kind, mark):
    path = tmp_path / f"run.{kind}"
    lines = [line.replace(".", mark) for line in FILES[kind]]
    path.write_text("\n".join([*lines, "60\t1"]))
    imported = import_file(path)
    assert np.array_equal(imported.series[-1].values, FORCE)
    assert np.array_equal(imported.series[-1].time, np.arange(6000) / 100)
    assert imported.notes == [f"line {len(lines) + 1} is cut short, and is taken as missing"]
    lines[5000] = "50\tinf"
    path.write_text("\n".join([*lines, ""]))
    with pytest.raises(InputError, match=r"line 5001.*'inf' is not a number"):
        import_file(path)

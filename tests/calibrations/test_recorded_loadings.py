"""A calibration from other programs' recordings, a loading each."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from towtank.analysis.workflows.calibration import read_recorded_loading
from towtank.calibrations.fit import FitSettings, fit_calibration
from towtank.calibrations.loadings import Weights, read_loadings
from towtank.tankio.errors import InputError

TIME = np.arange(400) / 20
LOADS = (0, 20, 40, 60)


def volts(load):
    """The weight is hung after two seconds, and swings."""
    swing = np.exp(2 - TIME) * np.cos(6 * (TIME - 2))
    noise = np.random.default_rng(load).normal(0, 1e-4, len(TIME))
    return -0.8 + 0.01 * load * (TIME > 2) * (1 - swing) + noise


def text(path, values, header="cell [V]"):
    columns = np.column_stack([TIME, values])
    np.savetxt(path, columns, delimiter=",", header=f"time [s],{header}", comments="")


def in_millivolts(path, values):
    text(path, 1000 * values, "Cell (mV)")


def untimed(path, values):
    np.savetxt(path, np.column_stack([values, -values]), header="cell[V] other[V]", comments="")


def tdms(path, values):
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("g", "cell", values, {"unit_string": "V"})])


def matlab(path, values):
    savemat(path, {"time": TIME, "cell": values}, appendmat=False)


def fitted(folder, writers, output="cell", signal=volts):
    for load, writer in zip(LOADS, writers, strict=True):
        writer(str(folder / f"w{load}.dat"), signal(load))
    (folder / "loads.csv").write_text("run,Fx [N]\n" + "".join(f"w{n}.dat,{n}\n" for n in LOADS))
    tables = [folder / "loads.csv"]
    loadings = read_loadings(tables, ["Fx"], [output], Weights(), read_recorded_loading)
    return fit_calibration(loadings, FitSettings("C"))


def assert_true_cell(certificate):
    (output,) = certificate.calibration.outputs
    assert (output.unit, output.offset) == ("V", pytest.approx(-0.8, abs=1e-4))
    assert certificate.calibration.linear[0][0] == pytest.approx(0.01, rel=2e-4)
    assert not certificate.warnings


@pytest.mark.parametrize("writer", [text, in_millivolts, untimed, tdms, matlab])
def test_any_format_and_unit_beside_any_other(tmp_path, writer):
    output = "cell [V]" if writer is matlab else "cell"
    assert_true_cell(fitted(tmp_path, [writer, text, writer, writer], output))


def test_a_name_that_means_a_force_may_be_in_volts(tmp_path):
    assert_true_cell(fitted(tmp_path, [lambda p, v: text(p, v, "Drag [V]")] * 4, "Drag"))


def test_the_folders_map_names_the_outputs(tmp_path):
    (tmp_path / "channels.toml").write_text('[map]\ncell = "CH0 [V]"\n')
    assert_true_cell(fitted(tmp_path, [lambda p, v: text(p, v, "CH0")] * 4))


def test_a_recording_that_has_not_settled_is_named(tmp_path):
    def lifted_early(load):
        return np.where((load == 40) & (TIME > 19.8), -0.8, volts(load))

    assert (
        "w40.dat: cell has not settled"
        in fitted(tmp_path, [text] * 4, "cell", lifted_early).warnings[0]
    )


@pytest.mark.parametrize(
    ("header", "message"), [("cell [mV/V]", "cell is in 'V/V' here"), ("cel [V]", "no column")]
)
def test_the_recording_at_fault_is_named(tmp_path, header, message):
    with pytest.raises(InputError, match=f"w60.dat: {message}"):
        fitted(tmp_path, [text, text, text, lambda p, v: text(p, v, header)])

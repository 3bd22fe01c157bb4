import numpy as np
import pytest

from towtank.calibrations.check import judge, up_and_down
from towtank.calibrations.tolerances import Tolerances
from towtank.hardware_sim.bench import find_rig
from towtank.hardware_sim.faults import ON_CHANNELS


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", [None, *ON_CHANNELS])
def test_each_fault_is_told_apart_on_the_simulator(cli, tmp_path, kind, seed):
    fault = ("--fault", f"{kind}:torque") if kind else ()
    outcome = cli(
        "calibrate", "check", "sim:open-water", "--out", tmp_path, "--seed", seed, *fault, "--json"
    )
    found = [(each["channel"], each["kind"]) for each in outcome.json["findings"]]
    assert found == [("thrust", "swap")] * (kind == "swap") + [("torque", kind)] * bool(kind)
    assert outcome.status == bool(kind)


APPLIED = np.array(up_and_down([50, 100, 150, 200]))
WAY = np.r_[0, np.sign(np.diff(APPLIED))]


@pytest.mark.parametrize(
    ("reading", "kinds"),
    [
        (APPLIED * (1 - 0.01 * WAY), ["friction"]),  # a pulley, whose grip grows with the load
        (APPLIED + np.linspace(0, 2, 9), ["zero"]),  # a drift in time
        (APPLIED - 0.04 * np.maximum(APPLIED - 150, 0), ["touch"]),  # a late touch
        (1.03 * APPLIED * (1 - 0.004 * WAY), ["friction", "gain"]),
        (0 * APPLIED, ["dead"]),
        (1.002 * APPLIED, []),
    ],
)
def test_faults_of_other_shapes_than_the_simulators(reading, kinds):
    calibrated = find_rig("sim:open-water").converter.calibrated["dynamometer"]
    found = judge(
        calibrated.calibration,
        calibrated.channels,
        0,
        APPLIED,
        np.column_stack([reading, 0 * reading]),
        Tolerances(),
    )
    assert [finding.kind for finding in found.findings] == kinds

from pathlib import Path

from towtank.acquisition.rig import load_rig
from towtank.hardware_sim.bench import Bench


def test_rig_2():
    rig = load_rig(Path(__file__).parent / "v2/rig.toml")
    assert rig.file.zero.calm_within == 45
    assert not Bench(rig).setup.habits

import numpy as np
import pytest

from towtank.analysis.model_tests.sweeps.frozen_speed import thawed

TIME = np.arange(3000) * 0.02
SURGING = 1.5 + 0.02 * np.sin(TIME / 3)


@pytest.mark.parametrize("seed", range(5))
def test_a_freeze_is_bridged_at_the_level_around_it(seed):
    speed = SURGING + 0.02 * np.random.default_rng(seed).standard_normal(len(TIME))
    assert thawed(speed, 0.02)[1] == 0
    speed[500:520] = 1.55
    speed[2000:2075] = 1.45
    bridged, freezes = thawed(speed, 0.02)
    assert freezes == 2
    for part in (slice(500, 520), slice(2000, 2075)):
        assert bridged[part] == pytest.approx(SURGING[part], abs=0.01)
    assert bridged[700:1800] == pytest.approx(speed[700:1800])


def test_a_clean_speed_that_holds_still_is_not_frozen():
    speed = np.minimum(SURGING, 1.515)
    assert thawed(speed, 0.02)[1] == 0

import numpy as np
import pytest
from scipy import stats

from towtank.tankio.distributions import fisher_tail, student_factor


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.99, 1 - 1e-6])
def test_students_factor_is_scipys(confidence):
    dofs = np.geomspace(0.6, 1e6, 60)
    found = [student_factor(dof, confidence) for dof in dofs]
    assert found == pytest.approx(stats.t.isf((1 - confidence) / 2, dofs), rel=1e-7)


def test_fishers_tail_is_scipys():
    random = np.random.default_rng(0)
    ratios = [0.0, np.inf, *10 ** random.uniform(-3, 4, 300)]
    for ratio in ratios:
        added = random.integers(1, 60)
        left = 10 ** random.uniform(0, 5)
        expected = stats.f.sf(ratio, added, left)
        assert fisher_tail(ratio, added, left) == pytest.approx(expected, rel=1e-7, abs=1e-200)

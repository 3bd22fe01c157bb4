"""Worked by hand. Walls speed the flow up, so each share is positive."""

import pytest
from pytest import approx

from towtank import physics


def test_schuster_at_low_speed_is_continuity():
    # The flow of the whole section passes through 96% of it.
    assert 1 + physics.schuster_blockage(0.04, 0.0, 0.7) == approx(1 / 0.96)


def test_schuster():
    # 0.04/0.6 + 0.3 · 2/3 · 0.0060466
    assert physics.schuster_blockage(0.04, 0.6, 0.7) == approx(0.0678760)


@pytest.mark.parametrize(("viscous_share", "expected"), [(1.3, 0.0666667), (-0.4, 0.0706977)])
def test_schuster_holds_the_viscous_share_between_0_and_1(viscous_share, expected):
    assert physics.schuster_blockage(0.04, 0.6, viscous_share) == approx(expected)


def test_tamura():
    # 0.4096 is 0.8⁴: 0.67 · 0.04 · 0.512 / 0.64
    assert physics.tamura_blockage(0.04, 0.6, 0.4096) == approx(0.02144)

"""The fleet's truth against closed forms: a wrong yardstick would misjudge the product."""

from dataclasses import replace

import numpy as np
import pytest

from tests import fleet
from tests.fleet import ittc78, model, sweep
from tests.fleet.causes import names_a_cause
from tests.fleet.water import KNOT, SEA

LOADED = fleet.Interaction(0.2, 0.36, 1.02, suction_by_load=-0.04, wake_by_load=-0.03)


class StraightPropeller(fleet.Propeller):
    """With straight curves and no scale effect, the operating point solves a quadratic."""

    def ship_coefficients(self, j, reynolds):
        return 0.4 - 0.4 * j, 0.05 - 0.04 * j


def test_truth_is_the_closed_form_for_straight_curves():
    ship = fleet.fast_ship(waves=0.0)
    ship = replace(ship, propeller=StraightPropeller(3.6, 2, 5, 1.25, 1.19, 0.044))
    speed = 20 * KNOT
    reynolds = speed * 110 / 1.1892e-6
    ct = 1.1 * 0.075 / (np.log10(reynolds) - 2) ** 2
    ct += 0.044 * (np.cbrt(150e-6 / 110) - 10 / np.cbrt(reynolds)) + 0.000125
    ct += 0.00568 - 0.0006 * np.log10(reynolds) + 0.98 * 220 / (1026.021 * 1650)
    # The wake is less than t + 0.04, so it is not scaled.
    loading = 1650 * ct / (2 * 2 * 3.6**2 * (1 - 0.085) * (1 - 0.07) ** 2)
    j = (np.sqrt(0.16 + 1.6 * loading) - 0.4) / (2 * loading)
    rps = speed * (1 - 0.07) / (j * 3.6)
    power = 2 * 2 * np.pi * 1026.021 * rps**3 * 3.6**5 * (0.05 - 0.04 * j) / 0.99
    right = fleet.truth(ship, 20)
    assert right.effective_power_kw == pytest.approx(0.5 * 1.026021 * 1650 * speed**3 * ct)
    assert right.rpm == pytest.approx(60 * rps)
    assert right.delivered_power_kw == pytest.approx(power / 1000)


def test_at_fd_the_model_carries_the_ships_resistance():
    ship = replace(fleet.full_ship(transverse_area=0.0, brackets=4e-4), interaction=LOADED)
    run = model.run_at_load(ship, 1.5, 0.0)
    carried = (1 - run.suction) * run.thrust * ship.scale**3 * SEA.density / ship.water.density
    assert run.tow_force == pytest.approx(model.friction_correction(ship, 1.5))
    assert carried == pytest.approx(ittc78.ship_resistance(ship, 1.5))


def test_a_small_sea_margin_raises_the_rate_by_xi_n():
    ship = replace(fleet.full_ship(), interaction=LOADED)
    rise = fleet.service_rpm(ship, 15, 0.1) / fleet.truth(ship, 15).rpm - 1
    assert rise == pytest.approx(0.1 * fleet.load_variation(ship, 15).xi_n, rel=0.02)


def test_a_sweep_obeys_newton():
    ship = replace(fleet.full_ship(), interaction=LOADED)
    swept = sweep.sweep(ship, 1.5, rigid=False)
    rate = np.gradient(swept.surge, swept.time)
    inertia = sweep.mass(ship) * np.gradient(rate, swept.time)
    balance = swept.tow_force - model.run_at_rate(ship, 1.5 + rate, swept.rps).tow_force
    assert np.ptp(inertia) > 1
    assert inertia[2:-2] == pytest.approx(balance[2:-2], abs=0.005)


def test_most_of_the_fleet_is_sound():
    assert sum(not fleet.causes(fleet.draw_case(seed)) for seed in range(200)) >= 100


def test_only_a_true_cause_excuses():
    ship = fleet.full_ship(bulb=2e-4)
    fitted = fleet.causes(fleet.Case(ship, fleet.Programme(fit_form_factor=True)))
    assert names_a_cause("a bulb bends Prohaska's plot", fitted)
    assert not names_a_cause("the flow is laminar", fitted)
    assert not fleet.causes(fleet.Case(ship))


def test_a_seed_gives_the_same_files(tmp_path):
    _, first = fleet.write_ship(3, tmp_path / "first")
    _, second = fleet.write_ship(3, tmp_path / "second")
    for path in first.parent.iterdir():
        assert path.read_bytes() == (second.parent / path.name).read_bytes()

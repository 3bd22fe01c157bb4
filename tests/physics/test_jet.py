import numpy as np
import pytest
from pytest import approx

from towtank import physics


def test_momentum_flux():
    assert physics.momentum_flux(3, 700, 1000) == approx(9700)


def test_energy_flux_counts_the_swirl_but_only_the_axial_flow_carries_it():
    assert physics.energy_flux(3, 5, 700, 1000) == approx(39_600)


def test_energy_speed_is_what_bernoulli_gives_at_ambient_pressure():
    # 3 m/s under 8 kPa becomes 5 m/s; the stream tube's section is 0.4 m².
    energy_flow = 0.4 * physics.energy_flux(3, 3, 8000, 1000)
    assert physics.energy_speed(energy_flow, 0.4 * 3, 1000) == approx(5)


def test_an_actuator_disc():
    # 5 m/s ahead and 8 m/s in the jet, so 6.5 m/s through a disc of 1 m².
    mass_flow = 1000 * 6.5
    thrust = mass_flow * (8 - 5)
    power = mass_flow * (8**2 - 5**2) / 2
    loading = thrust / (0.5 * 1000 * 5**2)
    assert physics.jet_speed_increase(loading) == approx(0.6)
    assert physics.jet_efficiency(loading) == approx(thrust * 5 / power)


@pytest.mark.parametrize("displacement_wake", [0.0, 0.05, 0.18])
def test_energy_wake_inverts_schmiechens_thrust_deduction_function(displacement_wake):
    energy_wake = 0.15
    tau = 0.6  # at CT = 1.56
    chi = displacement_wake / (1 - energy_wake - displacement_wake)
    t = (1 + tau + chi - np.sqrt((1 + tau + chi) ** 2 - 2 * tau * chi)) / tau
    w = energy_wake + displacement_wake
    assert physics.energy_wake_fraction(w, t, 1.56) == approx(energy_wake)

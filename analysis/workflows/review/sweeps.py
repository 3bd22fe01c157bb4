"""The diagram of a sweep, which needs no other run."""

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.recording import Recording
from towtank.analysis.model_tests.open_water.curve import OpenWaterSetup
from towtank.analysis.model_tests.shafts import shaft_loads, total_thrust
from towtank.analysis.model_tests.sweeps.hysteresis import check_tow_force
from towtank.analysis.model_tests.sweeps.open_water import CHANNELS, swept_curve
from towtank.analysis.model_tests.sweeps.self_propulsion import swept_load_variation
from towtank.analysis.model_tests.sweeps.sweep import SweepSetup, prepare_sweep
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.review.diagram import Diagram, Line, display_water, unit_thrusts


def sweep_diagram(recording: Recording, campaign: Campaign) -> Diagram:
    if "tow_force" in recording.signals.channels:
        return _behind_hull(recording, campaign)
    return _in_open_water(recording, campaign.model_diameter)


def _in_open_water(recording: Recording, diameter: float) -> Diagram:
    sweep = prepare_sweep(recording, SweepSetup(), CHANNELS, at_speed=False)
    density = display_water(recording.water_temperature).density
    swept = swept_curve(sweep, OpenWaterSetup(diameter), density)
    curve = swept.curve
    unmarked = np.zeros(len(curve.j), bool)
    lines = [
        Line("KT", curve.j, curve.measured["KT"], unmarked, curve.fits["KT"]),
        Line("10KQ", curve.j, 10 * curve.measured["KQ"], unmarked, curve.fits["KQ"].times(10)),
    ]
    advice = f"Quasi-steady curve; hysteresis left in KT: {curve.hysteresis['KT']:.2%}."
    return Diagram(("J", "KT, 10KQ"), lines, advice, reasons=sweep.findings + swept.findings)


def _behind_hull(recording: Recording, campaign: Campaign) -> Diagram:
    setup = (
        campaign.quasi_steady.setup(campaign.uncertainty) if campaign.quasi_steady else SweepSetup()
    )
    sweep = prepare_sweep(recording, setup, (*CHANNELS, "tow_force"), at_speed=True)
    shafting = campaign.shafting(unit_thrusts(recording.signals.channels))
    water = display_water(recording.water_temperature)
    loads = swept_load_variation(sweep, setup, shafting, water, campaign.blockage, straight=True)
    fit = loads.tow_force
    assert fit  # a sweep's load always varies
    unmarked = np.zeros(len(loads.thrust_points), bool)
    line = Line("tow force", loads.thrust_points, loads.force_points, unmarked, fit)
    resistance = fit(0.0)
    t = physics.thrust_deduction(resistance, fit(1.0), 1.0)
    advice = f"Quasi-steady: R = {resistance:.2f} ± {fit.band(0.0)[0]:.2f} N, t = {t:.3f}."
    labels = ("Thrust [N]", "Tow force less inertia [N]")
    thrust = total_thrust(shaft_loads(sweep.channels, shafting, sweep.path))
    reasons = sweep.findings + check_tow_force(sweep, setup, thrust)
    return Diagram(labels, [line], advice, reasons=reasons)

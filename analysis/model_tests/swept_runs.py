"""Sweeps as the steady runs that they stand for, so that they can be joined across speeds."""

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.load_variation import Runs, SelfPropulsionTest, ShaftRuns
from towtank.analysis.numerics.fitting import Fit
from towtank.tankio.arrays import Floats

_POINTS = 5  # a sweep


def along_sweeps(test: SelfPropulsionTest) -> Runs:
    """Points on each sweep's own curves, whose mean is as uncertain as those are."""
    sweeps = test.speeds
    diameter = test.shafting.diameter
    group = np.repeat(range(len(sweeps)), _POINTS)
    speed = np.array([sweep.speed for sweep in sweeps])[group]
    thrust = np.zeros(len(group))
    shafts = []
    for one_shaft in zip(*(sweep.curves for sweep in sweeps), strict=True):
        runs = ShaftRuns(
            jh=np.concatenate([_spread(each.kt) for each in one_shaft]),
            kt=np.concatenate([each.kt(_spread(each.kt)) for each in one_shaft]),
            kq=np.concatenate([each.kq(_spread(each.kt)) for each in one_shaft]),
            kt_u=np.concatenate([_uncertainty(each.kt) for each in one_shaft]),
            kq_u=np.concatenate([_uncertainty(each.kq) for each in one_shaft]),
        )
        shafts.append(runs)
        rps = physics.rate_of_rotation(runs.jh, speed, diameter)
        each_thrust = physics.propeller_thrust(runs.kt, rps, diameter, test.water.density)
        thrust += one_shaft[0].shaft.count * each_thrust
    lines = [sweep.tow_force for sweep in sweeps if sweep.tow_force]
    return Runs(
        labels=[sweeps[number].name for number in group],
        group=group.tolist(),
        speed=speed,
        thrust=thrust,
        tow_force=np.concatenate([line(thrust[group == n]) for n, line in enumerate(lines)]),
        tow_force_u=np.concatenate([_uncertainty(line) for line in lines]),
        shafts=shafts,
    )


def _spread(fit: Fit) -> Floats:
    return np.linspace(fit.low, fit.high, _POINTS)


def _uncertainty(fit: Fit) -> Floats:
    in_the_middle = fit.standard_error((fit.low + fit.high) / 2)
    return np.repeat(in_the_middle * _POINTS**0.5, _POINTS)

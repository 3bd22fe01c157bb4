"""How often the 95% intervals cover the truth, and the load check is right. All data is generated.

python -m benchmarks.coverage [NAME ...] [--seeds 1000]
"""

import argparse
import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import towtank
from tests.analysis import axioms
from tests.analysis.worked import write_table
from tests.simulated import POINT, record_entry, true_means
from towtank.acquisition.load_check import run_check
from towtank.acquisition.station import Station
from towtank.analysis.model_tests.trial import CurrentLaw, evaluate_trial, read_runs
from towtank.analysis.workflows.prediction import predict
from towtank.analysis.workflows.rational import evaluate
from towtank.analysis.workflows.study import load_study
from towtank.hardware_sim import campaigns as sim
from towtank.hardware_sim import physics
from towtank.hardware_sim.bench import Bench, find_rig
from towtank.hardware_sim.faults import Fault
from towtank.hardware_sim.ship import true_ship

# The simulator redraws its gauges' gains; it has none of these other errors.
GAUGES_ONLY = dict.fromkeys(
    ("speed", "rps", "diameter", "wetted_surface", "temperature", "mass"), 0
)


def judged(found, u95, true):
    """Whether the interval covers the truth, and the relative error."""
    return abs(found - true) <= u95, found / true - 1 if true else found


def means(folder, seed):
    speed = np.random.default_rng(seed).uniform(0.5, 2.8)
    (point,) = towtank.reduce(
        record_entry(folder, POINT.model_copy(update={"speed": speed}), seed=seed).path
    )["points"]
    channels = point["channels"]
    return {
        n: judged(channels[n]["mean"], channels[n]["u95"], true)
        for n, true in true_means(speed, 15).items()
    }


def towed(folder, seed):
    """The large hull, on its rig, with the zeros that the recorder waits for."""
    entry = sim.resistance_plan()[seed % len(sim.resistance_plan())]
    path = record_entry(folder, entry, "sim:single-screw", seed=seed).path
    points = towtank.reduce(path)["points"]
    if len(points) != 1:
        print(f"seed {seed}: {len(points)} points")
        return {"one point": (False, np.nan), "resistance": (False, 0.0)}
    found = points[0]["channels"]["tow_force"]
    true = physics.hull_resistance(entry.speed, *physics.fresh_water(15))
    return {"one point": (True, np.nan), "resistance": judged(found["mean"], found["u95"], true)}


def load_check(folder, seed):
    """One component of the dynamometer, the two taking turns; a sound rig has both checked."""
    verdicts, (struck, other) = {}, ("thrust", "torque")[:: 1 - 2 * (seed % 2)]
    for kind in ("gain", "friction", "touch", None):
        rig = find_rig("sim:open-water")
        rig.file.check.skip.extend([other] * bool(kind))
        bench = Bench(
            rig, faults=[Fault(kind, struck)] * bool(kind), seed=seed, calibration_errors=True
        )
        bench.block_s = 1.0
        with Station(rig, bench) as station:
            found = [
                f.kind for c in run_check(station, "dynamometer").components for f in c.findings
            ]
        verdicts[f"{kind} named, and nothing else" if kind else "a sound rig passes"] = (
            found == [kind] * bool(kind),
            np.nan,
        )
    return verdicts


def noisy_campaign(folder, setup, random):
    """Run means with scatter, and with every error that [uncertainty] assumes by default."""

    def error(size):
        return 1 + size * random.standard_normal()

    speed_gain, area, diameter, force_gain = (
        error(5e-4),
        error(1e-3),
        physics.DIAMETER * error(2e-4),
        error(1e-3),
    )
    propulsor, (wake, deduction) = (
        physics.PROPULSORS[setup.propulsor],
        physics.wake_and_thrust_deduction(setup.count),
    )

    def session():
        water = physics.fresh_water(15 + 0.1 * random.standard_normal())
        return water, {
            "rps": error(2e-4),
            "thrust": error(1e-3),
            "unit_thrust": error(1e-3),
            "torque": error(1e-3),
        }

    def shaft(speed, inflow, rps, density, gains, eta_r, scatter):
        j, force = inflow / (rps * diameter), density * rps**2 * diameter**4
        true = {
            "thrust": physics.coefficient(propulsor.kt, j) * force,
            "unit_thrust": propulsor.unit_kt(j) * force,
            "torque": physics.coefficient(propulsor.kq, j) * force * diameter / eta_r,
        }
        noise = {
            name: scatter * random.standard_normal() * (0.03 if name == "torque" else 1)
            for name in true
        }
        row = {name: gains[name] * value + noise[name] for name, value in true.items()}
        return {"speed": speed * speed_gain, "rps": rps * gains["rps"], **row}, true["unit_thrust"]

    (density, _), gains = session()
    tables = {
        "open_water": [shaft(v, v, 18, density, gains, 1, 0.15)[0] for v in np.linspace(0, 3.6, 14)]
    }
    water, _ = session()
    tables["resistance"] = [
        {
            "speed": v * speed_gain,
            "resistance": force_gain * area * physics.hull_resistance(v, *water) * error(1e-3),
        }
        for v in np.arange(0.75, 1.9, 0.08)
    ]
    (water, gains), tables["self_propulsion"] = session(), []
    for entry in sim.load_varying_plan(setup):
        v = entry.speed * error(1e-3)
        row, thrust = shaft(
            v, v * (1 - wake), entry.rps[0], water[0], gains, physics.RELATIVE_ROTATIVE, 0.02
        )
        force = area * physics.hull_resistance(v, *water) - (1 - deduction) * setup.count * thrust
        tables["self_propulsion"].append(
            row | {"tow_force": force_gain * force + 0.03 * random.standard_normal()}
        )
    tests = {
        key: {"data": write_table(folder / f"{key}.csv", rows).name, "water": {"temperature": 15}}
        for key, rows in tables.items()
    }
    return sim.write_campaign(folder / "campaign.toml", sim.describe(setup, "", **tests))


def power(folder, seed):
    results = {}
    for rig in ("single-screw", "twin-pods"):
        setup = sim.setup_of(f"sim:{rig}")
        row = predict(
            load_study(noisy_campaign(folder, setup, np.random.default_rng(seed))), monte_carlo=0
        ).speeds[seed % 3]
        for key, true in true_ship(
            setup, row["model_speed"], 18, sim.RUDDER_WAKE[setup.propulsor]
        ).items():
            results[f"{rig}, {key}"] = judged(row[key], row[f"{key}_u95"], true)
    return results


def swept_power(folder, seed):
    """One raw sweep. The method scales the blades from the propulsion test's own rate."""
    setup = sim.setup_of("sim:single-screw")
    plan = [*sim.idle_plan(4, 11), *sim.quasi_steady_plan(setup, [sim.SPEEDS[seed % 3]])]
    sim.Session("hull", "sim:single-screw", plan, seed).record(folder, calibration_errors=True)
    content = sim.describe(
        setup, "", quasi_steady=sim.hull_sections("hull")["quasi_steady"], uncertainty=GAUGES_ONLY
    )
    content["hull"]["form_factor"], content["method"]["model_wake"] = physics.FORM_FACTOR, 0.3
    (row,) = predict(
        load_study(sim.write_campaign(folder / "campaign.toml", content)), monte_carlo=0
    ).speeds
    truth = true_ship(setup, row["model_speed"], row["model_rps"], 0.04) | {
        "thrust_deduction": 0.18
    }
    return {key: judged(row[key], row[f"{key}_u95"], true) for key, true in truth.items()}


def swept_curve(folder, seed):
    plan = [*sim.idle_plan(10, 20), *sim.open_water_sweep()]
    sim.Session("pod", "sim:pod", plan, seed).record(folder, calibration_errors=True)
    test = {"data": "pod/sweep.h5", "idle": "pod/idle.h5"}
    content = sim.describe(sim.setup_of("sim:pod"), "", open_water=test, uncertainty=GAUGES_ONLY)
    rows, true = (
        towtank.open_water(sim.write_campaign(folder / "campaign.toml", content))["model"],
        physics.PROPULSORS["pod"],
    )
    row, results = rows[seed % len(rows)], {}
    for name, cubic in (("KT", true.kt), ("KQ", true.kq)):
        miss = row[name] - physics.coefficient(cubic, row["J"])
        results[f"{name} (error over its value at J = 0)"] = (
            abs(miss) <= row[f"{name}_u95"],
            miss / cubic[0],
        )
    return results


def rational(folder, seed):
    found = (
        evaluate(
            load_study(axioms.write_campaign(folder, **axioms.write_sweep(folder, 0.01, seed)))
        )
        .cases[0]
        .evaluation
    )
    return {
        key: judged(found.values[key], found.u95[key], true) for key, true in axioms.TRUTH.items()
    }


def trial(folder, seed):
    current = axioms.write_trial(folder / "trial.csv", axioms.tide, 0.01, seed)[seed % 8]
    found = evaluate_trial(read_runs(folder / "trial.csv"), 5, 1026, 1, CurrentLaw())
    row = found.rows[seed % 8]
    results = {
        key: judged(found.law[key], found.law[f"{key}_u95"], true)
        for key, true in axioms.LAW.items()
    }
    return results | {
        "current": (abs(row["current_m_s"] - current) <= row["current_u95_m_s"], np.nan)
    }


STUDIES = {
    each.__name__: each
    for each in (means, towed, load_check, power, swept_power, swept_curve, rational, trial)
}


def one_seed(name, seed):
    with tempfile.TemporaryDirectory() as folder:
        return STUDIES[name](Path(folder), seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(STUDIES), help=", ".join(STUDIES))
    parser.add_argument("--seeds", type=int, default=1000)
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for name in options.names:
            results = list(pool.map(partial(one_seed, name), range(options.seeds), chunksize=5))
            for key in results[0]:
                right, errors = np.array([each[key] for each in results]).T
                sizes = (
                    f"; error {errors.mean():+.3%} ± {errors.std():.3%}, "
                    f"{np.mean(abs(errors) < 0.005):.1%} within 0.5%"
                )
                print(
                    f"{name}, {key}: {right.mean():.1%}{sizes * bool(np.isfinite(errors[0]))}",
                    flush=True,
                )


if __name__ == "__main__":
    main()

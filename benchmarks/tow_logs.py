"""Points and intervals from generated resistance runs that have the habits of real ones.

python -m benchmarks.tow_logs [--seeds 1000] [--first 0]
"""

import argparse

import numpy as np

import towtank
from towtank.hardware_sim.tow_log import tow_log

CHANNELS = ("speed", "resistance")


def lies_on(point, plateau):
    return plateau.start < (point["start_s"] + point["end_s"]) / 2 < plateau.end


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    options = parser.parse_args()
    right = 0
    flagged = 0
    errors = {name: [] for name in CHANNELS}
    intervals = {name: [] for name in CHANNELS}
    for seed in range(options.first, options.first + options.seeds):
        log = tow_log(seed)
        columns = {"time": log.time, "speed": log.speed, "resistance": log.resistance}
        points = towtank.reduce(columns)["points"]
        if len(points) != len(log.plateaus) or not all(map(lies_on, points, log.plateaus)):
            continue
        right += 1
        for point, plateau in zip(points, log.plateaus, strict=True):
            flagged += bool(point["flags"])
            for name in CHANNELS:
                true = getattr(plateau, name)
                errors[name].append(point["channels"][name]["mean"] / true - 1)
                intervals[name].append(point["channels"][name]["u95"] / true)
    print(f"one point for each plateau: {right / options.seeds:.1%} of runs")
    print(f"flagged: {flagged} of {len(errors['speed'])} points")
    for name in CHANNELS:
        error = np.array(errors[name])
        interval = np.array(intervals[name])
        warranted = np.percentile(np.abs(error), 95)
        print(
            f"{name}: covered {np.mean(np.abs(error) <= interval):.1%}; "
            f"error {error.mean():+.2%} ± {error.std():.2%}; "
            f"interval over the 95th percentile of the errors: "
            f"median {np.median(interval) / warranted:.2f}, mean {interval.mean() / warranted:.2f}"
        )


if __name__ == "__main__":
    main()

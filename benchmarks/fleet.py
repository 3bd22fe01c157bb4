"""Predictions of generated ships, against ITTC-78 on their exact models.

python -m benchmarks.fleet [fleet|one-run] [--first SEED] [--ships 200]
"""

import argparse
import re
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from tests.fleet import draw_case, one_run_case
from tests.fleet.score import score


def scored(case, **extra):
    with tempfile.TemporaryDirectory() as folder:
        return score(case, Path(folder), **extra)


def all_scored(cases, **extra):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(scored, **extra), cases))


def share(flags):
    flags = list(flags)
    return f"{np.mean(flags):6.1%} of {len(flags):<4}" if flags else f"{'-':>6}{'':8}"


def at_one_speed(scores):
    return share(s.passed[s.chosen] for s in scores)


def at_all_rows(scores):
    return share(flag for s in scores for flag in s.passed)


def false_alarms(scores):
    """A refusal of a sound ship counts as one."""
    return share(bool(s.warnings or s.refusal) for s in scores if not s.causes)


def print_headline(scores):
    sound = [s for s in scores if not s.causes]
    print("Within the interval, or a warning names a true cause (to reach: 95%)")
    print("  at one speed a ship      ", at_one_speed(scores))
    print("  over all rows            ", at_all_rows(scores))
    print("  at every speed of a ship ", share(s.passed.all() for s in scores))
    print("  rows of sound ships      ", at_all_rows(sound))
    print(
        "Rows within the interval, warned of or not:", share(f for s in scores for f in s.covered)
    )
    print("Sound ships warned of or refused (at most 5%):", false_alarms(scores))
    kinds = Counter()
    for s in sound:
        kinds.update({re.sub(r"(?<![A-Za-z])-?\d[\d.e]*", "#", text) for text in s.warnings})
    for text, count in kinds.most_common(10):
        print(f"  {count:3}  {text[:170]}")
    refused = [s for s in scores if s.refusal]
    print(f"Refused: {len(refused)}")
    for s in refused:
        print(f"  seed {s.case.seed} ({s.case.way}): {s.refusal[:150]}")


def print_breakdown(scores):
    groupings = (
        lambda s: [s.case.way],
        lambda s: [f"{s.case.ship.hull.kind}, {s.case.ship.propeller.count} screw"],
        lambda s: ["hump" if s.case.ship.hull.hump else "no hump"],
        lambda s: ["brackets" if s.case.ship.hull.brackets else "no brackets"],
        lambda s: ["k fitted" if s.case.programme.fit_form_factor else "k given"],
        lambda s: s.causes or ["sound"],
    )
    print(f"\n{'':34}{'one speed':15}{'all rows':15}{'sound, warned':15}median interval")
    for names_of in groupings:
        groups = defaultdict(list)
        for s in scores:
            for name in names_of(s):
                groups[name].append(s)
        for name, group in sorted(groups.items()):
            intervals = [u for s in group for u in s.intervals if np.isfinite(u)]
            median = f"{np.median(intervals):.2%}" if intervals else "-"
            print(
                f"{name:33}", at_one_speed(group), at_all_rows(group), false_alarms(group), median
            )
        print()


def print_worst(scores):
    misses = []
    for s in scores:
        if not s.passed.all() and not s.refusal:
            # A speed with no row comes first.
            ratios = np.nan_to_num(np.abs(s.errors) / s.intervals, nan=np.inf)
            misses.append((ratios.max(), ratios.argmax(), s))
    print("Worst, by error over interval")
    for _, index, s in sorted(misses, key=lambda miss: -miss[0])[:15]:
        print(
            f"  seed {s.case.seed}: {s.errors[index]:+.2%} against {s.intervals[index]:.2%}"
            f" at {s.case.knots[index]:.1f} kn; {s.case.ship.hull.kind}; {s.case.way};"
            f" {', '.join(s.causes) or 'sound'}"
        )


def fleet(seeds):
    scores = all_scored(map(draw_case, seeds))
    print_headline(scores)
    print_breakdown(scores)
    print_worst(scores)


def one_run(seeds):
    print("One run at each of 15 speeds, 0.5% scatter. To reach: 92 to 98%, under 1.5%, cut 40%")
    of_intervals = "covered  median  largest  over 1.5%"
    print(f"hull  calibration  {of_intervals}  rms auto  rms none     cut  refused")
    for kind in ("full", "fast"):
        for drawn in (True, False):
            cases = [one_run_case(seed, kind, drawn) for seed in seeds]
            faired = all_scored(cases, method={"fairing": "auto"})
            plain = all_scored(cases, method={"fairing": "none"})
            covered = np.mean([s.covered for s in faired])
            intervals = [s.intervals for s in faired]
            refused = sum(bool(s.refusal) for s in faired + plain)
            print(
                f"{kind:5} {'drawn' if drawn else 'none':11} {covered:8.1%}"
                f" {np.nanmedian(intervals):7.2%} {np.nanmax(intervals):8.2%}"
                f" {np.mean(np.array(intervals) > 0.015):10.1%}"
                f" {rms(faired):9.3%} {rms(plain):9.3%} {1 - rms(faired) / rms(plain):7.1%}"
                f" {refused:8}"
            )


def rms(scores):
    return np.sqrt(np.nanmean([s.errors**2 for s in scores]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=["fleet", "one-run"], default="fleet")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--ships", type=int, help="200; for one-run, 40 in each row")
    options = parser.parse_args()
    if options.study == "fleet":
        fleet(range(options.first, options.first + (options.ships or 200)))
    else:
        one_run(range(options.first, options.first + (options.ships or 40)))


if __name__ == "__main__":
    main()

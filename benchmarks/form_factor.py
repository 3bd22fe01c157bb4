"""How often a wrong form factor is warned of, and a sound one. python -m benchmarks.form_factor"""

import sys

import numpy as np

from tests.analysis import hulls
from tests.analysis.fitted import fit

KINDS = (hulls.sound, hulls.with_bulb, hulls.with_laminar_flow, hulls.with_transom)
POWER_ERRORS = (0.0, 0.01, 0.02, 0.04, 1.0)


def main(count: int) -> None:
    for kind in KINDS:
        random = np.random.default_rng(14)
        fits = [fit(kind(random), random) for _ in range(count)]
        warned = np.array([bool(each.findings) for each in fits])
        covered = np.array([each.covered for each in fits])
        errors = np.abs([each.power_error for each in fits])
        print(
            f"{kind.__name__}: {warned.mean():.1%} warned, k within its interval in "
            f"{covered.mean():.1%}, one or the other in {(warned | covered).mean():.1%}"
        )
        band = np.digitize(errors, POWER_ERRORS) - 1
        for number in np.unique(band):
            span = f"{POWER_ERRORS[number]:.0%} to {POWER_ERRORS[number + 1]:.0%}"
            rows = band == number
            print(f"  PE off by {span}: {warned[rows].sum()} of {rows.sum()} warned")
        if advised := [each for each in fits if each.advised_k is not None]:
            misses = np.abs([each.advised_k - each.hull.k for each in advised])
            before = np.abs([each.k - each.hull.k for each in advised])
            print(
                f"  a range advised for {len(advised)}: k's median error {np.median(before):.3f} "
                f"before, {np.median(misses):.3f} after; {np.mean(misses < 0.02):.0%} within 0.02"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)

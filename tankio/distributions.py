"""The tails of Student's and Fisher's distributions.

SciPy has both, but loading it for them would take a fifth of a command's time.
"""

import math
from statistics import NormalDist

_CLOSE = 1e-13
_MOST_TERMS = 5000
_MOST_STEPS = 60
_NEARLY_NORMAL = 3000.0  # degrees of freedom


def fisher_tail(ratio: float, added: float, left: float) -> float:
    """The chance of a larger F, with `added` and `left` degrees of freedom."""
    return _incomplete_beta(left / 2, added / 2, left / (left + added * ratio))


def student_factor(dof: float, confidence: float) -> float:
    """The t that holds this share of the distribution between −t and t."""
    z = NormalDist().inv_cdf(0.5 + confidence / 2)
    t = z + (z**3 + z) / (4 * dof)
    if dof > _NEARLY_NORMAL:
        return t + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * dof**2)
    log_peak = -_log_beta(dof / 2, 0.5) - math.log(dof) / 2
    for _ in range(_MOST_STEPS):
        # Newton's method in the logarithms, where a heavy tail is a straight line.
        tails = fisher_tail(t * t, 1, dof)
        density = math.exp(log_peak - (dof + 1) / 2 * math.log1p(t * t / dof))
        step = math.log(tails / (1 - confidence)) * tails / (2 * density * t)
        t *= math.exp(step)
        if abs(step) < 1e3 * _CLOSE:
            break
    return t


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _incomplete_beta(a: float, b: float, x: float) -> float:
    """Regularised, by the continued fraction of DLMF 8.17.22."""
    if x <= 0 or x >= 1:
        return float(x >= 1)
    if x > (a + 1) / (a + b + 2):
        return 1 - _incomplete_beta(b, a, 1 - x)
    fraction = 1.0
    upper = 1.0
    lower = 0.0
    for index in range(1, _MOST_TERMS):
        m = index // 2
        numerator = -(a + m) * (a + b + m) if index % 2 else m * (b - m)
        term = numerator * x / ((a + index - 1) * (a + index))
        lower = 1 / (1 + term * lower)
        upper = 1 + term / upper
        fraction *= upper * lower
        if abs(upper * lower - 1) < _CLOSE:
            break
    return math.exp(a * math.log(x) + b * math.log1p(-x) - _log_beta(a, b)) / (a * fraction)

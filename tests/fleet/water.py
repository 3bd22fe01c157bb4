"""Water, from the table of ITTC 7.5-02-01-03, between 10 and 25 °C."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

GRAVITY = 9.80665
KNOT = 1852 / 3600

_CELSIUS = [10, 15, 20, 25]
_DENSITY = Polynomial.fit(_CELSIUS, [999.7025, 999.1026, 998.2072, 997.0476], 3)
_LOG_VISCOSITY = Polynomial.fit(_CELSIUS, np.log([1.3063, 1.1386, 1.0034, 0.8927]), 3)


@dataclass(frozen=True)
class Water:
    density: float
    viscosity: float


SEA = Water(1026.0210, 1.1892e-6)  # at 15 °C


def fresh(celsius):
    return Water(float(_DENSITY(celsius)), 1e-6 * float(np.exp(_LOG_VISCOSITY(celsius))))

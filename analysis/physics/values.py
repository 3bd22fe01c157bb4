"""What the equations take and return."""

import numpy as np
from numpy.typing import NDArray

# A number, or an array of them. The arguments of one call broadcast against each other.
Values = float | NDArray[np.float64]

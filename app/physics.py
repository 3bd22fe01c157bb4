"""Every equation of the analysis, as a plain function of numbers or NumPy arrays in SI units."""

from towtank.analysis.physics import *  # noqa: F403
from towtank.analysis.physics import __all__ as __all__

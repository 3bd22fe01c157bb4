"""Record, calibrate and analyse propulsion tests in a towing tank."""

from tankio.version import __version__

__all__ = ["__version__"]

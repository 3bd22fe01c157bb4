"""Record, calibrate and analyse propulsion tests in a towing tank.

The names in `__all__` are the public API, and keep working in every later release. All other
packages and modules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from towtank.tankio.errors import InputError, TowtankError
from towtank.tankio.version import __version__

if TYPE_CHECKING:
    from towtank import physics
    from towtank.api import (
        Channels,
        apply_calibration,
        open_water,
        predict,
        read_run,
        reduce,
        resistance,
    )

__all__ = [
    "Channels",
    "InputError",
    "TowtankError",
    "__version__",
    "apply_calibration",
    "open_water",
    "physics",
    "predict",
    "read_run",
    "reduce",
    "resistance",
]


def __getattr__(name: str) -> Any:
    """The rest loads on first use, so that `import towtank` stays quick."""
    if name not in __all__:
        raise AttributeError(f"module 'towtank' has no attribute '{name}'")
    if name == "physics":
        return importlib.import_module("towtank.physics")
    return getattr(importlib.import_module("towtank.api"), name)


def __dir__() -> list[str]:
    return __all__

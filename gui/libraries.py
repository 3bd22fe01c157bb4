"""Says what to install where Qt cannot start, before it would abort."""

import ctypes.util
import os
import sys

from towtank.tankio.errors import TowtankError

DEBIAN_PACKAGES = "libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0"
_X11_PACKAGES = "libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"


def require_qt() -> None:
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        fix = f"On Debian or Ubuntu: sudo apt-get install {DEBIAN_PACKAGES}"
        raise TowtankError(f"Qt cannot be loaded ({error}). {fix}") from None
    environment = os.environ
    if (
        sys.platform != "linux"
        or environment.get("QT_QPA_PLATFORM")
        or environment.get("WAYLAND_DISPLAY")
    ):
        return
    if not environment.get("DISPLAY"):
        raise TowtankError("the console needs a screen, and DISPLAY is not set")
    needed = ("xcb-cursor", "xkbcommon-x11", "xcb-icccm", "xcb-keysyms", "xcb-shape")
    if not all(map(ctypes.util.find_library, needed)):
        raise TowtankError(
            f"Qt lacks X11 libraries. On Debian or Ubuntu: sudo apt-get install {_X11_PACKAGES}"
        )

import pytest
from PySide6.QtCore import QSettings

from towtank.gui.app import open_console
from towtank.hardware_sim.bench import Bench, find_rig


@pytest.fixture
def console(qtbot, tmp_path):
    """Opens a console on the simulator, and closes it after the test."""
    windows = []

    def open_one(rig="sim:open-water", plan=None, **bench):
        rig = find_rig(rig)
        settings = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
        windows.append(
            window := open_console(rig, Bench(rig, **bench), tmp_path / "day", plan, None, settings)
        )
        qtbot.waitUntil(
            lambda: window.start_button.isEnabled() and window.controller.free_bytes > 0,
            timeout=20_000,
        )
        return window

    yield open_one
    for window in windows:
        window.stop_and_close()
        qtbot.waitUntil(lambda window=window: not window.isVisible(), timeout=30_000)
        window.deleteLater()

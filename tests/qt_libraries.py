"""Loaded before pytest-qt, which would otherwise fail with no word of what to install."""

import os

import pytest

from towtank.gui.libraries import require_qt
from towtank.tankio.errors import TowtankError

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.hookimpl(tryfirst=True)
def pytest_configure():
    try:
        require_qt()
    except TowtankError as error:
        raise pytest.UsageError(str(error)) from None

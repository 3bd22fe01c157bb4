"""The software version, stored in every run and report."""

__version__ = "0.2.0"

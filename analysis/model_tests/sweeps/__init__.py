"""Quasi-steady sweeps, in place of steady runs."""

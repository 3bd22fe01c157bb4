"""Sweeps in place of steady runs, and Schmiechen's evaluations."""

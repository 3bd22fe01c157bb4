"""Schmiechen's evaluation of propulsion, without resistance or open-water tests."""

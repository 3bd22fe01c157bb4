"""Calibration records, their fit, and the verdict of a load check. Internal."""

"""Test plans, worked out beforehand."""

"""Fits, roots, draws and budgets. Nothing here knows of ships."""

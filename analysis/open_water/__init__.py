"""Open-water curves, and their scaling to the ship."""

"""From what a file holds to named channels, in known units and on one time base."""

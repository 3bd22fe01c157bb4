"""A simulated tank and its instruments: the truth that analysis is tested against. Internal."""

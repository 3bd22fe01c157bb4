"""The report of a resistance test."""

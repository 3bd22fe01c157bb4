"""The powering report."""

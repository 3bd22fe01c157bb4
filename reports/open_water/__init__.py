"""The open-water report."""

"""What every package shares to read and write files. Internal."""

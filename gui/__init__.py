"""The operator console. It shows state and computes nothing. Internal."""

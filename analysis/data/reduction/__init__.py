"""From a recording to steady points: windows, zeros, means and flags."""

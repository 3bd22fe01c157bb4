"""The rig, its drivers, the recorder and the run file. Internal."""

import signal

# Ctrl-C, a polite kill, and a terminal that closes: each must stop the shafts first.
STOP_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]

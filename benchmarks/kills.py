"""Kills a real recorder at random moments, and checks every sample that is recovered.

python -m benchmarks.kills [COUNT]
"""

import random
import sys
import tempfile
from pathlib import Path

from tests.simulated import kill_and_recover

if __name__ == "__main__":
    moments, lost = random.Random(0), []
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 200):
        with tempfile.TemporaryDirectory() as folder:
            lost.append(kill_and_recover(Path(folder), moments.uniform(0, 2)))
    print(f"{len(lost)} kills, all recovered sample for sample; at most {max(lost):.2f} s short")

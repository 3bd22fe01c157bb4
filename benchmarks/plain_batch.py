"""The peer of `towtank batch`: only reads, calibrates and averages, with h5py and NumPy."""

import sys
from pathlib import Path

import h5py
import numpy as np

if __name__ == "__main__":
    matrix = np.linalg.inv((np.eye(8) + 0.02 * np.tri(8, k=-1)) * 4e-6)
    for path in sorted(Path(sys.argv[1]).glob("*.h5")):
        with h5py.File(path) as file:
            print(path.name, *(file["clocks/daq/raw"][:] @ matrix.T).mean(axis=0))

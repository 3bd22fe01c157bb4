"""A long column of times as runs that differ only in their seconds."""

import numpy as np
from numpy.typing import NDArray

from towtank.tankio.arrays import Floats, Mask

_BLOCK_ROWS = 20_000
_DECIMALS = 6  # as many as a date keeps


def split_seconds(stamps: NDArray[np.bytes_]) -> tuple[Floats, Mask]:
    """The seconds of each hh:mm:ss, and whether anything else differs from the row before."""
    seconds = np.zeros(len(stamps))
    starts = np.ones(len(stamps), bool)
    for first in range(0, len(stamps), _BLOCK_ROWS):
        block = stamps[first : first + _BLOCK_ROWS].copy()
        letters = block.view(np.uint8).reshape(len(block), -1)
        colons = np.strings.find(block, b":")
        for colon in np.flatnonzero(np.bincount(colons + 1)[1:]):
            if colon + 7 + _DECIMALS <= block.itemsize:
                part = letters[:, colon + 3 : colon + 7 + _DECIMALS]
                seconds[first : first + len(block)] += _take_seconds(part, colons == colon)
        starts[first + 1 : first + len(block)] = block[1:] != block[:-1]
    return seconds, starts


def _take_seconds(letters: NDArray[np.uint8], chosen: Mask) -> Floats:
    """Read `:ss.ffffff` in the chosen rows, and blot out the digits that were read."""
    digits = np.ascontiguousarray(letters.T) - np.uint8(ord("0"))
    reading = chosen & (letters[:, 0] == ord(":")) & (digits[1] < 6) & (digits[2] < 10)
    micros = (digits[1] * 1e7 + digits[2] * 1e6) * reading
    np.copyto(letters[:, 1], ord("0"), where=reading)
    np.copyto(letters[:, 2], ord("0"), where=reading)
    reading &= (letters[:, 3] == ord(".")) | (letters[:, 3] == ord(","))
    for place in range(_DECIMALS):
        reading &= digits[4 + place] < 10
        if not reading.any():
            break
        micros += digits[4 + place] * reading * 10.0 ** (5 - place)
        # Decimals may be written without their last zeros: all but the first leave no trace.
        np.copyto(letters[:, 4 + place], 0 if place else ord("0"), where=reading)
    return np.asarray(micros / 1e6)

"""Other programs' recordings. A format is recognised by its content, whatever its name."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import h5py

from towtank.acquisition.runfile.header import FORMAT
from towtank.acquisition.runfile.reader import HDF5_MAGIC
from towtank.analysis.data.importers import catman, delimited, hdf5, lvm, matlab, tdms
from towtank.analysis.data.importers.series import Imported
from towtank.analysis.data.importers.unread import require_table
from towtank.tankio.errors import InputError, os_cause
from towtank.tankio.grid import split_sheet

Reader = Callable[[Path, Mapping[str, str]], Imported]

# The names that promise data: a campaign's folder gives these, and a batch must read them.
SUFFIXES = (
    *(".h5", ".h5m", ".hdf5", ".tdms", ".lvm", ".bin", ".asc", ".mat"),
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls"),
)

_HEAD_BYTES = 8192
_HDF5_STARTS = (512, 1024, 2048, 4096)  # a program may put a block of its own first
# HDF5 stores a text behind its length, so a title that merely mentions towtank does not match.
_RUN_MARKS = (len(FORMAT).to_bytes(8, "little") + FORMAT.encode(), b"format\0")

# How a file begins, with the zero bytes of UTF-16 taken out.
IMPORTERS: dict[bytes, Reader] = {
    rb"^TDSm": tdms.read,
    rb"^.{0,3}LabVIEW Measurement": lvm.read,
    rb"^MATLAB \d": matlab.read,
    rb"^[\x91-\xeb]\x13": catman.read_binary,  # its version, 5009 and up
    rb"^.{0,3}HBM_CATMAN|CH=1[\t;].*CH=2": catman.read_text_export,
}


def first_bytes(path: Path) -> bytes:
    try:
        with split_sheet(path)[0].open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(os_cause(error), path) from None


def is_run_file(path: Path) -> bool:
    """Whether it is one of towtank's own runs: finished, damaged, or still in its journal."""
    if path.suffix == ".h5" and not path.exists():
        return True
    head = first_bytes(path)
    if not head.startswith(HDF5_MAGIC):
        return False
    if all(mark in head for mark in _RUN_MARKS):  # opening every run twice would slow a batch
        return True
    try:
        with h5py.File(path, "r", locking=False) as file:
            return str(file.attrs.get("format")) == FORMAT or {"header", "clocks"} <= set(file)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return path.suffix == ".h5"  # too damaged to tell


def reader_for(path: Path) -> Reader:
    """A format that has no reader is refused here, by its name."""
    head = first_bytes(path)
    if head.startswith(HDF5_MAGIC):
        return hdf5.read
    letters = head[:1000].replace(b"\0", b"")
    for start, read in IMPORTERS.items():
        if re.search(start, letters):
            return read
    if any(head.startswith(HDF5_MAGIC, at) for at in _HDF5_STARTS):  # MATLAB's has its own reader
        return hdf5.read
    require_table(head, split_sheet(path)[0])
    return delimited.read


def is_table_file(path: Path) -> bool:
    """Whether it is text or a spreadsheet, which may hold points as well as a recording."""
    return reader_for(path) is delimited.read


def import_file(path: Path, mapping: Mapping[str, str] | None = None) -> Imported:
    imported = reader_for(path)(path, mapping or {})
    if not imported.series:
        raise InputError("the file holds no channel of numbers", path)
    return imported

"""Other programs' recordings. A format is recognised by its content, whatever its name."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from towtank.acquisition.runfile.reader import HDF5_MAGIC
from towtank.analysis.data.importers import catman, delimited, lvm, matlab, tdms
from towtank.analysis.data.importers.series import Imported
from towtank.tankio.errors import InputError, os_cause
from towtank.tankio.grid import split_sheet

Reader = Callable[[Path, Mapping[str, str]], Imported]

SUFFIXES = (".h5", ".tdms", ".lvm", ".bin", ".asc", ".mat", ".csv", ".tsv", ".txt", ".xlsx", ".xls")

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
            return file.read(1000)
    except OSError as error:
        raise InputError(os_cause(error), path) from None


def is_run_file(path: Path) -> bool:
    """Whether it is one of towtank's own runs, finished or still in its journal."""
    is_unfinished = not path.exists() and path.suffix == ".h5"
    return is_unfinished or first_bytes(path).startswith(HDF5_MAGIC)


def reader_for(head: bytes) -> Reader:
    head = head.replace(b"\0", b"")
    return next(
        (read for start, read in IMPORTERS.items() if re.search(start, head)), delimited.read
    )


def import_file(path: Path, mapping: Mapping[str, str] | None = None) -> Imported:
    imported = reader_for(first_bytes(path))(path, mapping or {})
    if not imported.series:
        raise InputError("the file holds no channel of numbers", path)
    return imported

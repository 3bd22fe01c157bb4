"""Formats that towtank does not read: their names, and what to do instead."""

import codecs
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from towtank.tankio.errors import InputError

_READ = "towtank reads text tables, spreadsheets, TDMS, LVM, catman, MATLAB and HDF5"
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_CONTROL = bytes(code for code in range(1, 32) if code not in b"\t\n\f\r\x1a\x1b")
_CONTROL_SHARE = 0.05  # random bytes hold twice this
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


class UnreadFormat(InputError):
    """A file of a known kind that towtank does not read."""


class UnknownFormat(InputError):
    """A binary file of no known kind. It may be a damaged recording."""


@dataclass(frozen=True)
class _Format:
    """`start` is how the file begins. `suffixes` count only where the content says nothing."""

    name: str
    advice: str
    start: bytes | None = None
    suffixes: str = ""

    def refusal(self, path: Path) -> UnreadFormat:
        return UnreadFormat(f"{self.name}, which towtank does not read; {self.advice}", path)


_AS_TABLE = "save its numbers as CSV or .xlsx"
_NO_RECORDING = "it holds no channels"
_ARCHIVE = _Format(
    "an archive",
    "unpack it first",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
)
_ZIP_ARCHIVE = _Format("a zip archive", _ARCHIVE.advice)
_DOCUMENT = _Format("an office document", _AS_TABLE, rb"\{\\rtf", ".doc .ppt .msg")
_FORMATS = (
    _Format(
        "a Dewesoft recording",
        "export it from DewesoftX as MATLAB (.mat) or text (.csv)",
        rb"MULTI_STREAM_FILE",
        ".dxd .dxz .d7d .d7z .dsd",
    ),
    _Format("a Dewetron recording", "export it from OXYGEN as MATLAB (.mat) or CSV", None, ".dmd"),
    _Format(
        "an ASAM MDF recording",
        "export it as MATLAB (.mat), HDF5 or CSV",
        rb"(MDF {5}|UnFinMF )\d",
        ".mdf .mf4 .mf3",
    ),
    _Format(
        "an imc recording", "export it from FAMOS as MATLAB (.mat) or text", rb"\|CF,\d|\|imc3"
    ),
    _Format(
        "a Yokogawa recording",
        "export it from Xviewer as CSV",
        rb"%WDF|//YOKOGAWA ASCII",
        ".wdf .wvf",
    ),
    _Format(
        "an NI TDM or DIAdem recording",
        "save it from DIAdem or LabVIEW as TDMS",
        rb".{0,3}<\?xml.{0,300}<usi:tdm|DIAEXTENDED",
        ".tdm .tdx .r32 .r64",
    ),
    _Format("the index of a TDMS file", "use the .tdms file beside it", rb"TDSh"),
    _Format(
        "an HBM Perception recording", "export it as MATLAB (.mat) or text", None, ".pnrf .nrf"
    ),
    _Format("a Graphtec recording", "convert it to CSV", None, ".gbd"),
    _Format("a WinDaq recording", "save it from WinDaq as CSV", None, ".wdq .wdh"),
    _Format("a netCDF 3 file", "convert it to netCDF 4, which is HDF5", rb"CDF[\x01\x02\x05]"),
    _Format("an HDF4 file", "convert it to HDF5", rb"\x0e\x03\x13\x01"),
    _Format("a Parquet or Arrow table", _AS_TABLE, rb"PAR1\x15|ARROW1\0"),
    _Format("a NumPy file", _AS_TABLE, rb"\x93NUMPY", ".npz"),
    _Format("a Python pickle", _AS_TABLE, None, ".pkl .pickle"),
    _Format("an SQLite database", _AS_TABLE, rb"SQLite format 3\0"),
    _Format("a PDF document", _AS_TABLE, rb"%PDF-"),
    _Format(
        "an image",
        _NO_RECORDING,
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP|.{4}ftyphei",
    ),
    _Format(
        "a sound or video file",
        "export any channels in it as CSV",
        rb"RIFF.{4}(WAVE|AVI )|\0.{3}ftyp|\x1a\x45\xdf\xa3|ID3[\x02-\x04]",
    ),
    _Format(
        "a web page or XML file",
        _AS_TABLE,
        rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|svg)",
    ),
    _Format("a JSON file", _AS_TABLE, rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:'),
    _ARCHIVE,
    _DOCUMENT,
)


def require_table(head: bytes, path: Path) -> None:
    """Refuse, by its name, a file that is neither text nor a spreadsheet."""
    for each in _FORMATS:
        if each.start and re.match(each.start, head, re.DOTALL):
            raise each.refusal(path)
    if head.startswith(_ZIP):
        found = _zipped_format(path)
    elif head.startswith(_OLD_OFFICE):
        found = _by_suffix(path)
    elif _is_binary(head):
        found = _by_suffix(path)
        if not found:
            raise UnknownFormat(f"a binary file of unknown format, or a damaged one; {_READ}", path)
    else:
        found = None
    if found:
        raise found.refusal(path)


def _by_suffix(path: Path) -> _Format | None:
    suffix = path.suffix.lower()
    return next((each for each in _FORMATS if suffix in each.suffixes.split()), None)


def _zipped_format(path: Path) -> _Format | None:
    """None for a workbook, also a damaged one, of which the table reader has more to say."""
    if path.suffix.lower() in _SHEET_SUFFIXES:
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        names = []
    if any(name.startswith("xl/") for name in names):
        return None
    if "[Content_Types].xml" in names or "content.xml" in names:
        return _DOCUMENT
    return _by_suffix(path) or _ZIP_ARCHIVE


def _is_binary(head: bytes) -> bool:
    if head.startswith(_WIDE_MARKS):
        return False
    letters = head.replace(b"\0", b"")  # UTF-16 has zeros, and so has a padded file
    controls = len(letters) - len(letters.translate(None, _CONTROL))
    return bool(head) and controls >= _CONTROL_SHARE * len(letters)

"""Read a user's file into text, whatever encoding and line ends it was saved with."""

import codecs
import re
from pathlib import Path

from towtank.tankio.errors import InputError, os_cause

MEGABYTE = 1_000_000

_FOREIGN_WORD = rb"[\x80-\xff]{4}"  # whole words outside ASCII: not a Western code page
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content. A file over `limit` bytes is refused before it is read."""
    try:
        with path.open("rb") as stream:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else stream.read(limit + 1)
    except OSError as error:
        raise InputError(os_cause(error), path) from None
    if too_large or len(data) > limit:
        raise InputError(f"the file is over the limit of {limit / MEGABYTE:g} MB", path)
    return data


def read_text(path: Path, limit: int = 10 * MEGABYTE) -> str:
    """The file as text with "\\n" line ends."""
    return decode(read_bytes(path, limit), path)


def read_words(path: Path) -> str:
    """As `read_text`, for a file whose words are kept: a guessed code page is refused."""
    data = read_bytes(path, 10 * MEGABYTE)
    text = decode(data, path)
    if (
        not _wide_encoding(data)
        and not _is_mostly_utf8(data)
        and (word := re.search(_FOREIGN_WORD, data))
    ):
        line = data.count(b"\n", 0, word.start()) + 1
        raise InputError("its code page cannot be told; save it as UTF-8", path, f"line {line}")
    return text


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:MEGABYTE].decode("utf-8", errors="replace")
    return 3 * text.count("\ufffd") <= sum(not letter.isascii() for letter in text)


def decode(data: bytes, path: Path) -> str:
    """Bytes as text with "\\n" line ends; `path` is for messages."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = f"the {encoding.upper()} text is damaged or cut short"
            raise InputError(cause, path, f"byte {error.start}") from None
        text = _decode_code_page(data)
    text = text.rstrip("\x00\x1a")  # padding, and the DOS end-of-file mark
    if "\x00" in text:
        raise InputError("this is a binary file, where text is needed", path)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only garble a label."""
    if _is_mostly_utf8(data) and not data[:MEGABYTE].isascii():
        return data.decode("utf-8", errors="replace")  # a stray byte in UTF-8
    if re.search(_FOREIGN_WORD, data):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1250", "cp1252"]
        best = from_bytes(data[:MEGABYTE], cp_isolation=pages).best()
        if best is not None:
            return data.decode(best.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")

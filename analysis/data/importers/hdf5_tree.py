"""What an HDF5 file holds, without leaving the file and before any large read."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from towtank.analysis.data.importers.series import MAX_SAMPLES
from towtank.tankio.errors import InputError
from towtank.tankio.grid import MAX_COLUMNS
from towtank.tankio.quantities import name_key

MAX_OBJECTS = 10_000
NUMERIC = "biuf"

_DEEPEST = 32
_UNSTATED = ("not specified", "none", "n/a")


@dataclass(frozen=True)
class Node:
    """A group or a dataset, with the names that lead to it."""

    names: tuple[str, ...]
    item: Any

    @property
    def address(self) -> str:
        return "/".join(self.names)

    @property
    def is_group(self) -> bool:
        return isinstance(self.item, h5py.Group)


def nodes_of(file: h5py.File, path: Path, notes: list[str]) -> list[Node]:
    """Each object once. Links and data that lead to other files are named, and never followed."""
    nodes = []
    samples = 0
    for node in _walk(Node((), file["/"]), {file["/"]}, path, notes):
        if not node.is_group:
            samples += _numbers_in(node.item)
        if samples > MAX_SAMPLES:
            raise InputError(f"over {MAX_SAMPLES:,} samples", path, node.address)
        nodes.append(node)
    return nodes


def _walk(node: Node, seen: set[Any], path: Path, notes: list[str]) -> Iterator[Node]:
    yield node
    group = node.item
    if len(seen) + len(group) > MAX_OBJECTS or len(node.names) > _DEEPEST:
        raise InputError(f"over {MAX_OBJECTS:,} objects, or groups over {_DEEPEST} deep", path)
    for name in group:
        names = (*node.names, text_of(name))
        elsewhere = f"'{'/'.join(names)}' lies in another file, and is passed over"
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            notes.append(elsewhere)
        # A soft link is a second name for what is found anyway; "#" marks MATLAB's own groups.
        if not isinstance(link, h5py.HardLink) or names[0] in ("#refs#", "#subsystem#"):
            continue
        item = group[name]
        if item in seen:
            continue
        seen.add(item)
        if isinstance(item, h5py.Group):
            yield from _walk(Node(names, item), seen, path, notes)
        elif isinstance(item, h5py.Dataset):
            if item.external or item.is_virtual:
                notes.append(elsewhere)
            elif item.size:
                yield Node(names, item)


def _numbers_in(dataset: h5py.Dataset) -> int:
    return int(dataset.size) * max(1, len(dataset.dtype.names or ()), dataset.dtype.itemsize // 8)


def text_of(value: Any) -> str:
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            value = value.decode("cp1252", errors="replace")
    # h5py hands on bytes that are no UTF-8 as surrogates.
    if re.search("[\udc80-\udcff]", text := str(value)):
        return text_of(text.encode(errors="surrogateescape"))
    return text.strip("\0 ")


class Facts:
    """Attributes, and datasets of text or of one number, by name whatever its case."""

    def __init__(self, item: Any) -> None:
        self._values: dict[str, Any] = {}
        for name in item.attrs:
            with suppress(OSError, TypeError):  # of a type that h5py cannot give
                self.add(text_of(name), item.attrs[name])

    def add(self, name: str, value: Any) -> None:
        if not isinstance(value, h5py.Empty):
            self._values.setdefault(name_key(name), value)

    def fall_back_on(self, other: "Facts", keys: str) -> None:
        """Take the other's facts under these keys, unless one of them is stated here."""
        if not self.values(keys):
            for key in keys.split():
                if values := other.values(key):
                    self.add(key, values)

    def values(self, keys: str) -> list[Any]:
        """Those under the first of the keys, which are parted by spaces, that is there."""
        for key in keys.split():
            if (value := self._values.get(name_key(key))) is not None:
                return list(np.asarray(value, dtype=object).ravel()[: MAX_COLUMNS + 1])
        return []

    def texts(self, keys: str, count: int | None = None) -> list[str]:
        """One text is split at commas, semicolons or tabs, unless one is all that is wanted."""
        texts = [text_of(each) for each in self.values(keys) if isinstance(each, str | bytes)]
        if len(texts) == 1 and count != 1:
            texts = [part.strip(" '\"") for part in re.split(r"[,;\t]", _unbracketed(texts[0]))]
        return ["" if text.lower() in _UNSTATED else text for text in texts]

    def text(self, keys: str) -> str:
        texts = self.texts(keys, 1)
        return texts[0] if len(texts) == 1 else ""

    def numbers(self, keys: str) -> list[float]:
        numbers = []
        for value in self.values(keys):
            with suppress(TypeError, ValueError):
                is_text = isinstance(value, str | bytes)
                numbers.append(float(text_of(value).replace(",", ".") if is_text else value))
        return numbers


def _unbracketed(text: str) -> str:
    """A list as Python or JSON writes it."""
    return text[1:-1] if re.fullmatch(r"\[['\"].*\]", text) else text

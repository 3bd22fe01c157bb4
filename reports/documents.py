"""A result's document as flat tables."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from towtank.tankio.errors import InputError
from towtank.tankio.output import plain
from towtank.tankio.text import MEGABYTE, read_text

Rows = Sequence[Mapping[str, Any]]


def flattened(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys are joined by dots, and a list of plain values becomes one text."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            flat[f"{prefix}{key}"] = "; ".join(map(str, value))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def row_tables(document: Mapping[str, Any]) -> dict[str, Rows]:
    """Each list of rows in a result."""
    return {
        key: [flattened(row) for row in value]
        for key, value in plain(document).items()
        if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value)
    }


def tables_of(document: Mapping[str, Any]) -> dict[str, Rows]:
    """The lists of rows, and all the rest as one more table, "about"."""
    tables = row_tables(document)
    rest = flattened({key: plain(value) for key, value in document.items() if key not in tables})
    return {**tables, "about": [{"name": name, "value": value} for name, value in rest.items()]}


def read_result(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path, 500 * MEGABYTE))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a result in JSON: {error}", path) from None
    if not isinstance(document, dict):
        raise InputError("not a result of towtank's", path)
    return document

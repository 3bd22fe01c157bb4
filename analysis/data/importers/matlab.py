"""MATLAB files: each numeric vector is a channel. Objects and function handles are never run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from towtank.analysis.data.importers import catman_matlab
from towtank.analysis.data.importers.hdf5_tree import NUMERIC, Facts, Node, nodes_of
from towtank.analysis.data.importers.series import MAX_SAMPLES, Imported, Series
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Heading

_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate")


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    notes: list[str] = []
    try:
        variables = dict(_flattened(_load(path, notes), ""))
    except InputError:
        raise
    except Exception as error:  # scipy raises whatever a damaged file leads it to
        raise InputError(f"cannot be read as a MATLAB file ({error!s:.120})", path) from None
    if catman_matlab.is_export(variables):
        export = catman_matlab.from_variables(variables, mapping, path)
        return Imported(export.series, notes + export.notes)
    numeric = {n: v for n, v in variables.items() if not isinstance(v, str)}
    rate = next(
        (v.item() for n, v in numeric.items() if n.lower() in _RATE_NAMES and v.size == 1), 0
    )
    short = [name.rpartition(".")[2] for name in numeric]
    series = []
    for (name, array), label in zip(numeric.items(), short, strict=True):
        label = label if short.count(label) == 1 else name
        unit = variables.get(f"units.{label}", variables.get(f"{name}_unit"))
        if array.size < 2 or array.ndim > 2:
            continue
        columns = np.atleast_2d(array if array.shape[0] < array.shape[-1] else array.T)
        for number, values in enumerate(columns, 1):
            header = label if len(columns) == 1 else f"{label} {number}"
            time = np.arange(len(values)) / rate if rate > 0 else None
            heading = Heading.parse(header, unit if isinstance(unit, str) else None)
            series.append(Series(heading, values.astype(np.float64), time))
    return Imported(series, notes)


def _load(path: Path, notes: list[str]) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):  # version 7.3
        with h5py.File(path, "r", locking=False) as file:
            return _from_hdf5(nodes_of(file, path, notes))
    if sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path)) > MAX_SAMPLES:
        raise InputError(f"over {MAX_SAMPLES:,} samples", path)
    return dict(loadmat(path, simplify_cells=True))


def _from_hdf5(nodes: list[Node]) -> dict[str, Any]:
    """A struct is a group, so its fields come out as `struct.field`."""
    content: dict[str, Any] = {}
    for node in nodes:
        if node.is_group or node.item.dtype.kind not in NUMERIC:
            continue
        name = ".".join(node.names)
        facts = Facts(node.item)
        is_text = facts.text("MATLAB_class") == "char"
        if any(facts.numbers("MATLAB_empty")):  # what is stored is then its shape
            content[name] = "" if is_text else np.empty(0)
        elif is_text:
            content[name] = "".join(map(chr, np.ravel(node.item[()])))
        elif not facts.numbers("MATLAB_object_decode"):
            content[name] = np.squeeze(node.item[()])
    return content


def _flattened(content: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in content.items():
        if name.startswith("__"):
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, str):
            yield prefix + name, value
        elif isinstance(value, np.ndarray | float | int) and np.asarray(value).dtype.kind in "biuf":
            yield prefix + name, np.asarray(value)

"""MATLAB files: each numeric vector is a channel. Objects and function handles are never run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.data.importers.series import MAX_SAMPLES, Imported, Series
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Heading

_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate")
_DEEPEST = 4


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    try:
        variables = dict(_flattened(_load(path), ""))
    except InputError:
        raise
    except Exception as error:  # scipy raises whatever a damaged file leads it to
        raise InputError(f"cannot be read as a MATLAB file ({error!s:.120})", path) from None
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
    return Imported(series)


def _load(path: Path) -> dict[str, Any]:
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):  # version 7.3
        with h5py.File(path, "r", locking=False) as file:
            return _hdf5_group(file, path, _DEEPEST)
    if sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path)) > MAX_SAMPLES:
        raise InputError(f"over {MAX_SAMPLES:,} samples", path)
    return dict(loadmat(path, simplify_cells=True))


def _hdf5_group(group: Any, path: Path, depth: int) -> dict[str, Any]:
    import h5py

    content: dict[str, Any] = {}
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if isinstance(item, h5py.Group):
            content[name] = _hdf5_group(item, path, depth - 1) if depth else None
        elif item.size > MAX_SAMPLES:
            raise InputError(f"over {MAX_SAMPLES:,} samples", path, name)
        elif item.attrs.get("MATLAB_class") in (b"char", "char"):
            content[name] = "".join(map(chr, item[()].ravel()))
        elif not item.external and not item.is_virtual:
            content[name] = np.squeeze(item[()])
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

"""A calibration: its file, and the way from gauge outputs back to loads."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import date as Date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import tomli_w
from pydantic import Field, model_validator

from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.output import write_text
from towtank.tankio.text import read_text
from towtank.tankio.toml import NotNegative, Number, Positive, Section, parse_toml

FORMAT_VERSION = 2
VALID_DAYS = 365
_ITERATIONS = 50
_MATRICES = ("linear", "linear_uncertainty", "quadratic", "absolute", "signed_square")


class Load(Section):
    """`uncertainty` is the relative standard uncertainty of the gain, where it is known."""

    name: str
    unit: str
    capacity: Positive
    standard_error: NotNegative | None = None
    uncertainty: NotNegative | None = None


class Output(Section):
    """`table_unit` is what a table's column is taken to be in when it gives no unit."""

    name: str
    unit: str
    offset: Number = 0.0
    scatter: Positive | None = None
    table_unit: str | None = None


class Calibration(Section):
    """outputs = offset + linear · F + quadratic · H(F) + absolute · |F| + signed_square · F|F|

    F are the loads, and each matrix has a row for each output.
    """

    format_version: int = 1
    serial: str
    date: Date
    expires: Date
    note: str = ""
    simulated: bool = False
    loaded_at: str = ""
    poor_fit_accepted: str = ""
    sources: list[str] = Field(default_factory=list)
    loads: list[Load] = Field(min_length=1, max_length=6)
    outputs: list[Output] = Field(min_length=1, max_length=32)
    linear: list[list[Number]]
    linear_uncertainty: list[list[NotNegative]] | None = None
    quadratic: list[list[Number]] | None = None
    absolute: list[list[Number]] | None = None
    signed_square: list[list[Number]] | None = None
    hash: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.expires < self.date:
            raise ValueError("it expires before its date")
        count = len(self.loads)
        widths = dict.fromkeys(_MATRICES, count) | {"quadratic": count * (count + 1) // 2}
        for name, width in widths.items():
            rows = getattr(self, name)
            if rows is not None and [len(row) for row in rows] != [width] * len(self.outputs):
                raise ValueError(f"{name} needs {len(self.outputs)} rows of {width} numbers")
        if np.linalg.matrix_rank(np.array(self.linear) * self.capacities) < count:
            raise ValueError("linear cannot be inverted: the gauges do not tell the loads apart")
        return self

    @property
    def load_names(self) -> list[str]:
        return [load.name for load in self.loads]

    @cached_property
    def capacities(self) -> Floats:
        return np.array([load.capacity for load in self.loads])

    @cached_property
    def offsets(self) -> Floats:
        return np.array([output.offset for output in self.outputs])

    @cached_property
    def inverse(self) -> Floats:
        """Loads per output. Of redundant gauges, the quieter ones count for more."""
        weights = np.array([1 / (output.scatter or 1.0) for output in self.outputs])
        scaled = np.array(self.linear) * weights[:, None] * self.capacities
        return np.asarray(self.capacities[:, None] * np.linalg.pinv(scaled) * weights)

    def apply(self, outputs: Floats) -> Floats:
        """Loads from rows of outputs; NaN where the iteration finds none."""
        first_order: Floats = (outputs - self.offsets) @ self.inverse.T
        corrections = [
            (terms, (self.inverse @ np.array(matrix)).T)
            for terms, matrix in (
                (second_order_terms, self.quadratic),
                (np.abs, self.absolute),
                (signed_squares, self.signed_square),
            )
            if matrix is not None
        ]
        if not corrections:
            return first_order
        loads = first_order
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                previous = loads
                loads = first_order - sum(terms(previous) @ each for terms, each in corrections)
                moving = np.abs(loads - previous) > 1e-10 * self.capacities
                if not moving.any():
                    break
        loads[moving.any(axis=-1) | np.isinf(loads).any(axis=-1)] = np.nan
        return loads

    @cached_property
    def content_hash(self) -> str:
        # Defaults are left out, so that a key added by a later version keeps old hashes valid.
        content = self.model_dump(
            mode="json", exclude={"hash", "format_version"}, exclude_defaults=True
        )
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    @property
    def label(self) -> str:
        """How reports name this calibration."""
        return f"{self.serial} of {self.date} ({self.content_hash[:12]})"

    def cautions(self, day: Date) -> list[str]:
        """What a user of this calibration on that day must be told."""
        found = []
        if self.expires < day:
            found.append(f"had expired on {self.expires}")
        if self.poor_fit_accepted:
            found.append(f"is a poor fit, accepted: {self.poor_fit_accepted}")
        return [f"calibration {self.label} {text}" for text in found]

    def text(self) -> str:
        content = self.model_dump(exclude={"hash", "format_version"}, exclude_defaults=True)
        # The lowest version that holds it, so that an earlier towtank opens what it can apply.
        version = 2 if self.absolute or self.signed_square else 1
        head = {"format_version": version, "hash": self.content_hash}
        matrices = [key for key in _MATRICES if key in content]
        tables = {key: content.pop(key) for key in ("loads", "outputs")}
        rows = {key: "".join(f"    {row},\n" for row in content.pop(key)) for key in matrices}
        written = "".join(f"{key} = [\n{body}]\n" for key, body in rows.items())
        return f"{tomli_w.dumps(head | content)}{written}\n{tomli_w.dumps(tables)}"


def a_year_on(day: Date) -> Date:
    return Date.fromordinal(min(day.toordinal() + VALID_DAYS, Date.max.toordinal()))


def check_capacities(given: Mapping[str, float], loads: Sequence[str]) -> None:
    for name, value in given.items():
        if name not in loads or not value > 0:
            cause = "it must be above zero" if name in loads else did_you_mean(name, loads)
            raise InputError(cause, place=f"--capacity {name}")


def second_order_terms(loads: Floats) -> Floats:
    """Squares and cross products, in the order F1F1, F1F2, ..., F1Fn, F2F2, ..."""
    first, second = np.triu_indices(loads.shape[-1])
    return loads[..., first] * loads[..., second]


def signed_squares(loads: Floats) -> Floats:
    return loads * np.abs(loads)


@lru_cache(maxsize=64)
def parse_calibration(text: str, file: str) -> Calibration:
    calibration = parse_toml(text, Calibration, file, FORMAT_VERSION)
    if calibration.hash and calibration.hash != calibration.content_hash:
        cause = "the content no longer matches its hash; restore the file, or fit it anew"
        raise InputError(cause, file, "hash")
    return calibration


def load_calibration(path: str | Path) -> Calibration:
    return parse_calibration(read_text(Path(path)), str(path))


def save_calibration(calibration: Calibration, path: Path, *, replace: bool = False) -> None:
    text = calibration.text()
    if not replace and path.is_file() and path.read_bytes() != text.encode():
        raise InputError("this file exists; give another name, or --force to replace it", path)
    write_text(path, text, durable=True)

"""TOML files read into checked models, with one clear message for what is wrong."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from towtank.tankio.errors import InputError, did_you_mean
from towtank.tankio.text import read_words

_MOST_FAULTS = 12

Fault = Mapping[str, Any]  # one of pydantic's errors


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed here")
    return value


Number = Annotated[float, BeforeValidator(_not_a_truth_value)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]


class _KeyProblem(ValueError):
    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


@dataclass(frozen=True)
class _Unknown:
    """Stands for an unknown key's value, so that validation goes on and finds the other faults."""

    key: str
    known: tuple[str, ...]


class Section(BaseModel):
    """A TOML table. Keys and choices match in any letter case; an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        fields = {info.alias or name: info for name, info in cls.model_fields.items()}
        known = {_folded(name): name for name in fields}
        matched = {}
        for key, value in data.items():
            name = key if key in fields else known.get(_folded(key))
            if name is None and cls.model_config.get("extra") == "forbid":
                matched[key] = _Unknown(key, tuple(fields))
                continue
            if name in matched:
                raise _KeyProblem(key, "this key is given twice")
            matched[name or key] = _choice(value, fields[name].annotation) if name else value
        return matched


def _folded(key: str) -> str:
    return re.sub(r"[\s_-]+", "_", key.strip().lower())


def overlaid(defaults: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A table with some keys replaced, however these are spelt."""
    changed = {_folded(key) for key in changes}
    return {key: value for key, value in defaults.items() if key not in changed} | dict(changes)


def _choice(value: Any, annotation: Any) -> Any:
    if isinstance(value, str):
        for option in typing.get_args(annotation):
            if isinstance(option, int) and str(option) == str(value).strip():
                return option
            if not isinstance(option, str):
                value = _choice(value, option)
            elif _folded(option) == _folded(value):
                return option
    return value


Model = TypeVar("Model", bound=BaseModel)


def load_toml(path: str | Path, model: type[Model], newest_version: int = 1) -> Model:
    """Read a file into `model`. A `format_version` above `newest_version` is refused."""
    return parse_toml(read_words(Path(path)), model, path, newest_version)


def parse_toml(text: str, model: type[Model], file: str | Path, newest_version: int = 1) -> Model:
    data = toml_tables(text, file)
    check_version(data.get("format_version", 1), newest_version, file)
    return validate(data, model, file, text=text)


def toml_tables(text: str, file: str | Path) -> dict[str, Any]:
    """The text as plain dictionaries, unchecked."""
    try:
        return tomllib.loads(
            re.sub(r"(?m)^([^\"'#\n]*)", lambda m: m[1].replace("\xa0", " "), text)
        )
    except tomllib.TOMLDecodeError as error:
        match = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        line = int(match[2]) if match and match[2] else text.count("\n") + 1
        cause = match[1] if match else str(error)
        hint = _syntax_hint(text.split("\n")[line - 1])
        raise InputError(f"not valid TOML: {hint or cause.lower()}", file, f"line {line}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long or nested too deep", file) from None


def _syntax_hint(line: str) -> str | None:
    if re.search(r"=\s*[+-]?\d+,\d", line):
        return "write decimals with a point, not a comma"
    if re.search(r'=\s*"[^"]*\\', line):
        return "write a Windows path with / or in 'single quotes'"
    if re.search(r"[“”‘’]", line):
        return 'write straight quotes (")'
    if re.search(r"=\s*[+-]?[\d.]+ *[^\W\de]", line):
        return "write the number alone, in the unit that the manual gives for this key"
    return None


def check_version(version: object, newest: int, file: str | Path) -> None:
    if isinstance(version, int) and version > newest:
        cause = f"format version {version} is from a later towtank; this one reads up to {newest}"
        raise InputError(cause, file)


def validate(
    data: Any, model: type[Model], file: str | Path, *, within: str = "", text: str = ""
) -> Model:
    """Check plain data against `model`. `within` is the dotted name of the table it came from."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = _worth_naming(error.errors())
    (place, cause), *others = (_described(fault, within, text) for fault in faults)
    named = [cause, *(f"{place}: {cause}" for place, cause in others[:_MOST_FAULTS])]
    if len(others) > _MOST_FAULTS:
        named.append(f"{len(others) - _MOST_FAULTS} more")
    raise InputError("; also ".join(named), file, place or None)


def _worth_naming(faults: Sequence[Fault]) -> list[Fault]:
    """Every unknown and every missing key, and the first wrong value.

    A misspelt key is not named again as missing.
    """
    unknown = [fault for fault in faults if fault["type"] == "extra_forbidden"]
    meant = [
        (*fault["loc"][:-1], name)
        for fault in unknown
        if isinstance(stray := fault["input"], _Unknown)
        for name in difflib.get_close_matches(stray.key.lower(), stray.known, n=1)
    ]
    missing = [fault for fault in faults if fault["type"] == "missing"]
    wrong = [fault for fault in faults if fault["type"] not in ("missing", "extra_forbidden")]
    return [*unknown, *wrong[:1], *(fault for fault in missing if fault["loc"] not in meant)]


def _described(fault: Fault, within: str, text: str) -> tuple[str, str]:
    """Its place and its cause."""
    keys = list(fault["loc"])
    problem = fault.get("ctx", {}).get("error")
    if isinstance(problem, _KeyProblem):
        keys.append(problem.key)
    if problem is not None:
        cause = str(problem)
    elif isinstance(stray := fault["input"], _Unknown):
        cause = f"unknown key; {did_you_mean(stray.key, stray.known)}"
    elif fault["type"] == "missing":
        cause = "this key is required"
    else:
        message = re.sub(r"dictionary( or instance of \w+)?", "table", fault["msg"])
        cause = f"{message.replace('Input should', 'should')}, not {fault['input']!r:.60}"
    dotted = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    line = _line_of(text, [key for key in keys if isinstance(key, str)])
    place = [f"line {line}" if line else "", f"{within}{dotted}".lstrip(".")]
    return ", ".join(filter(None, place)), cause


def _line_of(text: str, keys: list[str]) -> int | None:
    """The one line that sets these keys, if it can be told."""
    wanted = [_folded(key) for key in keys]
    table: list[str] = []
    found = []
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+([^\]]+)\]", line):
            table = [_folded(key) for key in header[1].split(".")]
            if table == wanted:
                found.append(number)
        elif key := re.match(r"\s*([\w-]+)\s*=", line):
            here = [*table, _folded(key[1])]
            if here == wanted[: len(here)]:
                found.append(number)
    return found[0] if len(found) == 1 else None

"""A saved channel map: one file that serves every recording in its folder and below."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import tomli_w
from pydantic import AfterValidator, Field

from towtank.tankio.output import write_text
from towtank.tankio.toml import Number, Positive, Section, load_toml

FORMAT_VERSION = 2
MAP_NAME = "channels.toml"
_LEVELS = 4

# Where the fore and the aft sinkage gauge stand, in m forward of midships.
Gauges = tuple[float, float]


def checked_gauges(positions: Sequence[float]) -> Gauges:
    """A ValueError unless midships lies between them: a forgotten sign would spoil the trim."""
    if len(positions) == 2:
        fore, aft = positions
        if -math.inf < aft <= 0 <= fore < math.inf and aft < fore:
            return fore, aft
    raise ValueError(
        "give the fore gauge's position, then the aft one's, in m forward of midships; "
        "the aft one is negative, as in 1.2 and -1.1"
    )


def _as_checked_list(positions: list[float]) -> list[float]:
    return list(checked_gauges(positions))


class ChannelMap(Section):
    """`rate` is for recordings that hold no time, and `gauges` for those with two sinkages."""

    format_version: int = FORMAT_VERSION
    rate: Positive | None = None
    gauges: Annotated[list[Number], AfterValidator(_as_checked_list)] | None = None
    map: dict[str, str] = Field(default_factory=dict)


def map_path_for(recording: Path) -> Path | None:
    folders = recording.absolute().parents[:_LEVELS]
    return next((path for folder in folders if (path := folder / MAP_NAME).is_file()), None)


def saved_map_for(recording: Path) -> ChannelMap:
    path = map_path_for(recording)
    return load_toml(path, ChannelMap, FORMAT_VERSION) if path else ChannelMap()


def save_map(
    recording: Path, mapping: Mapping[str, str], rate: float | None, gauges: Gauges | None = None
) -> Path:
    """Add to the map that is in force for this recording, and store it beside the recording."""
    saved = saved_map_for(recording)
    path = recording.parent / MAP_NAME
    content = {
        "format_version": FORMAT_VERSION,
        "rate": rate or saved.rate,
        "gauges": gauges or saved.gauges,
    }
    settings = {key: value for key, value in content.items() if value}
    write_text(path, tomli_w.dumps({**settings, "map": {**saved.map, **mapping}}), durable=True)
    return path

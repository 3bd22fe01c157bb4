"""A saved channel map: one file that serves every recording in its folder and below."""

from collections.abc import Mapping
from pathlib import Path

import tomli_w
from pydantic import Field

from towtank.tankio.output import write_text
from towtank.tankio.toml import Positive, Section, load_toml

FORMAT_VERSION = 1
MAP_NAME = "channels.toml"
_LEVELS = 4


class ChannelMap(Section):
    """`rate` is for recordings that hold no time."""

    format_version: int = FORMAT_VERSION
    rate: Positive | None = None
    map: dict[str, str] = Field(default_factory=dict)


def map_path_for(recording: Path) -> Path | None:
    folders = recording.absolute().parents[:_LEVELS]
    return next((path for folder in folders if (path := folder / MAP_NAME).is_file()), None)


def saved_map_for(recording: Path) -> ChannelMap:
    path = map_path_for(recording)
    return load_toml(path, ChannelMap, FORMAT_VERSION) if path else ChannelMap()


def save_map(recording: Path, mapping: Mapping[str, str], rate: float | None) -> Path:
    """Add to the map that is in force for this recording, and store it beside the recording."""
    saved = saved_map_for(recording)
    path = recording.parent / MAP_NAME
    content = {"format_version": FORMAT_VERSION, "rate": rate or saved.rate}
    settings = {key: value for key, value in content.items() if value}
    write_text(path, tomli_w.dumps({**settings, "map": {**saved.map, **mapping}}), durable=True)
    return path

"""NI TDMS files, through npTDMS."""

import logging
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.data.importers.series import MAX_SAMPLES, Imported, Series
from towtank.tankio.errors import InputError
from towtank.tankio.tables import Heading


def read(path: Path, mapping: Mapping[str, str]) -> Imported:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # a cut file is reported once, below
    try:
        with TdmsFile.open(path) as file:
            channels = [channel for group in file.groups() for channel in group.channels()]
            if sum(map(len, channels)) > MAX_SAMPLES:
                raise InputError(f"over {MAX_SAMPLES:,} samples", path)
            repeats = Counter(channel.name for channel in channels)
            found = [(each.name, _series(each, repeats[each.name] > 1)) for each in channels]
            cut = file.file_status.incomplete_final_segment
    except InputError:
        raise
    except Exception as error:  # npTDMS raises whatever a damaged file leads it to
        raise InputError(f"cannot be read as TDMS ({error!s:.120})", path) from None
    notes = [f"'{name}' holds no numbers, and is passed over" for name, s in found if s is None]
    if cut:
        notes.append("the file is cut short; its last samples are missing")
    return Imported([series for _, series in found if series], notes)


def _series(channel: Any, with_group: bool) -> Series | None:
    values = channel[:]
    properties = channel.properties
    unit = str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")
    if len(values) and values.dtype.kind == "M":
        values = (values - values[0]) / np.timedelta64(1, "s")
        unit = "s"
    if not len(values) or values.dtype.kind not in "biuf":
        return None
    time = None
    if step := properties.get("wf_increment"):
        time = properties.get("wf_start_offset", 0.0) + step * np.arange(len(values))
    name = f"{channel.group_name}/{channel.name}" if with_group else channel.name
    return Series(Heading.parse(name, unit), values.astype(np.float64), time)

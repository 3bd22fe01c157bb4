"""A campaign with its tests, each read and fitted once, and only when a method asks for it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from towtank.acquisition.runfile.reader import HDF5_MAGIC, open_run
from towtank.analysis.data.importers import first_bytes
from towtank.analysis.measurements import Measurements
from towtank.analysis.open_water.model import OpenWater, analyse_points
from towtank.analysis.open_water.ship import SCALINGS, setup_warnings
from towtank.analysis.powering.loads import Behind, load_behind, steady_tests
from towtank.analysis.powering.resistance import Resistance, load_resistance
from towtank.analysis.quasi_steady.open_water import analyse_sweeps
from towtank.analysis.quasi_steady.propulsion import sweep_tests
from towtank.analysis.sources import data_files
from towtank.analysis.workflows.campaign import Campaign, OpenWaterTest, load_campaign
from towtank.tankio.errors import InputError, did_you_mean

Loaded = TypeVar("Loaded")


@dataclass
class Study:
    campaign: Campaign
    _loaded: dict[Hashable, Any] = field(default_factory=dict)

    def changed(self, **sections: Any) -> "Study":
        """The same data under other settings, which must not be ones that reading depends on."""
        return Study(self.campaign.changed(**sections), self._loaded)

    def _once(self, key: Hashable, load: Callable[[], Loaded]) -> Loaded:
        if key not in self._loaded:
            self._loaded[key] = load()
        result: Loaded = self._loaded[key]
        return result

    def open_water(self, key: str = "open_water") -> OpenWater:
        return self._once(key, lambda: self._analyse_open_water(key))

    def _analyse_open_water(self, key: str) -> OpenWater:
        campaign = self.campaign
        test: OpenWaterTest = campaign.need(getattr(campaign, key), key, "this method")
        swept = test.sweep or all(
            map(_is_planned_sweep, data_files(campaign, test.data, f"{key}.data"))
        )
        result = (analyse_sweeps if swept else analyse_points)(campaign, test, key)
        for curve in result.curves:
            result.origin.warnings += setup_warnings(campaign, test, curve, result.water)
        return result

    def resistance(self, key: str = "resistance") -> Resistance:
        return self._once(key, lambda: load_resistance(self.campaign, key))

    def behind_points(self, key: str) -> tuple[Measurements, list[str]]:
        return self._once(key, lambda: load_behind(self.campaign, key))

    def behind(self, key: str, thrusts: tuple[str, ...]) -> Behind:
        """`thrusts` are the channels whose sum the method takes for the thrust."""
        if key == "quasi_steady":
            return self._once((key, thrusts), lambda: sweep_tests(self.campaign, thrusts))
        return self._once(
            (key, thrusts), lambda: steady_tests(self.campaign, *self.behind_points(key), thrusts)
        )

    def other(self, written: str) -> "Study":
        """Another campaign, named relative to this one."""
        path = self.campaign.resolve(written)
        return self._once(path.resolve(), lambda: load_study(path))


def _is_planned_sweep(path: Path) -> bool:
    if not first_bytes(path).startswith(HDF5_MAGIC):
        return False
    entry = open_run(path).header.plan_entry
    return bool(entry.get("period")) or entry.get("speed_to") is not None


def with_scaling(study: Study, scaling: str | None) -> Study:
    if scaling and scaling not in SCALINGS:
        raise InputError(f"no scaling '{scaling}'; {did_you_mean(scaling, SCALINGS)}")
    return study.changed(method={"scaling": scaling}) if scaling else study


def load_study(path: str | Path) -> Study:
    return Study(load_campaign(path))

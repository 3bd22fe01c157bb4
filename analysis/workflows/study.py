"""A campaign with its tests, each read and fitted once, and only when a method asks for it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from towtank.acquisition.runfile.reader import open_run
from towtank.analysis.data.importers import is_run_file
from towtank.analysis.data.provenance import DataSet, Findings, Provenance
from towtank.analysis.data.recording import Source, read_options
from towtank.analysis.data.selection import Selection
from towtank.analysis.model_tests.blade import read_strips
from towtank.analysis.model_tests.housing import Housing
from towtank.analysis.model_tests.load_variation import SelfPropulsionTest
from towtank.analysis.model_tests.open_water.conditions import check_test
from towtank.analysis.model_tests.open_water.curve import OpenWaterSetup, OpenWaterTest
from towtank.analysis.model_tests.open_water.steady import steady_open_water
from towtank.analysis.model_tests.resistance import ResistanceTest, load_resistance_test
from towtank.analysis.model_tests.self_propulsion import (
    BehindHullPoints,
    load_behind_hull,
    steady_self_propulsion,
)
from towtank.analysis.model_tests.sweeps.open_water import swept_open_water
from towtank.analysis.model_tests.sweeps.self_propulsion import swept_self_propulsion
from towtank.analysis.model_tests.sweeps.sweep import SweepSetup
from towtank.analysis.model_tests.tares import Tares, load_tares
from towtank.analysis.prediction.blade_scaling import BladeScaling, Ittc78Scaling, NoScaling
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.strips import StripScaling
from towtank.analysis.workflows.campaign import HULL_TESTS, Campaign, load_campaign
from towtank.analysis.workflows.files import data_files
from towtank.analysis.workflows.idle_keys import (
    WITHOUT_SHAFT_LOADS,
    given_keys,
    of_open_water,
    of_shafts,
)
from towtank.tankio.errors import InputError, SetupError, did_you_mean, need
from towtank.tankio.idle import Causes, no_effect
from towtank.tankio.tables import Table

Loaded = TypeVar("Loaded")


@dataclass(frozen=True)
class Study:
    """A test is named by its table in the campaign. `in_memory` stands in for its files.

    `options` names, for each key that a caller has overruled, the option that did so.
    `overruled` are the dotted keys changed since the file was read. `notes` are warnings by test.
    """

    campaign: Campaign
    in_memory: Mapping[str, Table] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    overruled: tuple[str, ...] = ()
    notes: Mapping[str, str] = field(default_factory=dict)
    _loaded: dict[Hashable, Any] = field(default_factory=dict)

    def changed(self, **sections: Any) -> Self:
        """The same data under other settings, which must not be ones that reading depends on."""
        tables = {name: keys for name, keys in sections.items() if isinstance(keys, dict)}
        keys = (f"{name}.{key}" for name, keys in tables.items() for key in keys)
        campaign = self.campaign.changed(**sections)
        return replace(self, campaign=campaign, overruled=(*self.overruled, *keys))

    def with_scaling(self, scaling: str | None) -> Self:
        if not scaling:
            return self
        if scaling not in SCALINGS:
            raise InputError(f"no scaling '{scaling}'; {did_you_mean(scaling, SCALINGS)}")
        return self.changed(method={"scaling": scaling})

    def idle(self, causes: Causes) -> Findings:
        """A warning for each of these keys that is set, under the name that the user gave it."""
        names = {key: key for key in given_keys(self.campaign)} | dict(self.options)
        return [no_effect(names[key], cause) for key, cause in causes.items() if key in names]

    def other(self, written: str) -> "Study":
        """Another campaign, named relative to this one."""
        path = self.campaign.resolve(written)
        return self.once(path.resolve(), lambda: load_study(path))

    def data(self, test: str, part: str = "data") -> DataSet:
        campaign = self.campaign
        section = self._section(test)
        self._refuse_conditions(test)
        sources: list[Source] = []
        if part == "data" and test in self.in_memory:
            sources.append(self.in_memory[test])
        else:
            sources += data_files(campaign, getattr(section, part), f"{test}.{part}")
        options = read_options(section.map, None, map(campaign.resolve, campaign.calibrations))
        options = replace(options, summed_shafts=self._summed_shafts(test))
        rows = section.rows if part == "data" else None  # they are lines of the data's file
        selection = Selection(section.where, rows, section.ignore)
        notes = [self.notes[test]] if test in self.notes else []
        notes += self.idle(of_shafts(campaign, test))
        model = campaign.model_size
        return DataSet(test, sources, options, section.water, part, selection, model, tuple(notes))

    def tares(self, test: str) -> Tares:
        section = self._section(test)
        idle = self.data(test, "idle") if section.idle else None
        dummy_hub = self.data(test, "dummy_hub") if getattr(section, "dummy_hub", None) else None
        return load_tares(idle, dummy_hub)

    def sweep_setup(self, test: str) -> SweepSetup:
        setup: SweepSetup = self._section(test).setup(self.campaign.uncertainty)
        return replace(setup, tares=self.tares(test))

    def open_water(self, test: str = "open_water") -> OpenWaterTest:
        return self.once(test, lambda: self._load_open_water(test))

    def resistance(self, test: str = "resistance") -> ResistanceTest:
        return self.once(test, lambda: self._load_resistance(test))

    def behind_hull(self, test: str) -> BehindHullPoints:
        return self.once(test, lambda: load_behind_hull(self.data(test), self.tares(test)))

    def self_propulsion(self, test: str, thrusts: tuple[str, ...]) -> SelfPropulsionTest:
        """`thrusts` are the channels whose sum the method takes for the thrust."""
        return self.once((test, thrusts), lambda: self._load_self_propulsion(test, thrusts))

    def propulsor(self, housing: Housing | None) -> PropulsorScaling:
        """`housing` is given where it counts as part of the propulsor."""
        blades = SCALINGS[self.campaign.method.scaling](self)
        return PropulsorScaling(self.campaign.scaled_propeller, blades, housing)

    def ittc78_scaling(self) -> BladeScaling:
        return Ittc78Scaling(self.campaign.scaled_propeller, self.campaign.method)

    def strip_scaling(self) -> BladeScaling:
        campaign = self.campaign
        sections = need(campaign.propeller.sections, "propeller.sections", "the strip method")
        path = campaign.resolve(sections)
        strips = self.once("sections", lambda: read_strips(path, campaign.propeller))
        return StripScaling(campaign.scaled_propeller, campaign.method, strips)

    def once(self, key: Hashable, load: Callable[[], Loaded]) -> Loaded:
        if key not in self._loaded:
            self._loaded[key] = load()
        result: Loaded = self._loaded[key]
        return result

    def _section(self, test: str) -> Any:
        purpose = "the quasi-steady method" if test == "quasi_steady" else "this method"
        return need(getattr(self.campaign, test), test, purpose)

    def _refuse_conditions(self, test: str) -> None:
        """Read as it stands, the test would mix them, or lack their particulars."""
        conditions = self.campaign.conditions
        changed = {name for condition in conditions for name in condition.changes}
        if conditions and (test in HULL_TESTS or changed & {test, "propeller"}):
            cause = (
                "only `predict` and `resistance` give a result for each; for this command, "
                "leave them out and pick the rows of one with `where` in each test"
            )
            raise SetupError(cause, self.campaign.path, "conditions")

    def _summed_shafts(self, test: str) -> int:
        section = self._section(test)
        if section.shafts != "sum" or test in WITHOUT_SHAFT_LOADS:
            return 1
        if test not in HULL_TESTS:
            cause = "this test is of one propulsor, and has no sum over shafts"
            raise SetupError(cause, self.campaign.path, f"{test}.shafts")
        return self.campaign.propeller.count

    def _with_swept_findings(self, provenance: Provenance) -> Provenance:
        test = provenance.test
        cause = "it picks among a table's points, and a sweep is taken whole"
        causes = {f"{test}.{key}": cause for key in ("where", "rows", "ignore")}
        return provenance.with_findings([*self.data(test).notes, *self.idle(causes)])

    def _load_open_water(self, test: str) -> OpenWaterTest:
        section = self._section(test)
        data = self.data(test)
        diameter = self.campaign.model_diameter
        setup = OpenWaterSetup(
            diameter,
            section.rps,
            section.wake,
            section.degree,
            pitch_ratio=self.campaign.propeller.pitch_ratio,
            ducted=self.campaign.duct is not None,
        )
        if section.sweep or all(map(_is_planned_sweep, data.sources)):
            result = swept_open_water(data, self.sweep_setup(test), setup)
            result = replace(result, provenance=self._with_swept_findings(result.provenance))
        else:
            result = steady_open_water(data, self.tares(test), setup)
        findings = check_test(result, self.campaign.blade_reynolds, section.immersion)
        findings += self.idle(of_open_water(self.campaign, result))
        return replace(result, provenance=result.provenance.with_findings(findings))

    def _load_resistance(self, test: str) -> ResistanceTest:
        campaign = self.campaign
        appended = test == "appended_resistance"
        return load_resistance_test(
            self.data(test),
            campaign.scaled_hull(),
            campaign.blockage,
            appended=appended,
            through_points=campaign.method.fairing == "none",
        )

    def _load_self_propulsion(self, test: str, thrusts: tuple[str, ...]) -> SelfPropulsionTest:
        campaign = self.campaign
        shafting = campaign.shafting(thrusts)
        if test == "quasi_steady":
            setup = self.sweep_setup(test)
            swept = swept_self_propulsion(self.data(test), setup, shafting, campaign.blockage)
            return replace(swept, provenance=self._with_swept_findings(swept.provenance))
        tolerance = campaign.method.stated_speed_tolerance
        return steady_self_propulsion(
            self.behind_hull(test), shafting, campaign.blockage, tolerance
        )


# By the word for --scaling.
SCALINGS: dict[str, Callable[[Study], BladeScaling]] = {
    "ittc78": Study.ittc78_scaling,
    "strip": Study.strip_scaling,
    "none": lambda _: NoScaling(),
}


def _is_planned_sweep(source: Source) -> bool:
    if isinstance(source, Table) or not is_run_file(source):
        return False
    entry = open_run(source).header.plan_entry
    return bool(entry.get("period")) or entry.get("speed_to") is not None


def load_study(path: str | Path) -> Study:
    return Study(load_campaign(path))

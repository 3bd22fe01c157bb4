"""`open-water`: the curves of a campaign, or of a table or runs on their own."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.data.provenance import Findings, Provenance, all_warnings, zeros_used
from towtank.analysis.data.recording import Source
from towtank.analysis.model_tests.housing import PodHousing
from towtank.analysis.model_tests.open_water import pod_tests
from towtank.analysis.model_tests.open_water.conditions import surface_numbers
from towtank.analysis.model_tests.open_water.curve import OpenWaterCurve, OpenWaterTest
from towtank.analysis.numerics.uncertainty import Draws, propagate
from towtank.analysis.prediction.ship_curves import PropulsorScaling
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.campaign import Campaign, OpenWaterSection, model_only
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.pod_checks import (
    check_pod_in_open_water,
    check_pod_resistance,
    pod_setup,
)
from towtank.analysis.workflows.study import Study, load_study
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError, SetupError, need, stated_in
from towtank.tankio.grid import split_sheet
from towtank.tankio.idle import Causes
from towtank.tankio.output import rows_of
from towtank.tankio.tables import Table
from towtank.tankio.toml import validate

_SWEEP_ROWS = 15

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class OpenWaterOptions:
    """What a caller states beside the source. With a campaign, each wins over the file's own."""

    diameter: float | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    temperature: float | None = None
    density: float | None = None
    rps: float | None = None
    degree: int | None = None
    sweep: bool = False

    @property
    def by_key(self) -> dict[str, str]:
        """The options that are given and may be idle, each by the key that it sets, if any."""
        options = {
            "--diameter": self.diameter,
            "--temperature": self.temperature,
            "--density": self.density,
        }
        # A campaign's own diameter and water describe the test, so no key stands for these.
        named = {option: option for option, value in options.items() if value is not None}
        if self.rps is not None:
            named["open_water.rps"] = "--rps"
        return named

    def over(self, section: Mapping[str, Any]) -> OpenWaterSection:
        keys = dict(section)
        keys["map"] = {**section.get("map", {}), **self.mapping}
        if self.temperature is not None or self.density is not None:
            keys["water"] = {"temperature": self.temperature, "density": self.density}
        if self.rps is not None:
            keys["rps"] = self.rps
        if self.degree is not None:
            keys["degree"] = self.degree
        if self.sweep:
            keys["sweep"] = True
        return validate(keys, OpenWaterSection, "the options")


@dataclass(frozen=True)
class OpenWaterAnalysis:
    """`model` and `ship` hold the rows of each curve; `pod_tests` those of each further test."""

    campaign: Campaign
    test: OpenWaterTest
    model: list[Rows]
    propulsor: PropulsorScaling | None
    ship: list[Rows]
    alone: OpenWaterTest | None
    pod_tests: dict[str, Rows]
    provenances: list[Provenance]
    findings: Findings = field(default_factory=list)

    @property
    def warnings(self) -> Findings:
        return all_warnings(self.provenances) + self.findings

    def as_dict(self) -> dict[str, Any]:
        pod = {"pod": pod_setup(self.campaign.pod)} if self.campaign.pod else {}
        return {
            "model": [row for rows in self.model for row in rows],
            "ship": [row for rows in self.ship for row in rows],
            "scaling": self.campaign.method.scaling if self.ship else None,
            "curves": [_curve_summary(curve) for curve in self.test.curves],
            **pod,
            **self.pod_tests,
            "water": asdict(self.test.water),
            "corrections": self.test.corrections,
            "simulated": any(each.simulated for each in self.provenances),
            "zeros_used": zeros_used(self.provenances),
            "warnings": self.warnings,
        }


def open_water_study(source: Source, options: OpenWaterOptions) -> Study:
    """`source` is a campaign file, or else a table, a run, a folder or a pattern."""
    if isinstance(source, Path) and source.suffix.lower() == ".toml":
        if options.diameter is not None:
            raise InputError("the campaign file gives the diameter; leave --diameter out", source)
        study = load_study(source)
        with stated_in(source):
            own = need(study.campaign.open_water, "open_water", "this command")
        section = options.over(own.model_dump(exclude_unset=True))
        return replace(study.changed(open_water=section), options=options.by_key)
    if options.diameter is not None and not 0.02 <= options.diameter <= 2:
        cause = f"a model's diameter is in metres, not {options.diameter:g}"
        raise InputError(cause, place="--diameter")
    in_memory = {"open_water": source} if isinstance(source, Table) else {}
    path = source.path if isinstance(source, Table) else source
    is_pattern = bool(set("*?[") & set(path.name))
    if not (in_memory or is_pattern or split_sheet(path)[0].exists()):
        raise InputError("no such file or folder", path)
    section = options.over({"data": path.absolute().name})
    place = path.absolute() if path.name in ("", "..") else path
    campaign = model_only(path.stem, place, options.diameter)
    return Study(campaign.changed(open_water=section), in_memory, options.by_key)


def analyse_open_water(study: Study, scaling: str | None = None) -> OpenWaterAnalysis:
    """The ship's curves come too if a `scaling` is asked for, or the blade is described."""
    study = study.with_scaling(scaling)
    campaign = study.campaign
    with stated_in(campaign.path):
        test = study.open_water()
        _ask_about_thrust(campaign, test)
        model = [_model_rows(campaign, test, curve) for curve in test.curves]
        propulsor = None
        ship = []
        described = campaign.propeller.chord or campaign.propeller.sections
        if scaling or described or campaign.method.scaling == "none":
            if campaign.scale == 1 and not campaign.propeller.blades and scaling != "none":
                raise SetupError("scaling needs a campaign file that describes the blade")
            propulsor = study.propulsor(campaign.housing)
            for curve in test.curves:
                columns = propulsor.open_water_table(test, curve, _table_j(curve))
                ship.append(rows_of(columns, **_names(curve), **_assumed_rate(campaign, curve)))
        alone = study.open_water("propeller_alone") if campaign.propeller_alone else None
        further = _further_tests(study, test, alone)
        findings = check_pod_in_open_water(campaign, test, scaled=bool(ship))
    provenances = [test.provenance, *(each.provenance for each in further.values())]
    rows = {name: each.rows for name, each in further.items()}
    findings += study.idle(of_data(provenances) | _idle(campaign, test, propulsor))
    return OpenWaterAnalysis(
        campaign, test, model, propulsor, ship, alone, rows, provenances, findings
    )


def _ask_about_thrust(campaign: Campaign, test: OpenWaterTest) -> None:
    """A stored campaign must still open, and so must our own KT and KTD: those get a warning."""
    is_stored = campaign.path.suffix.lower() == ".toml"
    if test.doubt and not (is_stored or test.doubt.own_names):
        raise InputError(test.doubt.refusal, test.provenance.files[0])


def _names(curve: OpenWaterCurve) -> dict[str, float | None]:
    """What tells one curve's entries from another's."""
    pitch = {} if curve.pitch_ratio is None else {"pitch_ratio": curve.pitch_ratio}
    return {"rps": curve.rps, **pitch}


def _assumed_rate(campaign: Campaign, curve: OpenWaterCurve) -> dict[str, float]:
    """The ship's, where the strip method has no design rpm to go by."""
    if campaign.method.scaling != "strip" or campaign.propeller.design_rpm or not curve.rps:
        return {}
    return {"assumed_rpm": 60 * float(physics.ship_rps(curve.rps, campaign.scale))}


def _idle(campaign: Campaign, test: OpenWaterTest, propulsor: PropulsorScaling | None) -> Causes:
    causes = {}
    if not test.from_loads:
        cause = "the data holds J, KT and KQ already"
        causes["--diameter"] = cause
        if not campaign.propeller.surface_piercing:  # whose Weber number needs the density
            causes["--density"] = cause
            if not (propulsor and propulsor.needs_reynolds):
                causes["--temperature"] = f"{cause}, and nothing is scaled"
    if campaign.method.scaling == "none":
        causes["method.blade_roughness"] = "the blades are not scaled"
    elif propulsor is None:
        keys = ("method.scaling", "method.blade_roughness", "method.reynolds_radius")
        causes |= dict.fromkeys(keys, "[propeller] gives no chord, so nothing is scaled")
    return causes


def _further_tests(
    study: Study, test: OpenWaterTest, alone: OpenWaterTest | None
) -> dict[str, pod_tests.PodTest]:
    campaign = study.campaign
    found = {}
    if alone:
        rps = test.fastest.rps or 0.0
        pitch = alone.fastest.pitch_ratio
        same_pitch = [curve for curve in alone.curves if curve.pitch_ratio == pitch]
        nearest = min(same_pitch, key=lambda curve: abs((curve.rps or 0.0) - rps))
        effect = pod_tests.housing_effect(test.fastest, nearest)
        found["housing_effect"] = pod_tests.PodTest(alone.provenance, effect)
    if campaign.pod_resistance:
        pod = need(campaign.pod, "pod", "the pod resistance test")
        housing = PodHousing(pod, campaign.propeller)
        data = study.data("pod_resistance")
        towed = pod_tests.pod_resistance(data, housing, campaign.scale)
        speeds = [row["speed"] for row in towed.rows]
        findings = check_pod_resistance(campaign, speeds, towed.provenance.water())
        provenance = towed.provenance.with_findings(findings)
        found["pod_resistance"] = replace(towed, provenance=provenance)
    if campaign.azimuth:
        found["azimuth"] = pod_tests.azimuth_forces(study.data("azimuth"), campaign.model_diameter)
    return found


def _table_j(curve: OpenWaterCurve) -> Floats:
    return curve.grid(_SWEEP_ROWS) if curve.swept else curve.j


def _model_rows(campaign: Campaign, test: OpenWaterTest, curve: OpenWaterCurve) -> Rows:
    j = _table_j(curve)
    columns = curve.at(j)
    for name, fit in curve.fits.items():
        columns[f"{name}_band"] = fit.band(j)
        columns[f"{name}_u95"] = _whole_interval(campaign, test.provenance, curve, name, j)
        if not curve.swept:
            columns[f"{name}_measured"] = curve.measured[name]
    if campaign.propeller.surface_piercing:
        columns |= surface_numbers(curve, j, campaign.model_diameter, test.water.density)
    rows = rows_of(columns, **_names(curve))
    if not curve.swept:
        for index, row in enumerate(rows):
            row["outlier"] = index in curve.outliers
            row["source"] = curve.labels[index]
    return rows


def _whole_interval(
    campaign: Campaign, test: Provenance, curve: OpenWaterCurve, name: str, j: Floats
) -> Floats:
    """Scatter, together with the errors that all points share."""

    def values(draws: Draws) -> Floats:
        errors = SystematicErrors(campaign.uncertainty, draws)
        return errors.open_water_curve(test, name, curve.fits[name])(j[:, None])

    drawn, draws = propagate(values, monte_carlo=0)
    return np.array([draws.budget(row).u95 for row in drawn])


def _curve_summary(curve: OpenWaterCurve) -> dict[str, Any]:
    fits = {
        name: {"degree": fit.degree, "coefficients": fit.power_series, "scatter": fit.scatter}
        for name, fit in curve.fits.items()
    }
    outliers = [{"J": curve.j[index], "in": names} for index, names in curve.outliers.items()]
    return {**_names(curve), "fits": fits, "outliers": outliers, "hysteresis": curve.hysteresis}

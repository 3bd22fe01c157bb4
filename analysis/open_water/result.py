"""Everything that `open-water` gives for a campaign or for a bare table."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.numerics.uncertainty import Draws, propagate
from towtank.analysis.open_water import pod_tests
from towtank.analysis.open_water.curve import COEFFICIENTS, Curve
from towtank.analysis.open_water.model import OpenWater
from towtank.analysis.open_water.ship import ship_curve, surface_numbers
from towtank.analysis.powering.systematic import Systematic
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.campaign import Campaign, OpenWaterTest, Propeller
from towtank.analysis.workflows.study import Study, with_scaling
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError
from towtank.tankio.grid import split_sheet
from towtank.tankio.output import rows_of
from towtank.tankio.toml import validate

_SWEEP_ROWS = 15


def table_study(path: Path, diameter: float | None = None, **test: Any) -> Study:
    """A table, a run, a folder or a pattern on its own. `test` holds keys of [open_water]."""
    if diameter is not None and not 0.02 <= diameter <= 2:
        raise InputError(f"a model's diameter is in metres, not {diameter:g}", place="--diameter")
    if not split_sheet(path)[0].exists() and not set("*?[") & set(path.name):
        raise InputError("no such file or folder", path)
    section = validate({"data": path.absolute().name, **test}, OpenWaterTest, "the options")
    propeller = Propeller.model_construct(diameter=diameter or math.nan)
    campaign = Campaign.model_construct(
        name=path.stem, scale=1.0, propeller=propeller, open_water=section
    )
    return Study(campaign.at(path.absolute() if path.name in ("", "..") else path))


@dataclass
class OpenWaterResult:
    """`model` and `ship` hold the rows of each curve."""

    campaign: Campaign
    test: OpenWater
    model: list[list[dict[str, Any]]]
    ship: list[list[dict[str, Any]]]
    alone: OpenWater | None = None
    extras: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    origins: list[Origin] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for origin in self.origins for text in origin.warnings))

    def as_dict(self) -> dict[str, Any]:
        return {
            "model": [row for rows in self.model for row in rows],
            "ship": [row for rows in self.ship for row in rows],
            "scaling": self.campaign.method.scaling if self.ship else None,
            "curves": [_curve_summary(curve) for curve in self.test.curves],
            **self.extras,
            "water": vars(self.test.water),
            "corrections": self.test.corrections,
            "simulated": any(origin.simulated for origin in self.origins),
            "warnings": self.warnings,
        }


def _curve_summary(curve: Curve) -> dict[str, Any]:
    fits = {
        name: {"degree": fit.degree, "coefficients": fit.power_series, "scatter": fit.scatter}
        for name, fit in curve.fits.items()
    }
    outliers = [{"J": curve.j[at], "in": names} for at, names in curve.outliers.items()]
    return {"rps": curve.rps, "fits": fits, "outliers": outliers, "hysteresis": curve.hysteresis}


def table_j(curve: Curve) -> Floats:
    swept = curve.rising is not None
    return np.linspace(curve.j.min(), curve.j.max(), _SWEEP_ROWS) if swept else curve.j


def _whole_interval(
    campaign: Campaign, test: OpenWater, curve: Curve, name: str, j: Floats
) -> Floats:
    """Scatter, together with the errors that all points share."""

    def values(draws: Draws) -> Floats:
        errors = Systematic(campaign, draws)
        factors = errors.advance(test.origin), errors.coefficient(test.origin, [COEFFICIENTS[name]])
        return curve.fits[name].drawn(draws, "scatter", name).scaled(*factors)(j[:, None])

    drawn, draws = propagate(values, monte_carlo=0)
    return np.array([draws.budget(row).u95 for row in drawn])


def _model_rows(campaign: Campaign, test: OpenWater, curve: Curve) -> list[dict[str, Any]]:
    j = table_j(curve)
    columns = curve.at(j)
    for name, fit in curve.fits.items():
        columns[f"{name}_band"] = fit.band(j)
        columns[f"{name}_u95"] = _whole_interval(campaign, test, curve, name, j)
        if curve.rising is None:
            columns[f"{name}_measured"] = curve.measured[name]
    if campaign.propeller.surface_piercing:
        numbers = surface_numbers(campaign, curve, test.water.density)
        columns |= {key: np.interp(j, np.sort(curve.j), np.sort(v)) for key, v in numbers.items()}
    rows = rows_of(columns, rps=curve.rps)
    for at, row in enumerate(rows if curve.rising is None else ()):
        row |= {"outlier": at in curve.outliers, "source": curve.labels[at]}
    return rows


def analyse_open_water(study: Study, scaling: str | None = None) -> OpenWaterResult:
    """The ship's curves come too if a `scaling` is asked for, or the blade is described."""
    study = with_scaling(study, scaling)
    campaign, test = study.campaign, study.open_water()
    result = OpenWaterResult(
        campaign, test, [_model_rows(campaign, test, c) for c in test.curves], []
    )
    result.origins.append(test.origin)
    if scaling or campaign.propeller.chord or campaign.propeller.sections:
        if campaign.scale == 1 and not campaign.propeller.blades:
            raise InputError(
                "scaling needs a campaign file that describes the blade", campaign.path
            )
        for curve in test.curves:
            ship = ship_curve(campaign, curve, test.water, "open_water", table_j(curve))
            result.ship.append(rows_of(ship, rps=curve.rps))
    if campaign.propeller_alone:
        result.alone = study.open_water("propeller_alone")
        result.origins.append(result.alone.origin)
        on_pod = test.curves[-1]
        alone = min(result.alone.curves, key=lambda c: abs((c.rps or 0) - (on_pod.rps or 0)))
        result.extras["housing_effect"] = pod_tests.housing_effect(on_pod, alone)
    for key, analyse in (
        ("pod_resistance", pod_tests.pod_resistance),
        ("azimuth", pod_tests.azimuth_forces),
    ):
        if getattr(campaign, key):
            found = analyse(campaign)
            result.extras[key] = found.rows
            result.origins.append(found.origin)
    return result

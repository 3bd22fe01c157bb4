"""Fits outputs as a function of loads, and judges it by the loads that it gives back."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from towtank.calibrations.loadings import Loadings
from towtank.calibrations.record import (
    Calibration,
    Load,
    Output,
    a_year_on,
    check_capacities,
)
from towtank.calibrations.refusals import check_gauges, check_loads, loaded_both_ways, within_series
from towtank.calibrations.terms import Terms, chosen_terms
from towtank.tankio.arrays import Floats
from towtank.tankio.distributions import fisher_tail
from towtank.tankio.errors import InputError
from towtank.tankio.grid import split_sheet
from towtank.tankio.output import file_digest

_WORST = 4  # times the tolerance, for any one residual
_OUTLIER_SIGMAS, _OUTLIER_FLOOR = 5.0, 0.02  # the floor is in % of capacity
_BETTER = 1.3  # times less scatter, for more terms to be worth a word
_BY_CHANCE = 1e-4
_TARE_ROUNDS = 20


@dataclass(frozen=True)
class FitSettings:
    """`tolerance` is in % of capacity; `reference` is the loads' relative standard uncertainty.

    `absolute` names the loads that get terms in |F| and F|F|, or is `all`.
    """

    serial: str
    order: int = 1
    capacities: Mapping[str, float] = field(default_factory=dict)
    date: datetime.date | None = None
    expires: datetime.date | None = None
    tolerance: float = 0.5
    reference: float = 1e-4
    loaded_at: str = ""
    absolute: Sequence[str] = ()


@dataclass(frozen=True)
class Tare:
    """What a load series carried besides its stated loads, over what the first series did."""

    series: str
    loadings: int
    loads: dict[str, float]


@dataclass(frozen=True)
class Certificate:
    """`residuals` are in % of capacity: from one gauge each, by the linear and the final model."""

    calibration: Calibration
    loadings: Loadings
    settings: FitSettings
    residuals: dict[str, Floats]
    components: dict[str, dict[str, float | None]]
    outliers: list[str]
    warnings: list[str]
    tares: list[Tare] = field(default_factory=list)

    @property
    def poor(self) -> list[str]:
        """The components whose standard error is over the tolerance, or a residual far over it."""
        limit = self.settings.tolerance
        return [
            name
            for name, each in self.components.items()
            if not max(each["standard_error_pct"] or 0, (each["max_residual_pct"] or 0) / _WORST)
            <= limit
        ]

    @property
    def why_poor(self) -> str:
        limit = self.settings.tolerance
        return (
            f"{', '.join(self.poor)}: a standard error over {limit:g}% of capacity, "
            f"or a residual over {_WORST * limit:g}%"
        )

    def as_dict(self) -> dict[str, Any]:
        calibration = self.calibration
        return {
            "serial": calibration.serial,
            "hash": calibration.content_hash,
            "order": self.settings.order,
            "good": not self.poor,
            "components": self.components,
            "loads": [load.model_dump() for load in calibration.loads],
            "outputs": [output.model_dump() for output in calibration.outputs],
            "linear": calibration.linear,
            "linear_uncertainty": calibration.linear_uncertainty,
            "quadratic": calibration.quadratic,
            "absolute": calibration.absolute,
            "signed_square": calibration.signed_square,
            "tares": [asdict(tare) for tare in self.tares],
            "loads_per_output": calibration.inverse,
            "outliers": self.outliers,
            "warnings": self.warnings,
        }


def _capacities(loadings: Loadings, given: Mapping[str, float]) -> Floats:
    names = [column.name for column in loadings.load_columns]
    check_capacities(given, names)
    largest = np.abs(loadings.loads).max(axis=0)
    return np.array([given.get(name, top or 1.0) for name, top in zip(names, largest, strict=True)])


def _solve(
    loadings: Loadings, capacities: Floats, settings: FitSettings, model: Terms
) -> tuple[Calibration, Floats]:
    """The calibration, and each row's load with the tare of its series."""
    count, shares = len(capacities), loadings.loads / capacities
    check_loads(loadings, shares, model)
    tares = np.zeros_like(shares)
    outputs = within_series(loadings.outputs, loadings)
    # A tare loads the balance too, which non-linear terms notice; so it is found by iteration.
    for _ in range(_TARE_ROUNDS if model != Terms() and loadings.series.any() else 1):
        terms = model.of(shares + tares)
        inverse = np.linalg.pinv(within_series(terms, loadings))
        matrix = (inverse @ outputs).T
        rest = loadings.outputs - terms @ matrix.T
        misfit = within_series(rest, loadings)
        scatter = np.sqrt(
            (misfit**2).sum(0) / (len(terms) - len(inverse) - loadings.series.max() - 1)
        )
        matrix_u = np.outer(scatter, np.linalg.norm(inverse[:count], axis=1))
        if model == Terms():  # more terms only blur what this shows
            check_gauges(loadings, matrix[:, :count], matrix_u, scatter)
        offsets = rest - misfit
        spans = np.linalg.norm(matrix[:, :count], axis=1)
        tares += (
            (offsets - offsets[0]) / spans @ np.linalg.pinv(matrix[:, :count] / spans[:, None]).T
        )
    coefficients = model.matrices(matrix, capacities)
    day = settings.date or datetime.date.today()
    calibration = Calibration(
        serial=settings.serial,
        date=day,
        expires=settings.expires or a_year_on(day),
        simulated=loadings.simulated,
        loaded_at=settings.loaded_at,
        sources=[
            f"{p.name} {file_digest(split_sheet(p)[0])[:16]}"
            for p in loadings.files
            if split_sheet(p)[0].exists()
        ],
        loads=[
            Load(name=c.name, unit=c.unit, capacity=top)
            for c, top in zip(loadings.load_columns, capacities.tolist(), strict=True)
        ],
        outputs=[
            Output(
                name=c.name,
                unit=c.unit,
                offset=offset,
                scatter=max(noise, 1e-6 * span),
                table_unit=c.written_unit or None,
            )
            for c, offset, noise, span in zip(
                loadings.output_columns,
                offsets[0].tolist(),
                scatter.tolist(),
                spans.tolist(),
                strict=True,
            )
        ],
        linear=coefficients["linear"],
        linear_uncertainty=(matrix_u / capacities).tolist(),
        quadratic=coefficients.get("quadratic"),
        absolute=coefficients.get("absolute"),
        signed_square=coefficients.get("signed_square"),
    )
    return calibration, (shares + tares) * capacities


def _residuals(calibration: Calibration, loadings: Loadings, loads: Floats) -> Floats:
    misfit = 100 * (calibration.apply(loadings.outputs) - loads) / calibration.capacities
    return within_series(np.nan_to_num(misfit, nan=100.0), loadings)


def _uncorrected(calibration: Calibration, loadings: Loadings) -> Floats:
    """Each load read off the gauge that senses it best, as with no cross-talk correction."""
    linear = np.array(calibration.linear)
    full = np.abs(linear * calibration.capacities)
    best = (full / np.linalg.norm(full, axis=1)[:, None]).argmax(axis=0)
    read = loadings.outputs[:, best] / linear[best, np.arange(len(best))]
    return 100 * within_series(read - loadings.loads, loadings) / calibration.capacities


def _loop_shape(
    loadings: Loadings, linear_residuals: Floats, index: int
) -> tuple[float | None, float | None]:
    """Non-linearity and hysteresis, from the rows that load this component alone."""
    loads = loadings.loads[:, index]
    alone = ~np.delete(loadings.loads, index, axis=1).any(axis=1)
    if len(np.unique(loads[alone])) < 4:
        return None, None
    place = np.interp(loads, [loads[alone].min(), loads[alone].max()], [-1, 1])[alone]
    way = np.sign(np.diff(loads, prepend=loads[0]))[alone] * (1 - place**2)
    both_ways = (way > 0.1).sum() > 1 and (way < -0.1).sum() > 1
    design = np.column_stack([np.ones(len(place)), place, place**2, way * both_ways])
    _, _, bow, loop = np.linalg.lstsq(design, linear_residuals[alone, index])[0]
    return abs(float(bow)), 2 * abs(float(loop)) if both_ways else None


def fit_calibration(loadings: Loadings, settings: FitSettings) -> Certificate:
    if settings.order not in (1, 2):
        raise InputError("the order is 1 or 2", place="--order")
    if settings.expires and settings.expires < (settings.date or datetime.date.today()):
        raise InputError("it lies before the calibration's date", place="--expires")
    capacities = _capacities(loadings, settings.capacities)
    names = [column.name for column in loadings.load_columns]
    model = chosen_terms(settings.order, settings.absolute, names)
    linear, loads = _solve(loadings, capacities, settings, Terms())
    residuals = {
        "uncorrected": _uncorrected(linear, loadings),
        "linear": _residuals(linear, loadings, loads),
    }
    calibration = linear
    if model != Terms():
        calibration, loads = _solve(loadings, capacities, settings, model)
    final = residuals["final"] = _residuals(calibration, loadings, loads)
    errors = np.sqrt((final**2).sum(axis=0) / _freedom(loadings, model))
    gains = np.linalg.norm(
        calibration.inverse * np.transpose(calibration.linear_uncertainty or 0.0), axis=1
    )
    components, rated = {}, []
    for index, load in enumerate(calibration.loads):
        bow, loop = _loop_shape(loadings, residuals["linear"], index)
        error = float(errors[index]) / 100
        uncertainty = float(np.linalg.norm([gains[index], settings.reference, error]))
        rated.append(
            load.model_copy(
                update={"standard_error": error * load.capacity, "uncertainty": uncertainty}
            )
        )
        components[load.name] = {
            "capacity": load.capacity,
            "max_residual_pct": float(np.abs(final[:, index]).max()),
            "standard_error_pct": 100 * error,
            "max_uncorrected_pct": float(np.abs(residuals["uncorrected"][:, index]).max()),
            "max_linear_pct": float(np.abs(residuals["linear"][:, index]).max()),
            "non_linearity_pct": bow,
            "hysteresis_pct": loop,
            "gain_uncertainty_pct": 100 * uncertainty,
        }
    calibration = Calibration.model_validate(calibration.model_dump() | {"loads": rated})
    outliers = _outliers(final, loadings)
    warnings = [
        *loadings.warnings,
        *(f"an outlier, which stays in the fit: {text}" for text in outliers),
        *_lone_loadings(loadings),
        *_series_advice(loadings, settings, final),
        *_second_order_advice(loadings, capacities, settings, model, final),
        *_absolute_advice(loadings, capacities, settings, model),
    ]
    tares = _tares(loadings, loads)
    return Certificate(
        calibration, loadings, settings, residuals, components, outliers, warnings, tares
    )


def _freedom(loadings: Loadings, model: Terms) -> int:
    terms = model.of(loadings.loads[:1]).shape[1]
    return int(len(loadings.loads) - terms - loadings.series.max() - 1)


def _tares(loadings: Loadings, loads: Floats) -> list[Tare]:
    """`loads` are the stated ones with their tares. One series alone has no tare to show."""
    if not loadings.series.any():
        return []
    names = [column.name for column in loadings.load_columns]
    tares = []
    for number, series in enumerate(loadings.series_names):
        rows = np.flatnonzero(loadings.series == number)
        tare = loads[rows[0]] - loadings.loads[rows[0]] if number else np.zeros(len(names))
        tares.append(Tare(series, len(rows), dict(zip(names, tare.tolist(), strict=True))))
    return tares


def accepted(certificate: Certificate, reason: str) -> Certificate:
    """A poor fit that is kept carries the reason, which every report then prints."""
    if not reason.strip():
        return certificate
    if not certificate.poor:
        unused = "--accept has no effect: the fit is good"
        return replace(certificate, warnings=[*certificate.warnings, unused])
    content = certificate.calibration.model_dump() | {"poor_fit_accepted": reason.strip()}
    return replace(certificate, calibration=Calibration.model_validate(content))


def _outliers(residuals: Floats, loadings: Loadings) -> list[str]:
    away = np.abs(residuals - np.median(residuals, axis=0))
    # The upper quartile of a normal misfit is 1.15 sigma, and a few outliers do not move it.
    limits = np.maximum(_OUTLIER_SIGMAS * np.percentile(away, 75, axis=0) / 1.15, _OUTLIER_FLOOR)
    return [
        f"{loadings.labels[row]}: {loadings.load_columns[index].name} is off by "
        f"{residuals[row, index]:+.3f}% of capacity"
        for row, index in np.argwhere(away > limits)
    ]


def _lone_loadings(loadings: Loadings) -> list[str]:
    alone = np.bincount(loadings.series)[loadings.series] == 1
    return [
        f"{loadings.labels[row]} is alone in its load series, so it gives a tare and nothing else"
        for row in np.flatnonzero(alone)
    ]


def _series_advice(loadings: Loadings, settings: FitSettings, residuals: Floats) -> list[str]:
    unloaded = residuals[~loadings.loads.any(axis=1)]
    if loadings.series.any() or len(unloaded) < 2:
        return []
    spread = float(np.ptp(unloaded, axis=0).max())
    if spread <= max(settings.tolerance, _OUTLIER_FLOOR):
        return []
    return [
        f"the unloaded rows differ by up to {spread:.2f}% of capacity; if they belong to load "
        "series with tares of their own, name the column of the series with --series"
    ]


def _second_order_advice(
    loadings: Loadings, capacities: Floats, settings: FitSettings, model: Terms, linear: Floats
) -> list[str]:
    if model.order == 2:
        return []
    try:
        calibration, loads = _solve(loadings, capacities, settings, replace(model, order=2))
    except InputError:
        return []  # these loadings cannot show a second-order term
    now, then = np.abs(linear).max(), np.abs(_residuals(calibration, loadings, loads)).max()
    if now < max(3 * then, _OUTLIER_FLOOR):
        return []
    name = "this model" if model.absolute else "the linear model"
    return [f"{name} misses by up to {now:.3f}% of capacity; --order 2 by {then:.3f}%"]


def _absolute_advice(
    loadings: Loadings, capacities: Floats, settings: FitSettings, model: Terms
) -> list[str]:
    both_ways = tuple(loaded_both_ways(loadings))
    if model.absolute or not both_ways:
        return []
    scatters = {}
    for order in range(model.order, 3):
        with suppress(InputError):  # these loadings cannot show those terms
            for terms in (Terms(order), Terms(order, both_ways)):
                calibration, _ = _solve(loadings, capacities, settings, terms)
                scatters[terms] = np.array([output.scatter for output in calibration.outputs])
    orders = [terms.order for terms in scatters if terms.absolute]
    if not orders:
        return []

    def gains(fewer: Terms, more: Terms) -> bool:
        ratio = float(np.max(scatters[fewer] / scatters[more]))
        return _is_better(ratio, _freedom(loadings, fewer), _freedom(loadings, more))

    # |F| can stand in for F², so it is judged beside the squares where these can be fitted.
    plain = Terms(orders[-1])
    bent = Terms(orders[-1], both_ways)
    if not gains(plain, bent):
        return []
    options = "--absolute " + ",".join(loadings.load_columns[index].name for index in both_ways)
    if len(orders) > 1 and gains(Terms(1, both_ways), bent):
        options += " with --order 2"
    ratios = scatters[plain] / scatters[bent]
    gauge = loadings.output_columns[int(ratios.argmax())].name
    return [
        f"the response differs each way: terms in |F| and F|F| make the scatter of {gauge} "
        f"{ratios.max():.1f} times smaller; give {options}"
    ]


def _is_better(ratio: float, freedom_before: int, freedom_after: int) -> bool:
    """Whether a scatter `ratio` times smaller is worth having, and no chance, by the F-test."""
    if ratio < _BETTER:
        return False
    added = freedom_before - freedom_after
    statistic = (ratio**2 * freedom_before - freedom_after) / added
    return fisher_tail(statistic, added, freedom_after) < _BY_CHANCE

"""Two campaigns side by side: the saving by every method that their data allows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from towtank.analysis.numerics.roots import solve
from towtank.analysis.numerics.uncertainty import Draws, nominal, propagate
from towtank.analysis.open_water.curve import COEFFICIENTS
from towtank.analysis.powering.chain import Chain
from towtank.analysis.powering.prediction import METHODS, recipe_for
from towtank.analysis.powering.recipe import Row
from towtank.analysis.powering.systematic import Systematic
from towtank.analysis.powering.variants import VARIANTS, WITHOUT, across_speeds, chosen_variant
from towtank.analysis.sources import Origin
from towtank.analysis.workflows.study import Study
from towtank.tankio.arrays import Floats
from towtank.tankio.errors import InputError

_EQUAL_THRUST_ROWS = 7


@dataclass
class Comparison:
    """A saving is positive where the second campaign needs less power than the first."""

    first: Study
    second: Study
    methods: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    open_water: list[dict[str, float]] = field(default_factory=list)
    origins: dict[str, Origin] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def speeds(self) -> list[dict[str, Any]]:
        """At each speed of the first method: the middle saving, and whether it stands out."""
        summary = []
        for lead in next(iter(self.methods.values()), []):
            rows = [
                r
                for each in self.methods.values()
                for r in each
                if abs(r["speed_kn"] / lead["speed_kn"] - 1) < 0.01
            ]
            savings = [row["saving_pct"] for row in rows]
            middle, spread = float(np.median(savings)), float(np.ptp(savings))
            interval = max(row["u95_pct"] for row in rows)
            summary.append(
                {
                    "speed_kn": lead["speed_kn"],
                    "saving_pct": middle,
                    "u95_pct": interval,
                    "spread_pct": spread if len(rows) > 1 else math.nan,
                    "methods": len(rows),
                    "stands_out": abs(middle) > max(interval, spread, 1e-6),
                    "verdict": _verdict(middle, interval, spread, len(rows)),
                }
            )
        return summary

    def as_dict(self) -> dict[str, Any]:
        keys = ("speeds", "methods", "refused", "open_water", "warnings")
        simulated = any(origin.simulated for origin in self.origins.values())
        return {key: getattr(self, key) for key in keys} | {"simulated": simulated}


def _verdict(saving: float, interval: float, spread: float, methods: int) -> str:
    what = "saving" if saving > 0 else "loss"
    if abs(saving) <= max(interval, 1e-6):
        return "no difference beyond the measurement interval"
    if abs(saving) <= spread:
        return f"the {what} is within the spread between methods"
    if methods == 1:
        return f"the {what} stands out from measurement; one method shows no spread"
    return f"the {what} stands out from both measurement and method"


def _variants(study: Study) -> list[str]:
    campaign = study.campaign
    for kind in ("pod", "duct"):
        if getattr(campaign, kind):
            return [name for name in VARIANTS if name.startswith(kind)]
    stator = campaign.device.kind == "stator" or campaign.device.method.startswith("stator")
    if stator:
        return ["stator-a", "stator-b", "maric"]
    return ["standard", "maric"] if "device" in campaign.model_fields_set else ["standard"]


def _ways(
    first: Study, second: Study
) -> Iterator[tuple[str, str, tuple[str, str], dict[str, str]]]:
    """Each as its name, the method, the variant for either campaign, and further settings."""
    own = sorted(_variants(second), key=lambda name: name != chosen_variant(second))
    stator = any(name.startswith("stator") for name in own)
    scalings = (
        ["ittc78", "strip"]
        if all(s.campaign.propeller.sections for s in (first, second))
        else ["ittc78"]
    )
    for variant, method, scaling in product(own, METHODS, scalings):
        alike = variant in _variants(first) or (
            variant == "maric" and _variants(first)[0] == "standard"
        )
        other = variant if alike and not variant.startswith("stator") else chosen_variant(first)
        two_dimensional = method == "ittc78" and (stator or variant == "maric")
        for extrapolation in (
            ["form-factor", "froude"] if two_dimensional else [second.campaign.method.extrapolation]
        ):
            parts = [variant] * (variant != "standard") + [method]
            parts += ["strip"] * (scaling == "strip") + ["Froude"] * (extrapolation == "froude")
            yield (
                ", ".join(parts),
                method,
                (other, variant),
                {"scaling": scaling, "extrapolation": extrapolation},
            )


def _at_speed(rows: list[Row], speed: float) -> Any:
    """The power at another speed, through P/V³, which changes slowly; None outside the test."""
    reduced = [
        {"model_speed": r["ship_speed"], "p": r["delivered_power_kw"] / r["ship_speed"] ** 3}
        for r in rows
    ]
    found = across_speeds(reduced, "p", speed)
    return None if found is None else found * speed**3


def _savings(
    result: Comparison,
    method: str,
    variants: tuple[str, str],
    settings: dict[str, str],
    same_rig: bool,
) -> list[dict[str, float]]:
    first = result.first.changed(method=settings)
    second = result.second.changed(
        method=settings, device={"without": str(first.campaign.path.absolute())}
    )
    recipes = recipe_for(first, method, variants[0]), recipe_for(second, method, variants[1])

    def both(draws: Draws) -> tuple[Chain, Chain]:
        with draws.scope(WITHOUT):
            without = Chain(first, recipes[0], draws, same_rig=same_rig)
            _ = without.rows
        chain = Chain(second, recipes[1], draws, same_rig=same_rig)
        _ = chain.rows
        return without, chain

    chains, draws = propagate(both, monte_carlo=0)
    rows = []
    for row in chains[0].rows:
        power = _at_speed(chains[1].rows, row["ship_speed"])
        if power is None:
            result.warnings.append(
                f"{row['speed_kn']:.2f} kn is left out: the second test does not reach it"
            )
            continue
        saving = draws.budget(100 * (1 - power / row["delivered_power_kw"]))
        rows.append(
            {
                "speed_kn": row["speed_kn"],
                "first_power_kw": nominal(row["delivered_power_kw"]),
                "second_power_kw": nominal(power),
                "saving_pct": saving.value,
                "u95_pct": saving.u95,
            }
        )
    if not rows:
        raise InputError("the two campaigns share no speed", second.campaign.path)
    for side, chain in zip(("first", "second"), chains, strict=True):
        result.warnings += [f"{side}: {text}" for text in chain.warnings]
        result.origins |= {f"{side}: {k}": o for k, o in chain.origins.items() if "," not in k}
    return rows


def _equal_thrust(result: Comparison, same_rig: bool) -> list[dict[str, float]]:
    """The gain in open-water efficiency at equal thrust and speed of advance: equal KT/J²."""
    studies = (result.first, result.second)
    tests = [study.open_water() for study in studies]
    curves = [test.curves[-1] for test in tests]
    result.origins |= {"first: open_water": tests[0].origin, "second: open_water": tests[1].origin}
    grid = np.linspace(curves[0].j.min(), curves[0].j.max(), 200)
    values = curves[0].at(grid)
    working = grid[(grid > 0.15 * grid[-1]) & (values["KT"] > 0.15 * values["KT"].max())]
    j = np.linspace(working[0], working[-1], _EQUAL_THRUST_ROWS + 2)[1:-1]
    size = (studies[0].campaign.propeller.diameter / studies[1].campaign.propeller.diameter) ** 2

    def drawn(side: int, draws: Draws) -> tuple[list[Any], Any]:
        errors, origin, fits = (
            Systematic(studies[side].campaign, draws, same_rig),
            tests[side].origin,
            curves[side].fits,
        )
        with draws.scope(WITHOUT if side == 0 else ""):
            scaled = {
                name: fit.drawn(draws, "scatter", name).scaled(
                    errors.advance(origin), errors.coefficient(origin, [COEFFICIENTS[name]])
                )
                for name, fit in fits.items()
            }
        thrusts = ["KTU"] if "KTU" in fits else [name for name in ("KT", "KTD") if name in fits]
        return [scaled[name] for name in thrusts], scaled["KQ"]

    def gains(draws: Draws) -> list[Floats]:
        (kt, kq), (other_kt, other_kq) = drawn(0, draws), drawn(1, draws)
        found = []
        for at in j:
            load = sum(part(at) for part in kt) / at**2 * size

            def excess(x: Floats, load: Floats = load) -> Floats:
                return np.asarray(sum(part(x) for part in other_kt) - load * x**2)

            other = solve(excess, max(curves[1].j.min(), 0.01), curves[1].j.max())
            found.append(100 * (kq(at) / at**3 * size / (other_kq(other) / other**3) - 1))
        return found

    drawn_gains, draws = propagate(gains, monte_carlo=0)
    factor = result.second.campaign.device.ship_gain_factor or math.nan
    return [
        {"J": at, "gain_pct": gain.value, "u95_pct": gain.u95, "ship_gain_pct": factor * gain.value}
        for at, gain in zip(j, map(draws.budget, drawn_gains), strict=True)
        if math.isfinite(gain.value)
    ]


def compare(first: Study, second: Study, *, same_rig: bool = False) -> Comparison:
    result = Comparison(first, second)
    if all(s.campaign.self_propulsion or s.campaign.quasi_steady for s in (first, second)):
        errors = []
        for name, method, variants, settings in _ways(first, second):
            try:
                result.methods[name] = _savings(result, method, variants, settings, same_rig)
            except InputError as error:
                result.refused[name] = (
                    f"{error.place}: {error.cause}" if error.place else error.cause
                )
                errors.append(error)
        if not result.methods:
            raise errors[0]
    else:
        result.open_water = _equal_thrust(result, same_rig)
        if (
            second.campaign.device.kind == "boss-cap-fins"
            and not second.campaign.device.ship_gain_factor
        ):
            result.warnings.append("no gain is given for the ship: set device.ship_gain_factor")
    result.warnings += [
        f"{key}: {text}" for key, o in result.origins.items() for text in o.warnings
    ]
    result.warnings = list(dict.fromkeys(result.warnings))
    return result

"""Every key that a job needs and a campaign lacks, in one message."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from towtank.analysis.data.point_tables import point_table
from towtank.analysis.data.provenance import DataSet
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.workflows.campaign import Campaign, OpenWaterSection
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import InputError, SetupError
from towtank.tankio.tables import Table

_BLADE_KEYS = {
    "ittc78": ("blades", "pitch_ratio", "chord", "thickness"),
    "strip": ("blades", "sections"),
}
_UNSCALED = 'or set scaling = "none" in [method], and the ship keeps the model\'s curves'


@dataclass(frozen=True)
class Needs:
    """`tests` are named by their tables. `blade_scaling` is of the open-water tests among them."""

    tests: tuple[str, ...] = ()
    hull: bool = False
    propeller: bool = False
    blade_scaling: bool = False


@dataclass(frozen=True)
class _Missing:
    key: str
    purpose: str


def require(study: Study, needs: Needs) -> None:
    missing = study.once(("missing", needs, study.campaign.method), lambda: _missing(study, needs))
    if not missing:
        return
    by_purpose: dict[str, list[str]] = {}
    for each in missing:
        by_purpose.setdefault(each.purpose, []).append(each.key)
    if len(missing) == 1:
        raise SetupError(f"this is missing, and {missing[0].purpose}", place=missing[0].key)
    parts = [
        f"{', '.join(keys)} ({purpose.replace('needs it', 'needs them') if keys[1:] else purpose})"
        for purpose, keys in by_purpose.items()
    ]
    cause = f"{len(missing)} keys are missing: {'; '.join(parts)}"
    raise SetupError(cause, place=missing[0].key)


def require_for_prediction(study: Study, method: PredictionMethod) -> None:
    campaign = study.campaign
    if campaign.resistance and not (campaign.has_propeller or campaign.has_propulsion):
        raise SetupError(
            "a prediction needs [propeller] and a propulsion test; "
            "`towtank resistance` gives the effective power without them"
        )
    tests = [method.resistance_test, method.opposite_rotation_test]
    if getattr(campaign, method.propulsion_test) or not campaign.propulsive_factors:
        tests.append(method.propulsion_test)
    has_curves = getattr(campaign, method.open_water_test) or campaign.design_open_water
    is_stated = campaign.propulsive_factors and has_curves
    if getattr(campaign, method.open_water_test) or not (method.behind_hull_curves or is_stated):
        tests.append(method.open_water_test)
    if campaign.design_open_water:
        tests.append("design_open_water")
    named = tuple(test for test in tests if test)
    require(study, Needs(named, hull=True, propeller=True, blade_scaling=True))


def _missing(study: Study, needs: Needs) -> list[_Missing]:
    campaign = study.campaign
    missing = []
    if needs.hull and not campaign.hull:
        missing.append(_Missing("hull", "a prediction needs it"))
    if needs.propeller and not campaign.has_propeller:
        missing.append(_Missing("propeller", "a prediction needs it"))
    if needs.hull and campaign.method.blockage != "none":
        missing += _of_blockage(campaign)
    if needs.blade_scaling:
        missing += _of_blade(campaign)
    is_scaled = needs.blade_scaling and campaign.method.scaling != "none"
    for test in needs.tests:
        missing += _of_test(study, test, is_scaled=is_scaled)
    return missing


def _of_blockage(campaign: Campaign) -> Iterator[_Missing]:
    if not campaign.tank:
        yield _Missing("tank", "blockage needs it")
    if campaign.hull and not campaign.hull.midship_area:
        yield _Missing("hull.midship_area", "blockage needs it")


def _of_blade(campaign: Campaign) -> Iterator[_Missing]:
    """Of the propeller that the ship will have."""
    name = "design_propeller" if campaign.design_propeller else "propeller"
    propeller = campaign.design_propeller or campaign.stated_propeller
    scaling = campaign.method.scaling
    method = "the strip method" if scaling == "strip" else "the blade correction"
    for key in _BLADE_KEYS.get(scaling, ()):
        if getattr(propeller, key, None) is None:
            yield _Missing(f"{name}.{key}", f"{method} needs it; {_UNSCALED}")


def _of_test(study: Study, test: str, *, is_scaled: bool) -> Iterator[_Missing]:
    section = getattr(study.campaign, test)
    if section is None:
        purpose = "the quasi-steady method" if test == "quasi_steady" else "this method"
        yield _Missing(test, f"{purpose} needs it")
        return
    is_open_water = isinstance(section, OpenWaterSection)
    if is_open_water and not is_scaled:
        return
    water = section.water
    has_water = water.temperature is not None or (
        water.viscosity and (water.density or is_open_water)
    )
    has_rate = not is_open_water or section.rps
    if has_water and has_rate:
        return
    tables = _only_tables(study.data(test))
    if tables and not has_water and not _any_has(tables, "temperature"):
        yield _Missing(f"{test}.water", "the Reynolds number needs it; give its temperature")
    if tables and not has_rate and not _any_has(tables, "rps"):
        yield _Missing(f"{test}.rps", "scaling needs it")


def _only_tables(data: DataSet) -> list[Table]:
    """None of them if there is a recording, which may hold what the campaign leaves out."""
    tables = []
    for source in data.sources:
        try:
            table = point_table(source, data.options.mapping, lines=data.selection.lines)
        except InputError:
            return []  # the test's own reader says what is wrong
        if table is None:
            return []
        tables.append(table)
    return tables


def _any_has(tables: Iterable[Table], quantity: str) -> bool:
    return any(table.has(quantity) for table in tables)

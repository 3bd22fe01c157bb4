"""The thrusts of screw, duct and unit, from any two of them."""

from dataclasses import dataclass, field, replace

import numpy as np

from towtank.analysis.data.measurements import Measurements
from towtank.analysis.data.provenance import Findings
from towtank.analysis.model_tests.open_water.curve import ThrustInDoubt
from towtank.analysis.model_tests.open_water.efficiency import misfit
from towtank.analysis.model_tests.open_water.layout import BareThrust

_DUCT_GAIN = 0.1  # of the screw's thrust; neither a pod's housing nor its hub gap adds as much
_SUM_TOLERANCE = 0.01  # of the unit's largest thrust
_ROUNDED_EFFICIENCY = 0.001


@dataclass(frozen=True)
class Thrusts:
    """In `points` KT is the screw's, and a duct has its KTD. `notes` say how they were found."""

    points: Measurements
    notes: list[str] = field(default_factory=list)
    doubt: ThrustInDoubt | None = None


def complete_thrusts(points: Measurements, bare: BareThrust | None, *, ducted: bool) -> Thrusts:
    """`ducted` is true where the campaign says so; the data may show it as well."""
    if "KT" not in points and "KTD" in points:
        return Thrusts(_with_rest(points, "KT", "KTD"), ["KT is the unit's less the duct's"])
    if "KT" not in points:
        finding = f"[{points.provenance.test}] has no propeller thrust, so KT is the unit's"
        return Thrusts(points.with_columns({"KT": points["KTU"]}).with_findings([finding]))
    if "KTU" in points and "KTD" in points:
        return Thrusts(points.with_findings(_check_sum(points)))
    if "KTU" in points and (ducted or _unit_pulls_more(points)):
        return Thrusts(_with_rest(points, "KTD", "KT"), ["KT duct is the unit's less the screw's"])
    if "KTD" in points and bare:
        return _screw_or_total(points, bare)
    return Thrusts(points)


def _with_rest(points: Measurements, rest: str, part: str) -> Measurements:
    """With what is left of the unit's thrust."""
    points = points.with_columns({rest: points["KTU"] - points[part]})
    u = np.hypot(points.uncertainties["KTU"], points.uncertainties[part])
    return replace(points, uncertainties={**points.uncertainties, rest: u})


def _unit_pulls_more(points: Measurements) -> bool:
    heaviest = points["KT"].argmax()
    return bool(points["KTU"][heaviest] > (1 + _DUCT_GAIN) * points["KT"][heaviest])


def _check_sum(points: Measurements) -> Findings:
    total = points["KT"] + points["KTD"]
    miss = np.abs(total - points["KTU"])
    limit = _SUM_TOLERANCE * np.abs(points["KTU"]).max()
    row = int(miss.argmax())
    if miss[row] <= limit:
        return []
    return [
        f"{points.labels[row]}: screw and duct add up to KT = {total[row]:.4f}, but the unit's is "
        f"given as {points['KTU'][row]:.4f}, over {limit:.4f} away; the sum is used, so check "
        "which column is which, and the duct's sign"
    ]


def _screw_or_total(points: Measurements, bare: BareThrust) -> Thrusts:
    """A ducted propeller's η0 is that of the total, so it tells which of the two KT is."""
    kt = points["KT"]
    as_total = misfit(points, kt)
    as_screw = misfit(points, kt + points["KTD"])
    if as_screw > 2 * as_total + _ROUNDED_EFFICIENCY:
        points = replace(
            points,
            columns={**points.columns, "KTU": kt},
            uncertainties={**points.uncertainties, "KTU": points.uncertainties["KT"]},
        )
        note = f"'{bare.header}' is the total, as the table's η0 shows; KT is that less the duct's"
        if bare.own_names:  # by which our own results give the screw's thrust and η0
            points = points.with_findings([f"{points.file.name}: {note}; {_how_to_settle(bare)}"])
        return Thrusts(_with_rest(points, "KT", "KTD"), [note])
    # `thrust` and `duct_thrust` are a rig's channels, each from a gauge of its own.
    from_gauges = bare.own_names and bare.quantity == "thrust"
    if from_gauges or as_total > 2 * as_screw + _ROUNDED_EFFICIENCY:
        return Thrusts(points)
    return Thrusts(points, doubt=_doubt(points, bare))


def _how_to_settle(bare: BareThrust) -> str:
    return (
        f'in the test\'s map (or --map), give {bare.quantity} = "{bare.header}" if both are the '
        f'screw\'s, or confirm the total with {bare.unit_quantity} = "{bare.header}"'
    )


def _doubt(points: Measurements, bare: BareThrust) -> ThrustInDoubt:
    row = points["J"].argmin()
    kt = points["KT"][row]
    question = (
        f"is '{bare.header}' the screw's thrust, or the total with the duct's? The unit's KT at "
        f"J = {points['J'][row]:.2f} is {kt + points['KTD'][row]:.3f} or {kt:.3f}, and no η0 tells"
    )
    return ThrustInDoubt(question, bare.header, bare.quantity, bare.unit_quantity, bare.own_names)

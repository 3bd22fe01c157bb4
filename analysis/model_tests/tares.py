"""What shaft and hub give with no blades, to be taken off the measured loads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from towtank.analysis.data.measurements import Measurements, load_points
from towtank.analysis.data.provenance import DataSet, Findings, Provenance
from towtank.tankio.arrays import Floats
from towtank.tankio.quantities import of_propulsor

_SAME_RATE = 0.05  # of the highest: rates within it give a constant, not a line
_OVERHANG = 0.05  # of the largest value, by which a tare's range may be left without a warning


@dataclass(frozen=True)
class NetLoads:
    """`corrections` say what was taken off the `columns`."""

    columns: Mapping[str, Floats]
    corrections: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=list)

    def followed_by(self, later: "NetLoads") -> "NetLoads":
        corrections = self.corrections + later.corrections
        return NetLoads(later.columns, corrections, self.findings + later.findings)


@dataclass(frozen=True)
class Tares:
    """`idle` is runs of the bare shaft, and `dummy_hub` runs with a hub that has no blades."""

    idle: Measurements | None = None
    dummy_hub: Measurements | None = None

    @property
    def given(self) -> list[Measurements]:
        return [each for each in (self.idle, self.dummy_hub) if each is not None]

    def added_to(self, provenance: Provenance) -> Provenance:
        for each in self.given:
            provenance = provenance.with_files_of(each.provenance)
        return provenance

    def subtract(self, columns: Mapping[str, Floats]) -> NetLoads:
        net = self._less_friction(columns)
        if self.dummy_hub is not None:
            net = net.followed_by(_less_hub_drag(net.columns, self.dummy_hub))
            if "torque" in self.dummy_hub:
                net = net.followed_by(self._less_hub_torque(net.columns, self.dummy_hub))
        return net

    def _less_friction(self, columns: Mapping[str, Floats]) -> NetLoads:
        """The idle torque, a line in the rate of rotation, comes off each shaft."""
        idle = self.idle
        if idle is None:
            return NetLoads(columns)
        net = dict(columns)
        terms = []
        findings = []
        for propulsor in (1, 2):
            torque = of_propulsor("torque", propulsor)
            if torque not in columns:
                continue
            rps = of_propulsor("rps", propulsor)
            rates = columns.get(rps, columns["rps"])
            idle_rates = idle[rps] if rps in idle else idle["rps"]
            line = _line_in_rate(idle_rates, idle[torque])
            net[torque] = columns[torque] - np.polyval(line, rates)
            findings += _check_range(idle, "idle torque", "rps", rates, idle_rates)
            slope = f" {-line[0]:+.4g}·n" if len(line) > 1 else ""
            terms.append(f"{torque} {-line[-1]:+.4g}{slope} N m")
        corrections = [f"idle runs: {', '.join(terms)}"] if terms else []
        return NetLoads(net, corrections, findings)

    def _less_hub_torque(self, columns: Mapping[str, Floats], hub: Measurements) -> NetLoads:
        """The hub's runs hold the shaft's friction too, which must not come off twice."""
        rates = columns["rps"]
        if "rps" not in hub:
            hub = hub.with_columns({"rps": np.full(len(hub), rates.mean())})
        hub_alone = self._less_friction(hub.columns)
        findings = hub_alone.findings
        if self.idle is None:
            findings = _check_range(hub, "hub's torque", "rps", rates, hub["rps"])
        line = _line_in_rate(hub["rps"], hub_alone.columns["torque"])
        net = {**columns, "torque": columns["torque"] - np.polyval(line, rates)}
        correction = f"dummy hub: torque {-np.polyval(line, rates.mean()):+z.5f} N m"
        return NetLoads(net, [correction], findings)


def load_tares(idle: DataSet | None, dummy_hub: DataSet | None = None) -> Tares:
    shafts = ["rps", "torque", "rps_2", "torque_2"]
    hub = ["speed", "rps", "thrust", "torque"]
    return Tares(
        load_points(idle, shafts, is_tare=True) if idle else None,
        load_points(dummy_hub, hub, is_tare=True) if dummy_hub else None,
    )


def _less_hub_drag(columns: Mapping[str, Floats], hub: Measurements) -> NetLoads:
    """The drag goes with the square of the speed. It comes off the propeller's thrust alone."""
    if "thrust" not in columns:
        finding = (
            f"[{hub.provenance.test}]: the dummy hub's drag is not taken off: the test has only "
            "the unit's thrust, and the hub is part of the unit"
        )
        return NetLoads(columns, findings=[finding])
    speed = columns["speed"]
    squares = hub["speed"] ** 2
    factor = float(squares @ hub["thrust"] / (squares @ squares)) if squares.any() else 0.0
    net = {**columns, "thrust": columns["thrust"] - factor * speed**2}
    findings = _check_range(hub, "hub's drag", "m/s", speed, np.append(hub["speed"], 0.0))
    return NetLoads(net, [f"dummy hub: thrust {-factor:+.4g}·V² N"], findings)


def _line_in_rate(rps: Floats, torque: Floats) -> Floats:
    varies = np.ptp(rps) > _SAME_RATE * np.abs(rps).max()
    return np.polyfit(rps, torque, 1 if varies else 0)


def _check_range(
    tare: Measurements, what: str, unit: str, used: Floats, measured: Floats
) -> Findings:
    margin = _OVERHANG * np.abs(measured).max()
    lowest = np.nanmin(used)
    highest = np.nanmax(used)
    if lowest >= measured.min() - margin and highest <= measured.max() + margin:
        return []
    return [
        f"[{tare.provenance.test}]: the {what} is extrapolated: it was measured from "
        f"{measured.min():.3g} to {measured.max():.3g} {unit}, and is used from {lowest:.3g} to "
        f"{highest:.3g}"
    ]

"""A resistance test's points beside its fairing, and its sinkage and trim, as rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from towtank.analysis import physics
from towtank.analysis.model_tests.attitude import FairedAttitude
from towtank.analysis.model_tests.resistance import ResistanceTest
from towtank.analysis.numerics.uncertainty import nominal
from towtank.analysis.prediction.resistance import ExtrapolatedHull, towed_appendages

Row = dict[str, Any]  # by JSON key


@dataclass(frozen=True)
class ShipAttitude:
    """How a quantity that was read on the model is reported for the ship."""

    key: str
    name: str
    unit: str

    def per_model_unit(self, scale: float) -> float:
        return math.degrees(1.0) if self.unit == "°" else scale


SHIP_ATTITUDES = {
    "sinkage": ShipAttitude("sinkage_m", "Sinkage", "m"),
    "sinkage_fore": ShipAttitude("sinkage_fore_m", "Sinkage fore", "m"),
    "sinkage_aft": ShipAttitude("sinkage_aft_m", "Sinkage aft", "m"),
    "trim": ShipAttitude("trim_deg", "Trim", "°"),
}


def ship_attitude(attitude: Mapping[str, FairedAttitude], speed: float, scale: float) -> Row:
    """At this model speed."""
    row = {}
    for name, faired in attitude.items():
        ship = SHIP_ATTITUDES[name]
        factor = ship.per_model_unit(scale)
        row[ship.key] = factor * nominal(faired.at(np.array([speed])))
        row[f"{ship.key}_u95"] = factor * nominal(faired.u95(np.array([speed])))
    return row


def towed_points(test: ResistanceTest, hull: ExtrapolatedHull) -> list[Row]:
    """Ascending. `departure` is the point over the fairing, less one."""
    particulars = hull.particulars
    speed = test.speed
    faired = test.faired.ct(speed)
    cf = hull.model_cf(speed, test.water)
    appendages = towed_appendages(test, hull.appendages, hull.settings)
    listed = appendages.parts_on_model(speed, test.water)
    surface = particulars.model_wetted_surface
    columns = {
        "model_speed": speed,
        "speed_kn": particulars.knots(speed),
        "froude": particulars.froude_number(speed),
        "resistance_n": physics.resistance_force(test.ct, test.water.density, surface, speed),
        "ct": test.ct,
        "ct_faired": faired,
        "departure": test.ct / faired - 1,
        "cf": cf,
        "cr": physics.residuary_resistance_coefficient(
            test.ct, cf, nominal(hull.form_factor), listed
        ),
    }
    for name, values in test.attitude.items():
        ship = SHIP_ATTITUDES[name]
        columns[ship.key] = values * ship.per_model_unit(particulars.scale)
    return [
        {
            "test": test.provenance.test,
            "source": test.labels[index],
            **{key: float(np.asarray(values)[index]) for key, values in columns.items()},
        }
        for index in np.argsort(speed, kind="stable")
    ]

"""The names of measured quantities, and the headers under which people write them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from towtank.tankio.units import is_common_unit

MAIN_CHANNELS = (
    "speed",
    "rps",
    "thrust",
    "torque",
    "unit_thrust",
    "duct_thrust",
    "tow_force",
    "resistance",
)


@dataclass(frozen=True)
class Quantity:
    """Something a table column or a channel can hold, with its inside unit.

    `bare_unit` is what a column without a unit is taken to be in, where that is not `unit`.
    A synonym may carry its own, as in "rpm:rpm".
    """

    name: str
    unit: str
    synonyms: tuple[str, ...] = ()
    bare_unit: str | None = None

    def implied_unit(self, label: str) -> str | None:
        """The unit that `label` implies if it names this quantity, else None."""
        key = name_key(label)
        for spelling in (self.name, *self.synonyms):
            word, _, unit = spelling.partition(":")
            if name_key(word) == key:
                return unit or self.bare_unit or self.unit
        return None


@lru_cache(maxsize=4096)
def name_key(label: str) -> str:
    """A label without what people vary: case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", label).casefold().replace("η", "eta")
    return re.sub(r"[\W_]+", "", folded)


def _quantity(name: str, unit: str, synonyms: str, bare_unit: str | None = None) -> Quantity:
    return Quantity(name, unit, tuple(synonyms.split()), bare_unit)


_SHARED = [
    _quantity("time", "s", "t elapsed_time elapsed timestamp seconds zeit tid date_time"),
    _quantity(
        "speed",
        "m/s",
        "V VA VM U velocity carriage_speed carriage_velocity model_speed tow_speed advance_speed "
        "speed_of_advance geschwindigkeit knots:kn",
    ),
    _quantity("position", "m", "carriage_position distance"),
    _quantity("surge", "m", "surge_position"),
    _quantity("tow_force", "N", "F FD towing_force pull tow_rope_force"),
    _quantity("resistance", "N", "R RT RTM RM drag total_resistance model_resistance widerstand"),
    _quantity("temperature", "degC", "temp water_temperature water_temp"),
    _quantity("J", "1", "J0 JA advance_ratio advance_coefficient advance_number"),
    _quantity("KT", "1", "KT0 KTM KTP thrust_coefficient"),
    _quantity("KQ", "1", "KQ0 KQM torque_coefficient"),
    _quantity("KTU", "1", "KTT KT_unit KT_total unit_thrust_coefficient"),
    _quantity("KTD", "1", "KTN KT_duct duct_thrust_coefficient"),
    _quantity("pitch_ratio", "1", "P/D P0.7/D P0.75/D pitch_setting"),
    _quantity("eta0", "1", "eta etao efficiency open_water_efficiency"),
]
_PER_PROPULSOR = [
    _quantity(
        "rps",
        "1/s",
        "n nm revs revolutions shaft_speed rotation_rate rate_of_rotation rate_of_revolutions "
        "propeller_speed drehzahl rpm:rpm shaft_rpm:rpm propeller_rpm:rpm",
    ),
    _quantity("thrust", "N", "T TM TP propeller_thrust prop_thrust schub"),
    _quantity("torque", "N m", "Q QM propeller_torque prop_torque shaft_torque drehmoment"),
    _quantity("unit_thrust", "N", "TU T_unit pod_thrust"),
    _quantity("duct_thrust", "N", "TD TN T_duct nozzle_thrust stator_thrust"),
    _quantity("side_force", "N", "lateral_force"),
    _quantity("steering_moment", "N m", "steering_torque"),
    _quantity("azimuth", "rad", "azimuth_angle helm_angle steering_angle", "deg"),
]


def of_propulsor(name: str, propulsor: int) -> str:
    """A channel's name: `thrust` on the first (port) propulsor, `thrust_2` on the second."""
    return name if propulsor == 1 else f"{name}_{propulsor}"


def _sided(quantity: Quantity, propulsor: int, sides: tuple[str, ...]) -> Quantity:
    spellings = [spelling.partition(":") for spelling in (quantity.name, *quantity.synonyms)]
    synonyms = [
        f"{label}{colon}{unit}"
        for word, colon, unit in spellings
        for side in sides
        for label in (f"{word}_{side}", f"{side}_{word}")
        if not label[0].isdigit()
    ]
    own = quantity.synonyms if propulsor == 1 else ()
    name = of_propulsor(quantity.name, propulsor)
    return Quantity(name, quantity.unit, (*own, *synonyms), quantity.bare_unit)


QUANTITIES: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        *_SHARED,
        *(_sided(each, 1, ("1", "port")) for each in _PER_PROPULSOR),
        *(_sided(each, 2, ("2", "starboard", "stbd")) for each in _PER_PROPULSOR),
    )
}


def _gauge(name: str, ends: str, symbol: str) -> Quantity:
    words = ("sinkage", "sink", "trim", "absenkung")
    pairs = [f"{word}_{end} {end}_{word}" for word in words for end in ends.split()]
    return _quantity(name, "m", " ".join([symbol, *pairs]))


# Sinkage is positive down, and trim positive bow up. They stand apart from QUANTITIES, whose units
# bind a rig file: a rig may give these in mm and degrees. Heave is upward, so it is no synonym.
ATTITUDE: dict[str, Quantity] = {
    quantity.name: quantity
    for quantity in (
        _quantity("sinkage", "m", "zV zVM mean_sinkage running_sinkage sinkage_mid absenkung"),
        _quantity("trim", "rad", "trim_angle running_trim dynamic_trim trimm trimmwinkel", "deg"),
        _gauge("sinkage_fore", "fore fwd forward front bow FP F vorn", "zVF"),
        _gauge("sinkage_aft", "aft after rear stern AP A hinten", "zVA"),
    )
}
# What a recording can hold: no coefficient is measured.
CHANNELS = {name: each for name, each in QUANTITIES.items() if each.unit != "1"} | ATTITUDE

_BRACKETED = re.compile(r"(.*?\S)\s*[\[({]([^\[\](){}]*)[\])}]\s*")
_POWER_OF_TEN = re.compile(r"(?:10(?:\^|\*\*)[-+−]?|10[-−]|1[eE][-+]?0?)[1-5](?!\d)|10⁻?[¹²³⁴⁵]")
_TRAILING = re.compile(r"(?:\s+in\s+|\s*[,/]\s*|[\s_]+)")


def split_header(header: str) -> tuple[str, str | None]:
    """`Thrust [N]` or `Thrust (N)` as label and unit."""
    if match := _BRACKETED.fullmatch(header):
        return match[1].strip(), match[2].strip() or None
    return header, None


def readings_of(label: str) -> list[tuple[str, str]]:
    """Each way to read a unit off the end of a label: `thrust_kN`, `V / m/s`, `n in rpm`."""
    found = []
    for gap in _TRAILING.finditer(label):
        name, tail = label[: gap.start()], label[gap.end() :]
        for unit in (tail, re.sub(r"_per_|_", "/", tail), "m/s" if tail == "ms" else ""):
            if name and unit.strip("1-") and is_common_unit(unit):
                found.append((name, unit))
    return found


def split_factor(label: str) -> tuple[str, float]:
    """`10KQ`, `KQ x 10` or `10³CT` as the label and the factor that it hides.

    A coefficient is never written smaller than it is, so that `CT x 10^-3` is `CT x 10^3`.
    """
    times = r"\s*[*x×·._]?\s*"
    label = _POWER_OF_TEN.sub(_written_out, label)
    if match := re.fullmatch(rf"(10{{1,5}}){times}(\D.*)", label, re.IGNORECASE):
        return match[2], float(match[1])
    if match := re.fullmatch(rf"(.*?[^\d\s]){times}(10{{1,5}})", label, re.IGNORECASE):
        return match[1], float(match[2])
    return label, 1.0


def _written_out(power: re.Match[str]) -> str:
    return str(10 ** unicodedata.digit(power[0][-1]))

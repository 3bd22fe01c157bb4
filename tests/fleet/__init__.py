"""Generated ships whose right answers are known. Only `score` touches the product.

A chosen ship, tested in a chosen way, with no noise:

    ship = full_ship(hump=Hump(2e-4, 0.2, 0.02))
    case = Case(ship, Programme(loads=USUAL, varied="one"))
    campaign = write_campaign(case, folder)
    right = truth(ship, knots=15.0).delivered_power_kw

A ship of the fleet is `draw_case(seed)`, and `write_ship(seed, folder)` writes it.
"""

from tests.fleet.campaign import write_campaign
from tests.fleet.case import NARROW, USUAL, WIDE, Case, Programme
from tests.fleet.causes import causes
from tests.fleet.draw import draw_case, one_run_case, write_ship
from tests.fleet.hull import Hull, Hump
from tests.fleet.interaction import Interaction
from tests.fleet.ittc78 import load_variation, service_rpm, truth
from tests.fleet.noise import NO_ERRORS, Noise, Uncertainty
from tests.fleet.propeller import Propeller
from tests.fleet.ship import Ship, fast_ship, full_ship

__all__ = [
    "NARROW",
    "NO_ERRORS",
    "USUAL",
    "WIDE",
    "Case",
    "Hull",
    "Hump",
    "Interaction",
    "Noise",
    "Programme",
    "Propeller",
    "Ship",
    "Uncertainty",
    "causes",
    "draw_case",
    "fast_ship",
    "full_ship",
    "load_variation",
    "one_run_case",
    "service_rpm",
    "truth",
    "write_campaign",
    "write_ship",
]

"""What a static-load check may show and still pass: the rig file's [check] table."""

from tankio.toml import Positive, Section


class Tolerances(Section):
    """Each is in % of the largest load applied, taken relative to the component's capacity."""

    gain: Positive = 0.3
    cross_talk: Positive = 0.5
    zero_return: Positive = 0.2
    hysteresis: Positive = 0.3
    linearity: Positive = 0.2
    valid_hours: Positive = 24.0

"""What a static-load check may show and still pass: the rig file's [check] table."""

from pydantic import Field

from towtank.tankio.toml import Number, Positive, Section


class Tolerances(Section):
    """In % of the largest load; cross-talk compares shares of the two components' capacities."""

    gain: Positive = 0.3
    cross_talk: Positive = 0.5
    zero_return: Positive = 0.2
    hysteresis: Positive = 0.3
    linearity: Positive = 0.2
    valid_hours: Positive = 24.0
    loads: dict[str, list[Number]] = Field(default_factory=dict)  # rising, by channel, in N or N m
    skip: list[str] = Field(default_factory=list)  # channels that cannot be loaded in place

"""What can become of a file in a batch. An outcome is plain data, with a status and a cause."""

from typing import Any

Outcome = dict[str, Any]

REDUCED = "reduced"
NO_POINT = "no point"  # read, but nothing in it was steady
REJECTED = "rejected"
FAILED = "failed"
SKIPPED = "skipped"  # no recording, or one in a format that is not read
AUXILIARY = "auxiliary"  # towtank's own notes, maps, settings and results

STATUSES = (REDUCED, NO_POINT, REJECTED, FAILED, SKIPPED, AUXILIARY)


def left_out(status: str, cause: str) -> Outcome:
    return {"status": status, "cause": cause}


def failed(cause: str) -> Outcome:
    return left_out(FAILED, cause)


def warnings_of(run: Outcome) -> list[str]:
    """Those of a run that was read, and the flags of its points."""
    flags = [flag["text"] for point in run["points"] for flag in point["flags"]]
    return list(dict.fromkeys([*run["problems"], *flags]))

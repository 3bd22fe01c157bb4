"""What the step-by-step tables must hold.

steps.txt has a block for each stage: its title, then a line for each step with its name, symbol,
JSON key, decimals, factor and formula.
"""

from pathlib import Path

from tests.reports.proof import cell


def _read_stages():
    stages = {}
    for block in Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").split("\n\n"):
        title, *lines = block.splitlines()
        stages[title] = [[part.strip() for part in line.split("|")] for line in lines]
    return stages


STAGES = _read_stages()
KEYS = {key for stage in STAGES.values() for _, _, key, *_ in stage}
LEFT_OUT_AT_ZERO = ("c_appendages_model", "c_appendages_ship")


def _taken(key, speeds):
    nothing = (None, 0) if key in LEFT_OUT_AT_ZERO else (None,)
    return any(row.get(key) not in nothing for row in speeds)


def steps(page, speeds):
    """Returns the keys that were shown."""
    assert {key for key in speeds[0] if not key.endswith("_u95")} - {"sides"} <= KEYS
    shown = set()
    for title, stage in STAGES.items():
        table = [[title, "Symbol", *(f"{row['speed_kn']:.2f} kn" for row in speeds), "How"]]
        for name, symbol, key, decimals, times, how in stage:
            if _taken(key, speeds):
                values = [cell(row[key], f"z.{decimals}f", float(times)) for row in speeds]
                table.append([name, symbol, *values, how])
                shown.add(key)
        if len(table) > 1:
            page.table(table)
    return shown

"""`towtank check-rig`"""

import typer

from towtank.rigs import RigName, Simulate, bench_for
from towtank.terminal import AsJson, finish, print_table

_LEVELS = {"ok": "ok", "warning": "WARNING", "problem": "PROBLEM"}


def command(rig_name: RigName, simulate: Simulate = False, as_json: AsJson = False) -> None:
    """Hold a rig file against the connected hardware. No shaft is started."""
    from towtank.acquisition.rig_check import check_rig

    rig, bench = bench_for(rig_name, simulate)
    result = check_rig(rig, bench)
    rows = [[_LEVELS[remark.level], remark.subject, remark.text] for remark in result.remarks]
    finish(result.as_dict(), as_json, lambda: print_table(["", "What", "Found"], rows))
    raise typer.Exit(0 if result.passed else 1)

"""`towtank check-rig`"""

import typer

from towtank.rigs import RigName, Simulate, bench_for
from towtank.terminal import AsJson, finish, print_table


def command(rig_name: RigName, simulate: Simulate = False, as_json: AsJson = False) -> None:
    """Hold a rig file against the connected hardware. No shaft is started."""
    from towtank.acquisition.rig_check import check_rig

    remarks = check_rig(*bench_for(rig_name, simulate))
    passed = all(remark.level != "problem" for remark in remarks)
    rows = [[r.level.upper() if r.level != "ok" else "ok", r.subject, r.text] for r in remarks]
    document = {"passed": passed, "remarks": [vars(remark) for remark in remarks]}
    finish(document, as_json, lambda: print_table(["", "What", "Found"], rows))
    raise typer.Exit(0 if passed else 1)

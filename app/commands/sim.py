"""`towtank sim`"""

import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from towtank.rigs import Faults, Seed, make_bench
from towtank.terminal import AsJson, finish


def command(
    rig_name: Annotated[
        str, typer.Argument(metavar="RIG", help="A rig file with real drivers.")
    ] = "sim:lab",
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The copy of the rig file to use.")
    ] = Path("bench.toml"),
    plan: Annotated[Path | None, typer.Option(help="Drive the carriage through this plan.")] = None,
    seconds: Annotated[
        float, typer.Option(min=0, max=86_400, help="Stop after this long.")
    ] = 86_400,
    seed: Seed = None,
    faults: Faults = None,
    as_json: AsJson = False,
) -> None:
    """Serve a rig's devices on loopback, to rehearse with the real drivers."""
    from towtank.acquisition.plan import load_plan
    from towtank.hardware_sim.bench import find_rig
    from towtank.hardware_sim.served import serve

    bench = make_bench(find_rig(rig_name), fast=False, seed=seed, faults=faults)
    with serve(bench, out, load_plan(plan) if plan else ()) as servers, suppress(KeyboardInterrupt):
        addresses = {name: server.address for name, server in servers.items()}
        lines = [f"{name}: {address}" for name, address in addresses.items()]
        lines.append(f"In another terminal: towtank check-rig {out}\nCtrl-C stops the servers.")
        finish({"rig": out, "devices": addresses}, as_json, lambda: print("\n".join(lines)))
        sys.stdout.flush()
        time.sleep(seconds)

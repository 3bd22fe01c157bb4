"""`towtank record`"""

from pathlib import Path
from typing import Annotated

import typer

from towtank.rigs import Fast, Faults, RigName, Seed, Simulate, Temperature, bench_for, opened
from towtank.tankio.errors import TowtankError
from towtank.terminal import AsJson, note, print_json


def command(
    rig_name: RigName,
    seconds: Annotated[float, typer.Option(help="How long to record.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The run file (.h5) to write.")],
    rps: Annotated[float, typer.Option(help="Drive the shafts at this rate, in 1/s.")] = 0.0,
    zero: Annotated[
        float, typer.Option(min=0, max=60, help="First take a zero of this many seconds.")
    ] = 0.0,
    temperature: Temperature = None,
    simulate: Simulate = False,
    fast: Fast = False,
    seed: Seed = None,
    faults: Faults = None,
    as_json: AsJson = False,
) -> None:
    """Record one run for a set time. Ctrl-C ends it cleanly."""
    from towtank.acquisition.load_check import circumstances_in
    from towtank.acquisition.procedure import take_zero
    from towtank.acquisition.run_capture import record
    from towtank.acquisition.runfile.reader import open_run
    from towtank.acquisition.runfile.summary import summary

    rig, bench = bench_for(rig_name, simulate, fast, seed, faults)
    circumstances = circumstances_in(out.parent, rig, temperature)
    with opened(rig, bench) as station:
        station.cue_listeners.append(lambda cue: note(cue.text) if cue.text else None)
        limited = rps and rig.file.limits.keys() & rig.converter.capacities.keys()
        if zero or limited:  # limits on loads count from a zero
            take_zero(station, zero or 1.0)
        outcome = record(station, out, seconds, circumstances, rps)
        document = summary(open_run(out))
        if as_json:
            print_json(document)
        if outcome.status == "faulted":
            kept = f"the {document['duration_s']:.1f} s that were read are kept"
            raise TowtankError(f"{outcome.reason}. The run is marked faulted, and {kept}", out)
    if not as_json:
        print(f"{out}: {outcome.status}, {document['duration_s']:.1f} s")

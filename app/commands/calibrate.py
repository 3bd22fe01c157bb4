"""`towtank calibrate`"""

from datetime import date as Date
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from towtank.rigs import Faults, RigName, Seed, Simulate, bench_for, confirmation_for, opened
from towtank.tankio.errors import InputError
from towtank.terminal import (
    AsJson,
    ReportFolder,
    finish,
    note,
    parse_numbers,
    print_rows,
    print_table,
)

if TYPE_CHECKING:
    from towtank.acquisition.rig import Rig

app = typer.Typer(help="Fit, import, apply and check calibrations.", no_args_is_help=True)

CalibrationOut = Annotated[
    Path, typer.Option("--out", metavar="CAL", help="The calibration file to write.")
]
Serial = Annotated[str | None, typer.Option(help="The instrument's serial number.")]
Capacities = Annotated[
    list[str] | None, typer.Option("--capacity", metavar="LOAD=VALUE", help="In N or N m.")
]
Day = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"])]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing calibration file.")]


def _day(option: datetime | None) -> Date | None:
    return option.date() if option else None


def _warned(document: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    return document | {"warnings": [*document.get("warnings", ()), *warnings]}


def _repeated(pairs: list[str] | None, option: str) -> list[str]:
    """Of several NAME=NUMBER with one name, only the last counts."""
    last = {pair.rpartition("=")[0].strip(): pair for pair in pairs or ()}
    return [
        f"{option} {pair} has no effect: a later one takes its place"
        for pair in pairs or ()
        if pair not in last.values()
    ]


def _unused_on_rig(
    rig_name: str, rig: "Rig", simulate: bool, faults: list[str] | None, instruments: list[str]
) -> list[str]:
    from towtank.hardware_sim.bench import BUILT_IN
    from towtank.hardware_sim.faults import parse_fault

    warnings = []
    if simulate and (rig.asks_for_simulator or rig_name.lower().startswith(BUILT_IN)):
        warnings.append("--simulate has no effect: this rig is always simulated")
    for text in faults or ():
        target = parse_fault(text, rig).target
        for name, calibrated in rig.converter.calibrated.items():
            if name not in instruments and target in calibrated.channels:
                warnings.append(f"--fault {text} has no effect: {name} is not loaded")
    return warnings


def _names(option: str) -> list[str]:
    return [name.strip() for name in option.split(",")]


@app.command()
def fit(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help="Loads and outputs, a loading a row.")
    ],
    loads: Annotated[str, typer.Option(metavar="A,B", help="The columns of the loads.")],
    outputs: Annotated[
        str, typer.Option(metavar="a,b", help="The columns of the gauges' outputs.")
    ],
    out: CalibrationOut,
    order: Annotated[
        int, typer.Option(min=1, max=2, help="2 adds squares and cross products.")
    ] = 1,
    absolute: Annotated[
        str | None,
        typer.Option(metavar="A,B|all", help="Add terms in |F| and F|F| for these loads."),
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(metavar="COLUMN|none", help="The load series, each with a tare of its own."),
    ] = None,
    serial: Serial = None,
    capacities: Capacities = None,
    gravity: Annotated[
        float | None, typer.Option(help="The local g in m/s², for loads given as masses.")
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(min=-90, max=90, help="Gives g, if that is not known.")
    ] = None,
    weight_density: Annotated[
        float | None, typer.Option(min=100, help="For buoyancy, in kg/m³. Left out: 8000.")
    ] = None,
    arms: Annotated[
        list[str] | None,
        typer.Option("--arm", metavar="LOAD=METRES", help="Makes that load a moment."),
    ] = None,
    reference: Annotated[
        float, typer.Option(min=0, max=5, help="The loads' standard uncertainty, in %.")
    ] = 0.01,
    tolerance: Annotated[
        float, typer.Option(min=0, help="A good fit's standard error, in % of capacity.")
    ] = 0.5,
    accept: Annotated[
        str, typer.Option(metavar="REASON", help="Save a poor fit, marked as such.")
    ] = "",
    loaded_at: Annotated[str, typer.Option(help="Where the loads were applied.")] = "",
    date: Day = None,
    expires: Day = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Fit one channel or a balance, and write its certificate beside it."""
    from towtank.analysis.workflows.calibration import read_recorded_loading
    from towtank.calibrations.certifying import certify
    from towtank.calibrations.fit import FitSettings
    from towtank.calibrations.loadings import Weights, local_gravity
    from towtank.reports.calibration import FIT_COLUMNS, certificate_page, fit_rows, tare_table

    weights = Weights(
        gravity=local_gravity(gravity, latitude),
        density=weight_density,
        arms=parse_numbers(arms, "--arm"),
    )
    settings = FitSettings(
        serial=serial or out.stem,
        order=order,
        capacities=parse_numbers(capacities, "--capacity"),
        date=_day(date),
        expires=_day(expires),
        tolerance=tolerance,
        reference=reference / 100,
        loaded_at=loaded_at,
        absolute=() if absolute is None else _names(absolute),
    )
    result = certify(
        tables,
        out,
        loads=_names(loads),
        outputs=_names(outputs),
        weights=weights,
        settings=settings,
        accept=accept,
        replace=force,
        read_run=read_recorded_loading,
        series=series,
    )
    certificate_page(result.certificate).save(result.page)

    def show() -> None:
        print("Residuals and errors, in % of capacity")
        print_rows(fit_rows(result.certificate), FIT_COLUMNS)
        if result.certificate.tares:
            print("\nFitted tares, counted from the first series")
            print_table(*tare_table(result.certificate))

    unused = _repeated(capacities, "--capacity") + _repeated(arms, "--arm")
    if gravity is not None and latitude is not None:
        unused.append("--latitude has no effect: --gravity is given")
    finish(_warned(result.as_dict(), unused), as_json, show)
    if result.file is None:
        note(f"Not saved: a poor fit in {result.certificate.why_poor}. See {result.page}")
        raise typer.Exit(1)
    note(f"Saved {result.file}, with {result.page}")


@app.command()
def apply(
    calibration_file: Annotated[Path, typer.Argument(metavar="CAL")],
    table_file: Annotated[Path, typer.Argument(metavar="TABLE", help="The gauges' outputs.")],
    as_json: AsJson = False,
) -> None:
    """Turn a table of outputs into loads."""
    from towtank.calibrations.applying import apply_to_file

    result = apply_to_file(calibration_file, table_file)

    def show() -> None:
        header = [f"{load.name} [{load.unit}]" for load in result.calibration.loads]
        print_table(header, result.loads.tolist(), [".7g"] * len(header))

    finish(result.as_dict(), as_json, show)


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(help="An ATI .cal file, or a maker's matrix as a table.")],
    out: CalibrationOut,
    serial: Serial = None,
    capacities: Capacities = None,
    date: Day = None,
    expires: Day = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Turn a maker's calibration into a calibration file."""
    from towtank.calibrations.importing import import_to_file

    result = import_to_file(
        file,
        out,
        serial=serial,
        capacities=parse_numbers(capacities, "--capacity"),
        date=_day(date),
        expires=_day(expires),
        replace=force,
    )

    def show() -> None:
        calibration = result.calibration
        print(f"Saved {out}: {calibration.label}, {', '.join(calibration.load_names)}")

    finish(_warned(result.as_dict(), _repeated(capacities, "--capacity")), as_json, show)


@app.command()
def history(
    files: Annotated[
        list[Path], typer.Argument(metavar="CAL...", help="Calibration files, or folders of them.")
    ],
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show the drift from one calibration to the next."""
    from towtank.calibrations.history import read_history
    from towtank.reports.calibration import HISTORY_COLUMNS, history_page

    warnings: list[str] = []
    rows = read_history(files, warnings)
    finish(
        {"rows": rows, "warnings": warnings},
        as_json,
        lambda: print_rows(rows, HISTORY_COLUMNS),
        out,
        lambda: history_page(rows),
    )


@app.command()
def check(
    rig_name: RigName,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of the runs that the check is for.")
    ] = Path(),
    instruments: Annotated[
        list[str] | None, typer.Option("--instrument", help="Left out: all of them.")
    ] = None,
    simulate: Simulate = False,
    seed: Seed = None,
    faults: Faults = None,
    as_json: AsJson = False,
) -> None:
    """The static-load check, in place. On the simulator it runs unattended."""
    from towtank.acquisition.check_round import prepare_round, run_round
    from towtank.reports.calibration import CHECK_COLUMNS, check_page, check_rows

    rig, bench = bench_for(rig_name, simulate, None, seed, faults)
    names = prepare_round(rig, instruments or [], out)
    unused = _unused_on_rig(rig_name, rig, simulate, faults, names)
    with opened(rig, bench) as station:
        result = run_round(station, names, out, confirmation_for(bench))
    check_page(result.checks).save(result.page)

    def show() -> None:
        print_rows([row for each in result.checks for row in check_rows(each)], CHECK_COLUMNS)
        print(f"{'Passed' if result.passed else 'FAILED'}. See {result.page}")

    finish(_warned(result.as_dict(), unused), as_json, show)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def record(
    rig_name: RigName,
    instrument: Annotated[str, typer.Option(help="Its name in the rig file.")],
    out: Annotated[
        Path, typer.Option(metavar="TABLE", help="The table to write, for `calibrate fit`.")
    ],
    simulate: Simulate = False,
    seed: Seed = None,
    faults: Faults = None,
    as_json: AsJson = False,
) -> None:
    """Guide the loading of an instrument, and record the loadings as a table."""
    from towtank.acquisition.load_check import record_loadings

    if out.exists():
        raise InputError("this file exists; give the table another name", out)
    rig, bench = bench_for(rig_name, simulate, None, seed, faults)
    with opened(rig, bench) as station:
        loadings = record_loadings(station, instrument, out, confirmation_for(bench))
    unused = _unused_on_rig(rig_name, rig, simulate, faults, [instrument])
    document = _warned(loadings.as_dict(), unused)

    def show() -> None:
        columns = f"--loads {document['loads']} --outputs {document['outputs']}"
        print(f"Wrote {out}. Next: towtank calibrate fit {out} {columns} --out CAL")

    finish(document, as_json, show)

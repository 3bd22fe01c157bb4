"""`towtank calibrate`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from towtank.rigs import Faults, RigName, Seed, Simulate, ask_operator, bench_for, opened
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
    serial: Serial = None,
    capacities: Capacities = None,
    gravity: Annotated[
        float | None, typer.Option(help="The local g in m/s², for loads given as masses.")
    ] = None,
    latitude: Annotated[
        float | None, typer.Option(min=-90, max=90, help="Gives g, if that is not known.")
    ] = None,
    weight_density: Annotated[
        float, typer.Option(min=100, help="For buoyancy, in kg/m³.")
    ] = 8000.0,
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
    from towtank.acquisition.runfile.reader import open_run
    from towtank.calibrations.fit import FitSettings, accepted, fit_calibration
    from towtank.calibrations.loadings import Weights, gravity_at, read_loadings
    from towtank.calibrations.record import save_calibration
    from towtank.reports.calibration import FIT_COLUMNS, certificate_page, fit_rows
    from towtank.tankio.output import refuse_overwriting

    refuse_overwriting([out], tables)
    local = gravity_at(latitude) if gravity is None and latitude is not None else gravity
    weights = Weights(local, weight_density, parse_numbers(arms, "--arm"))
    names = [[name.strip() for name in text.split(",")] for text in (loads, outputs)]
    loadings = read_loadings(
        tables, names[0], names[1], weights, lambda run: open_run(run).raw_means()
    )
    days = date and date.date(), expires and expires.date()
    rated = parse_numbers(capacities, "--capacity")
    settings = FitSettings(
        serial or out.stem, order, rated, *days, tolerance, reference / 100, loaded_at
    )
    certificate = accepted(fit_calibration(loadings, settings), accept)
    saved = not certificate.poor or bool(accept.strip())
    if saved:
        save_calibration(certificate.calibration, out, replace=force)
    page = out.with_name(out.stem + (".certificate.html" if saved else ".rejected.html"))
    certificate_page(certificate).save(page)

    def show() -> None:
        print("Residuals and errors, in % of capacity")
        print_rows(fit_rows(certificate), FIT_COLUMNS)

    finish(
        certificate.as_dict() | {"file": out if saved else None, "certificate": page}, as_json, show
    )
    if not saved:
        note(f"Not saved: a poor fit in {certificate.why_poor}. See {page}")
        raise typer.Exit(1)
    note(f"Saved {out}, with {page}")


@app.command()
def apply(
    calibration_file: Annotated[Path, typer.Argument(metavar="CAL")],
    table_file: Annotated[Path, typer.Argument(metavar="TABLE", help="The gauges' outputs.")],
    as_json: AsJson = False,
) -> None:
    """Turn a table of outputs into loads."""
    from towtank.calibrations.loadings import apply_to_table
    from towtank.calibrations.record import load_calibration
    from towtank.tankio.tables import read_table

    calibration, table = load_calibration(calibration_file), read_table(table_file)
    loads = apply_to_table(calibration, table)
    over = (abs(loads) > 1.02 * calibration.capacities).nonzero()
    warnings = [
        f"line {table.lines[row]}: {calibration.loads[at].name} is beyond the calibrated capacity"
        for row, at in zip(*over, strict=True)
    ]
    document = {
        "rows": [dict(zip(calibration.load_names, row, strict=True)) for row in loads],
        "units": {load.name: load.unit for load in calibration.loads},
        "calibration": calibration.label,
        "warnings": [*table.notes, *warnings[:20], *calibration.cautions(datetime.now().date())],
    }
    header = [f"{load.name} [{load.unit}]" for load in calibration.loads]
    finish(document, as_json, lambda: print_table(header, loads.tolist(), [".7g"] * len(header)))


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
    from towtank.calibrations.importing import import_calibration
    from towtank.calibrations.record import save_calibration
    from towtank.tankio.output import refuse_overwriting

    refuse_overwriting([out], [file])
    rated = parse_numbers(capacities, "--capacity")
    found = import_calibration(
        file, serial, rated, date and date.date(), expires and expires.date()
    )
    save_calibration(found, out, replace=force)
    document = found.model_dump() | {"hash": found.content_hash, "loads_per_output": found.inverse}
    document |= {"file": out, "warnings": found.cautions(datetime.now().date())}
    finish(
        document,
        as_json,
        lambda: print(f"Saved {out}: {found.label}, {', '.join(found.load_names)}"),
    )


@app.command()
def history(
    files: Annotated[
        list[Path], typer.Argument(metavar="CAL...", help="Calibration files, or folders of them.")
    ],
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show the drift from one calibration to the next."""
    from towtank.calibrations.history import history
    from towtank.calibrations.record import load_calibration
    from towtank.reports.calibration import HISTORY_COLUMNS, history_page

    paths = [
        each
        for path in files
        for each in (sorted(path.glob("*.toml")) if path.is_dir() else [path])
    ]
    if not paths:
        raise InputError("no calibration file (.toml) here", files[0])
    rows = history(map(load_calibration, paths))
    finish(
        {"rows": rows},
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
    from towtank.acquisition import load_check
    from towtank.reports.calibration import CHECK_COLUMNS, check_page, check_rows

    rig, bench = bench_for(rig_name, simulate, None, seed, faults)
    names, checks, folder = (
        instruments or load_check.instruments_to_check(rig),
        [],
        out / load_check.CHECKS_FOLDER,
    )
    if not [load_check.instrument_named(rig, name) for name in names]:
        raise InputError("the rig has no load instrument to check", rig.path)
    folder.mkdir(parents=True, exist_ok=True)  # fail now, not after the weights have been hung
    with opened(rig, bench) as station:
        for name in names:
            checks.append(
                load_check.run_check(
                    station, name, load_check.unattended if bench else ask_operator
                )
            )
            path = checks[-1].save(folder)
    check_page(checks).save(page := path.with_suffix(".html"))
    passed = all(each.passed for each in checks)

    def show() -> None:
        print_rows([row for each in checks for row in check_rows(each)], CHECK_COLUMNS)
        print(f"{'Passed' if passed else 'FAILED'}. See {page}")

    findings = [
        {"channel": c.channel, **f.model_dump()}
        for each in checks
        for c in each.components
        for f in c.findings
    ]
    document = {
        "passed": passed,
        "findings": findings,
        "checks": [each.model_dump() for each in checks],
    }
    finish(document | {"simulated": checks[0].simulated}, as_json, show)
    raise typer.Exit(0 if passed else 1)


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
    from towtank.acquisition import load_check

    if out.exists():
        raise InputError("this file exists; give the table another name", out)
    rig, bench = bench_for(rig_name, simulate, None, seed, faults)
    with opened(rig, bench) as station:
        found = load_check.record_loadings(
            station, instrument, out, load_check.unattended if bench else ask_operator
        )
    loads, outputs = (
        ",".join(c.name for c in columns) for columns in (found.load_columns, found.output_columns)
    )
    hint = (
        f"Wrote {out}. Next: towtank calibrate fit {out} --loads {loads} --outputs "
        f"{outputs} --out CAL"
    )
    finish(
        {"file": out, "loads": loads, "outputs": outputs, "simulated": station.simulated},
        as_json,
        lambda: print(hint),
    )

"""The demo: a propeller, a pod and a ship model, from simulated sensors to one report."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from towtank.analysis.open_water.result import OpenWaterResult, analyse_open_water
from towtank.analysis.powering.prediction import Prediction, predict, side_by_side
from towtank.analysis.workflows.study import load_study
from towtank.hardware_sim import campaigns as sim
from towtank.hardware_sim.ship import true_ship
from towtank.reports.common import add_provenance, start_page, write_results
from towtank.reports.open_water import add_open_water, draw_diagram
from towtank.reports.page import Page
from towtank.reports.powering import add_prediction
from towtank.tankio.errors import InputError
from towtank.tankio.output import write_text

_MARK = ".towtank-demo"
_ANALYSIS_STEPS = 3


def _sessions(seed: int) -> list[sim.Session]:
    ship = sim.setup_of("sim:single-screw")
    propeller = [
        *sim.idle_plan(10, 20),
        *sim.hub_plan(),
        *sim.open_water_plan(12, 6),
        *sim.open_water_plan(),
    ]
    return [
        sim.Session(
            "propeller", "sim:open-water", [*propeller, *sim.open_water_sweep()], seed, check=True
        ),
        sim.Session(
            "pod",
            "sim:pod",
            [*sim.idle_plan(10, 20), *sim.open_water_plan(points=7)],
            seed + 1,
            check=True,
        ),
        sim.Session("ship", "sim:single-screw", sim.hull_plan(ship), seed + 2, check=True),
    ]


def _clear(out: Path, sessions: list[sim.Session]) -> None:
    """Only what an earlier demo wrote is ever removed."""
    from towtank.acquisition.runfile.reader import open_run

    folders = [out / session.folder for session in sessions if (out / session.folder).exists()]
    taken = [*folders, *out.glob("*campaign.toml"), *out.glob("report.html")]
    measured = (not open_run(run).header.simulated for f in folders for run in f.rglob("*.h5"))
    if (taken and not (out / _MARK).exists()) or any(measured):
        raise InputError("it holds files that no demo wrote; choose another --out", out)
    write_text(out / _MARK, "`towtank demo` replaces its folders here each time it runs.\n")
    for folder in folders:
        shutil.rmtree(folder)


def _campaigns(out: Path) -> dict[str, Path]:
    setups = {name: sim.setup_of(f"sim:{name}") for name in ("open-water", "pod", "single-screw")}
    steady = sim.open_water_section("propeller")
    contents = {
        "propeller": sim.describe(setups["open-water"], "Simulated propeller", open_water=steady),
        "sweep": sim.describe(
            setups["open-water"],
            "Simulated propeller, swept",
            open_water=steady | {"data": "propeller/sweep.h5"},
        ),
        "pod": sim.describe(
            setups["pod"], "Simulated pod", open_water=sim.open_water_section("pod", hub=False)
        ),
        "ship": sim.describe(
            setups["single-screw"], "Simulated ship", open_water=steady, **sim.hull_sections("ship")
        ),
    }
    return {
        name: sim.write_campaign(out / f"{name}-campaign.toml", each)
        for name, each in contents.items()
    }


def _add_sweeps(
    page: Page, steady: OpenWaterResult, swept: OpenWaterResult, both: list[Prediction]
) -> None:
    page.heading("Quasi-steady beside steady")
    curves = [steady.test.curves[-1], swept.test.curves[-1]]
    with page.figure(
        "The open-water curve from steady runs, and from one sweep of speed.", 9, 4.6
    ) as figure:
        draw_diagram(figure.subplots(), curves, ["steady runs", "one sweep"])
    runs = [
        r.recording
        for r in steady.test.reductions
        if r.recording.entry and r.recording.entry.rps == [sim.OPEN_WATER_RPS]
    ]
    j = np.linspace(curves[1].j.min(), curves[1].j.max(), 50)
    apart = np.abs(curves[0].fits["KT"](j) - curves[1].fits["KT"](j)).max() / curves[0].fits["KT"](
        0.0
    )
    origins = [prediction.chain.behind.origin for prediction in both]
    powers = np.array([[row["delivered_power_kw"] for row in each.speeds] for each in both])
    rows = [
        [
            "Open water",
            len(runs),
            sum(run.signals.time[-1] for run in runs),
            1,
            swept.test.origin.tank_time,
            float(apart),
        ],
        [
            "Self-propulsion",
            origins[0].runs,
            origins[0].tank_time,
            origins[1].runs,
            origins[1].tank_time,
            np.abs(powers[1] / powers[0] - 1).max(),
        ],
    ]
    header = ["Test", "Steady runs", "Recorded [s]", "Sweeps", "Recorded [s]", "Largest difference"]
    caption = "Tank time. Each run saved also saves the wait for calm water, usually minutes."
    page.table(header, rows, ["", "", ".0f", "", ".0f", ".2%"], caption)
    setup, truth = sim.setup_of("sim:single-screw"), []
    for steady_row, swept_row in zip(both[0].speeds, both[1].speeds, strict=True):
        true = true_ship(
            setup, steady_row["model_speed"], sim.OPEN_WATER_RPS, sim.RUDDER_WAKE["propeller"]
        )
        truth.append(
            [
                steady_row["speed_kn"],
                *(r["delivered_power_kw"] for r in (true, steady_row, swept_row)),
            ]
        )
    header = ["Speed [kn]", "The simulator's truth [kW]", "Steady, ITTC-78", "Quasi-steady"]
    page.table(header, truth, [".2f", ".0f", ".0f", ".0f"])


def run_demo(out: Path, seed: int, on_step: Callable[[str, int], None]) -> dict[str, Any]:
    sessions = _sessions(seed)
    steps = sum(len(session.plan) for session in sessions) + _ANALYSIS_STEPS
    _clear(out, sessions)
    for session in sessions:
        session.record(out, lambda name: on_step(name, steps))
    studies = {name: load_study(path) for name, path in _campaigns(out).items()}
    curves = {name: analyse_open_water(studies[name]) for name in ("propeller", "sweep", "pod")}
    on_step("fitting", steps)
    steady, swept = predict(studies["ship"], "ittc78"), predict(studies["ship"], "quasi-steady")
    on_step("drawing", steps)
    origins = {name: result.test.origin for name, result in curves.items()} | steady.chain.origins
    origins |= {"quasi_steady": swept.chain.behind.origin}
    del origins["open_water"]
    warnings = [
        *(f"{name}: {text}" for name, c in curves.items() for text in c.warnings),
        *steady.warnings,
    ]
    page = start_page(
        "towtank demo",
        "A propeller, a pod and a ship model in the simulated tank",
        origins.values(),
        warnings,
    )
    add_open_water(page, curves["propeller"], "Propeller in open water")
    add_open_water(page, curves["pod"], "Pod in open water")
    add_prediction(page, steady, side_by_side(studies["ship"]))
    _add_sweeps(page, curves["propeller"], curves["sweep"], [steady, swept])
    page.heading("Where the numbers came from")
    add_provenance(page, origins)
    document = {name: curves[name].as_dict()["model"] for name in ("propeller", "pod")}
    document |= {
        "speeds": steady.speeds,
        "quasi_steady": swept.speeds,
        "simulated": True,
        "warnings": warnings,
    }
    report = write_results(out, page, document)
    on_step("done", steps)
    return document | {"report": report}

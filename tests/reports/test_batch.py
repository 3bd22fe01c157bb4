"""Every number on a batch's index and on the page of a group of runs."""

import shutil

import numpy as np
from scipy import stats

import towtank
from tests.reports.proof import Number, Proof
from tests.reports.reading import read_page
from tests.reports.sections.runs import UNITS, means_table, points_of
from tests.reports.sections.sources import simulated_calibration


def means_of(runs, name):
    return np.array([point["channels"][name]["mean"] for (point,) in runs])


def test_the_index_and_a_group(cli, simulated, tmp_path, figures):
    folder = tmp_path / "day"
    folder.mkdir()
    paths = [folder / path.name for path in sorted(simulated.parent.glob("runs/*.h5"))]
    for path in paths:
        shutil.copy(simulated.parent / "runs" / path.name, path)
    for name in ("wave.h5", "splash.h5"):
        shutil.copy(paths[0], folder / name)
        cli("note", folder / name, "--reject", "disturbed")
    (folder / "bad.h5").write_bytes(paths[0].read_bytes()[:5000])
    for name in ("a.csv", "b.csv", "c.csv"):
        (folder / name).write_text("J,KT\n0.1,0.4\n", encoding="utf-8")
    document = cli("batch", folder, "--json").json

    with Proof(read_page(folder / "results/index.html")) as index:
        counts = {"Reduced": 5, "No point": 0, "Rejected": 2, "Failed": 1, "Skipped": 3}
        index.facts({status: str(count) for status, count in (counts | {"Auxiliary": 3}).items()})
        index.says("open-water, <b>P1 (5 runs)")
        index.facts({"bad.h5": document["failed"][0]["cause"]})
        index.facts({"splash.h5": "disturbed", "wave.h5": "disturbed"})
        cause = "a table of 1 row; a recording has 100 or more"
        index.facts({"a.csv": cause, "b.csv": cause, "c.csv": cause})
        index.facts({path.name: "1 point" for path in paths})
        causes = {row["file"]: row["cause"] for row in document["files"]}
        auxiliary = ("results/", "splash.h5.notes.toml", "wave.h5.notes.toml")
        index.facts({name: causes[name] for name in auxiliary})

    runs = points_of(paths)
    repeats = [runs["ow-3.h5"], runs["ow-4.h5"]]
    (group,) = folder.glob("results/groups/*.html")
    with Proof(read_page(group), figures) as page:
        page.says("open-water, <b>P1", "5 runs")
        table = [["At", "Channel", "Unit", "Repeats", "Mean", "±", "Standard deviation"]]
        setting = document["repeatability"][0]["setting"]
        panels = page.figure("The means against speed.")
        for panel, name in zip(panels, ("thrust", "torque"), strict=True):
            panel.labelled("speed [m/s]", f"{name} [{UNITS[name]}]")
            panel.draws(means_of(runs.values(), "speed"), means_of(runs.values(), name))
            both = means_of(repeats, name)
            mean = Number(both.mean(), ".5g")
            interval = Number(stats.t.ppf(0.975, 1) * stats.sem(both), ".2g")
            deviation = Number(both.std(ddof=1), ".2g")
            table.append([setting, name, UNITS[name], "2", mean, interval, deviation])
        page.table(table)
        page.table(means_table(runs))
        page.facts({path.name: "; ".join(towtank.reduce(path)["remarks"]) for path in paths})
        page.facts({"Calibrations": simulated_calibration()[0]})

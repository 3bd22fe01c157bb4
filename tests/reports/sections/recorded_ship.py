"""The prediction of the campaign with recorded runs and sweeps, which the demo's page shows too."""

import towtank
from tests.reports.inputs import RECORDED, RUN_SECONDS, SWEEP_SECONDS
from tests.reports.sections import prediction
from tests.reports.sections.runs import runs
from tests.reports.sections.steps import steps


def from_the_methods_on(page, document, campaign):
    names = ("ittc78", "load-varying", "quasi-steady")
    documents = [towtank.predict(campaign, method=name) for name in names]
    prediction.methods(page, documents)
    prediction.changes(page, documents[0]["speeds"], [RECORDED], within=5e-4)
    tank_time = [
        ["Method", "Runs", "Recorded [s]"],
        ["ittc78", "6", f"{6 * RUN_SECONDS}"],
        ["load-varying", "6", f"{6 * RUN_SECONDS}"],
        ["quasi-steady", "2", f"{2 * SWEEP_SECONDS}"],
    ]
    page.table(tank_time, "Tank time of the propulsion test, without the wait between runs")
    prediction.budget(page, document)
    steps(page, document["speeds"])
    prediction.settings(page, towed=document["method"] == "ittc78")


def steady_prediction(page, document, campaign):
    prediction.speed_and_power(page, document)
    prediction.load_coefficients(page, document)
    prediction.load_variation(page, document["speeds"], [RECORDED], within=1e-3)
    prediction.against_open_water(page, [RECORDED], within=1e-3)
    prediction.departures(page, document, RECORDED.towed())
    prediction.prohaska(page, RECORDED.towed())
    from_the_methods_on(page, document, campaign)
    page.says("The 6 runs, with their windows and means")
    runs(page, sorted(campaign.parent.glob("sp-*.csv")))

"""The fullest report that a campaign's tests allow."""

from pathlib import Path

from towtank.analysis.workflows.each_condition import predict_conditions
from towtank.analysis.workflows.files import campaign_inputs
from towtank.analysis.workflows.open_water import analyse_open_water
from towtank.analysis.workflows.resistance import analyse_resistance
from towtank.analysis.workflows.study import load_study
from towtank.reports.folder import write_results
from towtank.reports.open_water.page import open_water_page
from towtank.reports.prediction.page import prediction_page
from towtank.reports.resistance.page import resistance_page


def write_campaign_report(path: Path, folder: Path) -> None:
    study = load_study(path)
    campaign = study.campaign
    inputs = campaign_inputs(campaign)
    if campaign.has_propulsion:
        prediction = predict_conditions(study)
        write_results(folder, prediction_page(prediction), prediction.as_dict(), inputs)
    elif campaign.resistance and not campaign.open_water:
        towed = analyse_resistance(study)
        write_results(folder, resistance_page(towed), towed.as_dict(), inputs)
    else:
        result = analyse_open_water(study)
        write_results(folder, open_water_page(result), result.as_dict(), inputs)

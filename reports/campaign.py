"""The fullest report that a campaign's tests allow."""

from pathlib import Path

from towtank.analysis.open_water.result import analyse_open_water
from towtank.analysis.powering.prediction import predict, side_by_side
from towtank.analysis.quasi_steady.trial import campaign_trial
from towtank.analysis.sources import campaign_inputs
from towtank.analysis.workflows.study import Study
from towtank.reports.common import write_results
from towtank.reports.open_water import open_water_page
from towtank.reports.powering import prediction_page


def write_campaign_report(study: Study, folder: Path) -> Path:
    campaign = study.campaign
    if campaign.self_propulsion or campaign.quasi_steady:
        prediction = predict(study)
        trial = campaign_trial(campaign) if campaign.trial else None
        page, document = (
            prediction_page(prediction, side_by_side(study), trial),
            prediction.as_dict(),
        )
    else:
        result = analyse_open_water(study)
        page, document = open_water_page(result), result.as_dict()
    return write_results(folder, page, document, campaign_inputs(campaign))

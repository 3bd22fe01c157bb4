"""`towtank bollard`"""

from functools import partial

from towtank.reports.page import shown
from towtank.terminal import AsJson, CampaignFile, ReportFolder, finish, print_rows


def command(campaign: CampaignFile, out: ReportFolder = None, as_json: AsJson = False) -> None:
    """Pull, thrust deduction and power at zero and at towing speed."""
    from towtank.analysis.workflows.bollard import bollard_pull
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.bollard import PULL_COLUMNS, bollard_page

    result = bollard_pull(load_study(campaign))

    def show() -> None:
        for speed in result.speeds:
            print(f"{speed['speed_kn']:.1f} kn: t = {shown(speed['thrust_deduction'], '.3f')}")
            print_rows(speed["points"], PULL_COLUMNS)
            for row in speed["pull_at_power"]:
                print(f"At {row['power_kw']:g} kW: {shown(row['pull_kn'], '.1f')} kN")

    page = partial(bollard_page, result)
    finish(result.as_dict(), as_json, show, out, page, partial(campaign_inputs, result.campaign))

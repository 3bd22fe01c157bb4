"""`towtank bollard`"""

from towtank.terminal import AsJson, CampaignFile, ReportFolder, finish, print_rows


def command(campaign: CampaignFile, out: ReportFolder = None, as_json: AsJson = False) -> None:
    """Pull, thrust deduction and power at zero and at towing speed."""
    from towtank.analysis.powering.bollard import bollard_pull
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.pods import BOLLARD_COLUMNS, bollard_page

    study = load_study(campaign)
    result = bollard_pull(study)

    def show() -> None:
        for speed in result.speeds:
            print(f"{speed['speed_kn']:.1f} kn: t = {speed['thrust_deduction']:.3f}")
            print_rows([*speed["points"]], BOLLARD_COLUMNS)
            for row in speed["pull_at_power"]:
                print(f"At {row['power_kw']:g} kW: {row['pull_kn']:.1f} kN")

    origin = result.origin
    document = {"speeds": result.speeds, "simulated": origin.simulated, "warnings": origin.warnings}
    finish(document, as_json, show, out, lambda: bollard_page(study.campaign, result), origin.files)

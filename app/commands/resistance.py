"""`towtank resistance`"""

from functools import partial

from towtank.terminal import (
    AsJson,
    CampaignFile,
    KnotsOption,
    ReportFolder,
    finish,
    parse_knots,
    print_rows,
)


def command(
    campaign: CampaignFile,
    knots: KnotsOption = None,
    out: ReportFolder = None,
    as_json: AsJson = False,
) -> None:
    """CT, CR, form factor, sinkage, trim and effective power of a towed hull."""
    from towtank.analysis.workflows.files import campaign_inputs
    from towtank.analysis.workflows.resistance import COVERAGE, analyse_resistance
    from towtank.analysis.workflows.study import load_study
    from towtank.reports.resistance import tables
    from towtank.reports.resistance.page import resistance_page

    study = load_study(campaign)
    result = analyse_resistance(study, parse_knots(knots))

    def show() -> None:
        for each in result.conditions:
            if each.condition is not None:
                print(f"Condition {each.condition}")
            print(tables.form_factor_text(each))
            print_rows(each.speeds, tables.SUMMARY_COLUMNS)
            if each.attitude:
                print()
                print_rows(each.speeds, tables.ATTITUDE_COLUMNS)
            worst = max(each.points, key=lambda point: abs(point["departure"]))
            departure = f"{abs(worst['departure']):.2%}"
            print(f"The fairing leaves the points by at most {departure} ({worst['source']}).")
        print(COVERAGE)

    page = partial(resistance_page, result)
    finish(result.as_dict(), as_json, show, out, page, partial(campaign_inputs, study.campaign))

"""The sections for a pod's further tests, and the bollard report."""

from towtank.analysis.open_water.result import OpenWaterResult
from towtank.analysis.powering.bollard import Bollard
from towtank.analysis.workflows.campaign import Campaign
from towtank.reports.common import Column, add_provenance, add_runs, add_table, start_page
from towtank.reports.page import MARKERS, Page

BOLLARD_COLUMNS: list[Column] = [
    ("rpm", "rpm", ".1f"),
    ("delivered_power_kw", "PD [kW]", ".0f"),
    ("thrust_kn", "Thrust [kN]", ".1f"),
    ("pull_kn", "Pull [kN]", ".1f"),
    ("pull_t", "Pull [t]", ".2f"),
]
AZIMUTH_COLUMNS: list[Column] = [
    ("J", "J", ".3f"),
    ("neutral_deg", "Neutral angle [°]", ".2f"),
    ("zero_moment_deg", "No steering moment at [°]", ".2f"),
]


def add_pod_tests(page: Page, result: OpenWaterResult) -> None:
    if rows := result.extras.get("pod_resistance"):
        page.heading("Pod resistance", 3)
        with page.figure(
            "The housing's drag on its wetted surface, and the procedure's estimates.", 7, 3.6
        ) as figure:
            axes, reynolds = figure.subplots(), [row["reynolds"] / 1e6 for row in rows]
            for key, style, label in (
                ("cd", "o", "measured"),
                ("cd_turbulent", "-", "turbulent"),
                ("cd_transitional", "--", "transitional"),
            ):
                axes.plot(reynolds, [1000 * row[key] for row in rows], style, label=label)
            axes.set(xlabel="Reynolds number of the body [10⁶]", ylabel="1000 CD", ylim=(0, None))
            axes.legend()
        add_table(
            page,
            rows,
            [("speed", "V [m/s]", ".3f"), ("drag_n", "Drag [N]", ".3f"), ("cd", "CD", ".5f")],
        )
    if rows := result.extras.get("azimuth"):
        page.heading("Forces against azimuth", 3)
        labels = {"KTU": "Forward force", "KS": "Side force", "KM": "Steering moment"}
        with page.figure(
            "In the ship's axes: forces over ρn²D⁴, the moment over ρn²D⁵.", 9, 3.2
        ) as figure:
            for axes, (key, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
                for row, marker in zip(rows, MARKERS * 9, strict=False):
                    if key in row:
                        axes.plot(
                            row["azimuth_deg"], row[key], marker + "-", label=f"J = {row['J']:.2f}"
                        )
                axes.set(xlabel="Azimuth [°]", title=label)
            figure.axes[1].legend()
        add_table(page, rows, AZIMUTH_COLUMNS)
    if rows := result.extras.get("housing_effect"):
        page.heading("The propeller on the pod, less the propeller alone", 3)
        add_table(
            page,
            rows,
            [
                ("J", "J", "z.3f"),
                ("dKT", "KT", "+.4f"),
                ("dKQ", "10KQ", "+.4f", 10),
                ("housing_wake", "Housing's wake", ".3f"),
            ],
        )


def bollard_page(campaign: Campaign, result: Bollard) -> Page:
    page = start_page(
        "Bollard and towing pull", campaign.title, [result.origin], result.origin.warnings
    )
    with page.figure("Pull against delivered power, at full scale.", 8, 4.5) as figure:
        axes = figure.subplots()
        for speed, marker in zip(result.speeds, MARKERS * 9, strict=False):
            power, pull = (
                [row[k] for row in speed["points"]] for k in ("delivered_power_kw", "pull_kn")
            )
            axes.plot(power, pull, marker + "-", label=f"{speed['speed_kn']:.1f} kn")
        axes.set(xlabel="Delivered power [kW]", ylabel="Pull [kN]", xlim=(0, None))
        axes.legend()
    for speed in result.speeds:
        page.heading(f"{speed['speed_kn']:.1f} kn", 3)
        at_power = {
            f"Pull at {r['power_kw']:g} kW [kN]": r["pull_kn"] for r in speed["pull_at_power"]
        }
        page.facts({"Thrust deduction t": round(speed["thrust_deduction"], 4), **at_power})
        add_table(page, speed["points"], BOLLARD_COLUMNS)
    page.heading("Where the numbers came from")
    page.formula(
        "Pull = (−F + FD + (1 − t) ΔT) λ³ ρs/ρm      PD = 2π n (Q + ΔQ) λ^3.5 ρs/ρm\n"
        "ΔT and ΔQ: the ITTC-78 blade correction, with a housing's or a duct's drag\n"
        f"Tank: {result.water}\nSea: {campaign.sea_water}"
    )
    add_runs(page, result.reductions)
    add_provenance(page, {"bollard": result.origin}, campaign)
    return page

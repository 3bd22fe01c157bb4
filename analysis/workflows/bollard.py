"""`bollard`: pull, thrust deduction and power at rest and at towing speed, at full scale."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from towtank.analysis.data.provenance import Findings, Provenance, all_warnings, zeros_used
from towtank.analysis.model_tests.bollard import BollardTest, bollard_test
from towtank.analysis.numerics.uncertainty import Draws, as_measured
from towtank.analysis.prediction.method import PredictionMethod
from towtank.analysis.prediction.pull import ShipPull, check_reynolds, ship_pull
from towtank.analysis.prediction.systematic import SystematicErrors
from towtank.analysis.workflows.campaign import Campaign
from towtank.analysis.workflows.hull import HullStudy, study_hull
from towtank.analysis.workflows.idle_keys import of_data
from towtank.analysis.workflows.study import Study
from towtank.tankio.errors import stated_in
from towtank.tankio.idle import Causes


@dataclass(frozen=True)
class Bollard:
    campaign: Campaign
    test: BollardTest
    pulls: list[ShipPull]
    provenances: list[Provenance]
    warnings: Findings

    @property
    def speeds(self) -> list[dict[str, Any]]:
        return [pull.as_dict(self.campaign.ship.powers_kw) for pull in self.pulls]

    def as_dict(self) -> dict[str, Any]:
        simulated = any(each.simulated for each in self.provenances)
        return {
            "speeds": self.speeds,
            "simulated": simulated,
            "zeros_used": zeros_used(self.provenances),
            "warnings": self.warnings,
        }


def bollard_pull(study: Study) -> Bollard:
    """A housing or a duct is always part of the propulsor, and the blades scale by ITTC-78."""
    campaign = study.campaign
    with stated_in(campaign.path):
        shafting = replace(campaign.shafting(campaign.unit_thrusts), each_side=False)
        points = study.behind_hull("bollard").points
        test = bollard_test(points, shafting, campaign.method.speed_tolerance)
        provenances = [test.provenance]
        findings = []
        hull = None
        if any(model.speed for model in test.speeds):
            towed = as_measured(partial(_hull_under_way, study))
            hull = towed.hull
            provenances += towed.provenances
            findings += towed.findings
            findings += hull.check_appendages([model.speed for model in test.speeds if model.speed])
        propulsor = study.with_scaling("ittc78").propulsor(campaign.housing)
        pulls = [ship_pull(model, test.water, propulsor, hull) for model in test.speeds]
    for model, pull in zip(test.speeds, pulls, strict=True):
        findings += check_reynolds(model, test.water, campaign.blade_reynolds)
        findings += pull.check_powers(campaign.ship.powers_kw)
    findings += study.idle(of_data(provenances) | _overruled(campaign))
    return Bollard(campaign, test, pulls, provenances, all_warnings(provenances) + findings)


def _overruled(campaign: Campaign) -> Causes:
    causes = {}
    if campaign.method.scaling != "ittc78":
        causes["method.scaling"] = "for a pull, the blades scale by ITTC-78"
    if campaign.method.sides == "each":
        causes["method.sides"] = "for a pull, two shafts are taken as their mean"
    for key, housing in (("pod", campaign.pod), ("duct", campaign.duct)):
        if housing and housing.treatment != "unit":
            causes[f"{key}.treatment"] = f"for a pull, the {key} is part of the propulsor"
    return causes


def _hull_under_way(study: Study, draws: Draws) -> HullStudy:
    campaign = study.campaign
    campaign.scaled_hull("a pull at towing speed")
    method = PredictionMethod(campaign.method, resistance_test=None)
    return study_hull(study, method, SystematicErrors(campaign.uncertainty, draws))

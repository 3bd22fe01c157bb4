"""A pod campaign that follows the procedure gets no warning, and each lapse gets its own."""

import pytest

import towtank
from tests.analysis.worked import NU, RHO, SPEEDS
from tests.reports.inputs import POD, UNIT
from towtank.analysis.data.water import Water
from towtank.analysis.model_tests.housing import PodHousing
from towtank.analysis.prediction.variants import pods
from towtank.analysis.workflows.pod_checks import check_pod
from towtank.analysis.workflows.study import load_study
from towtank.tankio.errors import InputError

SOUND = POD | {"turbulence_stimulation": True, "propeller_gap_mm": 2}
STUBBY = {"length": 5.0, "diameter": 2.25, "wetted_surface": 30.0}
THICK = POD["strut"] | {"thickness": 2.0}
CFD = {"cfd_factor": 0.7}
UNSTATED = {"turbulence_stimulation": None}


def campaign(folder, pod=(), rates=(6, 20), gap=0.0, **changes):
    """The slow rate is the propulsion test's. `gap` is the hub gap's force, as a share of KT."""
    rows = [
        row | {"n": rps, "KT": row["KT"] * (1 + gap)}
        for rps in rates
        for row in UNIT.open_water()[::2]
    ]
    changes = {"method": {"rudder_wake": 0.0}} | changes
    path = UNIT.write(folder, open_water=rows, pod=SOUND | dict(pod), **changes)
    path.write_text(path.read_text().replace("rps = 20.0\n", ""))
    return path


def findings(path, treatment=pods.unit, speeds=SPEEDS):
    study = load_study(path)
    stated = study.campaign
    method = treatment(PodHousing(stated.pod, stated.propeller), stated.method)
    return check_pod(study, method, speeds, Water(RHO, NU))


@pytest.mark.parametrize("pod", [{}, CFD, {"arrangement": "pushing"}])
def test_a_sound_pod_gets_no_warning(tmp_path, pod):
    path = campaign(tmp_path, pod)
    assert findings(path) == []
    assert towtank.open_water(path)["warnings"] == []


@pytest.mark.parametrize(
    ("lapse", "warning"),
    [
        ({"rates": (20,)}, "one rate of rotation only"),
        ({"pod": {"body": STUBBY}}, "2.22 diameters long, under 2.5"),
        ({"pod": {"strut": THICK}}, "0.40 of the chord, over 0.35"),
        ({"pod": {"blunt": True}}, "the pod is blunt"),
        ({"pod": {"propeller_gap_mm": 5}}, "5 mm, outside the pod procedure's 1 to 3"),
        ({"pod": CFD, "gap": 0.06}, "not all drag"),
        ({"pod": CFD, "gap": -0.05}, "not all drag"),
        ({"pod": CFD | {"body": None, "strut": None}, "gap": 0.06}, "not all drag"),
    ],
)
def test_a_lapse_is_named_by_both_commands(tmp_path, lapse, warning):
    path = campaign(tmp_path, **lapse)
    (found,) = findings(path)
    assert warning in found
    assert towtank.open_water(path)["warnings"] == [found]


@pytest.mark.parametrize(
    "answered",
    [
        {"pod": {"body": STUBBY, "blunt": False}},
        {"pod": {"body": STUBBY} | CFD},
        {"gap": 0.08},
        {"pod": {"turbulence_stimulation": "slipstream"}},
        {"method": {"rudder_wake": 0.04}},
        {"method": {"wake_scaling": "none"}},
    ],
)
def test_the_advice_answers_the_warning(tmp_path, answered):
    assert findings(campaign(tmp_path, **answered)) == []


def test_the_gaps_force_spoils_a_prediction_from_the_shafts_thrust(tmp_path):
    (found,) = findings(campaign(tmp_path, {"treatment": "estimated"}, gap=0.08), pods.estimated)
    assert 'use treatment = "unit"' in found


def test_a_rudders_wake_by_default(tmp_path):
    (found,) = findings(campaign(tmp_path, method={}))
    assert "default 0.04 for a rudder" in found


def test_the_housings_reynolds_number_behind_the_hull(tmp_path):
    path = campaign(tmp_path, UNSTATED)
    (found,) = findings(path)
    assert f"at 1.20 m/s is {1.2 * 9 / 25 / NU / 1e6:.2f}e6, below the 1e6" in found
    assert findings(path, speeds=[3.1]) == []
    assert towtank.open_water(path)["warnings"] == []


def test_the_housings_reynolds_number_in_open_water(tmp_path):
    warnings = towtank.open_water(campaign(tmp_path, UNSTATED, rates=(6, 12)))["warnings"]
    assert any("even at 2.40 m/s is 0.79e6" in text for text in warnings)


def test_no_slipstream_trips_a_towed_or_a_pushing_housing(tmp_path):
    pod = {"turbulence_stimulation": "slipstream"}
    towed = [{"speed": v, "resistance": 0.45 * v**1.8} for v in (1.5, 2.5, 3.5)]
    path = campaign(tmp_path, pod, pod_resistance=towed)
    (found,) = towtank.open_water(path)["warnings"]
    assert "[pod_resistance] at 1.50 m/s is 0.49e6" in found
    assert len(findings(path, pods.torque_identity)) == 1
    with pytest.raises(InputError, match="pushing"):
        load_study(campaign(tmp_path, pod | {"arrangement": "pushing"}))

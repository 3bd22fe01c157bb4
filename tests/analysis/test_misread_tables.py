"""Columns that pass for others must not give a quiet wrong number, nor close a stored campaign."""

import numpy as np
import pytest

from tests.analysis.test_tank_tables import (
    BEHIND,
    FORCES,
    KNOTS,
    SPEEDS,
    edited,
    points,
    text_of,
    towed,
)
from tests.analysis.worked import Model, pressure
from towtank.tankio.errors import InputError


def warnings_of(folder, columns, **keys):
    path = Model().write(folder)
    (folder / "towed.csv").write_text(text_of(columns), encoding="utf-8")
    study = edited(path, resistance={"data": "towed.csv", **keys})
    return " ".join(study.resistance().provenance.warnings)


@pytest.mark.parametrize("header", ["Vs", "Vs [m/s]"])
def test_a_models_speed_that_is_mapped_from_vs_stays_the_models(tmp_path, header):
    found = towed(tmp_path, text_of({header: SPEEDS, "R": FORCES}), map={"speed": "Vs"})
    assert found["speed"] == pytest.approx(SPEEDS)


def test_a_set_speed_headed_vs_is_no_ships(tmp_path):
    found = towed(tmp_path, text_of({"VS": SPEEDS, "V": SPEEDS, "R": FORCES}))
    assert found["speed"] == pytest.approx(SPEEDS)


def test_a_ships_ct_does_not_pass_for_the_models(tmp_path):
    assert "friction alone" in warnings_of(tmp_path, {"VS [kn]": KNOTS, "CT": [0.002] * 5})


def test_ct_may_be_written_times_a_hundred_thousand(tmp_path):
    found = towed(tmp_path, text_of({"V": SPEEDS, "CTM*10^5": 1e5 * FORCES / pressure(SPEEDS)}))
    assert found["resistance"] == pytest.approx(FORCES, rel=1e-3)


def test_millimetres_of_sinkage_do_not_pass_for_metres(tmp_path):
    columns = {"V": SPEEDS, "R": FORCES, "sinkage": 3 * SPEEDS**2}
    assert 'sinkage = "COLUMN [mm]"' in warnings_of(tmp_path, columns)
    assert not warnings_of(tmp_path, columns, map={"sinkage": "sinkage [mm]"})


def test_draughts_by_their_symbol_are_two_ships(tmp_path):
    with pytest.raises(InputError, match="not one state"):
        towed(tmp_path, text_of({"TA [m]": [5, 5, 5, 4, 4], "V": SPEEDS, "R": FORCES}))


def test_two_numbered_tests_that_differ_are_not_pooled(tmp_path):
    columns = {"Test No": [101] * 5 + [102] * 5, "V": np.tile(SPEEDS, 2)}
    with pytest.raises(InputError, match="Test No"):
        towed(tmp_path, text_of(columns | {"R": [*FORCES, *0.9 * FORCES]}))
    towed(tmp_path, text_of(columns | {"R": [*FORCES, *0.985 * FORCES]}))


def test_the_port_shaft_does_not_quietly_stand_for_both(tmp_path):
    rows = [{"V": v, "n": 5 * v, "T port": 9 * v, "T SB": 8 * v} for v in SPEEDS]
    found = points(tmp_path, rows, [*BEHIND, "thrust_2"], "self_propulsion")
    assert 'thrust_2 = "T SB"' in " ".join(found.provenance.warnings)
    found = points(tmp_path, rows, [*BEHIND, "thrust_2"], "self_propulsion", {"thrust_2": "T SB"})
    assert not found.provenance.warnings


def test_titled_series_that_differ_a_little_are_named_as_pooled(tmp_path):
    first = text_of({"V": SPEEDS, "R": FORCES})
    text = f"Level\n{first}\nTrimmed\n" + text_of({"V": SPEEDS, "R": 0.975 * FORCES})
    assert 'rows = "3:7"' in " ".join(towed(tmp_path, text).provenance.warnings)
    assert towed(tmp_path, text, rows="3:7")["resistance"] == pytest.approx(FORCES)

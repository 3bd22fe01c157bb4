from tests.simulated import POINT
from towtank.acquisition.plan import save_plan


def test_a_plan_of_one_run_is_counted_in_the_singular(cli, tmp_path):
    plan = tmp_path / "plan.toml"
    save_plan([POINT], plan)
    options = ("--out", tmp_path, "--fast", "--override", "a rehearsal")
    outcome = cli("plan", "run", "sim:open-water", plan, *options)
    assert "0 of 1 run done" in outcome.err
    assert "1 run recorded, 0 to go" in outcome.out

"""What holds for every plan, on scenarios whose orbits, areas and rules are drawn at random."""

import pytest
from cases import planned, random_scenario

from sma_opt import check, load_plan, save_plan


@pytest.mark.parametrize("seed", range(36))
def test_check_accepts_what_solve_writes_and_measures_it_alike(seed, tmp_path):
    scenario = random_scenario(seed)
    plan = planned(scenario, iterations=30, seed=seed, grid_km=15, polish=seed % 3 == 0)
    save_plan(plan, scenario, tmp_path / "plan.json")
    again = check(scenario, load_plan(tmp_path / "plan.json"))
    assert not again.violations
    assert (again.coverage, again.profit) == (plan.coverage, plan.profit)
    assert plan.grid.profit <= plan.grid.bound <= 1
    assert all(region.coverage <= region.reachable + 1e-6 for region in plan.regions)
    assert [strip.start for strip in plan.strips] == sorted(strip.start for strip in plan.strips)
    assert plan.strips or plan.notes

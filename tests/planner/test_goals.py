import math
from pathlib import Path

import pytest
import shapely
from cases import at, orbit, order, patch, planned, satellite, scene

from sma_opt import InputError, Region, check, load_scenario, tradeoff
from sma_opt.planner.engine import Proving

# Four satellites fly one track, 100 s apart, each with a 40 km swath. The ground turns 3 km a
# minute under them at most 50 km in all, so each can reach any part of a patch near a look of 32°.
FLEET = [satellite(orbit(norad=n + 1, name=f"S{n}", mean_anomaly_deg=-6.25 * n)) for n in range(4)]


def wide(width_km, **keys):
    return scene(patch(100, 130, 32, width_km), fleet=FLEET, **keys)


@pytest.mark.parametrize(("coverage", "strips"), [(0.35, 1), (0.75, 2), (0.999, 3)])
def test_fewest_strips_is_the_width_wanted_over_the_swath(coverage, strips):
    # A strip takes 40 % of a patch 100 km wide.
    plan = planned(wide(100), goal="fewest-strips", coverage=coverage, grid_km=5)
    assert plan.goal.met and plan.coverage >= coverage
    assert len(plan.strips) == strips
    assert plan.goal.grid_min_strips == (strips if strips > 1 else None)


def test_earliest_stops_partway_through_the_pass_that_reaches_the_goal():
    # The first satellite takes 40 %. The second comes at about 200 s, and adds 20 % in half its 30 s.
    plan = planned(wide(100), goal="earliest", coverage=0.6, grid_km=5)
    assert plan.goal.met and plan.coverage >= 0.6
    assert [strip.norad for strip in plan.strips] == [1, 2]
    assert at(211) < plan.goal.finish == plan.strips[-1].end < at(219)
    assert at(205) < plan.goal.grid_min_finish <= plan.goal.finish


def test_a_goal_is_met_in_every_region_and_not_on_average():
    # One strip on the large region is 75 % of all the ground, but leaves the small one bare.
    regions = [
        Region(name="large", area=patch(100, 160, 25, 30)),
        Region(name="small", area=patch(100, 120, 42, 30)),
    ]
    plan = planned(scene(fleet=FLEET, regions=regions), goal="fewest-strips", coverage=0.7)
    assert len(plan.strips) == 2
    assert all(region.coverage >= 0.7 for region in plan.regions)


def test_a_goal_out_of_reach_gives_the_best_plan_and_the_reachable_share():
    # The second patch, as large as the first, lies under the track, where no look can go.
    scenario = scene(patch(100, 130, 32), patch(100, 130, 0))
    plan = planned(scenario, goal="fewest-strips", coverage=0.9)
    assert not plan.goal.met
    assert plan.coverage == pytest.approx(0.5, abs=0.01)
    assert plan.regions[0].reachable == pytest.approx(0.5, abs=0.01)
    assert not check(scenario, plan).violations


@pytest.mark.parametrize("goal", ["fewest-strips", "earliest"])
def test_a_goal_that_is_already_acquired_needs_no_strip(goal):
    plan = planned(wide(100, acquired=patch(90, 140, 32, 80)), goal=goal, coverage=0.7)
    assert plan.goal.met and not plan.strips


@pytest.mark.parametrize("goal", ["fewest-strips", "earliest"])
def test_a_goal_with_no_opportunity_is_not_met(goal):
    plan = planned(scene(shapely.box(100, 0, 101, 1)), goal=goal, coverage=0.5)
    assert not plan.goal.met and plan.notes


def priced(width_km):
    """The first satellite takes 90 km for 5. The others come later, and take 40 km for 1 each."""
    first = satellite(FLEET[0].elements, swath_km=90, cost_per_strip=5)
    others = [satellite(each.elements, cost_per_strip=1) for each in FLEET[1:]]
    return scene(patch(100, 130, 32, width_km), fleet=[first, *others])


@pytest.mark.parametrize("options", [{}, {"exact": True, "grid_km": 20, "iterations": 1000}])
@pytest.mark.parametrize(
    ("goal", "norads"), [(None, [2, 3]), ("cheapest", [2, 3]), ("fewest-strips", [1]), ("earliest", [1])]
)
def test_each_goal_has_its_own_order_and_without_a_coverage_aims_at_all(goal, norads, options):
    plan = planned(priced(70), goal=goal, **options)
    assert plan.coverage == 1 and [strip.norad for strip in plan.strips] == norads
    assert goal is None or (plan.goal.met and plan.goal.coverage == 1)


@pytest.mark.parametrize("engine", ["cp-sat", "highs"])
def test_an_exact_goal_proves_its_bound_on_the_grid(engine):
    options = {"exact": True, "engine": engine, "grid_km": 20, "polish": False, "iterations": 1000}
    plan = planned(priced(70), goal="cheapest", **options)
    assert plan.goal.grid_min_cost == plan.cost == 2


def test_an_exact_goal_on_a_coarse_grid_is_searched_on_the_finest(monkeypatch):
    monkeypatch.setattr("sma_opt.planner.engine.PROVING", Proving(time_growth=math.inf))
    scenario = load_scenario(Path(__file__).parents[2] / "instances" / "south-africa")
    plan = planned(scenario, exact=True, goal="fewest-strips", iterations=200)
    assert plan.grid.step_km > 100 and plan.coverage > 0.5
    assert plan.run.stages[:2] == ("cp-sat", "vnts")


def test_where_not_all_can_be_covered_a_goal_aims_at_the_best_plan_and_says_so():
    plan = planned(scene(patch(100, 130, 32, 100), fleet=FLEET[:2]), goal="cheapest")
    assert plan.goal.met and plan.goal.coverage == plan.coverage == pytest.approx(0.8, abs=0.01)
    assert "lowered to the coverage of this plan" in plan.notes[0]


def test_a_region_short_of_passes_does_not_keep_another_from_being_lean():
    # One satellite sees the left, 100 km wide. All five can see the right, where two strips will do.
    fleet = [satellite(each.elements, sides=("right",)) for each in FLEET]
    fleet.append(satellite(orbit(norad=5), sides=("left",)))
    regions = [
        Region(name="left", area=patch(100, 130, -32, 100)),
        Region(name="right", area=patch(100, 130, 32, 70)),
    ]
    plan = planned(scene(regions=regions, fleet=fleet))
    assert [region.coverage for region in plan.regions] == [pytest.approx(0.4, abs=0.01), 1]
    assert sorted(strip.norad for strip in plan.strips) == [1, 2, 5]


def test_the_papers_objective_does_not_look_for_the_soonest_strip():
    ends = {
        method: {planned(wide(20), method=method, seed=seed).strips[0].norad for seed in range(6)}
        for method in ("vnts", "vnts-paper")
    }
    assert ends["vnts"] == {1} != ends["vnts-paper"]


def test_tradeoff_has_a_plan_for_each_budget():
    plans = tradeoff(wide(100), iterations=150, workers=1)
    assert [(plan.cost, len(plan.strips)) for plan in plans] == [(1, 1), (2, 2), (3, 3)]
    assert [plan.coverage for plan in plans] == pytest.approx([0.4, 0.8, 1], abs=0.005)


def test_tradeoff_keeps_each_row_to_one_geometry():
    # The right side has 30 s and 10 s of ground, and the left 20 s.
    patches = patch(100, 130, 30), patch(200, 210, 30), patch(140, 160, -30)
    scenario = scene(*patches, sensor={"strips_per_pass": 3, "max_strip_s": 40}, one_geometry=True)
    plans = tradeoff(scenario, iterations=150, workers=1)
    assert [plan.coverage for plan in plans] == pytest.approx([3 / 6, 4 / 6], abs=0.005)
    assert {strip.side for plan in plans for strip in plan.strips} == {"right"}


def test_an_earliest_plan_says_what_its_last_sliver_costs_in_time():
    scenario = scene(
        patch(100, 200, 30), patch(1200, 1200.5, 30), sensor={"strips_per_pass": 2}, end=at(1300)
    )
    assert any("--coverage 0.99" in note for note in planned(scenario, goal="earliest").notes)
    assert not any("last strip" in note for note in planned(scenario).notes)


def test_a_plan_that_the_polish_made_is_not_credited_to_an_idle_method():
    plan = planned(wide(100), method=lambda search: None)
    assert plan.strips and any("The method added no strip" in note for note in plan.notes)


def test_tradeoff_leaves_out_a_budget_that_buys_no_more_and_starts_from_what_is_booked():
    # Three strips at 1 take 120 km. A fourth unit buys nothing, and 5 + 1 buy 130 km.
    plans = tradeoff(priced(150), iterations=150, workers=1)
    assert [plan.cost for plan in plans] == [1, 2, 3, 6, 7]
    booked = tradeoff(wide(100, booked=[order(95, 135, 32)]), iterations=150, workers=1)
    assert [plan.cost for plan in booked] == [1, 2, 3]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "only 1 opportunity, on which strips_per_pass allows 1 strip. Lengthen the horizon"),
        ({"max_strips": 1}, "max_strips allows only 1 strip. Raise max_strips"),
        ({"max_cost": 1.5}, "max_cost, 1.5, pays for no more strips"),
        ({"sensor": {"sides": ("right",)}}, "% of the area is in any pass's reach"),
    ],
)
def test_a_goal_that_is_not_met_says_what_stands_in_the_way(keys, words):
    # One pass cannot look to both sides at once.
    plan = planned(scene(patch(100, 120, 30), patch(100, 120, -30), **keys), goal="cheapest", coverage=0.9)
    assert not plan.goal.met and words in plan.notes[0]


def test_a_price_that_only_an_idle_satellite_has_is_refused_where_cost_counts():
    idle = satellite(orbit(norad=2, name="TWO"), cost_per_strip=400).model_copy(update={"idle": True})
    with pytest.raises(InputError, match=r"only some satellites have prices.* give ONE"):
        planned(scene(patch(100, 160, 30), fleet=[satellite(), idle], max_cost=8000))


def test_a_region_out_of_reach_does_not_make_the_others_dear():
    # No look goes under the track. Two strips of 40 km, for 1 each, take 75 % of a patch 100 km wide.
    scenario = priced(100)
    regions = (*scenario.regions, Region(name="under the track", area=patch(100, 130, 0)))
    plan = planned(scenario.model_copy(update={"regions": regions}), goal="cheapest", coverage=0.75)
    assert not plan.goal.met and plan.regions[0].coverage >= 0.75
    assert plan.cost == 2

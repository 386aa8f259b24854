import pytest
import shapely
from cases import at, orbit, patch, planned, satellite, scene

from sma_opt import Region, check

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

import re

import pytest
import shapely
from cases import at, disc, orbit, order, patch, planned, satellite, scene, with_sensors

from sma_opt import Region, Take, check
from sma_opt.figures import percent, percent_limit, profit, profit_limit
from sma_opt.plan import GoalResult, GridResult, GroundLimit, Missed, Plan
from sma_opt.report.places import place_line
from sma_opt.report.regions import region_rows
from sma_opt.report.summary import leading_lines, summary_lines


def said(**fields):
    plain = {"coverage": 0.844, "profit": 0.688, "area_km2": 1000, "opportunities": 10, "strips": ()}
    return " ".join(summary_lines(Plan(**plain | fields), scene(disc(0, 0, 20))))


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (percent, 0.8444, "84.4 %"),
        (percent, 0.9996, "99.96 %"),  # a hole in a mosaic is never rounded away
        (percent, 0.9999999, "99.99 %"),
        (percent, 1, "100 %"),
        (percent, 1e-7, "< 0.01 %"),
        (profit, 0.99999, "0.9999"),
        (percent_limit, 0.8621, "86.3 %"),  # 86.2 % would claim more than was shown
        (percent_limit, 0.863, "86.3 %"),
        (profit_limit, 0.69951, "0.6996"),
    ],
)
def test_rounding_never_flatters(show, value, text):
    assert show(value) == text


@pytest.mark.parametrize("optimal", [False, True])
def test_only_a_proved_grid_is_called_optimal(optimal):
    grid = GridResult(step_km=10, points=2602, profit=0.7, bound=0.7 if optimal else 0.75, optimal=optimal)
    text = said(grid=grid)
    assert text.startswith("This plan covers 84.4 % and misses 156 km².") and "profit is 0.6880" in text
    assert ("grid of 2,602 points, the profit of 0.7000 is proved optimal" in text) == optimal
    assert ("none can exceed 0.7500" in text) != optimal
    assert text.count("optimal") == optimal
    assert "higher than any plan has on the ground" in text


def test_a_proof_on_the_ground_comes_first_and_hides_the_grid():
    limit = GroundLimit(coverage=0.8451, profit=0.6902, confidence=1, grids=1, step_km=20)
    grid = GridResult(step_km=10, points=2602, profit=0.7, bound=0.75, optimal=False)
    text = said(ground_limit=limit, grid=grid, method="vnts")
    assert text.partition("of the elements. ")[2].startswith(
        "This plan covers 84.4 % and misses 156 km². No plan can cover more than 84.6 %."
    )
    assert "grid" not in text and "confidence" not in text and "optimal" not in text
    exact = said(ground_limit=limit, grid=grid, method="exact")
    assert "grid of 2,602 points" in exact and "No plan can have a profit above 0.6902." in exact
    assert "profit" not in text
    assert "No plan can cover" not in said(ground_limit=limit.model_copy(update={"coverage": 1}))


def test_a_least_cost_says_what_was_proved_and_is_left_out_if_that_is_nothing():
    fleet = [satellite(orbit(norad=n + 1, name=f"S{n}", mean_anomaly_deg=-n)) for n in range(4)]
    regions = [Region(name=str(at_s), area=patch(at_s, at_s + 30, 32, 100)) for at_s in (100, 140)]
    scenario = scene(regions=regions, fleet=[*fleet[:3], fleet[3].model_copy(update={"idle": True})])

    def text(plan):
        return " ".join(summary_lines(plan, scenario))

    plan = planned(scenario, goal="cheapest")
    assert "It takes at least 3 strips to cover as much of every region" in text(plan)
    priced = " ".join(summary_lines(plan, with_sensors(scenario, cost_per_strip=1.0)))
    assert "at least 3 to cover as much of every region" in priced and "cost" not in text(plan)
    assert "only the passes that can be ordered" in text(plan)
    assert "at least" not in text(plan.model_copy(update={"least_cost": 1}))
    assert "at least 2 strips to meet the goal" in text(planned(scenario, goal="cheapest", coverage=0.6))


def test_no_limit_or_reason_is_offered_where_nothing_more_was_asked_for_or_could_be_had():
    limit = GroundLimit(coverage=0.005, profit=0.0012, confidence=1, grids=1, step_km=20)
    goal = GoalResult(name="earliest", coverage=0, met=True)
    text = said(coverage=0, profit=0, opportunities=0, ground_limit=limit, goal=goal)
    assert "No plan" not in text and "at least" not in text and "goal" not in text
    half = planned(scene(patch(100, 130, 32)), goal="earliest", coverage=0.5)
    text = " ".join(summary_lines(half, scene(patch(100, 130, 32))))
    assert "The goal of 50 % is met" in text and "misses" not in text and "could be" not in text


def test_a_stored_limit_of_less_confidence_is_not_shown_as_a_proof():
    limit = GroundLimit(coverage=0.8625, profit=0.725, confidence=0.99, grids=10, step_km=20)
    assert "86.3 %" not in said(ground_limit=limit)
    assert "No plan can cover more than 86.3 %" in said(
        ground_limit=limit.model_copy(update={"confidence": 1})
    )


def test_why_not_more():
    text = said(
        missed=Missed(unreachable_km2=100, lost_to_choices_km2=56),
        idle_satellites=tuple(f"[bold]{number}" for number in range(12)),
        assumed={"A": ("swath_km",), "B": ("swath_km",)},
    )
    assert "No pass can image 100 km² (10.0 %). Another 56 km² (5.6 %) could be imaged, but" in text
    assert all(f"[bold]{number}" in text for number in range(12))
    assert "only assumed: the width of a strip (swath_km) for A and B" in text


def test_goals_notes_and_interruption():
    goal = GoalResult(name="fewest-strips", coverage=0.8, met=True, grid_min_strips=7)
    assert "On the grid, no plan meets the goal with fewer than 7 strips." in said(goal=goal)
    text = said(goal=goal.model_copy(update={"met": False}), interrupted=True, notes=("A note.",))
    assert "The goal of 80 % is not met." in text
    assert "interrupted" in text
    assert text.endswith("A note.")


@pytest.mark.parametrize(
    ("box", "words"),
    [
        ((10, 45, 11, 46), "Po: 8,686 km², 10.00°E to 11.00°E, 45.00°N to 46.00°N, in Italy."),
        ((45, 10, 46, 11), "Somal"),  # the same, with its axes swapped
        ((179, -17, -179, -16), "179.00°E to 179.00°W, 17.00°S to 16.00°S, partly in Fiji."),
        ((-20, 38, -19, 39), "km from Portugal."),
    ],
)
def test_a_region_is_placed_in_words(box, words):
    assert words in place_line(Region(name="Po", area=shapely.box(*box)))


def leading(plan, scenario):
    return " ".join(leading_lines(plan, scenario.model_copy(update={"study": False})))


def test_a_lowered_goal_is_not_called_met_and_the_gap_and_its_remedy_come_first():
    # One 40 km strip, on ground that is 50 km wide.
    scenario = scene(patch(100, 130, 32, 50))
    text = leading(plan := planned(scenario, goal="cheapest"), scenario)
    assert plan.goal.met and "is met" not in text and "the goal was lowered" in text
    assert re.match(r"This plan covers (79|80)\.\d % and misses .* To cover more, lengthen .* 1 strip", text)
    text = leading(planned(scenario, goal="cheapest", coverage=0.9), scenario)
    assert re.match(r"The goal of 90 % is not met.*--hours.*1 strip\.", text)
    capped = scenario.model_copy(update={"max_strips": 1})
    assert "its limit of 1 strip. To cover more, raise the limit on strips" in leading(
        planned(capped), capped
    )


def test_a_coverage_is_not_rounded_up_to_the_goal_that_it_misses():
    goal = GoalResult(name="cheapest", coverage=0.999, met=False)
    assert "99.9 % is not met. This plan covers 99.86 %" in said(coverage=0.99869, goal=goal)


def test_takes_are_told_from_orders_and_a_late_one_does_not_delay_the_goal():
    # The take holds the last third of the ground, and comes after the only pass.
    take = Take(area=patch(140, 170, 22, 40), start=at(500), end=at(510), satellite="sentinel-1c")
    scenario = scene(patch(100, 160, 22), planned=[take])
    assert re.search(
        r"Sentinel-1 images 33\.\d % by 1 March at no cost. The rest takes 1 order\.",
        leading(planned(scenario), scenario),
    )
    text = leading(planned(scenario, goal="earliest", coverage=0.5), scenario)
    assert re.search(r"goal needs is imaged by 2026-03-01 00:02:.* more until 2026-03-01 00:08:30", text)


def test_of_many_regions_those_that_fall_short_are_named_with_their_term():
    regions = [
        Region(name=f"r{n}", area=patch(100 + n, 101 + n, 22), passes="descending" if n > 43 else None)
        for n in range(50)
    ]
    plan = check(scenario := scene(regions=regions), [order(95, 155, 22)])
    assert re.match(
        r"6 of 50 regions are not fully covered.* For r44 \(0 %\), .* and 2 more, too few passes fly in the "
        r"direction that is asked for. Allow both",
        leading(plan, scenario),
    )
    assert len(summary_lines(plan, scenario)) < 15
    assert [row.in_the_way for row in region_rows(plan)] == ["direction"] * 6 + [""] * 44


@pytest.mark.parametrize(
    ("asked_m", "cause"), [(1, "the finest has a resolution of 3 m"), (3, "too few passes")]
)
def test_a_resolution_that_no_mode_has_is_told_from_one_that_no_pass_has(asked_m, cause):
    far_and_fine = satellite(orbit(norad=2, name="TWO", node_deg=0), resolution_m=3)
    regions = [Region(area=patch(100, 130, 22), resolution_m=asked_m)]
    scenario = scene(regions=regions, fleet=[satellite(resolution_m=20), far_and_fine])
    assert cause in leading(check(scenario, []), scenario).lower()


@pytest.mark.parametrize(
    ("ordered_s", "ending"), [(-9000, " UTC."), (-3740, "only 4 minutes. To"), (-3000, "which has passed.")]
)
def test_a_deadline_that_is_near_says_how_near(ordered_s, ending):
    # The strip starts at 100 s and needs an hour's notice, so it must be ordered by -3,500 s.
    scenario = scene(patch(100, 130, 22), sensor={"notice_h": 1}, order_time=at(ordered_s), study=False)
    line = leading_lines(check(scenario, [order(100, 130, 22)]), scenario)[-1]
    assert line.startswith("The first order must be placed by 2026-02-28 23:01:40") and ending in line


def test_the_last_downlink_is_given_and_so_are_the_strips_that_stay_on_board():
    # The station sees the whole strip, and the data leave as they come. With no station, they never do.
    sensor, ground = {"data_mbit_s": 100, "downlink_mbit_s": 100}, patch(100, 160, 22)
    for stations, words in [
        ([{"name": "below", "at": ground.centroid.coords[0]}], "downlinked by 2026-03-01 00:02:40 UTC"),
        ([], "strip 1 is still not downlinked"),
    ]:
        scenario = scene(ground, sensor=sensor, stations=stations)
        assert words in leading(check(scenario, [order(100, 160, 22)]), scenario)

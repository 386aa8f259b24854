"""For each rule, a plan that keeps it and one just past it that breaks it alone."""

import pytest
from cases import at, order, patch, scene

from sma_opt import InputError, check

EARLY, LATE = patch(100, 130, 20), patch(140, 160, 40)
TWICE = {"strips_per_pass": 2}
SCENES = {"scene_s": 10, "cost_per_scene": 2}
PAIR = [order(100, 130, 20), order(140, 160, 40)]
SLOWER = [order(100, 130, 20), order(140.01, 160, 40)]


@pytest.mark.parametrize(
    ("rule", "sensor", "keys", "legal", "broken"),
    [
        ("select", {}, {}, [order(100, 130, 20)], [order(100, 130, 20, norad=9)]),
        ("start", {}, {}, [order(0, 130, 20)], [order(-0.01, 130, 20)]),
        ("end", {}, {}, [order(500, 600, 20)], [order(500, 600.01, 20)]),
        ("max_strip_s", {"max_strip_s": 30}, {}, [order(100, 130, 20)], [order(100, 130.01, 20)]),
        ("min_strip_s", {"min_strip_s": 30}, {}, [order(100, 130, 20)], [order(100, 129.99, 20)]),
        ("min_strip_s", {}, {}, [order(100, 100.001, 20)], [order(100, 100, 20)]),
        ("time_step_s", {}, {"time_step_s": 10}, [order(100, 130, 20)], [order(100, 130.01, 20)]),
        ("sides", {"sides": ["left"]}, {}, [order(100, 130, -20)], [order(100, 130, 20)]),
        # The centre is inside the limits each time; it is an edge that is not.
        ("look_deg", {"beam_deg": 4}, {}, [order(100, 130, 48)], [order(100, 130, 48.01)]),
        ("look_deg", {}, {}, [order(100, 130, 17)], [order(100, 130, 16.5)]),
        ("incidence_deg", {"incidence_deg": (20, 40)}, {}, [order(100, 130, 34)], [order(100, 130, 36)]),
        ("fixed_looks_deg", {"fixed_looks_deg": (20,)}, {}, [order(100, 130, 20)], [order(100, 130, 20.01)]),
        ("unavailable", {"unavailable": [(at(130), at(140))]}, {}, PAIR[:1], [order(100, 130.01, 20)]),
        ("passes", {}, {"passes": "ascending", "end": at(2000)}, PAIR[:1], [order(1500, 1530, 20)]),
        ("strips_per_pass", {}, {}, PAIR[:1], PAIR),
        ("max_strips", TWICE, {"max_strips": 1}, PAIR[:1], PAIR),
        ("max_cost", TWICE | {"cost_per_strip": 2.5}, {"max_cost": 4.99}, PAIR[:1], PAIR),
        # 30 s are three scenes, and a moment more is four.
        ("max_cost", SCENES, {"max_cost": 6}, [order(100, 130, 20)], [order(100, 130.01, 20)]),
        ("one_geometry", TWICE, {"one_geometry": True}, PAIR, [order(100, 130, -20), PAIR[1]]),
        (
            "one_geometry",
            TWICE,
            {"one_geometry": True, "end": at(2000)},
            PAIR,
            [PAIR[0], order(1500, 1530, 20)],
        ),
        ("booked", TWICE, {"booked": PAIR[1:]}, PAIR, SLOWER),
        ("overlap", TWICE, {}, [order(100, 140, 20), PAIR[1]], [order(100, 140.01, 20), PAIR[1]]),
        ("duty_s_per_orbit", TWICE | {"duty_s_per_orbit": 49.99}, {}, SLOWER, PAIR),
        ("settle_s", TWICE | {"settle_s": 10.01}, {}, SLOWER, PAIR),
        ("slew_rate_deg_s", TWICE | {"slew_rate_deg_s": 1.999}, {}, SLOWER, PAIR),
        ("slew_accel_deg_s2", TWICE | {"slew_accel_deg_s2": 0.799}, {}, SLOWER, PAIR),
        # From one side to the other is a turn of 60°, not 20°.
        ("slew_rate_deg_s", TWICE | {"slew_rate_deg_s": 2}, {}, PAIR, [order(100, 130, -20), PAIR[1]]),
    ],
)
def test_check_refuses_by_name_a_plan_just_past_one_rule(rule, sensor, keys, legal, broken):
    scenario = scene(EARLY, LATE, sensor=sensor, **keys)
    assert not check(scenario, legal).violations
    assert [violation.rule for violation in check(scenario, broken).violations] == [rule]


@pytest.mark.parametrize(
    ("sensor", "costs", "scenes"),
    [
        ({}, [1, 1], [None, None]),
        ({"scene_s": 7}, [1, 1], [5, 3]),
        (SCENES, [6, 4], [3, 2]),
        ({"scene_s": 0.1, "cost_per_scene": 0.1, "cost_per_strip": 0.2}, [30.2, 20.2], [300, 200]),
    ],
)
def test_a_strip_costs_its_price_and_that_of_its_scenes_rounded_up(sensor, costs, scenes):
    plan = check(scene(EARLY, LATE, sensor=TWICE | sensor), PAIR)
    assert [(strip.cost, strip.scenes) for strip in plan.strips] == list(zip(costs, scenes, strict=True))
    assert plan.cost == round(sum(costs), 9)


@pytest.mark.parametrize(
    ("sensor", "keys", "words"),
    [
        (
            TWICE,
            {"max_cost": 1.5},
            "booked: the booking costs 2; max_cost is 1.5; book less, or raise max_cost",
        ),
        ({}, {}, "booked: strips 1, 2 share a pass .* change strips_per_pass"),
        (TWICE, {"end": at(150)}, "booked: strip 2 runs past the horizon's end"),
        (
            TWICE,
            {"start": at(150)},
            "booked: strip 1 begins before .* give its footprint as acquired",
        ),
    ],
)
def test_booked_strips_that_break_a_rule_are_refused_by_number(sensor, keys, words):
    with pytest.raises(InputError, match=words):
        check(scene(EARLY, LATE, sensor=sensor, booked=PAIR, **keys), PAIR)

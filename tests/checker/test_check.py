"""For each rule, a plan that keeps it and one just past it that breaks it alone."""

import pytest
from cases import at, order, patch, scene

from sma_opt import check

EARLY, LATE = patch(100, 130, 20), patch(140, 160, 40)
TWICE = {"strips_per_pass": 2}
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

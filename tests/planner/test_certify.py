import numpy as np
import pytest
from cases import patch, planned, scene

from sma_opt import Region
from sma_opt.budget import Budget
from sma_opt.geometry.ground import Ground
from sma_opt.planner.certifying import ground_limit, upper_limit
from sma_opt.planner.job import Job
from sma_opt.problem.profit import convex_cover


def limits(scenario, seeds):
    ground = Ground(scenario)
    return [ground_limit(Job(ground, seed, 1, None), Budget(iterations=100)) for seed in seeds]


def test_the_limit_is_above_an_optimum_known_by_argument_and_near_it():
    # One pass lays one 40 km strip along a patch 100 km wide, so no plan covers more than 40 %.
    found = [limit.coverage for limit in limits(scene(patch(100, 130, 32, 100)), range(8))]
    assert min(found) >= 0.4
    assert max(found) < 0.44


def test_the_limit_counts_the_real_swath_and_not_the_one_planned_with():
    (limit,) = limits(scene(patch(100, 130, 32, 100), overlap_km=20), [0])
    assert limit.coverage >= 0.4


@pytest.mark.parametrize("curve", [((0, 0), (0.5, 0.1), (1, 1)), ((0, 0), (0.3, 0.8), (1, 1))])
def test_with_several_regions_both_limits_hold_for_any_curve(curve):
    # The one strip can take all of either region: at best 2/3 of the ground, or 3/4 of the profit.
    regions = [
        Region(name="large", area=patch(100, 140, 25, 30)),
        Region(name="dear", area=patch(100, 120, 42, 30), weight=3),
    ]
    (limit,) = limits(scene(regions=regions, profit_curve=curve), [1])
    assert 0.66 <= limit.coverage < 0.75
    assert limit.profit >= 0.75


def test_solve_reports_the_limit_beside_its_plan():
    plan = planned(scene(patch(100, 130, 32, 100)), certify=True)
    assert plan.coverage == pytest.approx(0.4, abs=0.002)
    assert plan.coverage <= plan.ground_limit.coverage < 0.44
    assert (plan.ground_limit.confidence, plan.ground_limit.grids) == (0.99, 10)


def test_students_limit_matches_the_tables():
    # Ten samples of mean 0.5 and deviation √(10/9) × 0.1; the tables give t = 2.821 for 99 % and 9 degrees.
    assert upper_limit(np.array([0.4, 0.6] * 5), 0, 0.99) == pytest.approx(0.5 + 2.821 * 0.1 / 3, abs=1e-4)


def test_samples_that_all_agree_still_leave_a_margin():
    assert upper_limit(np.full(10, 0.5), 0.01, 0.99) > 0.504


def test_the_convex_cover_is_convex_and_never_below_the_curve():
    curve = np.array([[0, 0], [0.2, 0.05], [0.5, 0.8], [1, 1]])
    cover, shares = convex_cover(curve, 1.3), np.linspace(0, 1, 101)
    assert np.all(np.interp(shares, *cover.T) >= np.interp(shares, *curve.T) - 1e-12)
    assert np.all(np.diff(np.diff(cover[:, 1]) / np.diff(cover[:, 0])) >= -1e-12)
    assert cover[-1, 0] == 1.3

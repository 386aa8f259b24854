"""The candidates against the paper's three nested loops."""

import numpy as np
import pytest
import shapely
from toys import random_toy

from sma_opt.bench.generator import generate
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.grid import square_grid
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.reach import build_problem, reach_of
from sma_opt.geometry.splits import grid_split
from sma_opt.planner.checking import checked
from sma_opt.planner.measuring import strip_of
from sma_opt.problem.arrays import TICKS_PER_DEG, selection_of
from sma_opt.problem.candidates import windows


def candidates(problem, index):
    times, flyby = windows(problem, index), problem.passes[index]
    return selection_of(
        (index, rung, start_ms, end_ms)
        for rung in range(flyby["rung_begin"], flyby["rung_end"])
        for start_ms, end_ms in zip(times.start_ms, times.end_ms, strict=True)
    )


def point_sets(problem, index):
    return {frozenset(problem.points_of(strip).tolist()) for strip in candidates(problem, index)}


@pytest.fixture(scope="module", params=[600, 10], ids=["long strips", "short strips"])
def built(request):
    ground = Ground(generate(preset="tiny", seed=2, max_strip_s=request.param, swath_km=45))
    grid, offers = square_grid(ground, 27), grid_split(ground)
    return ground, grid, offers, build_problem(ground, grid, offers)


def test_every_triple_of_points_gives_a_strip_inside_a_candidate(built):
    _, grid, offers, problem = built
    strips = 0
    for index, (flyby, terms) in enumerate(offers):
        point, time_ms, low, high = reach_of(flyby, grid, terms.legal, 0)
        ours = point_sets(problem, index)
        for start_ms in time_ms:
            for end_ms in time_ms:
                for look in (*low, *high):  # the third point lies on one side edge or the other
                    legal = any(first <= look <= last for first, last in terms.legal)
                    if legal and 0 <= end_ms - start_ms <= terms.rules.max_ms:
                        held = point[
                            (start_ms <= time_ms) & (time_ms <= end_ms) & (low <= look) & (look <= high)
                        ]
                        assert any(each.issuperset(held.tolist()) for each in ours)
                        strips += 1
    assert strips > 1000


def test_every_candidate_can_be_flown_and_its_footprint_holds_just_its_points(built):
    ground, grid, _, problem = built
    site = ground.sites[0]
    points = shapely.points(site.plane.from_ecef(grid.ecef_km))
    for strip in np.concatenate([candidates(problem, index) for index in range(len(problem.passes))]):
        shot = Shot(
            int(problem.passes[strip["opportunity"]]["norad"]),
            strip["start_ms"] / 1000,
            strip["end_ms"] / 1000,
            problem.rungs[strip["rung"]]["look"] / TICKS_PER_DEG,
        )
        assert not checked(ground, [strip_of(ground, shot)]).violations
        footprint, held = ground.footprint(shot).on(site), np.zeros(len(points), bool)
        held[problem.points_of(strip)] = True
        # A strip starts on a point, and times are rounded to 1 ms, which is 7 m.
        assert shapely.contains(footprint.buffer(0.02), points[held]).all()
        assert not shapely.contains(footprint.buffer(-0.02), points[~held]).any()


@pytest.mark.parametrize("seed", range(40))
def test_under_any_rules_candidates_are_legal_and_contain_every_legal_strip(seed):
    case = random_toy(seed)
    for index in range(len(case.passes)):
        legal = {case.held(take) for take in case.takes[index]} - {frozenset()}
        ours = point_sets(case.problem, index) - {frozenset()}
        assert ours <= legal
        assert all(any(held <= each for each in ours) for held in legal)

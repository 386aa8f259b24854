"""Whole patches are passed over for speed. A point lost that way would make a grid's bound wrong."""

from dataclasses import replace

import numpy as np
import pytest
from cases import at, disc, orbit, satellite, scene

from sma_opt import Region
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.grid import PATCH, square_grid
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.passes import overhead
from sma_opt.geometry.reach import reach_of, views
from sma_opt.geometry.splits import grid_split, near_strips
from sma_opt.problem.candidates import within

BEAMS = [{"name": "A", "incidence_deg": (24, 25)}, {"name": "B", "incidence_deg": (41, 44)}]
CASES = {
    "equator": ((10, 5), {}, {}),
    "pole": ((0, 86), {}, {}),
    "across 180°": ((180, -50), {"inclination_deg": 53}, {"beam_deg": 2}),
    "near the horizon": ((10, 40), {}, {"look_deg": (55, 65)}),
    "high and eccentric": ((10, 40), {"mean_motion_rev_day": 9, "eccentricity": 0.15}, {"look_deg": (0, 22)}),
    "fixed looks": ((10, 60), {}, {"fixed_looks_deg": (20, 45), "swath_km": 10}),
    "named beams": ((10, 60), {}, {"beams": BEAMS}),
}


def missed_and_seen(case, radius_factor=1.0):
    """Over all passes, with all their looks and times and with a few: sightings by patch against by point."""
    centre, elements, keys = CASES[case]
    fleet = [satellite(orbit(**elements), **keys)]
    ground = Ground(scene(fleet=fleet, regions=[Region(area=disc(*centre, 1500))], end=at(50_000)))
    grid, split = square_grid(ground, 7), grid_split(ground)[:3]
    patches = grid.patches.copy()
    patches["radius_km"] *= radius_factor
    alone = np.zeros(len(grid.points), PATCH)
    alone["begin"] = np.arange(len(alone))
    alone["end"] = alone["begin"] + 1
    strips = [
        GroundStrip(1, middle_s := (pass_.start_s + pass_.end_s) / 2, middle_s + 9, terms.legal[-1, 1] / 1e4)
        for pass_, terms in split
    ]
    missed = seen = 0
    for pass_, terms in [*split, *near_strips(split, strips, 0.2, 0.1)]:
        times_s = terms.spans[0].start_ms / 1000, terms.spans[-1].end_ms / 1000
        found = reach_of(pass_, replace(grid, patches=patches), terms.legal, 0, times_s)
        for view in views(pass_, terms.legal, 0, 200, times_s):
            every_look = view._replace(legal_deg=np.array([[-np.inf, np.inf]]))
            each = within(
                every_look.sight(grid.ecef_km, alone, overhead(view.track, grid.ecef_km)[0]), terms.legal
            )
            missed += len(np.setdiff1d(each.point, within(found, terms.legal).point))
            seen += len(each.point)
    return missed, seen


@pytest.mark.parametrize("case", CASES)
def test_no_point_is_lost_with_its_patch(case):
    missed, seen = missed_and_seen(case)
    assert missed == 0 < seen


def test_patches_that_are_taken_for_smaller_lose_points():
    assert missed_and_seen("equator", radius_factor=0.3)[0] > 0

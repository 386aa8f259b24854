"""From a grid and the passes to the selection problem: when, and at which looks, each point is seen."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.spatial import KDTree

from sma_opt.compiled import Array, inner, kernel
from sma_opt.geometry.beam import Width
from sma_opt.geometry.earth import MEAN_RADIUS_KM, Floats, chord, unit
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.grid import PATCH, Grid
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.orbit import Track
from sma_opt.geometry.passes import TRACK_STEP_S, Pass, chunks, reach_angle_rad
from sma_opt.geometry.splits import Split, grid_split, used_by
from sma_opt.geometry.viewing import in_view, look_beside, row, zero_doppler
from sma_opt.problem.arrays import POINT, REGION, TICKS_PER_DEG, Problem
from sma_opt.problem.assembly import CutPass, PassTerms, assemble, cut
from sma_opt.problem.candidates import Reach
from sma_opt.problem.profit import STRAIGHT
from sma_opt.problem.rules import step_ms

_SLOWEST_GROUND_KM_S = 1.5
_REACH_TYPES = np.uint32, np.int64, np.int32, np.int32


def build_problem(
    ground: Ground, grid: Grid, split: Split, *, narrower_km: float = 0.0, workers: int = 1
) -> Problem:
    """The problem of these passes on this grid, with every swath taken as `narrower_km` narrower."""

    def cut_one(pass_: Pass, terms: PassTerms) -> CutPass:
        return cut(terms, reach_of(pass_, grid, terms.legal, narrower_km), grid.points)

    with ThreadPoolExecutor(workers) as pool:
        cuts = list(pool.map(lambda each: cut_one(*each), split))
    scenario = ground.scenario
    curve = np.array(scenario.profit_curve, dtype=np.float64)
    return assemble(grid.points, grid.regions, curve, cuts, step_ms(scenario), ground.limits)


def problem_of(ground: Ground, strips: Sequence[GroundStrip]) -> Problem:
    """A problem whose rungs are just these strips' looks, for asking which of their times keep the rules."""
    points, cuts = np.zeros(1, POINT), []
    for _, terms, own in used_by(grid_split(ground), strips):
        looks = np.array([round(strip.look_deg * TICKS_PER_DEG) for strip in own])
        reach = Reach(0 * looks, np.full(len(own), terms.spans[0].start_ms), looks, looks)
        cuts.append(cut(terms, reach, points))
    return assemble(points, np.zeros(1, REGION), STRAIGHT, cuts, step_ms(ground.scenario), ground.limits)


def reach_of(pass_: Pass, grid: Grid, legal: Array, narrower_km: float) -> Reach:
    """The points that a pass may see at a `legal` look. A KD-tree of the track finds their tiles."""
    parts = [Reach(*(np.empty(0, dtype) for dtype in _REACH_TYPES))]
    width = Width.of(pass_.satellite.sensor, narrower_km)
    own = np.flatnonzero(np.isin(grid.patches["region"], [access.site for access in pass_.accesses]))
    if not len(own) or not len(legal):
        return parts[0]
    radius_km = float(grid.patches["radius_km"][own].max())
    margin_s = TRACK_STEP_S + radius_km / _SLOWEST_GROUND_KM_S
    for start_s, end_s in chunks(pass_.start_s - 0.01, pass_.end_s + 0.01):
        track = pass_.orbit.between(start_s - margin_s, end_s + margin_s, TRACK_STEP_S)
        angle_rad = 1.02 * reach_angle_rad(pass_.satellite, track) + (radius_km + 50) / MEAN_RADIUS_KM
        distance, nearest = KDTree(unit(track.position_ecef_km)).query(
            unit(grid.patch_ecef_km[own]), distance_upper_bound=chord(angle_rad)
        )
        near = np.isfinite(distance)
        patches = grid.patches[own[near]]
        size = int((patches["end"] - patches["begin"]).sum())
        found = Reach(*(np.empty(size, column.dtype) for column in parts[0]))
        guess_s = track.time_s[nearest[near]]
        count = _sight(
            track, start_s, end_s, width, legal / TICKS_PER_DEG, grid.ecef_km, patches, guess_s, found
        )
        parts.append(Reach(*(column[:count] for column in found)))
    return Reach(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


class Sighter:
    """What each pass sees of a few points at a time. Its tracks are worked out once."""

    def __init__(self, split: Split, narrower_km: float) -> None:
        self._chunks = [
            (
                index,
                {access.site for access in pass_.accesses},
                pass_.orbit.between(start_s - TRACK_STEP_S, end_s + TRACK_STEP_S, TRACK_STEP_S),
                (start_s, end_s, Width.of(pass_.satellite.sensor, narrower_km), terms.legal / TICKS_PER_DEG),
            )
            for index, (pass_, terms) in enumerate(split)
            for start_s, end_s in chunks(pass_.start_s - 0.01, pass_.end_s + 0.01)
        ]

    def sight(self, site: int, ecef_km: Floats) -> tuple[Array, Reach]:
        """Each sighting's pass, and the sightings."""
        patches = np.zeros(len(ecef_km), PATCH)
        patches["begin"] = np.arange(len(patches))
        patches["end"] = patches["begin"] + 1
        own = [each for each in self._chunks if site in each[1]]
        found = Reach(*(np.empty(len(own) * len(patches), dtype) for dtype in _REACH_TYPES))
        pass_index, count = np.empty(len(found.point), np.int64), 0
        for index, _, track, view in own:
            middle_s = np.full(len(patches), (view[0] + view[1]) / 2)
            rest = Reach(*(column[count:] for column in found))
            more = _sight(track, *view, ecef_km, patches, middle_s, rest)
            pass_index[count : count + more], count = index, count + more
        return pass_index[:count], Reach(*(column[:count] for column in found))


@kernel
def _sight(
    track: Track,
    start_s: float,
    end_s: float,
    width: Width,
    legal_deg: Floats,
    ecef_km: Floats,
    patches: Array,
    guess_s: Floats,
    found: Reach,
) -> int:
    """Fill `found` with the patches' points that are seen from `start_s` up to `end_s`; return how many."""
    count = 0
    for index in range(len(patches)):
        patch = patches[index]
        centre_km = row(ecef_km, (patch.begin + patch.end) // 2)
        centre_s, position_km, velocity_km_s = zero_doppler(track, centre_km, guess_s[index])
        # The slack covers the drift of looks over the patch, which is a few metres a kilometre.
        beside_km = abs(width.half_km) + 1.1 * patch.radius_km + 0.1
        low_deg = look_beside(position_km, velocity_km_s, centre_km, -beside_km) - width.half_deg
        high_deg = look_beside(position_km, velocity_km_s, centre_km, beside_km) + width.half_deg
        if not _meets(legal_deg, low_deg, high_deg):
            continue
        for point in range(patch.begin, patch.end):
            ground_km = row(ecef_km, point)
            time_s, position_km, velocity_km_s = zero_doppler(track, ground_km, centre_s)
            if start_s <= time_s < end_s and in_view(position_km, ground_km):
                low_deg = look_beside(position_km, velocity_km_s, ground_km, -width.half_km) - width.half_deg
                high_deg = look_beside(position_km, velocity_km_s, ground_km, width.half_km) + width.half_deg
                found.point[count] = point
                found.time_ms[count] = round(time_s * 1000)
                # Outward, so that rounding can only raise a bound.
                found.low[count] = math.floor(low_deg * TICKS_PER_DEG)
                found.high[count] = math.ceil(high_deg * TICKS_PER_DEG)
                count += 1
    return count


@inner
def _meets(ranges: Floats, low: float, high: float) -> bool:
    meets = False
    for index in range(len(ranges)):
        meets |= ranges[index, 0] <= high and ranges[index, 1] >= low
    return meets

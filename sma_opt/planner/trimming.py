"""The last step: drop strips that add nothing, and cut the others to the ground that they add."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.passes import TRACK_STEP_S, chunks, seen_at_s
from sma_opt.geometry.reach import problem_of
from sma_opt.planner.job import GridModel
from sma_opt.problem.arrays import selection_of
from sma_opt.scenario.area import polygons
from sma_opt.search.loading import all_fit
from sma_opt.search.rules import lengthened
from sma_opt.search.state import Candidate

_NOTHING_KM2 = 1e-5
# Ends that just meet would open a hairline under any other geometry code.
_END_OVERLAP_S = 0.03
_SLOW_GROUND_KM_S = 6.0


def trimmed(ground: Ground, strips: Sequence[GroundStrip]) -> list[GroundStrip]:
    """The same ground, with the least imaging. The smallest strips are the first to go."""
    narrower_km = ground.scenario.overlap_km
    outlines = ground.polygons(strips, narrower_km)
    trees = [shapely.STRtree(own) for own in outlines]
    sizes_km2 = sum(
        shapely.area(shapely.intersection(site.wanted, np.array(own, dtype=object)))
        for site, own in zip(ground.sites, outlines, strict=True)
    )
    kept: dict[int, GroundStrip] = dict(enumerate(strips))
    model = GridModel(problem_of(ground, strips), 0.0)
    candidates = [model.candidate(strip) for strip in strips]
    for cutting in (False, True):
        for index in [index for index in np.argsort(sizes_km2, kind="stable").tolist() if index in kept]:
            alone_ecef_km = [np.empty((0, 3))]
            for site, own, tree in zip(ground.sites, outlines, trees, strict=True):
                if not own[index].is_empty:
                    near = [
                        own[at] for at in tree.query(own[index], "intersects") if at != index and at in kept
                    ]
                    pieces = polygons(site.only_in(own[index], near))
                    corners = shapely.get_coordinates([each for each in pieces if each.area > _NOTHING_KM2])
                    alone_ecef_km.append(site.plane.to_ecef(corners))
            if not sum(map(len, alone_ecef_km)):
                del kept[index]
            elif cutting:
                others = [candidates[other] for other in kept if other != index]
                kept[index] = _cut_to(ground, model, kept[index], others, np.vstack(alone_ecef_km))
                candidates[index] = model.candidate(kept[index])
                for own, (cut,) in zip(outlines, ground.polygons([kept[index]], narrower_km), strict=True):
                    own[index] = cut
    return list(kept.values())


def _cut_to(
    ground: Ground, model: GridModel, strip: GroundStrip, others: list[Candidate | None], ecef_km: Floats
) -> GroundStrip:
    """The shortest part of a strip that holds some ground, and that the search finds to fit."""
    problem, step, whole = model.problem, model.problem.step_ms, model.candidate(strip)
    if whole is None or len(chunks(strip.start_s, strip.end_s)) > 3:  # so long, it may see ground twice
        return strip
    track = ground.orbits[strip.norad].between(strip.start_s, strip.end_s, TRACK_STEP_S)
    time_s = seen_at_s(track, ecef_km)
    margin_s = (_END_OVERLAP_S if step < 1000 else 0) + ground.scenario.overlap_km / _SLOW_GROUND_KM_S
    pass_ = problem.passes[whole.pass_index]
    first_ms, last_ms = max(whole.start_ms, int(pass_["start_ms"])), min(whole.end_ms, int(pass_["end_ms"]))
    start_ms = max(first_ms, math.floor((time_s.min() - margin_s) * 1000 / step + 1e-6) * step)
    end_ms = min(last_ms, math.ceil((time_s.max() + margin_s) * 1000 / step - 1e-6) * step)
    start_ms, end_ms = lengthened(start_ms, end_ms, int(pass_["min_ms"]), (first_ms, last_ms), step)
    # Cutting both ends alike leaves the middle where it was.
    even_ms = min(start_ms - first_ms, last_ms - end_ms)
    for times_ms in [(start_ms, end_ms), (first_ms + even_ms, last_ms - even_ms)]:
        if all_fit(problem, selection_of([*filter(None, others), (*whole[:2], *times_ms)])):
            return strip._replace(start_s=times_ms[0] / 1000, end_s=times_ms[1] / 1000)
    return strip

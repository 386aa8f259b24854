"""The last step: drop strips that add nothing, and cut the others to the ground that they add.

A strip that only shrinks keeps its slews and its duty cycle, so only its length and direction need care.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.opportunities import TRACK_STEP_S, chunks, seen_at_s
from sma_opt.geometry.spans import direction_at
from sma_opt.problem.rules import Rules, step_ms
from sma_opt.scenario.area import polygons

_NOTHING_KM2 = 1e-5
# Ends that just meet would open a hairline under any other geometry code.
_END_OVERLAP_S = 0.03
_SLOW_GROUND_KM_S = 6.0


def trimmed(ground: Ground, shots: Sequence[Shot]) -> list[Shot]:
    """The same ground, with the least imaging. The smallest strips are the first to go."""
    narrower_km = ground.scenario.overlap_km
    outlines = ground.polygons(shots, narrower_km)
    trees = [shapely.STRtree(own) for own in outlines]
    sizes_km2 = np.sum(
        [
            shapely.area(shapely.intersection(site.wanted, np.array(own, dtype=object)))
            for site, own in zip(ground.sites, outlines, strict=True)
        ],
        axis=0,
    )
    kept: dict[int, Shot] = dict(enumerate(shots))
    for cutting in (False, True):
        for index in [index for index in np.argsort(sizes_km2, kind="stable").tolist() if index in kept]:
            alone_ecef_km = [np.empty((0, 3))]
            for site, own, tree in zip(ground.sites, outlines, trees, strict=True):
                if not own[index].is_empty:
                    others = [
                        own[other]
                        for other in tree.query(own[index], "intersects")
                        if other != index and other in kept
                    ]
                    pieces = [
                        piece
                        for piece in polygons(site.only_in(own[index], others))
                        if piece.area > _NOTHING_KM2
                    ]
                    alone_ecef_km.append(site.plane.to_ecef(shapely.get_coordinates(pieces)))
            if not sum(map(len, alone_ecef_km)):
                del kept[index]
            elif cutting:
                kept[index] = _cut_to(ground, kept[index], np.vstack(alone_ecef_km))
                for own, (outline,) in zip(
                    outlines, ground.polygons([kept[index]], narrower_km), strict=True
                ):
                    own[index] = outline
    return list(kept.values())


def _cut_to(ground: Ground, shot: Shot, ground_ecef_km: np.ndarray) -> Shot:
    scenario, orbit = ground.scenario, ground.orbits[shot.norad]
    if len(chunks(shot.start_s, shot.end_s)) > 3:  # so long a strip may see its own ground twice
        return shot
    time_s = seen_at_s(orbit.between(shot.start_s, shot.end_s, TRACK_STEP_S), ground_ecef_km)
    step = step_ms(scenario)
    margin_s = (_END_OVERLAP_S if step < 1000 else 0) + scenario.overlap_km / _SLOW_GROUND_KM_S
    first_ms, last_ms = round(shot.start_s * 1000), round(shot.end_s * 1000)
    start_ms = max(first_ms, math.floor((time_s.min() - margin_s) * 1000 / step + 1e-6) * step)
    end_ms = min(last_ms, math.ceil((time_s.max() + margin_s) * 1000 / step - 1e-6) * step)
    length_ms = max(end_ms - start_ms, Rules.of(ground.satellites[shot.norad], step).min_ms)
    start_ms = max(
        first_ms, min(start_ms - (length_ms - end_ms + start_ms) // 2 // step * step, last_ms - length_ms)
    )
    end_ms = start_ms + length_ms
    if scenario.passes and any(
        direction_at(orbit, (start_ms + end_ms) / 2000 + near_s) != scenario.passes for near_s in (-3, 3)
    ):
        # Cutting both ends alike leaves the middle where it was.
        cut_ms = min(start_ms - first_ms, last_ms - end_ms)
        start_ms, end_ms = first_ms + cut_ms, last_ms - cut_ms
    return shot._replace(start_s=start_ms / 1000, end_s=end_ms / 1000)

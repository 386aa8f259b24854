"""Describe a set of strips on the ground: coverage, profit, what each adds, and why there is not more."""

from collections.abc import Sequence

import numpy as np
import shapely

from sma_opt.geometry.beam import Width, edge, incidence_deg
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.spans import direction_at
from sma_opt.plan import Missed, Plan, RegionResult, Strip
from sma_opt.problem.arrays import TICKS_PER_DEG

FULL = 1 - 2e-8
"""Coverage above this is complete, to the precision of the polygons."""


def strip_of(ground: Ground, shot: Shot) -> Strip:
    instant = ground.scenario.instant
    sensor = ground.satellites[shot.norad].sensor
    side = sensor.sides[0] if shot.look_deg == 0 else "right" if shot.look_deg > 0 else "left"
    start, end = instant(shot.start_s), instant(shot.end_s)
    look_deg = abs(shot.look_deg)
    # A fixed beam is planned at the nearest tick, and ordered by its own figure.
    beams_deg = [each for each in sensor.fixed_looks_deg or () if abs(each - look_deg) * TICKS_PER_DEG < 0.6]
    return Strip(norad=shot.norad, start=start, end=end, side=side, look_deg=min(beams_deg, default=look_deg))


def measure(ground: Ground, strips: Sequence[Strip]) -> Plan:
    """A plan of these strips. One that cannot be placed on the ground is kept, and adds nothing."""
    scenario = ground.scenario
    ordered = sorted(strips, key=lambda strip: (strip.start, strip.norad))
    shots = {index: Shot.of(scenario, strip) for index, strip in enumerate(ordered)}
    shots = {index: shot for index, shot in shots.items() if ground.can_measure(shot)}
    added_km2 = _added_km2(ground, list(shots.values()))
    for (index, shot), own_km2 in zip(shots.items(), added_km2.sum(axis=0), strict=True):
        ordered[index] = _described(ground, ordered[index], shot, float(own_km2))

    area_km2 = ground.area_km2
    missed_km2 = (shapely.area([site.wanted for site in ground.sites]) - added_km2.sum(axis=1)).clip(
        0, area_km2
    )
    unreachable_km2 = np.minimum(shapely.area(ground.unreachable), missed_km2)
    coverages = 1 - missed_km2 / area_km2
    active = {flyby.satellite.norad: flyby.satellite for flyby in ground.opportunities}
    return Plan(
        coverage=_rounded(1 - missed_km2.sum() / area_km2.sum()),
        profit=round(ground.profit(coverages), 6),
        area_km2=round(area_km2.sum(), 3),
        opportunities=len(ground.opportunities),
        regions=tuple(
            RegionResult(
                name=region.name,
                weight=region.weight,
                area_km2=round(area_km2[index], 3),
                coverage=_rounded(coverages[index]),
                reachable=round(1 - unreachable_km2[index] / area_km2[index], 6),
            )
            for index, region in enumerate(scenario.regions)
        ),
        missed=Missed(
            unreachable_km2=round(unreachable_km2.sum(), 3),
            lost_to_choices_km2=round((missed_km2 - unreachable_km2).sum(), 3),
        ),
        idle_satellites=tuple(each.name for each in scenario.satellites if each.norad not in active),
        assumed={each.name: each.sensor.assumed for each in active.values() if each.sensor.assumed},
        strips=tuple(ordered),
    )


def _rounded(coverage: float) -> float:
    """Six places, but never up to 1 while a hole is left."""
    return float(round(coverage, 6) if coverage > FULL else min(round(coverage, 6), 0.999999))


def _added_km2(ground: Ground, shots: list[Shot]) -> Floats:
    """For each site and strip, the wanted ground that no earlier strip images."""
    added_km2 = np.zeros((len(ground.sites), len(shots)))
    for row, site, polygons in zip(added_km2, ground.sites, ground.polygons(shots), strict=True):
        tree = shapely.STRtree(polygons)
        for index, polygon in enumerate(polygons):
            if not polygon.is_empty:
                earlier = [polygons[other] for other in tree.query(polygon, "intersects") if other < index]
                row[index] = site.only_in(polygon, earlier).area
    return added_km2


def _described(ground: Ground, strip: Strip, shot: Shot, added_km2: float) -> Strip:
    satellite, orbit = ground.satellites[shot.norad], ground.orbits[shot.norad]
    track = orbit.between(shot.start_s, shot.end_s, 10.0)
    edges = [edge(track, shot.look_deg, Width.of(satellite.sensor), hand) for hand in (-1, 1)]
    angles_deg = np.concatenate([incidence_deg(track, each.ground_ecef_km) for each in edges])
    on_earth = bool(np.isfinite(angles_deg).all())
    return strip.model_copy(
        update={
            "satellite": satellite.name,
            "direction": direction_at(orbit, (shot.start_s + shot.end_s) / 2),
            "incidence_deg": (round(float(angles_deg.min()), 2), round(float(angles_deg.max()), 2))
            if on_earth
            else None,
            "added_km2": round(added_km2, 3),
        }
    )

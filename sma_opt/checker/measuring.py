"""Describe a set of strips on the ground: coverage, profit, what each adds, and why there is not more."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from sma_opt.checker.added import Added
from sma_opt.checker.cautions import notes, warn_of_doubts
from sma_opt.checker.memory import memories
from sma_opt.checker.obstacles import not_repeated, terms_in_the_way
from sma_opt.checker.rules import cost_of, require_legal_bookings, violations
from sma_opt.geometry.beam import edges, incidence_deg
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.passes import flights_of
from sma_opt.plan import Missed, Plan, RegionResult, Strip
from sma_opt.scenario import Scenario
from sma_opt.scenario.request import require_scenario

FULL = 1 - 2e-8
"""Coverage above this is complete, to the precision of the polygons."""
WHOLE = 1e-6
"""A plan that leaves less than this share of a region counts as covering it."""
_SLIVERS = 0.001  # of a region: so little is left by the search, and not for lack of passes


def check(scenario: Scenario, plan: Plan | Sequence[Strip]) -> Plan:
    """Measure a plan's strips on the ground. The result's `violations` name every rule that they break."""
    require_scenario(scenario, "check(scenario, plan)")
    ground = Ground(scenario)
    require_legal_bookings(ground)
    measured = measure(ground, plan.strips if isinstance(plan, Plan) else plan)
    warn_of_doubts(ground, measured.strips)
    return measured


def measure(ground: Ground, strips: Sequence[Strip], sought: float | None = None) -> Plan:
    """A plan of these strips. One that cannot be placed on the ground is kept, and adds nothing.

    A region's terms are looked into if too much of it is out of reach, or it is well below what was `sought`.
    """
    scenario, area_km2 = ground.scenario, ground.area_km2
    ordered = sorted(strips, key=lambda strip: (strip.start, strip.norad))
    placed = {index: ground.placed(strip) for index, strip in enumerate(ordered)}
    placed = {index: strip for index, strip in placed.items() if ground.can_measure(strip)}
    added = Added(ground, list(placed.values()))
    held = memories(ground, list(placed.values()))
    for place, (index, strip) in enumerate(placed.items()):
        down_s = held[strip.norad].downlinked_s(strip) if strip.norad in held else None
        ordered[index] = _described(ground, ordered[index]).model_copy(
            update={
                "added_km2": round(float(added.by_strips_km2[:, place].sum()), 3),
                "regions": added.regions_of(place),
                "downlinked": None if down_s is None else scenario.instant(round(down_s, 3)),
            }
        )

    missed_km2 = added.missed_km2
    unreachable_km2 = np.minimum(shapely.area(ground.unreachable), missed_km2)
    coverages = 1 - missed_km2 / area_km2
    reachable = 1 - unreachable_km2 / area_km2
    is_short = reachable < min(sought or 1, 1 - WHOLE)
    is_short |= coverages < (sought or 0) - _SLIVERS
    in_the_way = terms_in_the_way(ground, np.flatnonzero(is_short).tolist())
    active = {pass_.satellite.norad for pass_ in ground.opportunities}
    assumed: dict[str, dict[str, None]] = defaultdict(dict)
    for each in map(ground.satellite_of, sorted(placed.values(), key=lambda strip: strip.norad)):
        assumed[each.name] |= dict.fromkeys(each.sensor.assumed)
    return Plan(
        coverage=_rounded(1 - missed_km2.sum() / area_km2.sum()),
        profit=round(ground.profit(coverages), 6),
        area_km2=round(area_km2.sum(), 3),
        opportunities=len(flights_of(ground.opportunities)),
        cost=cost_of(ground, strips),
        regions=tuple(
            RegionResult(
                name=period.name,
                weight=period.weight,
                area_km2=round(area_km2[index], 3),
                coverage=_rounded(coverages[index]),
                reachable=round(reachable[index], 6),
                finish=added.finish_of(index),
                period_of=period.period_of,
                in_the_way=in_the_way.get(index),
            )
            for index, period in enumerate(scenario.periods)
        ),
        missed=Missed(
            unreachable_km2=round(unreachable_km2.sum(), 3),
            lost_to_choices_km2=round((missed_km2 - unreachable_km2).sum(), 3),
        ),
        idle_satellites=tuple(
            each.name for each in scenario.satellites if not (each.idle or each.norad in active)
        ),
        assumed={name: tuple(keys) for name, keys in assumed.items() if keys},
        notes=(*not_repeated(ground), *notes(ground, ordered)),
        planned=added.takes,
        violations=tuple(violations(ground, strips)),
        strips=tuple(ordered),
    )


def short_of_reach(plan: Plan) -> bool:
    """Whether a plan leaves ground that some pass could image."""
    return any(region.coverage < region.reachable - 2 * WHOLE for region in plan.regions)


def _rounded(coverage: float) -> float:
    """Six places, but never up to 1 while a hole is left."""
    return float(round(coverage, 6) if coverage > FULL else min(round(coverage, 6), 0.999999))


def _described(ground: Ground, order: Strip) -> Strip:
    strip = ground.placed(order)
    satellite, orbit = ground.satellite_of(strip), ground.orbits[strip.norad]
    track = orbit.between(strip.start_s, strip.end_s, 10.0)
    lines = edges(track, satellite.sensor, strip.look_deg, strip.beam)
    angles_deg = np.concatenate([incidence_deg(track, each.ground_ecef_km) for each in lines])
    on_earth = bool(np.isfinite(angles_deg).all())
    is_its_mode = satellite.mode_number(order.mode) is not None
    return order.model_copy(
        update={
            "satellite": satellite.name,
            "beam": strip.beam or order.beam,
            "mode": satellite.sensor.mode if is_its_mode else order.mode,
            "resolution_m": satellite.sensor.resolution_m,
            "repeats": _repeats(ground, strip) if ground.scenario.reference else None,
            "direction": ground.direction(strip),
            "incidence_deg": (round(float(angles_deg.min()), 2), round(float(angles_deg.max()), 2))
            if on_earth
            else None,
            "scenes": satellite.sensor.scenes(order.length_s),
            "cost": satellite.sensor.cost(order.length_s),
            "booked": order.booked or any(map(order.is_same, ground.scenario.booked)),
        }
    )


def _repeats(ground: Ground, strip: GroundStrip) -> tuple[str, ...]:
    footprint = ground.footprint(strip)
    images = [ground.scenario.reference[index] for index in ground.terms.repeated_by(footprint)]
    outline = footprint.in_lonlat() if images else None
    return tuple(image.id for image in images if image.area.intersects(outline))

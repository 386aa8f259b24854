"""Which of its terms keeps a region from being covered."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, get_args

import shapely

from sma_opt.figures import km2
from sma_opt.geometry.ground import Ground
from sma_opt.plan import Term
from sma_opt.scenario import Reference, Region, Scenario
from sma_opt.scenario.area import polygons
from sma_opt.scenario.value import listing

_SPOT_KM = 0.1
_WORTH_SAYING = 1e-4  # of the area
_LIFTED: dict[Term, dict[str, None]] = {
    "window": {"start": None, "end": None},
    "resolution_m": {"resolution_m": None},
    "passes": {"passes": None},
    "incidence_deg": {"incidence_deg": None},
    "reference": {},
}


class TermWords(NamedTuple):
    name: str
    cause: str
    remedy: str


TERM_WORDS: dict[Term, TermWords] = {
    "window": TermWords(
        "time window",
        "too few passes come within the time window",
        "Widen the window (start, end), or add satellites",
    ),
    "resolution_m": TermWords(
        "resolution",
        "too few passes have a mode that is fine enough",
        "Accept a coarser resolution (resolution_m), or add satellites with a finer one",
    ),
    "passes": TermWords(
        "direction",
        "too few passes fly in the direction that is asked for",
        "Allow both directions (passes), or allow more time",
    ),
    "incidence_deg": TermWords(
        "incidence",
        "too few passes see the ground at the incidence that is asked for",
        "Allow more angles (incidence_deg), or allow more time",
    ),
    "reference": TermWords(
        "earlier images",
        "there are too few earlier images, or too few passes that repeat them",
        "Give more earlier images (--reference), allow more time (--hours), or accept a looser match "
        "(--match-deg)",
    ),
}
OUT_OF_REACH = "is out of reach because"
"""The words by which the summary knows this module's notes."""


def terms_in_the_way(ground: Ground, indices: Sequence[int]) -> dict[int, Term]:
    """For some sites, the term without which the most passes are gained, if any are.

    Passes are counted over one spot of the site: in the ground that is out of reach, if there is any.
    """
    terms = {index: own for index in indices if (own := list(_terms_of(ground, index)))}
    if not terms:
        return {}
    # A region's periods share one spot, so that its passes are found only once.
    of_place = {ground.sites[index].place: index for index in terms}
    shared = {place: _spot(ground, index) for place, index in of_place.items()}
    spots = {index: shared[ground.sites[index].place] for index in terms}
    now, best = _passes_over(ground, spots, None), dict[int, tuple[int, Term]]()
    for term in get_args(Term):
        if asked := {index: spot for index, spot in spots.items() if term in terms[index]}:
            for index, count in _passes_over(ground, asked, term).items():
                if count > (best[index][0] if index in best else now[index]):
                    best[index] = count, term
    return {index: term for index, (_, term) in best.items()}


def _terms_of(ground: Ground, index: int) -> Iterator[Term]:
    site = ground.sites[index]
    if any(map(math.isfinite, site.window_s)):
        yield "window"
    if not all(
        site.region.is_fine_enough(each.sensor.resolution_m) for each in ground.scenario.fleet_by_mode
    ):
        yield "resolution_m"
    if site.region.passes:
        yield "passes"
    if site.region.incidence_deg:
        yield "incidence_deg"
    if ground.scenario.reference:
        yield "reference"


def _spot(ground: Ground, index: int) -> Any:
    """A small disc in longitude and latitude."""
    site, beyond = ground.sites[index], ground.unreachable[index]
    pieces = polygons(beyond if beyond.area > _WORTH_SAYING * site.area_km2 else site.ground)
    disc = max(pieces, key=lambda piece: piece.area).representative_point().buffer(_SPOT_KM, quad_segs=2)
    return shapely.transform(disc, site.plane.to_lonlat_deg)


def _passes_over(ground: Ground, spots: dict[int, Any], lifted: Term | None) -> dict[int, int]:
    """For each site's spot, the flights that can image it on all the site's terms but one."""
    regions, keys = {}, {}
    for index, spot in spots.items():
        given = ground.sites[index].region.model_dump(
            include=set(Region.model_fields) - {"name", "area", "weight"}
        )
        given |= _LIFTED[lifted] if lifted else {}
        keys[index] = key = spot.wkb, *given.values()  # periods are alike once their windows are lifted
        if key not in regions:
            regions[key] = Region(name=str(index), area=spot, **given)
    plain = {
        "acquired": None,
        "planned": (),
        "resolution_m": None,
        "every_h": None,
        "regions": tuple(regions.values()),
    }
    small = ground.asking(
        ground.scenario.model_copy(update=plain | ({"reference": ()} if lifted == "reference" else {}))
    )
    flights: list[set[object]] = [set() for _ in regions]
    for pass_ in small.opportunities:
        for number in pass_.sites:
            site = small.sites[number]
            is_by_look = site.region.incidence_deg or small.scenario.reference
            if not is_by_look or site.ground.intersects(small.in_reach(pass_, number)):
                flights[number].add(pass_.flight)
    counts = dict(zip(regions, map(len, flights), strict=True))
    return {index: counts[key] for index, key in keys.items()}


def not_repeated(ground: Ground) -> Iterator[str]:
    """With `reference`, notes on the ground that no image holds, and on the images that no pass repeats."""
    scenario, repeats = ground.scenario, ground.terms.repeats
    if not repeats:
        return
    least_km2, flown = _WORTH_SAYING * ground.area_km2.sum(), defaultdict[int, set[int]](set)
    for pass_ in ground.opportunities:
        for access in pass_.accesses:
            flown[access.site].update(pass_.images[access.side])
    unheld_km2 = unflown_km2 = 0.0
    waiting = set[int]()
    for index, site in enumerate(ground.sites):
        direction = site.region.passes or scenario.passes
        every = tuple(
            at for at, image in enumerate(scenario.reference) if direction in (None, image.direction)
        )
        left = site.wanted.difference(repeats.ground(site, tuple(sorted(flown[index]))))
        waiting |= {at for at in set(every) - flown[index] if left.intersects(repeats.ground(site, (at,)))}
        outside_km2 = left.difference(repeats.ground(site, every)).area
        unheld_km2, unflown_km2 = unheld_km2 + outside_km2, unflown_km2 + left.area - outside_km2
    if unheld_km2 > least_km2:
        alike = " from the direction that is asked for" * any(
            site.region.passes or scenario.passes for site in ground.sites
        )
        yield f"{km2(unheld_km2)} {OUT_OF_REACH} no earlier image shows it{alike}."
    if unflown_km2 > least_km2:
        images = [scenario.reference[index] for index in sorted(waiting)]
        yield (
            f"{km2(unflown_km2)} {OUT_OF_REACH} no pass in the horizon repeats the earlier "
            f"image{'s' * (len(images) > 1)} "
            f"{listing((_with_next_repeat(scenario, each) for each in images), most=4)}."
        )


def _with_next_repeat(scenario: Scenario, image: Reference) -> str:
    kin = [each for each in scenario.satellites if each.norad in image.norads]
    if not kin:
        return f"{image.id} (no selected satellite is like {image.platform})"
    if not (days := kin[0].sensor.repeat_days):
        return image.id
    cycle, (first, last) = timedelta(days=days), scenario.orderable(kin[0])
    if min(last, scenario.end) - max(first, scenario.start) >= cycle:
        return f"{image.id} (every track is flown, so check its side, direction and incidence)"
    if not image.taken:
        return f"{image.id} (its track is flown every {days:g} days)"
    next_time = image.taken + math.ceil((scenario.end - image.taken) / cycle) * cycle
    return f"{image.id} (next on {scenario.local(next_time):%Y-%m-%d at %H:%M %Z})"

"""What each pass offers: every legal strip, the parallel split's few, or those near a given plan."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sma_opt.compiled import Array
from sma_opt.geometry.beam import Width, edge, line
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.opportunities import Flyby
from sma_opt.geometry.spans import allowed_spans
from sma_opt.problem.arrays import TICKS_PER_DEG
from sma_opt.problem.assembly import Terms
from sma_opt.problem.rules import Rules, Span, step_ms

Offer = tuple[Flyby, Terms]

_NEAR_SWATHS = 0.4
_LEAN_SWATHS = 0.05


def grid_split(ground: Ground) -> list[Offer]:
    """Every look that is legal throughout a pass, at any time in its spans."""
    return [
        (flyby, _terms(ground, flyby, _inward(ranges_deg), swath_km))
        for flyby, ranges_deg, swath_km in zip(
            ground.opportunities, ground.look_ranges_deg, ground.swaths_km, strict=True
        )
    ]


def generous_split(ground: Ground) -> list[Offer]:
    """Offers that contain every flyable strip, and a few that are not: for limits on the ground."""
    offers = []
    for flyby in ground.flybys:
        seen_s = [(window.start_s, window.end_s) for window in flyby.windows]
        spans = allowed_spans(ground.scenario, flyby.satellite, flyby.orbit, seen_s, generous=True)
        if spans:
            ticks = flyby.look_ranges_deg(generous=True) * TICKS_PER_DEG
            legal = merged(np.column_stack([np.floor(ticks[:, 0]) - 1, np.ceil(ticks[:, 1]) + 1]))
            offers.append((flyby, _terms(ground, flyby, legal, ground.swath_km)._replace(spans=spans)))
    return offers


def parallel_split(ground: Ground) -> list[Offer]:
    """The older split: edge to edge from the near limit, as long as allowed and centred on the pass."""
    offers = []
    for flyby, terms in grid_split(ground):
        looks = [look for low, high in terms.legal for look in _edge_to_edge(ground, flyby, low, high)]
        middle_ms = round((flyby.start_s + flyby.end_s) * 500)
        spans = [_centred(span, middle_ms, terms.rules, step_ms(ground.scenario)) for span in terms.spans]
        legal = merged(np.column_stack([looks, looks]))
        offers.append((flyby, terms._replace(legal=legal, spans=spans)))
    return offers


def near_shots(offers: Sequence[Offer], shots: Sequence[Shot]) -> list[Offer]:
    """The passes that a plan uses, cut to the looks near its own: far fewer entries for a fine grid."""
    by_satellite = defaultdict(list)
    for shot in shots:
        by_satellite[shot.norad].append(shot)
    near = []
    for flyby, terms in offers:
        own = [
            shot
            for shot in by_satellite[terms.norad]
            if shot.start_s < flyby.end_s and shot.end_s > flyby.start_s
        ]
        ranges = []
        for shot in own:
            track = flyby.orbit.at(np.array([shot.start_s]))
            left, right = (
                line(track, shot.look_deg, hand * _NEAR_SWATHS * terms.swath_km) for hand in (-1, 1)
            )
            first, last = left.look_deg[0] * TICKS_PER_DEG, right.look_deg[0] * TICKS_PER_DEG
            ranges += [(max(low, first), min(high, last)) for low, high in terms.legal]
        if own:
            near.append((flyby, terms._replace(legal=merged(np.array(ranges)))))
    return near


def leaning(offers: Sequence[Offer]) -> list[Offer]:
    """The offers, with more looks to choose from on passes that slew between strips."""
    return [
        (flyby, terms._replace(lean_swaths=_LEAN_SWATHS) if _slews_within_a_pass(terms.rules) else terms)
        for flyby, terms in offers
    ]


def _slews_within_a_pass(rules: Rules) -> bool:
    return rules.strips_per_pass > 1 and bool(rules.slew_rate_deg_s or rules.slew_accel_deg_s2)


def ending_by(offers: Sequence[Offer], deadline_ms: int, step: int) -> list[Offer]:
    """The offers, with every strip ending by a deadline."""
    cut = []
    for flyby, terms in offers:
        spans = [span._replace(end_ms=min(span.end_ms, deadline_ms // step * step)) for span in terms.spans]
        if spans := [span for span in spans if span.end_ms - span.start_ms >= terms.rules.min_ms]:
            cut.append((flyby, terms._replace(spans=spans)))
    return cut


def merged(ranges: Array) -> Array:
    """Ranges of ticks, sorted and disjoint, without the empty ones."""
    kept: list[list[int]] = []
    for low, high in sorted(ranges.astype(int).tolist()):
        if kept and low <= kept[-1][1]:
            kept[-1][1] = max(kept[-1][1], high)
        elif low <= high:
            kept.append([low, high])
    return np.array(kept, dtype=np.int32).reshape(-1, 2)


def _terms(ground: Ground, flyby: Flyby, legal: Array, swath_km: float) -> Terms:
    rules = Rules.of(flyby.satellite, step_ms(ground.scenario))
    return Terms(flyby.satellite.norad, rules, flyby.spans, legal, swath_km)


def _inward(ranges_deg: Floats) -> Array:
    ticks = ranges_deg * TICKS_PER_DEG
    inward = np.column_stack([np.ceil(ticks[:, 0] - 1e-6), np.floor(ticks[:, 1] + 1e-6)])
    fixed = np.abs(ticks[:, 1] - ticks[:, 0]) < 1e-5
    inward[fixed] = ticks[fixed].round()
    return merged(inward)


def _edge_to_edge(ground: Ground, flyby: Flyby, low: int, high: int) -> list[int]:
    track = flyby.orbit.at(np.array([(flyby.start_s + flyby.end_s) / 2]))
    width = Width.of(flyby.satellite.sensor, ground.scenario.overlap_km)
    outward = 1 if low + high > 0 else -1
    looks = [int(low if outward > 0 else high)]
    while True:
        far_edge_deg = edge(track, looks[-1] / TICKS_PER_DEG, width, outward).look_deg
        next_deg = line(track, far_edge_deg, outward * width.half_km).look_deg[0] + outward * width.half_deg
        if (
            not low <= next_deg * TICKS_PER_DEG <= high
            or outward * (next_deg * TICKS_PER_DEG - looks[-1]) < 1
        ):
            return looks
        looks.append(int(next_deg * TICKS_PER_DEG))


def _centred(span: Span, middle_ms: int, rules: Rules, step: int) -> Span:
    length_ms = min(rules.max_ms, span.end_ms - span.start_ms)
    start_ms = min(max((middle_ms - length_ms // 2) // step * step, span.start_ms), span.end_ms - length_ms)
    return span._replace(start_ms=start_ms, end_ms=start_ms + length_ms)

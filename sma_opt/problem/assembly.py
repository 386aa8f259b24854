"""Put passes together into a problem, and derive one problem from another."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sma_opt.compiled import Array
from sma_opt.problem.arrays import ENTRY, LINK, PASS, RUNG, SPAN, TICKS_PER_DEG, TILE, Problem
from sma_opt.problem.candidates import Reach, ladder, within
from sma_opt.problem.profit import Floats
from sma_opt.problem.rules import Rules, Span, slew_ms

_GROUND_SPEED_KM_MS = 0.007
_LONGEST_SLEW_MS = 2**40


class Terms(NamedTuple):
    """What a pass allows. `legal` has a row for each range of looks, in ticks, sorted and disjoint."""

    norad: int
    rules: Rules
    spans: Sequence[Span]
    legal: Array
    swath_km: float
    lean_swaths: float = math.inf
    """Cliques wider than this get rungs at their ends too."""


class Cut(NamedTuple):
    """One pass, cut into candidates."""

    terms: Terms
    entries: Array
    rungs: Array
    link_tiles: Array
    links: Array
    swath_ticks: float


def cut(terms: Terms, reach: Reach, points: Array) -> Cut:
    """Cut a pass's candidates from its reach, whose times count from the start of the horizon."""
    swath_ticks = max(1.0, float(np.mean(reach.high - reach.low))) if len(reach.low) else 1.0
    in_time = np.zeros(len(reach.point), dtype=bool)
    for span in terms.spans:
        in_time |= (reach.time_ms >= span.start_ms) & (reach.time_ms <= span.end_ms)
    reach = within(reach if in_time.all() else Reach(*(column[in_time] for column in reach)), terms.legal)

    tile = points["tile"][reach.point].astype(np.int32)
    edges = np.flatnonzero(np.diff(tile, prepend=-1, append=-1))
    middles = (edges[:-1] + edges[1:]) // 2
    links = np.zeros(len(middles), LINK)
    links["look"], links["time_ms"] = (reach.low[middles] + reach.high[middles]) // 2, reach.time_ms[middles]

    start_ms = min((span.start_ms for span in terms.spans), default=0)
    entries, rungs = ladder(
        reach._replace(time_ms=reach.time_ms - start_ms), terms.legal, terms.lean_swaths * swath_ticks
    )
    return Cut(terms, entries, rungs, tile[middles], links, swath_ticks)


def assemble(
    points: Array, regions: Array, curve: Floats, cuts: list[Cut], step_ms: int, max_strips: int | None
) -> Problem:
    """The problem of these passes, given by satellite and then by time. `cuts` is emptied to save memory."""
    passes = _pass_table(cuts, max_strips)
    spans = np.array([tuple(span) for each in cuts for span in each.terms.spans], dtype=SPAN)
    for index, each in enumerate(cuts):
        each.links["opportunity"] = index
    link_tiles = np.concatenate([np.empty(0, np.int32), *(each.link_tiles for each in cuts)])
    links = np.concatenate([np.empty(0, LINK), *(each.links for each in cuts)])

    entries = np.empty(sum(len(each.entries) for each in cuts), ENTRY)
    rungs = np.empty(sum(len(each.rungs) for each in cuts), RUNG)
    reachable = np.zeros(len(points), dtype=bool)
    for flyby in passes[::-1]:
        each = cuts.pop()
        reachable[each.entries["point"]] = True
        for name in ("first", "last"):
            each.entries[name] += flyby["rung_begin"]
        for name in ("entry_begin", "entry_end"):
            each.rungs[name] += flyby["entry_begin"]
        # As plain integers, since numpy copies records field by field.
        entries[flyby["entry_begin"] : flyby["entry_end"]].view(np.int32)[:] = each.entries.view(np.int32)
        rungs[flyby["rung_begin"] : flyby["rung_end"]].view(np.int32)[:] = each.rungs.view(np.int32)

    tiles = np.zeros(int(points["tile"].max()) + 1 if len(points) else 0, TILE)
    tiles["link_begin"], tiles["link_end"] = _slices(np.bincount(link_tiles, minlength=len(tiles)))
    tiles["reachable_weight"] = np.bincount(points["tile"], points["weight"] * reachable, len(tiles))
    links = links[np.argsort(link_tiles, kind="stable")]
    slots = int((passes["slot_end"] - passes["slot_begin"]).sum())
    return Problem(
        points,
        regions,
        curve,
        passes,
        entries,
        rungs,
        spans,
        tiles,
        links,
        step_ms,
        min(max_strips or slots, slots),
    )


def until(problem: Problem, deadline_ms: int) -> Problem:
    """The same problem, with every strip ending by a deadline."""
    spans = problem.spans.copy()
    spans["end_ms"] = np.minimum(spans["end_ms"], deadline_ms // problem.step_ms * problem.step_ms)
    return problem._replace(spans=spans)


def _slices(counts: Array) -> tuple[Array, Array]:
    ends = np.cumsum(counts, dtype=np.int64)
    return ends - counts, ends


def _pass_table(cuts: list[Cut], max_strips: int | None) -> Array:
    passes = np.zeros(len(cuts), PASS)
    slots = np.zeros(len(cuts), np.int64)
    for index, (flyby, each) in enumerate(zip(passes, cuts, strict=True)):
        rules, spans = each.terms.rules, each.terms.spans
        for name in set(Rules._fields) - {"strips_per_pass"}:
            flyby[name] = getattr(rules, name)
        flyby["norad"] = each.terms.norad
        flyby["start_ms"] = min((span.start_ms for span in spans), default=0)
        flyby["end_ms"] = max((span.end_ms for span in spans), default=0)
        flyby["swath_ticks"], flyby["swath_ms"] = each.swath_ticks, each.terms.swath_km / _GROUND_SPEED_KM_MS
        widest_turn_deg = 2 * np.abs(each.terms.legal).max(initial=0) / TICKS_PER_DEG + 1
        flyby["longest_slew_ms"] = min(
            slew_ms(widest_turn_deg, rules.slew_rate_deg_s, rules.slew_accel_deg_s2, rules.settle_s),
            _LONGEST_SLEW_MS,
        )
        settle_ms = int(rules.settle_s * 1000)
        have_time_for = (int(flyby["end_ms"] - flyby["start_ms"]) + settle_ms) // (rules.min_ms + settle_ms)
        slots[index] = min(
            rules.strips_per_pass, max_strips or have_time_for, have_time_for, len(each.entries)
        )
    for name, counts in [
        ("entry", [len(each.entries) for each in cuts]),
        ("rung", [len(each.rungs) for each in cuts]),
        ("span", [len(each.terms.spans) for each in cuts]),
        ("slot", slots),
    ]:
        passes[f"{name}_begin"], passes[f"{name}_end"] = _slices(np.array(counts, dtype=np.int64))
    _find_rivals(passes, slots)
    return passes


def _find_rivals(passes: Array, slots: Array) -> None:
    """Tie each pass to those that its slews and duty cycle can reach. A duty that cannot bind is lifted."""
    most_ms = np.minimum(slots * passes["max_ms"], passes["end_ms"] - passes["start_ms"])
    for norad in np.unique(passes["norad"]):
        own = np.flatnonzero(passes["norad"] == norad)
        start_ms, end_ms = passes["start_ms"][own], passes["end_ms"][own]
        longest_slew_ms = passes["longest_slew_ms"][own].max()
        for index in own:
            flyby = passes[index]
            apart_ms = np.maximum(start_ms - flyby["end_ms"], flyby["start_ms"] - end_ms)
            in_orbit = apart_ms < flyby["period_ms"]
            if most_ms[own[in_orbit]].sum() <= flyby["duty_ms"]:
                flyby["duty_ms"] = flyby["period_ms"]
            duty_binds = flyby["duty_ms"] < flyby["period_ms"]
            rivals = own[
                ((apart_ms < longest_slew_ms) | (in_orbit & duty_binds)) & (slots[own] > 0) | (own == index)
            ]
            flyby["rival_begin"], flyby["rival_end"] = rivals[0], rivals[-1] + 1
            flyby["longest_slew_ms"] = longest_slew_ms
            flyby["coupled"] = slots[index] > 0 and slots[rivals].sum() > 1

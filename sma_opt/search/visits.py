"""Annealing on a raster. A visit lifts one strip and tries it in many places, or swaps it with another."""

import math
from typing import NamedTuple

from sma_opt.compiled import Array, hot, inner, kernel, whole
from sma_opt.problem.raster import Raster
from sma_opt.search.canvas import Canvas, Place, erase, gain, paint, place_of, worth
from sma_opt.search.draws import below, uniform
from sma_opt.search.places import NEAREST, Bands, instead_of, jumped, nudged, placed

_PARTNERS_ASKED, _NUDGES_AFTER_SWAP = 10, 8
# A try is given up if a sample of its lines falls short by this share of the strip's worth. For a shift, that
# is for each swath that it moves.
_GLANCE_MARGIN, _SAMPLE_MARGIN, _SHIFT_MARGIN, _SWAP_MARGIN = 0.4, 0.2, 0.15, 0.35
_GLANCED_LINES, _SAMPLED_LINES_PER_ROOT = 4, 1.5


class Tries(NamedTuple):
    """A visit makes so many jumps and then nudges, unless it is among the share that are swaps."""

    jumps: int
    nudges: int
    shift_swaths: float
    swaps: float


ROAMING, SETTLING, POLISHING = Tries(10, 10, 1.0, 0.4), Tries(2, 18, 0.4, 0.4), Tries(0, 20, 0.15, 0.0)


class Shift(NamedTuple):
    """A worker's orders: its passes, the bands that their jumps keep to, and each pass's heat in bits."""

    passes: Array
    bands: Bands
    heats: Array
    visits: int
    halted: Array


@kernel
def anneal(raster: Raster, canvas: Canvas, tries: Tries, shift: Shift) -> None:
    run = canvas.run[0]
    for _ in range(shift.visits if len(shift.passes) else 0):
        if shift.halted[0]:
            break
        index = shift.passes[below(run, len(shift.passes))]
        if uniform(run) < tries.swaps:
            _swap(raster, canvas, tries, shift, index)
        else:
            _move(raster, canvas, tries, shift, index)


@inner
def _move(raster: Raster, canvas: Canvas, tries: Tries, shift: Shift, index: int) -> None:
    # By chance, or the search would favour the places in which a length rounds up.
    rounding, heat = uniform(canvas.run[0]), shift.heats[index]
    place = erase(raster, canvas, index)[0]
    if place.begin < place.end:
        place = placed(raster, place.corridor, place.across, place.begin, rounding)
    bits, slack = worth(raster, canvas, place), _slack(canvas, heat)
    for _ in range(tries.jumps):
        other = jumped(raster, canvas.run[0], index, shift.bands, rounding)
        if other.begin < other.end and _may_reach(raster, canvas, other, bits + slack, bits):
            other_bits = worth(raster, canvas, other)
            if other_bits >= bits + slack:
                place, bits, slack = other, other_bits, _slack(canvas, heat)
    paint(raster, canvas, index, _settled(raster, canvas, tries, place, bits, heat, rounding)[0])


@inner
def _swap(raster: Raster, canvas: Canvas, tries: Tries, shift: Shift, index: int) -> None:
    """Long strips that lie edge to edge can change places in no other way."""
    run, old = canvas.run[0], place_of(canvas.places[index])
    for _ in range(_PARTNERS_ASKED if old.begin < old.end else 0):
        partner, part = shift.passes[below(run, len(shift.passes))], 0.25 + 0.5 * uniform(run)
        theirs = place_of(canvas.places[partner])
        if partner == index or theirs.begin == theirs.end:
            continue
        mine = instead_of(raster, index, theirs, part)
        other = instead_of(raster, partner, old, part) if mine.begin < mine.end else mine
        if other.begin == other.end:
            continue
        before = erase(raster, canvas, index)[1] + erase(raster, canvas, partner)[1]
        needed, bits = before + _slack(canvas, shift.heats[index]), worth(raster, canvas, mine)
        if bits + worth(raster, canvas, other) > needed - _SWAP_MARGIN * before:
            few = Tries(tries.jumps, _NUDGES_AFTER_SWAP, tries.shift_swaths, tries.swaps)
            mine, bits = _settled(raster, canvas, few, mine, bits, 0.0, NEAREST)
            paint(raster, canvas, index, mine)
            other, other_bits = _settled(
                raster, canvas, few, other, worth(raster, canvas, other), 0.0, NEAREST
            )
            if bits + other_bits >= needed:
                paint(raster, canvas, partner, other)
                return
            erase(raster, canvas, index)
        paint(raster, canvas, index, old)
        paint(raster, canvas, partner, theirs)
        return


@inner
def _settled(
    raster: Raster, canvas: Canvas, tries: Tries, place: Place, bits: int, heat: float, rounding: float
) -> tuple[Place, int]:
    """Where a lifted strip that is worth so many bits is after its nudges, and its worth there."""
    slack, sampled = _slack(canvas, heat), -1
    for _ in range(tries.nudges if place.begin < place.end else 0):
        other = nudged(raster, canvas.run[0], place, tries.shift_swaths, rounding)
        if other.begin == other.end:
            continue
        if other.corridor == place.corridor and other.across == place.across:
            other_bits = bits + _gain_from(raster, canvas, place.across, other.begin, place.begin)
            other_bits += _gain_from(raster, canvas, place.across, place.end, other.end)
        else:
            every = _sample_step(place)
            if every > 1 and other.begin == place.begin and other.end == place.end:
                if sampled < 0:
                    sampled = gain(raster, canvas, place.across, place.begin, place.end, every)
                change = every * (gain(raster, canvas, other.across, other.begin, other.end, every) - sampled)
                swaths = min(1.0, abs(other.across - place.across) / raster.corridors[place.corridor].swath)
                if change < slack - _SHIFT_MARGIN * swaths * bits:
                    continue
            other_bits = worth(raster, canvas, other)
        if other_bits >= bits + slack:
            place, bits, slack, sampled = other, other_bits, _slack(canvas, heat), -1
    return place, bits


@hot
def _slack(canvas: Canvas, heat: float) -> float:
    """The least change that Metropolis accepts next. It is drawn only after one is accepted, to save time."""
    return heat * math.log(1 - uniform(canvas.run[0]))


@hot
def _may_reach(raster: Raster, canvas: Canvas, place: Place, needed: float, bits: int) -> bool:
    """Whether a glance at a few of a strip's lines, and then at some more, leaves hope."""
    _, across, begin, end = place
    every = (end - begin + _GLANCED_LINES // 2) // _GLANCED_LINES
    if every > 1 and every * gain(raster, canvas, across, begin, end, every) < needed - _GLANCE_MARGIN * bits:
        return False
    every = _sample_step(place)
    return (
        every < 3 or every * gain(raster, canvas, across, begin, end, every) >= needed - _SAMPLE_MARGIN * bits
    )


@hot
def _sample_step(place: Place) -> int:
    return int(math.sqrt(place.end - place.begin) / _SAMPLED_LINES_PER_ROOT)


@hot
def _gain_from(raster: Raster, canvas: Canvas, across: int, begin: int, end: int) -> int:
    """Like an integral, it is negative if `end` comes first."""
    bits = gain(raster, canvas, across, min(begin, end), max(begin, end), whole(1))
    return bits if begin < end else -bits

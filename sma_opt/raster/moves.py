"""Annealing on a raster. A visit lifts one strip and tries it in many places, or in another's."""

from typing import NamedTuple

from sma_opt.compiled import Array, inner, kernel
from sma_opt.raster.arrays import Raster
from sma_opt.raster.bitmap import Bitmap, Place, erase, paint, place_of, worth
from sma_opt.raster.places import NEAREST, NOWHERE, Bands, instead_of, placed
from sma_opt.raster.tries import FITTING, Nudges, drawn_slack, settled, sought
from sma_opt.search.draws import below, uniform

_PARTNERS_ASKED = 10
_SWAP_MARGIN = 0.2  # the share of their worth that fitting the strips in may still win back


class Tries(NamedTuple):
    """A visit makes up to so many jumps and then its nudges, unless it is among the share that are swaps."""

    jumps: int
    nudges: Nudges
    swaps: float
    least_heats: float = 0.0
    """A strip that is worth less than so many times the heat is left out, until a later visit."""


ROAMING = Tries(8, Nudges(10, 1.0), 0.5)
POLISHING = Tries(0, Nudges(20, 0.15), 0.0)


class Shift(NamedTuple):
    """A worker's orders: its passes, the bands that their jumps keep to, and each pass's heat in bits."""

    passes: Array
    bands: Bands
    heats: Array
    visits: int
    halted: Array


@kernel
def anneal(raster: Raster, bitmap: Bitmap, tries: Tries, shift: Shift) -> None:
    run = bitmap.run[0]
    for _ in range(shift.visits if len(shift.passes) else 0):
        if shift.halted[0]:
            break
        index = shift.passes[below(run, len(shift.passes))]
        if uniform(run) < tries.swaps:
            _swap(raster, bitmap, shift, index)
        else:
            _move(raster, bitmap, tries, shift, index)


@inner
def _move(raster: Raster, bitmap: Bitmap, tries: Tries, shift: Shift, index: int) -> None:
    # By chance, or a pass's strip would always seem a little too long, or too short, for the same gap.
    rounding, heat = uniform(bitmap.run[0]), shift.heats[index]
    place = erase(raster, bitmap, index)[0]
    if place.begin < place.end:
        place = placed(raster, place.corridor, place.across, place.begin, rounding)
    bits = worth(raster, bitmap, place)
    needed = bits + drawn_slack(bitmap, heat)
    other, other_bits = sought(raster, bitmap, index, shift.bands, tries.jumps, rounding)
    if other.begin < other.end and other_bits >= needed:
        place, bits = other, other_bits
    place, bits = settled(raster, bitmap, tries.nudges, place, bits, heat, rounding)
    paint(raster, bitmap, index, place if bits >= tries.least_heats * heat else NOWHERE)


@inner
def _swap(raster: Raster, bitmap: Bitmap, shift: Shift, index: int) -> None:
    """Two strips change places. Long ones that lie edge to edge can do so in no other way."""
    partner, mine, other = _partner(raster, bitmap, shift, index)
    if other.begin == other.end:
        return
    old = erase(raster, bitmap, index)[0]
    old_bits, theirs = worth(raster, bitmap, old), erase(raster, bitmap, partner)[0]
    before, bits = old_bits + worth(raster, bitmap, theirs), worth(raster, bitmap, mine)
    needed = before + drawn_slack(bitmap, shift.heats[index])
    if bits + worth(raster, bitmap, other) > needed - _SWAP_MARGIN * before:
        mine, bits = settled(raster, bitmap, FITTING, mine, bits, 0.0, NEAREST)
        paint(raster, bitmap, index, mine)
        other, other_bits = settled(
            raster, bitmap, FITTING, other, worth(raster, bitmap, other), 0.0, NEAREST
        )
        if bits + other_bits >= needed:
            paint(raster, bitmap, partner, other)
            return
        erase(raster, bitmap, index)
    paint(raster, bitmap, partner, theirs)
    paint(raster, bitmap, index, old)


@inner
def _partner(raster: Raster, bitmap: Bitmap, shift: Shift, index: int) -> tuple[int, Place, Place]:
    """A pass whose strip this one could stand in for, and each of the two in the other's place."""
    run, own = bitmap.run[0], place_of(bitmap.places[index])
    for _ in range(_PARTNERS_ASKED if own.begin < own.end else 0):
        partner, part = shift.passes[below(run, len(shift.passes))], 0.25 + 0.5 * uniform(run)
        theirs = place_of(bitmap.places[partner])
        if partner != index and theirs.begin < theirs.end:
            mine = instead_of(raster, index, theirs, part)
            if mine.begin < mine.end:
                return partner, mine, instead_of(raster, partner, own, part)
    return index, NOWHERE, NOWHERE

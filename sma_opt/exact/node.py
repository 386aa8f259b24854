"""One node of the branch-and-bound, compiled: bound it, narrow its ranges, and split it in two."""

import math
from typing import Any, NamedTuple

import numpy as np

from sma_opt.compiled import Array, inner, kernel
from sma_opt.exact.relaxation import UNIT, Relaxation, Work, open_node, price_tables, step_prices

RATE_LEVELS = 255
"""A waiting node keeps each price in one byte."""

_NO_CAP = 2**62
_STEPS = 12
_FIRST_PACE, _PACE_DECAY, _MOMENTUM = 0.6, 0.9, 0.7
_AIM_BELOW_INCUMBENT = 4
_LOOK, _WINDOW = 0, 1
_ALWAYS_TAKEN: Any = np.True_  # not a literal, which would compile `open_node` again

# The mean and mean square of the rung, or the window, that a pass took over a node's steps.
WANDER = np.dtype([("mean", "f8"), ("mean_square", "f8")])


class Notes(NamedTuple):
    """What a node's steps showed: the least bound on the plans that use a cell, and what each pass took."""

    caps: Array
    wander: Array

    @classmethod
    def for_work(cls, work: Work) -> "Notes":
        return cls(np.zeros_like(work.cells), np.zeros((len(work.tables), 2), WANDER))


class Batch(NamedTuple):
    """Nodes to expand. Each gets two children, with bounds, and its `rates` become theirs."""

    ranges: Array
    rates: Array
    children: Array
    child_bounds: Array


class Incumbent(NamedTuple):
    """The best covered weight known, and if a node found it, its rung and window on each pass."""

    weight: Array
    candidates: Array


@kernel
def expand(
    relaxation: Relaxation, work: Work, notes: Notes, weights: Array, batch: Batch, incumbent: Incumbent
) -> None:
    for index in range(len(batch.ranges)):
        ranges, rates = batch.ranges[index], batch.rates[index]
        batch.child_bounds[index].fill(-1)
        open_node(relaxation, work, weights, ranges, _ALWAYS_TAKEN)
        for point in work.open[: work.node[0].open]:
            point.rate = rates[point.point] / RATE_LEVELS
        if _tighten(work, notes, ranges, incumbent):
            for point in work.open[: work.node[0].open]:
                rates[point.point] = int(point.rate * RATE_LEVELS + 0.5)
            _split(work, notes, ranges, incumbent.weight[0], batch.children[index], batch.child_bounds[index])


@inner
def _tighten(work: Work, notes: Notes, ranges: Array, incumbent: Incumbent) -> bool:
    """Take subgradient steps; false once the node cannot beat the incumbent."""
    node, candidates = work.node[0], incumbent.candidates
    notes.caps[: node.cells].fill(_NO_CAP)
    for step in range(_STEPS):
        bound = price_tables(work)
        for table in work.tables:
            table.taken = 1
            bound += table.best
        if _lower_caps(work, notes.caps, bound) // UNIT <= incumbent.weight[0]:
            return False
        excess = bound / UNIT - incumbent.weight[0] + _AIM_BELOW_INCUMBENT
        step_prices(work, _FIRST_PACE * _PACE_DECAY**step * excess, _MOMENTUM)
        # A binned cell is no strip, but with no point open any strip in range will do.
        improves = node.covered > incumbent.weight[0] and (not node.binned or node.open == 0)
        if improves:
            incumbent.weight[0] = node.covered
        for index in range(len(ranges)):
            table = work.tables[index]
            rung = ranges[index].low + (table.best_row << table.row_shift)
            window = ranges[index].early + (table.best_column << table.column_shift)
            _note(notes.wander[index, _LOOK], rung, step)
            _note(notes.wander[index, _WINDOW], window, step)
            if improves:
                candidates[index, _LOOK], candidates[index, _WINDOW] = rung, window
    return True


@inner
def _lower_caps(work: Work, caps: Array, bound: int) -> int:
    """Each step bounds the plans that use a given cell. Returns the node's bound over all steps so far.

    A pass must use one of its cells, so its highest cap bounds the node, often below any one step's bound.
    """
    lowest = bound
    for table in work.tables:
        end = table.offset + table.rows * table.columns
        cells, own = work.cells[table.offset : end], caps[table.offset : end]
        others, highest = bound - table.best, 0
        for cell in range(len(own)):
            own[cell] = min(own[cell], others + cells[cell])
            highest = max(highest, own[cell])
        lowest = min(lowest, highest)
    return lowest


@inner
def _note(wander: Array, taken: int, step: int) -> None:
    wander.mean += (taken - wander.mean) / (step + 1)
    wander.mean_square += (taken**2 - wander.mean_square) / (step + 1)


@inner
def _cells_of(table: Array, whole: Array, part: Array) -> tuple[int, int, int, int]:
    """The first and last row and column that hold `part` of the range that a table was laid out for."""
    return (
        (part.low - whole.low) >> table.row_shift,
        (part.high - whole.low) >> table.row_shift,
        (part.early - whole.early) >> table.column_shift,
        (part.late - whole.early) >> table.column_shift,
    )


@inner
def _narrow(table: Array, caps: Array, whole: Array, part: Array, incumbent: int) -> int:
    """Shrink `part` of a range to the cells that could beat the incumbent; return their bound, or -1."""
    first_row, last_row, first_column, last_column = _cells_of(table, whole, part)
    low, high, early, late, bound = table.rows, -1, table.columns, -1, -1
    for row in range(first_row, last_row + 1):
        for column in range(first_column, last_column + 1):
            cap = caps[table.offset + row * table.columns + column] // UNIT
            if cap > incumbent:
                low, high, early, late = min(low, row), row, min(early, column), max(late, column)
                bound = max(bound, cap)
    if bound >= 0:
        part.low = max(part.low, whole.low + (low << table.row_shift))
        part.high = min(part.high, whole.low + ((high + 1) << table.row_shift) - 1)
        part.early = max(part.early, whole.early + (early << table.column_shift))
        part.late = min(part.late, whole.early + ((late + 1) << table.column_shift) - 1)
    return bound


@inner
def _undecided(work: Work, table: Array, whole: Array, part: Array) -> tuple[float, float]:
    """The contested weight that a pass's look, and its window, have yet to decide in `part` of its range."""
    first_row, last_row, first_column, last_column = _cells_of(table, whole, part)
    by_look, by_window = 0.0, 0.0
    for live in work.live[table.begin : table.end]:
        in_rows = live.row <= last_row and live.row_end > first_row
        if in_rows and live.column <= last_column and live.column_end > first_column:
            point = work.open[live.point]
            contested = point.weight * (point.rate * (1 - point.rate) + 0.01)
            by_look += contested * (live.row > first_row or live.row_end <= last_row)
            by_window += contested * (live.column > first_column or live.column_end <= last_column)
    return by_look, by_window


@inner
def _urgency(undecided: float, wander: Array, first: int, last: int) -> float:
    """The relaxation gains most from a choice that it spreads over its range, so that is the one to split."""
    spread = math.sqrt(max(0.0, wander.mean_square - wander.mean**2)) / (last - first + 1)
    return math.sqrt(undecided + 1e-3) * (min(spread, 1.0) + 0.08) ** 1.5 if last > first else 0.0


@inner
def _cut_point(wander: Array, first: int, last: int) -> int:
    """The last index of the lower child: near the mean of what the pass took, so that both lose some."""
    return min(last - 1, max(first, int(0.75 * wander.mean + 0.25 * (first + last) / 2)))


@inner
def _split(work: Work, notes: Notes, ranges: Array, incumbent: int, children: Array, bounds: Array) -> None:
    """Narrow every range, then cut the most urgent one in two."""
    bound, most, chosen, axis = _NO_CAP, 0.0, 0, _LOOK
    for index in range(len(ranges)):
        table, part = work.tables[index], children[0, index]
        children[0, index] = ranges[index]
        bound = min(bound, _narrow(table, notes.caps, ranges[index], part, incumbent))
        children[1, index] = part
        by_look, by_window = _undecided(work, table, ranges[index], part)
        look = _urgency(by_look, notes.wander[index, _LOOK], part.low, part.high)
        window = _urgency(by_window, notes.wander[index, _WINDOW], part.early, part.late)
        if max(look, window) > most:
            most, chosen, axis = max(look, window), index, _LOOK if look >= window else _WINDOW
    if bound < 0 or most == 0:  # with one plan left, its own node will count it
        bounds[0] = bound
        return
    lower, upper = children[0, chosen], children[1, chosen]
    if axis == _LOOK:
        lower.high = _cut_point(notes.wander[chosen, axis], lower.low, lower.high)
        upper.low = lower.high + 1
    else:
        lower.late = _cut_point(notes.wander[chosen, axis], lower.early, lower.late)
        upper.early = lower.late + 1
    for side in range(2):
        own = _narrow(work.tables[chosen], notes.caps, ranges[chosen], children[side, chosen], incumbent)
        bounds[side] = min(bound, own)

"""One node of the branch-and-bound, compiled: bound it, narrow its ranges, and split it in two."""

from typing import NamedTuple

from sma_opt.compiled import Array, inner, kernel
from sma_opt.exact.relaxation import UNIT, Relaxation, Work, open_node, price_tables, step_prices

RATE_LEVELS = 255
"""A waiting node keeps each price in one byte."""
_NO_CAP = 2**62


class Batch(NamedTuple):
    """Nodes to expand. Each gets two children, with bounds, and its `rates` become theirs."""

    ranges: Array
    rates: Array
    children: Array
    child_bounds: Array


class Incumbent(NamedTuple):
    """The best covered weight known, and if a node found it, its rung and window on each pass."""

    weight: Array
    picks: Array


@kernel
def expand(
    relaxation: Relaxation,
    work: Work,
    caps: Array,
    weights: Array,
    batch: Batch,
    incumbent: Incumbent,
    tune: Array,
) -> None:
    for index in range(len(batch.ranges)):
        ranges, rates = batch.ranges[index], batch.rates[index]
        batch.child_bounds[index].fill(-1)
        open_node(relaxation, work, weights, ranges, len(ranges) >= 0)
        for point in work.open[: work.node[0].open]:
            point.rate = rates[point.point] / RATE_LEVELS
        if _tighten(work, caps, ranges, incumbent, tune):
            for point in work.open[: work.node[0].open]:
                rates[point.point] = int(point.rate * RATE_LEVELS + 0.5)
            _split(
                work,
                caps,
                ranges,
                incumbent.weight[0],
                batch.children[index],
                batch.child_bounds[index],
                tune,
            )


@inner
def _tighten(work: Work, caps: Array, ranges: Array, incumbent: Incumbent, tune: Array) -> bool:
    """Take subgradient steps; false once the node cannot beat the incumbent.

    Every step bounds the plans that use a given cell, and `caps` keeps the least such bound of each. A
    pass must use one of its cells, so its highest cap bounds the node, often below any single step's bound.
    """
    node = work.node[0]
    caps[: node.cells].fill(_NO_CAP)
    for step in range(int(tune[0])):
        bound = price_tables(work)
        for table in work.tables:
            table.taken = 1
            bound += table.best
        lowest = bound
        for table in work.tables:
            size = table.rows * table.columns
            cells, own = (
                work.cells[table.offset : table.offset + size],
                caps[table.offset : table.offset + size],
            )
            others, highest = bound - table.best, 0
            for cell in range(size):
                own[cell] = min(own[cell], others + cells[cell])
                highest = max(highest, own[cell])
            lowest = min(lowest, highest)
        if lowest // UNIT <= incumbent.weight[0]:
            return False
        step_prices(work, tune[1] * tune[4] ** step * (bound / UNIT - incumbent.weight[0] + tune[3]), tune[2])
        # A binned cell is no strip, but with no point open any strip in range will do.
        if node.covered > incumbent.weight[0] and (not node.binned or node.open == 0):
            incumbent.weight[0] = node.covered
            for index in range(len(ranges)):
                incumbent.picks[index, 0] = ranges[index].low + work.tables[index].best_row
                incumbent.picks[index, 1] = ranges[index].early + work.tables[index].best_column
    return True


@inner
def _narrow(table: Array, caps: Array, whole: Array, part: Array, incumbent: int) -> int:
    """Shrink `part` of a pass's range to the cells that could beat the incumbent; return their bound."""
    first_row, last_row = (
        (part.low - whole.low) >> table.row_shift,
        (part.high - whole.low) >> table.row_shift,
    )
    first_column = (part.early - whole.early) >> table.column_shift
    last_column = (part.late - whole.early) >> table.column_shift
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
def _undecided(work: Work, table: Array, whole: Array, part: Array, tune: Array) -> tuple[float, float]:
    """The weight that a pass's look, and its window, have yet to decide within `part` of its range."""
    first_row, last_row = (
        (part.low - whole.low) >> table.row_shift,
        (part.high - whole.low) >> table.row_shift,
    )
    first_column = (part.early - whole.early) >> table.column_shift
    last_column = (part.late - whole.early) >> table.column_shift
    by_look, by_window = 1e-3, 1e-3
    for live in work.live[table.begin : table.end]:
        if (
            live.row <= last_row
            and live.row_end > first_row
            and live.column <= last_column
            and live.column_end > first_column
        ):
            point = work.open[live.point]
            worth = point.weight * (tune[5] + tune[6] * point.rate + tune[7] * point.rate * (1 - point.rate))
            by_look += worth * (live.row > first_row or live.row_end <= last_row)
            by_window += worth * (live.column > first_column or live.column_end <= last_column)
    scale = (table.best / UNIT + 1) ** tune[8]
    return (
        scale * by_look if part.high > part.low else 0.0,
        scale * by_window if part.late > part.early else 0.0,
    )


@inner
def _split(
    work: Work, caps: Array, ranges: Array, incumbent: int, children: Array, child_bounds: Array, tune: Array
) -> None:
    """Narrow every range, then halve the one with the most undecided weight."""
    bound, most, chosen, along_look = _NO_CAP, 0.0, 0, True
    for index in range(len(ranges)):
        table, part = work.tables[index], children[0, index]
        children[0, index] = ranges[index]
        bound = min(bound, _narrow(table, caps, ranges[index], part, incumbent))
        children[1, index] = part
        by_look, by_window = _undecided(work, table, ranges[index], part, tune)
        if max(by_look, by_window) > most:
            most, chosen, along_look = max(by_look, by_window), index, by_look >= by_window
    if bound < 0:
        return
    if most == 0:  # one plan is left, and its own node will count it
        child_bounds[0] = bound
        return
    lower, upper = children[0, chosen], children[1, chosen]
    if along_look:
        lower.high = (lower.low + lower.high) // 2
        upper.low = lower.high + 1
    else:
        lower.late = (lower.early + lower.late) // 2
        upper.early = lower.late + 1
    for side in range(2):
        own_bound = _narrow(work.tables[chosen], caps, ranges[chosen], children[side, chosen], incumbent)
        child_bounds[side] = min(bound, own_bound)

"""The multiplier relaxation, compiled, for the bound and for each node of the branch-and-bound.

For any prices 0 ≤ μ ≤ w on the points, covered weight ≤ Σ (w − μ) + Σ over passes of the dearest strip.
Prices are integers, so no rounding enters a bound. Where a pass's look × window table would be too large,
a cell stands for the union of its strips, which can only raise the bound.
"""

from typing import NamedTuple

import numpy as np

from sma_opt.compiled import Array, inner, kernel
from sma_opt.problem.arrays import Problem
from sma_opt.problem.candidates import Windows, windows

UNIT = 1024
"""Prices are in this many parts of a weight."""

# A point as a box in its pass's table: it is held by these rungs, counted within the pass, and these windows.
BOX = np.dtype([("point", "u4"), ("low", "i4"), ("high", "i4"), ("early", "i4"), ("late", "i4")])
RANGE = np.dtype([(name, "i4") for name in ("low", "high", "early", "late")])
RELAXED_PASS = np.dtype([("begin", "i8"), ("end", "i8"), ("strips", "i8"), ("most_cells", "i8")])

# At a node: a box in cells, from `row` up to `row_end`, and a pass's table.
LIVE = np.dtype([("point", "u4"), ("row", "u4"), ("row_end", "u4"), ("column", "u2"), ("column_end", "u2")])
TABLE = np.dtype(
    [(name, "i8") for name in ("begin", "end", "offset", "rows", "columns", "row_shift", "column_shift")]
    + [(name, "i8") for name in ("best", "best_row", "best_column", "taken", "row_runs", "column_runs")]
)
OPEN = np.dtype([("point", "u4"), ("taken", "i4"), ("weight", "i8"), ("rate", "f4"), ("drift", "f4")])
NODE = np.dtype([(name, "i8") for name in ("open", "sure", "cells", "covered")] + [("binned", "?")])

_FEWEST_CELLS = 1024
_MOST_COLUMNS = 2**15
_UNSEEN, _SURE = -1, -2


class Relaxation(NamedTuple):
    """A problem without the rules that the bound relaxes."""

    boxes: Array
    passes: Array
    max_strips: int


class Work(NamedTuple):
    """One node's open points and tables. `rate` is a point's price as a share of its weight."""

    node: Array
    place: Array
    open: Array
    price: Array
    live: Array
    tables: Array
    cells: Array

    @classmethod
    def for_relaxation(cls, relaxation: Relaxation, point_count: int, whole: Array) -> "Work":
        rows = whole["high"].astype(np.int64) + 2
        # A node's table may have one column, and then it is never binned.
        cells = np.maximum(rows, np.where(whole["late"] > 0, 2 * relaxation.passes["most_cells"] + 8, 0))
        return cls(
            np.zeros(1, NODE),
            np.zeros(point_count, np.int32),
            np.zeros(point_count, OPEN),
            np.zeros(point_count, np.int64),
            np.zeros(len(relaxation.boxes), LIVE),
            np.zeros(len(whole), TABLE),
            np.zeros(cells.sum(), np.int64),
        )


def relax(problem: Problem) -> tuple[Relaxation, Array, dict[int, Windows]]:
    """The relaxation, each of its passes' whole range, and the windows of the opportunities that it keeps."""
    kept: dict[int, Windows] = {}
    boxes, whole = [np.empty(0, BOX)], []
    for index in np.flatnonzero(problem.slots).tolist():
        times = windows(problem, index)
        held = times.first <= times.last
        if held.any():
            entries, pass_ = problem.entries_of(index)[held], problem.passes[index]
            own = np.empty(len(entries), BOX)
            own["point"], own["early"], own["late"] = entries["point"], times.first[held], times.last[held]
            own["low"], own["high"] = (entries[end] - pass_["rung_begin"] for end in ("first", "last"))
            boxes.append(own)
            whole.append((0, len(problem.rungs_of(index)) - 1, 0, len(times.start_ms) - 1))
            kept[index] = times
    sizes = np.array([len(own) for own in boxes[1:]], dtype=np.int64)
    passes = np.zeros(len(kept), RELAXED_PASS)
    passes["end"] = np.cumsum(sizes)
    passes["begin"] = passes["end"] - sizes
    passes["strips"], passes["most_cells"] = problem.slots[list(kept)], np.maximum(_FEWEST_CELLS, 2 * sizes)
    return (
        Relaxation(np.concatenate(boxes), passes, problem.limits.max_strips),
        np.array(whole, dtype=RANGE),
        kept,
    )


def empty_relaxation() -> tuple[Relaxation, Array, Work]:
    """Arguments of the right types, for compiling."""
    relaxation, whole = Relaxation(np.empty(0, BOX), np.empty(0, RELAXED_PASS), 0), np.empty(0, RANGE)
    return relaxation, whole, Work.for_relaxation(relaxation, 0, whole)


@kernel
def open_node(relaxation: Relaxation, work: Work, weights: Array, ranges: Array, always_taken: bool) -> None:
    """Lay out the tables for these ranges, leaving out points that are out of reach or surely covered."""
    node = work.node[0]
    node.open = node.sure = node.cells = 0
    node.binned = False
    work.place.fill(_UNSEEN)
    for index in range(len(ranges) if always_taken else 0):
        pass_, own = relaxation.passes[index], ranges[index]
        for box in relaxation.boxes[pass_.begin : pass_.end]:
            if box.low > own.low:
                break
            spans_all = (box.high >= own.high) & (box.early <= own.early) & (box.late >= own.late)
            if spans_all and work.place[box.point] != _SURE:
                work.place[box.point] = _SURE
                node.sure += weights[box.point]
    count = 0
    for index in range(len(ranges)):
        pass_, own, table = relaxation.passes[index], ranges[index], work.tables[index]
        boxes = relaxation.boxes[pass_.begin : pass_.end]
        _size_table(table, boxes, own, pass_.most_cells)
        table.begin, table.offset = count, node.cells
        node.cells += (table.rows + 1) * table.columns
        node.binned |= table.row_shift + table.column_shift > 0
        for box in boxes:
            if box.low > own.high:
                break
            if _meets(box, own) and work.place[box.point] != _SURE and weights[box.point]:
                if work.place[box.point] == _UNSEEN:
                    work.place[box.point] = node.open
                    point = work.open[node.open]
                    point.point, point.weight, point.drift, point.taken = box.point, weights[box.point], 0, 0
                    node.open += 1
                live = work.live[count]
                live.point = work.place[box.point]
                live.row = (max(box.low, own.low) - own.low) >> table.row_shift
                live.row_end = ((min(box.high, own.high) - own.low) >> table.row_shift) + 1
                live.column = (max(box.early, own.early) - own.early) >> table.column_shift
                live.column_end = ((min(box.late, own.late) - own.early) >> table.column_shift) + 1
                count += 1
        table.end = count


@inner
def _meets(box: Array, own: Array) -> bool:
    return bool((box.high >= own.low) & (box.early <= own.late) & (box.late >= own.early))


@inner
def _size_table(table: Array, boxes: Array, own: Array, most_cells: int) -> None:
    """Halve the table until it is small enough, each time where that blurs the boxes least."""
    table.rows, table.columns = own.high - own.low + 1, own.late - own.early + 1
    table.row_shift = table.column_shift = table.row_runs = table.column_runs = 0
    if table.columns == 1:
        return
    count = 0
    for box in boxes:
        if box.low <= own.high and _meets(box, own):
            table.row_runs += box.high - box.low + 1
            table.column_runs += box.late - box.early + 1
            count += 1
    most_cells = min(most_cells, max(_FEWEST_CELLS // 4, 2 * count))
    while table.rows * table.columns > most_cells or table.columns > _MOST_COLUMNS:
        rows_blur_less = table.row_runs >> table.row_shift > table.column_runs >> table.column_shift
        if table.columns == 1 or (rows_blur_less and table.rows > 1 and table.columns <= _MOST_COLUMNS):
            table.row_shift += 1
            table.rows = (table.rows + 1) // 2
        else:
            table.column_shift += 1
            table.columns = (table.columns + 1) // 2


@kernel
def price_tables(work: Work) -> int:
    """Set the prices from the rates and fill each table with its strips' prices. Returns Σ (w − μ)."""
    node = work.node[0]
    unpriced = node.sure * UNIT
    for index in range(node.open):
        point = work.open[index]
        work.price[index] = min(int(point.rate * UNIT), UNIT) * point.weight
        unpriced += point.weight * UNIT - work.price[index]
    for table in work.tables:
        cells = work.cells[table.offset : table.offset + (table.rows + 1) * table.columns]
        cells.fill(0)
        if table.columns == 1:
            _price_looks(table, cells, work.live[table.begin : table.end], work.price)
        else:
            _price_grid(table, cells, work.live[table.begin : table.end], work.price)
    return int(unpriced)


@inner
def _price_looks(table: Array, cells: Array, lives: Array, price: Array) -> None:
    for live in lives:
        cells[live.row] += price[live.point]
        cells[live.row_end] -= price[live.point]
    total, best, best_row = 0, -1, 0
    for row in range(table.rows):
        total += cells[row]
        cells[row] = total
        if total > best:
            best, best_row = total, row
    table.best, table.best_row, table.best_column = best, best_row, 0


@inner
def _price_grid(table: Array, cells: Array, lives: Array, price: Array) -> None:
    columns = table.columns
    for live in lives:
        value = price[live.point]
        cells[live.row * columns + live.column] += value
        cells[live.row_end * columns + live.column] -= value
        if live.column_end < columns:
            cells[live.row * columns + live.column_end] -= value
            cells[live.row_end * columns + live.column_end] += value
    table.best = -1
    for row in range(table.rows):
        along = 0
        for column in range(columns):
            along += cells[row * columns + column]
            total = along + (cells[(row - 1) * columns + column] if row else 0)
            cells[row * columns + column] = total
            if total > table.best:
                table.best, table.best_row, table.best_column = total, row, column


@kernel
def step_prices(work: Work, excess: float, momentum: float) -> None:
    """A subgradient step to lower the bound by `excess` weight. A table's best strip counts `taken` times."""
    node = work.node[0]
    for table in work.tables:
        row, column, taken = table.best_row, table.best_column, table.taken
        for live in work.live[table.begin : table.end if taken else table.begin]:
            if live.row > row:
                break
            if (live.row_end > row) & (live.column <= column) & (live.column_end > column):
                work.open[live.point].taken += taken
    covered, norm = node.sure, 1e-9
    for point in work.open[: node.open]:
        covered += point.weight * (point.taken > 0)
        drift = momentum * point.drift + point.taken - 1
        # A price at its limit that is pushed further takes no part in the step.
        stuck = ((point.rate >= 1) & (drift < 0)) | ((point.rate <= 0) & (drift > 0))
        point.drift = 0.0 if stuck else drift
        point.taken = 0
        norm += point.weight * point.drift**2
    node.covered = covered
    length = min(0.5, excess / norm)
    for point in work.open[: node.open]:
        point.rate = min(1.0, max(0.0, point.rate - length * point.drift))


@kernel
def dearest_strip(boxes: Array, price: Array, sums: Array, peaks: Array) -> int:
    """The exact price of a pass's dearest strip, from its boxes in time order, in n log n.

    The window slides over a tree of rungs, whose nodes hold their steps' sum and highest running sum.
    """
    leaves, best, leaving = len(sums) // 2, 0, 0
    for box in boxes:
        while boxes[leaving].late < box.early:
            gone = boxes[leaving]
            _add_step(sums, peaks, leaves + gone.low, -price[gone.point])
            _add_step(sums, peaks, leaves + gone.high + 1, price[gone.point])
            leaving += 1
        _add_step(sums, peaks, leaves + box.low, price[box.point])
        _add_step(sums, peaks, leaves + box.high + 1, -price[box.point])
        best = max(best, peaks[1])
    return best


@inner
def _add_step(sums: Array, peaks: Array, node: int, step: int) -> None:
    sums[node] += step
    peaks[node] = sums[node]
    while node > 1:
        node //= 2
        sums[node] += step
        peaks[node] = max(peaks[2 * node], sums[2 * node] + peaks[2 * node + 1])


def compile_bound() -> None:
    """Compile the bound's kernels, or load them, so that it does not happen on the clock."""
    relaxation, whole, work = empty_relaxation()
    numbers = np.zeros(2, np.int64)
    open_node(relaxation, work, numbers, whole, True)
    price_tables(work)
    step_prices(work, 0.0, 0.0)
    dearest_strip(relaxation.boxes, numbers, numbers, numbers)

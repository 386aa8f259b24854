"""The one formulation behind CP-SAT, the MIP engines and exported models, stated in `models/README.md`."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from sma_opt.compiled import Array
from sma_opt.exact.linear import Model, Terms, minus, total
from sma_opt.exact.slots import Box, TimedSlot, WindowSlot
from sma_opt.problem.arrays import TICKS_PER_DEG, Problem, Selection, selection_of
from sma_opt.problem.candidates import windows
from sma_opt.problem.rules import slew_ms

Slot = WindowSlot | TimedSlot


class Formulation:
    """A problem as a `Model`.

    A look that is no rung can shorten a slew, so the model of the candidates may miss the grid's best plan.
    `may_miss_plans` says when. A `generous` model gives each slew its shortest turn between any looks that
    the two rungs stand for: its bound holds for every plan, but its own plans may not fly.

    With `by_weight`, the objective of a one-region problem is its covered weight, which `f` only rises with.
    """

    def __init__(
        self, problem: Problem, *, textbook: bool = False, generous: bool = False, by_weight: bool = False
    ) -> None:
        self.model, self.may_miss_plans = Model(), False
        self.by_weight = by_weight and len(problem.regions) == 1
        self._problem, self._generous = problem, generous
        self._slots: dict[int, list[Slot]] = {}
        self._sightings: dict[int, list[tuple[int, Box]]] = defaultdict(list)
        self.model.reserve(
            2 * int(problem.slots @ (problem.passes["entry_end"] - problem.passes["entry_begin"]))
        )

        self._choose_strips(textbook)
        self._limit_strips()
        self._leave_time_to_slew()
        self._limit_duty()
        covered = self._cover_points()
        if self.by_weight:
            self.model.objective.update(covered[0])
        else:
            for region, weight in enumerate(covered):
                self._earn_profit(region, weight)

    def selection(self, solution: list[int]) -> Selection:
        return selection_of(
            (index, self._problem.passes[index]["rung_begin"] + strip[0], *strip[1:])
            for index, slots in self._slots.items()
            for slot in slots
            if (strip := slot.read(solution))
        )

    def hint(self, selection: Selection) -> dict[int, int]:
        """Values for the variables that choose a selection's strips."""
        values: dict[int, int] = {}
        for index, slots in self._slots.items():
            own = np.sort(selection[selection["opportunity"] == index], order="start_ms").tolist()
            first_rung = int(self._problem.passes[index]["rung_begin"])
            strips = [(rung - first_rung, start_ms, end_ms) for _, rung, start_ms, end_ms in own]
            for number, slot in enumerate(slots):
                if number < len(strips) or isinstance(slot, TimedSlot):
                    values |= slot.hint(strips[number] if number < len(strips) else None)
        return values

    def profit_bound(self, objective_bound: float) -> float:
        if self.by_weight:
            return self._problem.profit_at(np.floor(np.array([objective_bound + 1e-6])))
        return objective_bound

    def _choose_strips(self, textbook: bool) -> None:
        """`strips_per_pass`: a pass has a slot for each strip that it may take."""
        problem, model = self._problem, self.model
        for index in np.flatnonzero(problem.slots).tolist():
            entries, flyby = problem.entries_of(index), problem.passes[index]
            if flyby["coupled"]:
                early, late = TimedSlot.steps_round(problem, index)
                timed = [
                    TimedSlot(model, problem, index, number, textbook)
                    for number in range(problem.slots[index])
                ]
                for slot, later in pairwise(timed):
                    model.require(f"in_order_{later.name}", minus(later.start, slot.end), ">=")
                    model.require(f"fill_in_order_{later.name}", minus(slot.used, later.used), ">=")
                self._slots[index] = list(timed)
            else:
                times = windows(problem, index)
                early, late = times.first, times.last
                if len(times.start_ms):
                    self._slots[index] = [WindowSlot(model, problem, index, times, textbook)]
            low, high = entries["first"] - flyby["rung_begin"], entries["last"] - flyby["rung_begin"]
            for point, *box in np.column_stack([entries["point"], low, high, early, late])[
                early <= late
            ].tolist():
                self._sightings[point].append((index, tuple(box)))

    def _limit_strips(self) -> None:
        """`max_strips`. Where it cannot bind, a strip that no other waits on can only help, so take it."""
        slots = [slot for own in self._slots.values() for slot in own]
        if self._problem.max_strips < len(slots):
            self.model.require(
                "max_strips", total((1, slot.used) for slot in slots), "<=", self._problem.max_strips
            )
            return
        for slot in slots:
            if isinstance(slot, WindowSlot):
                self.model.require(f"taken_{slot.name}", slot.used, "==", 1)

    def _timed(self, begin: int, end: int) -> list[TimedSlot]:
        return [
            slot
            for index in range(begin, end)
            for slot in self._slots.get(index, ())
            if isinstance(slot, TimedSlot)
        ]

    def _leave_time_to_slew(self) -> None:
        """`slew_rate_deg_s`, `slew_accel_deg_s2` and `settle_s`."""
        for index, flyby in enumerate(self._problem.passes):
            own = self._timed(index, index + 1)
            later = [
                slot
                for slot in self._timed(index + 1, flyby["rival_end"])
                if slot.flyby["start_ms"] - flyby["end_ms"] < flyby["longest_slew_ms"]
            ]
            pairs = [*pairwise(own), *((slot, other) for slot in own for other in later)]
            gaps = {other: self._gaps(index, other) for other in {second.opportunity for _, second in pairs}}
            for first, second in pairs:
                self._slew(first, second, gaps[second.opportunity])

    def _gaps(self, first: int, second: int) -> Array:
        """The time steps needed between each rung of one pass and each of another."""
        problem = self._problem
        flyby, before, after = (
            problem.passes[first],
            problem.rungs_of(first)[:, None],
            problem.rungs_of(second),
        )
        rates = flyby["slew_rate_deg_s"], flyby["slew_accel_deg_s2"], flyby["settle_s"]
        if not any(rates[:2]):
            before, after = before[:1], after[:1]
        self.model.reserve(len(before) * len(after))
        shortest = np.maximum(
            before["from_look"] - after["to_look"], after["from_look"] - before["to_look"]
        ).clip(0)
        turns, where = np.unique([shortest, np.abs(before["look"] - after["look"])], return_inverse=True)
        steps = np.array(
            [-(-slew_ms(turn / TICKS_PER_DEG, *rates) // problem.step_ms) for turn in turns.tolist()]
        )
        generous, strict = steps[where].reshape(2, *shortest.shape)
        self.may_miss_plans |= bool((generous < strict).any())
        return generous if self._generous else strict

    def _slew(self, first: TimedSlot, second: TimedSlot, gaps: Array) -> None:
        between, offset = minus(second.start, first.end), second.origin - first.origin
        # A gap that cannot be met need only be too long, and smaller numbers suit a MIP.
        gaps = np.minimum(gaps, offset + second.steps + 1)
        for rung, row in enumerate(gaps):
            taken = first.used if len(gaps) == 1 else first.look.among(rung, rung)
            needed = second.look.value(np.broadcast_to(row, second.look.size))
            slack = int(row.max()) + max(0, first.steps - offset) * (first.opportunity != second.opportunity)
            terms = total([(1, between), (-1, needed), (-slack, taken)])
            self.model.require(f"slew_{first.name}_look{rung}_to_{second.name}", terms, ">=", -slack - offset)

    def _limit_duty(self) -> None:
        """`duty_s_per_orbit`, for the window that opens with each strip."""
        step_ms = self._problem.step_ms
        for index, flyby in enumerate(self._problem.passes):
            if flyby["duty_ms"] < flyby["period_ms"]:
                slots = self._timed(index, flyby["rival_end"])
                for number, opener in enumerate(self._timed(index, index + 1)):
                    used_ms = [(step_ms, opener.length)]
                    used_ms += [(1, self._inside_ms(opener, slot)) for slot in slots[number + 1 :]]
                    self.model.require(f"duty_{opener.name}", total(used_ms), "<=", flyby["duty_ms"])

    def _inside_ms(self, opener: TimedSlot, slot: TimedSlot) -> Terms:
        """At least as much of a strip as lies within one period of another's start."""
        model, step_ms = self.model, self._problem.step_ms
        length_ms, whole_ms = total([(step_ms, slot.length)]), slot.steps * step_ms
        closes_ms = int(opener.flyby["period_ms"]) - (slot.origin - opener.origin) * step_ms
        if closes_ms >= whole_ms:
            return length_ms
        name = f"{slot.name}_in_orbit_of_{opener.name}"
        inside_ms, is_cut = {model.variable(f"ms_{name}", whole_ms): 1}, {model.variable(f"cut_{name}"): 1}
        model.require(f"whole_{name}", total([(1, inside_ms), (-1, length_ms), (whole_ms, is_cut)]), ">=")
        slack_ms = max(0, closes_ms + opener.steps * step_ms)
        part = total([(1, inside_ms), (step_ms, slot.start), (-step_ms, opener.start), (-slack_ms, is_cut)])
        model.require(f"part_{name}", part, ">=", closes_ms - slack_ms)
        return inside_ms

    def _cover_points(self) -> list[Terms]:
        """A point counts only if some strip holds it. Returns each region's covered weight."""
        model, points = self.model, self._problem.points
        weights: Counter[tuple[int, tuple[tuple[int, Box], ...]]] = Counter()
        for point, sightings in sorted(self._sightings.items()):
            weights[int(points[point]["region"]), tuple(sightings)] += int(points[point]["weight"])
        covered: list[Terms] = [{} for _ in self._problem.regions]
        for number, ((region, alike), weight) in enumerate(weights.items()):
            indicator = model.variable(f"y_point{number}", branched=False)
            covered[region][indicator] = weight
            holders = [self._holds(slot, box, number) for index, box in alike for slot in self._slots[index]]
            model.require(
                f"cover_point{number}", minus({indicator: 1}, total((1, each) for each in holders)), "<="
            )
        return covered

    def _holds(self, slot: Slot, box: Box, point: int) -> Terms:
        conditions = slot.conditions(box)
        if len(conditions) == 1:
            return conditions[0]
        name = f"point{point}_{slot.name}_{len(self.model.variables)}"
        holds = {self.model.variable(f"u_{name}", branched=False): 1}
        for number, condition in enumerate(conditions):
            self.model.require(f"holds{number}_{name}", minus(holds, condition), "<=")
        return holds

    def _earn_profit(self, index: int, covered: Terms) -> None:
        """`profit_curve`: a binary picks the segment of `f` that the covered weight lies on."""
        model, region = self.model, self._problem.regions[index]
        base, unit, most = (
            region["acquired_share"],
            max(region["share_per_weight"], 1e-12),
            sum(covered.values()),
        )
        on_segments: Terms = {}
        on_one: Terms = {}
        segments = list(pairwise(self._problem.curve.tolist()))
        for number, ((x0, y0), (x1, y1)) in enumerate(segments):
            # Neighbours split the whole numbers at the same knee, so none is lost to rounding.
            low = max(0, math.floor((x0 - base) / unit) + 1) if number else 0
            high = min(most, math.floor((x1 - base) / unit)) if number < len(segments) - 1 else most
            if low > high:
                continue
            name, slope = f"region{index}_segment{number}", (y1 - y0) / (x1 - x0)
            on, beyond = model.variable(f"on_{name}"), model.variable(f"weight_{name}", high - low)
            model.require(f"within_{name}", total([(1, {beyond: 1}), (low - high, {on: 1})]), "<=")
            on_segments |= {on: low, beyond: 1}
            on_one[on] = 1
            model.objective[on] = float(region["weight"] * (y0 + slope * (base + unit * low - x0)))
            model.objective[beyond] = float(region["weight"] * slope * unit)
        model.require(f"one_segment_region{index}", on_one, "==", 1)
        model.require(f"covered_region{index}", minus(on_segments, covered), "<=")

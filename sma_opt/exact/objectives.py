"""A goal as the model's objective: its cost, its strips or its end, negated."""

import math

import numpy as np

from sma_opt.compiled import Array
from sma_opt.exact.linear import Model, Terms, total
from sma_opt.exact.rules import Slots, cost_of
from sma_opt.exact.slots import TimedSlot
from sma_opt.problem.arrays import Problem
from sma_opt.problem.criteria import Criterion, cost_step


class GoalObjective:
    """A binary lifts the goal at a price above any plan's, so the model always has a solution."""

    def __init__(
        self,
        model: Model,
        problem: Problem,
        slots: Slots,
        criterion: Criterion,
        covered: list[Terms],
        needed: Array,
    ) -> None:
        self._unit = {"cost": cost_step(problem), "strips": 1, "end": problem.step_ms}[criterion]
        self._clock = np.zeros((1, 2), np.int64)
        if criterion == "end":
            terms = self._end(
                model, [slot for own in slots.values() for slot in own if isinstance(slot, TimedSlot)]
            )
        elif criterion == "cost":
            terms = cost_of(model, problem, slots, "goal")
        else:
            terms = total((1, slot.used) for own in slots.values() for slot in own)
        self._most = sum(max(0, factor) * model.variables[index].high for index, factor in terms.items())
        unmet = {model.variable("goal_unmet"): 1}
        for region, (weight, least) in enumerate(zip(covered, needed.tolist(), strict=True)):
            model.require(f"goal_region{region}", total([(1, weight), (least, unmet)]), ">=", least)
        model.objective.update(total([(-1, terms), (-self._most - 1, unmet)]))

    def least(self, objective_bound: float) -> float:
        value = math.ceil(max(0.0, -objective_bound - 1e-6))
        if value > self._most:
            return math.inf
        reading, time = self._clock[max(0, int(np.searchsorted(self._clock[:, 0], value)) - 1)]
        return int(time + value - reading) * self._unit if value else 0

    def _end(self, model: Model, slots: list[TimedSlot]) -> Terms:
        """The last end, on a clock that stops between passes, since weeks of milliseconds defeat a MIP."""
        marks, offsets, stopped, last = [], {}, 0, 0
        for slot in sorted(slots, key=lambda slot: slot.origin):
            stopped += max(0, slot.origin - last)
            last, offsets[slot.name] = max(last, slot.origin + slot.steps), slot.origin - stopped
            marks.append((offsets[slot.name], slot.origin))
        self._clock = np.array(marks or [(0, 0)])
        finish = {model.variable("finish", last - stopped): 1}
        for slot in slots:
            row = total([(1, finish), (-1, slot.end), (-offsets[slot.name] - slot.steps, slot.used)])
            model.require(f"finish_{slot.name}", row, ">=", -slot.steps)
        return finish

"""The least cost, and the fewest strips, of any plan that covers enough ground.

A budget is ruled out when the limit on the ground, under that budget, is below what must be covered.
"""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from sma_opt.checker.measuring import WHOLE
from sma_opt.effort import Effort
from sma_opt.geometry.earth import Floats
from sma_opt.plan import Plan
from sma_opt.proof.limit import withdraw
from sma_opt.proof.model import CellModel
from sma_opt.proof.tree import CellTree

_ROUNDING, _COST_ROUNDING = 2e-6, 1e-9
_FINEST_COST_STEP, _FINEST_PART_OF_COST = 1e-6, 0.002


def with_least(
    plan: Plan, model: CellModel, coverage: float | None, effort: Effort, *, branching: bool
) -> Plan:
    """The plan with `least_cost` and, for `fewest-strips`, `least_strips`. Any that it has can only rise."""
    if plan.goal and not plan.goal.met:
        return plan
    needed, booked = _needed(plan, coverage), len(model.ground.booked)
    prices = [each.sensor.prices for each in model.ground.scenario.fleet_by_mode if not each.idle]
    common, least, found = _common_step([price for pair in prices for price in pair]), 0, {}
    step = common and max(common, _FINEST_COST_STEP)
    if plan.goal and plan.goal.name == "fewest-strips":
        priced_alike = len(set(prices)) == 1 and not prices[0][1]
        share = effort if priced_alike else effort.part(0.8, all_iterations=True)
        known = max(0, (plan.least_strips or 0) - booked)
        strips = least_steps(model, needed, None, (known, len(plan.strips) - booked), share, branching)
        found["least_strips"] = strips + booked
        least = strips * _steps(min(map(sum, prices)), step) if step else 0
    if step:
        least = max(least, _steps((plan.least_cost or 0) - model.ground.booked_cost, step))
        most = _steps((plan.cost or 0) - model.ground.booked_cost, step)
        least = least_steps(model, needed, step, (least, most), effort, branching and not found)
    if step > common:  # a cost may then lie between two steps
        least = max(0, least - 1)
    cost, paid = round(least * step + model.ground.booked_cost, 9), plan.cost or 0.0
    if cost > paid + _COST_ROUNDING * max(1, paid) or found.get("least_strips", 0) > len(plan.strips):
        withdraw("least cost")
        return plan.model_copy(update={"least_cost": None, "least_strips": None})
    return plan.model_copy(update=found | {"least_cost": min(cost, paid)})


def least_steps(
    model: CellModel,
    needed: Floats,
    cost_step: float | None,
    between: tuple[int, int],
    effort: Effort,
    branching: bool,
) -> int:
    """The fewest steps of cost or, with none, strips that can cover `needed` of each region.

    It is sought `between` what is proved already and what a plan has, and is above that only if a proof is
    wrong. Booked strips come on top.
    """
    missing_km2 = (needed - _ROUNDING - model.given).clip(0) * model.ground.area_km2
    (least, most), rates = between, None
    if not missing_km2.any():
        return least
    cheapest = min(sum(each.sensor.prices) for each in model.ground.scenario.fleet_by_mode)
    least = max(least, _steps(cheapest, cost_step) if cost_step else 1)
    weights, floor = (missing_km2 > 0).astype(float), float(missing_km2.sum())

    def budget(steps: int) -> tuple[float, bool]:
        return steps * (cost_step or 1) * (1 + 1e-9), cost_step is not None

    least += bisect_left(
        range(least, most + 1), True, key=lambda at: model.most(weights, *budget(at)) > floor
    )
    if least < most and not model.problem:
        model.cut(effort.one_of(2))
    if least > most or not (problem := model.problem):
        return least

    def rules_out(steps: int, share: Effort, branch: bool, afresh: bool = False) -> bool:
        nonlocal rates
        tree = CellTree(problem, weights, *budget(steps))
        tree.take_root(floor, share, None if afresh else rates)
        rates = tree.rates
        if branch:
            tree.grow(floor, share)
        return tree.bound <= floor

    close = _FINEST_PART_OF_COST * most
    # One step, with every price at 1, takes next to no time and counts the strips' areas with no overlap.
    least += bisect_left(
        range(least, most), True, key=lambda steps: not rules_out(steps, Effort(iterations=1), False, True)
    )
    open_at = most
    while open_at - least > close and not effort.over:
        trial = (least + open_at) // 2
        trials = 1 + math.ceil(math.log2((open_at - least) / max(1, close) + 1))
        if rules_out(trial, effort.one_of(trials, all_iterations=True), False):
            least = trial + 1
        else:
            open_at = trial
    while branching and least < most and not effort.over and rules_out(least + int(close), effort, True):
        least = min(most, least + int(close) + 1)
    return least + (least == most and rules_out(most, Effort(iterations=1), False))


def _needed(plan: Plan, coverage: float | None) -> Floats:
    covered: Floats = np.array([region.coverage for region in plan.regions])
    if coverage:
        return np.full(len(covered), min(coverage, 1 - WHOLE))
    return covered.clip(0, 1 - WHOLE)


def _steps(cost: float, step: float) -> int:
    return math.floor(cost / step + 1e-6)


def _common_step(prices: list[float]) -> float:
    """The greatest figure of which every price, as it was written, is a whole multiple."""
    exact = [Fraction(repr(float(price))) for price in prices]
    denominator = math.lcm(*(each.denominator for each in exact))
    return math.gcd(*(int(each * denominator) for each in exact)) / denominator

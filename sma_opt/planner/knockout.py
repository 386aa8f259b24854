"""Which way the strips run in each part of a large area is settled early, and by chance.

Slower cooling helps little there. So where time allows, several plans cool side by side, and after each round
the worse half drops out.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sma_opt.budget import Budget
from sma_opt.problem.raster import Raster, no_courses
from sma_opt.search.raster_team import VISITS_PER_ITERATION, Cooled, cool
from sma_opt.search.visits import Tries

_TRIAL_VISITS_PER_STRIP = 20
# The visits to each strip in the first round. With more strips chance evens out, and time is worth more.
_FEWEST_VISITS, _VISITS_PER_STRIPS_SQUARED = 150, 1 / 200
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 6


def trial(raster: Raster, tries: Tries, heat: float, seed: np.random.SeedSequence) -> tuple[Cooled, float]:
    """A rough plan, and the iterations that one worker makes in a second."""
    iterations = 1 + _TRIAL_VISITS_PER_STRIP * len(raster.passes) // VISITS_PER_ITERATION
    nothing, began = no_courses(len(raster.passes)), time.monotonic()
    rough = cool(raster, nothing, tries, (heat, heat), Budget(iterations=iterations), seed)
    return rough, iterations / max(time.monotonic() - began, 1e-6)


def rounds_for(strips: int, iterations: float) -> int:
    """How many rounds all workers' iterations are enough for. With none, one plan gets them all."""
    each = strips * max(_FEWEST_VISITS, _VISITS_PER_STRIPS_SQUARED * strips**2) / VISITS_PER_ITERATION
    affordable = (
        count for count in range(_FEWEST_ROUNDS, _MOST_ROUNDS + 1) if count * 2**count * each <= iterations
    )
    return max(affordable, default=0)


def knockout(
    raster: Raster,
    rounds: int,
    tries: Tries,
    heats: tuple[float, float],
    budget: Budget,
    seed: np.random.SeedSequence,
    report: Callable[[float], None],
) -> Cooled:
    """The plan that is left when the heat has fallen from the first to the second."""
    plans = [Cooled(no_courses(len(raster.passes)), 0.0, 0.0)] * 2**rounds
    with ThreadPoolExecutor(budget.workers) as pool:
        for number, falling in enumerate(pairwise(np.geomspace(*heats, rounds + 1).tolist())):
            own = budget.one_of(rounds if budget.iterations else rounds - number)
            turns, cooled = math.ceil(len(plans) / budget.workers), list[Cooled]()
            for turn in range(turns):
                playing = plans[turn::turns]
                part = own.one_of(turns if budget.iterations else turns - turn)
                part = replace(part, workers=budget.workers // len(playing))
                games = [
                    pool.submit(cool, raster, plan.courses, tries, falling, part, each, report)
                    for plan, each in zip(playing, seed.spawn(len(playing)), strict=True)
                ]
                cooled += [game.result() for game in games]
                if budget.over:
                    return max(cooled, key=lambda plan: plan.usual_share)
            plans = sorted(cooled, key=lambda plan: -plan.usual_share)[: len(plans) // 2]
    return plans[0]

"""Greedy selection: take the strip that adds the most, until none adds anything."""

import math

import numpy as np

from sma_opt.problem.arrays import Problem
from sma_opt.search.handles import OverAfter, apply, best_on, value_regions
from sma_opt.search.state import Candidate, State


def greedy(problem: Problem, state: State, over_after: OverAfter) -> None:
    """A gain can only fall while the regions keep their values, so only the leading pass's is renewed."""
    unknown = np.where(problem.slots > 0, math.inf, 0.0)
    gains = unknown.copy()
    fresh: dict[int, Candidate] = {}
    value_regions(problem, state)
    while gains.max() > 0 and not over_after(0):
        leader = int(gains.argmax())
        if leader not in fresh:
            gains[leader], fresh[leader] = best_on(problem, state, leader)
            continue
        apply(problem, state, fresh[leader], 1)
        fresh.clear()
        if value_regions(problem, state):
            gains = unknown.copy()

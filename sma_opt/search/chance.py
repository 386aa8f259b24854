"""Random strips and random plans, from which the paper starts its searches."""

import numpy as np

from sma_opt.compiled import Array
from sma_opt.problem.arrays import Problem, selection_of


def random_strips(problem: Problem, generator: np.random.Generator) -> Array:
    """One strip for each slot, round a random point of its pass. They may break the rules that tie strips."""
    strips = []
    for index in generator.permutation(np.repeat(np.arange(len(problem.passes)), problem.slots.clip(0, 2))):
        flyby, entries = problem.passes[index], problem.entries_of(index)
        entry = entries[generator.integers(len(entries))]
        length_ms = min(flyby["max_ms"], flyby["end_ms"] - flyby["start_ms"])
        start_ms = flyby["start_ms"] + entry["time_ms"] - generator.integers(length_ms + 1)
        start_ms = np.clip(
            start_ms // problem.step_ms * problem.step_ms, flyby["start_ms"], flyby["end_ms"] - length_ms
        )
        strips.append(
            (index, generator.integers(entry["first"], entry["last"] + 1), start_ms, start_ms + length_ms)
        )
    return selection_of(strips)

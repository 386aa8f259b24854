"""Random numbers in kernels, drawn from a state's `run`."""

import math

import numpy as np

from sma_opt.compiled import Array, inner


@inner
def uniform(run: Array) -> float:
    """The next number in [0, 1), by Steele, Lea and Flood's SplitMix64."""
    run.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (run.random ^ (run.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inner
def below(run: Array, count: int) -> int:
    return int(uniform(run) * count)


@inner
def log_uniform(run: Array, low: float, high: float) -> float:
    return low * math.exp(uniform(run) * math.log(high / low))


@inner
def metropolis(run: Array, gain: float, temperature: float) -> bool:
    return gain >= temperature * math.log(1 - uniform(run))

"""The search methods, by name."""

from collections.abc import Callable
from typing import NamedTuple

from sma_opt.errors import InputError
from sma_opt.problem.arrays import Problem
from sma_opt.search.state import State
from sma_opt.search.vnts import PAIR, WIDE, vnts_steps

Stepper = Callable[[int, float], None]
"""Runs so many iterations at a temperature, on the state that it was made for."""


class Method(NamedTuple):
    """A way to search. Temperatures are in mean strips' worth, and fall from `hot` to `cold` in each cycle."""

    name: str
    stepper: Callable[[Problem, State], Stepper]
    hot: float
    cold: float


def vnts(widest: int = WIDE, hot: float = 0.1, cold: float = 0.003, *, centred: bool = False) -> Method:
    def stepper(problem: Problem, state: State) -> Stepper:
        return lambda steps, temperature: vnts_steps(problem, state, steps, temperature, widest, centred)

    return Method("vnts" if widest > PAIR else "vnts-paper", stepper, hot, cold)


METHODS = {method.name: method for method in (vnts(), vnts(PAIR))}

MethodChoice = str


def find_method(choice: MethodChoice) -> Method:
    if choice not in METHODS:
        raise InputError(f"--method is {choice!r}; choose from {', '.join(METHODS)}")
    return METHODS[choice]

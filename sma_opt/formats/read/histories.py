"""Several element sets under one number: whether they are of one satellite, and whether they agree."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from sma_opt.errors import warn
from sma_opt.formats.read.catalogue import loosely
from sma_opt.formats.read.element_set import ElementSet, unnamed
from sma_opt.scenario import Elements, FieldError
from sma_opt.scenario.propagator import likely_error_km, satrec

_DAY = timedelta(days=1)
# Assumed, and generous: how far one satellite's sets can part in so many days, manoeuvres included.
_PARTING_KM, _PARTING_DEG = np.polynomial.Polynomial([5, 50, 10]), 1.0
_LEAST_DISAGREEMENT_KM = 20


def nearest_set(history: Sequence[ElementSet], instant: datetime) -> Elements:
    return min((each.elements for each in history), key=lambda elements: abs(elements.epoch - instant))


def require_one_satellite(history: Sequence[ElementSet], source: str) -> None:
    ordered = sorted(history, key=lambda each: each.elements.epoch)
    designated = [each for each in ordered if each.designator]
    named = [each for each in ordered if each.elements.name != unnamed(each.elements.norad)]
    for one, other in (*pairwise(designated), *pairwise(named)):
        if one.designator != other.designator if one.designator and other.designator else _differ(one, other):
            both = [
                each.elements.name + (f" ({each.designator})" if each.designator else "")
                for each in (one, other)
            ]
            raise FieldError(
                "orbits",
                f"is {source}, in which two satellites have the number {one.elements.norad}: "
                f"{' and '.join(both)}; give each a number of its own, or keep only one",
            )


def warn_of_manoeuvre(
    history: Sequence[ElementSet], used: Elements, start: datetime, end: datetime, source: str
) -> None:
    """Compare the set in use with each that is nearer to some part of the horizon."""
    rivals = {each.elements for each in history if start <= each.elements.epoch <= end}
    rivals |= {nearest_set(history, start), nearest_set(history, end)}
    doubts = []
    for rival in rivals - {used}:
        instant = min(max(rival.epoch, start), end)
        apart_km = _apart_km(used, rival, instant)
        if apart_km > _LEAST_DISAGREEMENT_KM + 2 * likely_error_km(abs(instant - used.epoch) / _DAY):
            doubts.append((apart_km, rival.epoch))
    if doubts:
        apart_km, epoch = max(doubts)
        warn(
            f"{source}: the element sets of {used.name} from {used.epoch:%Y-%m-%d} and {epoch:%Y-%m-%d} "
            f"disagree by about {apart_km:,.0f} km, as after a manoeuvre, and only the first is "
            "used; plan the days before and after it apart"
        )


def _differ(one: ElementSet, other: ElementSet) -> bool:
    """Whether both the names and the orbits do."""
    first, last = one.elements, other.elements
    return loosely(first.name) != loosely(last.name) and bool(
        abs(first.inclination_deg - last.inclination_deg) > _PARTING_DEG
        or _apart_km(first, last, last.epoch) > _PARTING_KM((last.epoch - first.epoch) / _DAY)
    )


def _apart_km(one: Elements, other: Elements, instant: datetime) -> float:
    """Not a number if SGP4 brings either down."""
    here, there = (
        satrec(each).sgp4_tsince((instant - each.epoch) / timedelta(minutes=1))[1] for each in (one, other)
    )
    return float(np.linalg.norm(np.subtract(here, there)))

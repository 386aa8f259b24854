"""Plans that cooled apart are good in different parts of the area, so each borrows bands from the others.

A child is a plan with one band of strips melted, or with another plan's band and its seams melted. They cool
on coarse rasters, for speed. A fine one judges the child, or the luck of the coarse lines would win.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from sma_opt.budget import Budget
from sma_opt.compiled import Array
from sma_opt.geometry.corridors import Corridors
from sma_opt.problem.raster import Raster
from sma_opt.search.easel import Easel
from sma_opt.search.raster_team import VISITS_PER_ITERATION, Cooled
from sma_opt.search.visits import POLISHING, ROAMING, SETTLING

# Each is drawn between these, evenly in its logarithm. Heats are shares of a cooling's first.
_MELTED_STRIPS, _BORROWED_STRIPS, _SEAM_STRIPS = (10, 60), (30, 160), (8, 30)
_VISITS_IN_A_STEP, _MELTING_HEAT = (10, 40), (0.06, 0.3)
_BORROWING = 0.5  # the share of the children that have two parents
_STEPS, _LEAST_ROAMING_HEAT, _LEAST_WARM_HEAT, _SET_HEAT = 5, 0.03, 0.02, 0.008
_POLISH_HEAT, _POLISH_VISITS, _FIRST_POLISH_VISITS = 0.001, 6, 20
_MOST_POLISH_GAIN = 0.0015  # for each strip, as a share of a usual one; a child that lacks more is given up


class Nursery(NamedTuple):
    """The rasters on which a child is warm, cool, polished and judged; and a cooling's first heat."""

    corridors: Corridors
    rasters: Sequence[Raster]
    hot: float


class _Member(NamedTuple):
    """A plan, the bits that it leaves open for the judge, and the visits that its birth took."""

    courses: Array
    open_bits: int
    visits: int


def breed(
    nursery: Nursery,
    founders: Sequence[Cooled],
    budget: Budget,
    seed: np.random.SeedSequence,
    report: Callable[[float], None] = lambda share: None,
) -> Cooled:
    """The best plan after as many children as the budget allows.

    A better child takes its own parent's place, which keeps the plans unlike. The worst drop out over time.
    """
    judge, generator = nursery.rasters[-1], np.random.default_rng(seed)
    most = VISITS_PER_ITERATION * budget.iterations * budget.workers if budget.iterations else math.inf
    began, seconds, made = time.monotonic(), budget.seconds_left, 0
    # Children are heard in the order of their starts, so that runs repeat. Spare breeders keep workers busy.
    breeders = [_Breeder(nursery, own) for own in seed.spawn(2 * budget.workers - 1)]
    with ThreadPoolExecutor(budget.workers) as pool:
        parts = [founders[first :: len(breeders)] for first in range(len(breeders))]
        members = dict(
            enumerate(each for part in pool.map(_Breeder.adopted, breeders, parts) for each in part)
        )

        def birth(breeder: _Breeder) -> tuple[_Breeder, int, Future[_Member]]:
            place, other = generator.choice(list(members), 2, replace=False).tolist()
            donor = members[other].courses if generator.random() < _BORROWING else None
            return breeder, place, pool.submit(breeder.child, members[place], donor)

        queue = deque(map(birth, breeders))
        while queue:
            breeder, place, coming = queue.popleft()
            child = coming.result()
            if place in members and child.open_bits < members[place].open_bits:
                members[place] = child
                report(judge.share(child.open_bits))
            made += child.visits
            spent = 1.0 if budget.over else max(made / most, (time.monotonic() - began) / seconds)
            if spent < 1:
                if len(members) > round(len(founders) * (2 / len(founders)) ** spent):
                    del members[max(members, key=lambda place: members[place].open_bits)]
                queue.append(birth(breeder))
    best = min(members.values(), key=lambda member: member.open_bits)
    return Cooled(best.courses, judge.share(best.open_bits))


class _Breeder:
    def __init__(self, nursery: Nursery, seed: np.random.SeedSequence) -> None:
        self._corridors, rasters, self._hot = nursery
        self._warm, self._cool, self._fine, self._judge = map(Easel, rasters, seed.spawn(len(rasters)))
        self._generator, self._usual_bits = np.random.default_rng(seed), rasters[-1].usual_bits
        self._movable = np.flatnonzero(np.all([raster.passes["bits"] for raster in rasters], axis=0))

    def adopted(self, founders: Sequence[Cooled]) -> list[_Member]:
        return [self._polished(each.courses, self._movable, _FIRST_POLISH_VISITS, 0) for each in founders]

    def child(self, parent: _Member, donor: Array | None) -> _Member:
        courses, passes = (
            self._melted(parent.courses) if donor is None else self._crossed(parent.courses, donor)
        )
        visits = round(self._drawn(_VISITS_IN_A_STEP))
        for heat in np.geomspace(self._drawn(_MELTING_HEAT), _SET_HEAT, _STEPS):
            easel = self._warm if heat > _LEAST_WARM_HEAT else self._cool
            tries = ROAMING if heat > _LEAST_ROAMING_HEAT else SETTLING
            courses = easel.annealed(courses, passes, tries, self._hot * heat, visits)
        rough = _Member(courses, self._judge.show(courses), _STEPS * visits * max(1, len(passes)))
        if rough.open_bits - parent.open_bits > _MOST_POLISH_GAIN * self._usual_bits * len(passes):
            return rough
        return self._polished(courses, passes, _POLISH_VISITS, rough.visits)

    def _melted(self, courses: Array) -> tuple[Array, Array]:
        """The plan, and the passes of a band, which are to cool anew."""
        return courses, self._across(courses)[self._band(_MELTED_STRIPS)]

    def _crossed(self, courses: Array, donor: Array) -> tuple[Array, Array]:
        """The plan with a band of the donor's, and the passes at its seams. The rest stay set."""
        in_order, borrowed = self._across(courses, donor), self._band(_BORROWED_STRIPS)
        courses = courses.copy()
        courses[in_order[borrowed]] = donor[in_order[borrowed]]
        from_seams = np.arange(len(in_order))[:, np.newaxis] - np.flatnonzero(np.diff(borrowed))
        return courses, in_order[(np.abs(from_seams) <= self._drawn(_SEAM_STRIPS)).any(axis=1)]

    def _band(self, strips: tuple[int, int]) -> Array:
        """For each place in an order, whether it lies in a random band. A band may overhang either end."""
        places = np.arange(len(self._movable))
        return np.abs(places - self._generator.uniform(0, len(places))) < self._drawn(strips) / 2

    def _polished(self, courses: Array, passes: Array, visits: int, made: int) -> _Member:
        courses = self._fine.annealed(courses, passes, POLISHING, self._hot * _POLISH_HEAT, visits)
        return _Member(courses, self._judge.show(courses), made + visits * len(passes))

    def _across(self, *plans: Array) -> Array:
        """The passes in their strips' order across the tracks. Bands lean either way, as the tracks do."""
        middles_km = sum(self._corridors.middles_km(each, self._movable) for each in plans)
        lean = self._generator.normal(0, self._corridors.frame.slant)
        return self._movable[np.argsort(middles_km @ np.array([np.cos(lean), np.sin(lean)]), kind="stable")]

    def _drawn(self, between: tuple[float, float]) -> float:
        return float(np.exp(self._generator.uniform(*np.log(between))))

"""Economise: make a draft that covers enough cheaper, smaller and sooner, one criterion after another.

Each attempt puts a cap on the criterion, which every move keeps, and starts from the best draft so far.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from sma_opt.checker.measuring import WHOLE
from sma_opt.effort import Effort, OutOfTimeError
from sma_opt.exact.outcome import PROFIT_TOLERANCE
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.reach import bare_problem
from sma_opt.geometry.splits import grid_split
from sma_opt.planner.cover import COVERING, SetCover
from sma_opt.planner.draft import Aim, Draft, value_of
from sma_opt.planner.job import Job
from sma_opt.planner.refine import in_rounds, only_earning
from sma_opt.planner.schedule import PARTS
from sma_opt.planner.thinning import thinner
from sma_opt.planner.trim import trimmed
from sma_opt.problem.criteria import ORDERS, Caps, Criterion, capped, levels, order_of
from sma_opt.scenario.area import polygons
from sma_opt.search.driver import search
from sma_opt.search.methods import METHODS


class Economising(NamedTuple):
    # The first attempts are brief. They grow while nothing is gained, until the search counts as stalled.
    first_moves_per_strip: int = 100
    first_moves_per_iteration: int = 10
    growth: float = 2.5
    most_moves_per_pair_of_strips: int = 800
    refining_s_per_move: float = 2e-4
    hopeless: float = 0.01
    """The grid flatters, so a draft this far short on it will not be refined up to the aim."""
    sliver_square_swaths: float = 0.02
    sliver_of_region: float = 0.001
    setup_in_measurings: int = 10


ECONOMISING = Economising()
_BETWEEN_PASSES_MS = 60_000
_TOUCHING_KM = 0.01


def economise(job: Job, draft: Draft, effort: Effort) -> Draft:
    """A draft that meets the aim as this one does or, if it falls short, covers all that this one does."""
    options = job.options
    if not options.lean or (effort.over and not options.coverage):  # a goal's spare strips go even so
        return draft
    aim = Aim(draft.ground, options.coverage)
    if options.goal == "earliest" and draft.ground.take_ends_s and aim.met_by(draft.coverages):
        with job.stage("economising", "economise"):
            draft = _without_late_takes(job, draft, aim, effort.part(PARTS.late_takes, all_iterations=True))
        aim = Aim(draft.ground, options.coverage)
    if aim.met_by(draft.ground.coverages(draft.ground.gaps([]))):
        return replace(draft, strips=[])
    if aim.met_by(draft.coverages):
        with job.stage("economising", "economise"):
            for smaller in (
                thinner(draft, ORDERS[options.goal][0], job.overtime()) if options.coverage else ()
            ):
                if not aim.met_by(smaller.promised):
                    break
                draft = smaller
            if effort.over:
                return draft
            return _unless_worse(job, draft, _Attempts(job, draft.ground, aim).lower(draft.strips, effort))
    if effort.less(ECONOMISING.setup_in_measurings * draft.measuring_s).over:
        return draft
    with job.stage("economising", "economise"):
        return _unless_worse(job, draft, _apart_from_gaps(job, draft, effort.less(draft.measuring_s)))


def _unless_worse(job: Job, draft: Draft, strips: list[GroundStrip]) -> Draft:
    """Set cover does not know `min_gain_km2`, so its plan may lose ground when it is trimmed."""
    leaner = replace(draft, strips=strips)
    if not job.min_gain_km2:
        return leaner
    after, before = (only_earning(job, each) for each in (leaner, draft))
    return leaner if np.all(after.coverages >= before.coverages - WHOLE) else draft


def _without_late_takes(job: Job, draft: Draft, aim: Aim, effort: Effort) -> Draft:
    """Bisect for the first take that need not be waited for, as strips can finish before it does."""
    whole, ends_s = draft.ground, draft.ground.take_ends_s
    failed, met = -1, len(ends_s)
    while met - failed > 1 and not effort.over:
        trial, own = (failed + met) // 2, effort.one_of((met - failed - 1).bit_length(), all_iterations=True)
        ground, found = whole.taking_before(ends_s[trial]), None
        if aim.met_by(ground.coverages(ground.gaps([]))):
            found = list[GroundStrip]()
        elif aim.met_by(ground.reachable):
            attempts = _Attempts(job, ground, Aim(ground, job.options.coverage))
            found = attempts.afresh({"end": math.floor(1000 * ends_s[trial])}, draft.strips, own)
        if found is None:
            failed = trial
        else:
            met, draft = trial, replace(draft, ground=ground, strips=found)
    return draft


def _apart_from_gaps(job: Job, draft: Draft, effort: Effort) -> list[GroundStrip]:
    """Where passes are scarce the strips stay. The others cover the rest of the draft's ground for less."""
    ground = draft.ground
    outlines = ground.polygons(draft.strips)
    for given_up, has_slivers in _gaps_to_give_up(draft):
        shapely.prepare(given_up)
        stays = shapely.dwithin(np.array(given_up)[:, None], outlines, _TOUCHING_KM).any(axis=0)
        fixed = [strip for strip, kept in zip(draft.strips, stays, strict=True) if kept]
        free = [strip for strip, kept in zip(draft.strips, stays, strict=True) if not kept]
        if not free or effort.over:
            break
        rest = ground.around(fixed, given_up)
        attempts = _Attempts(job, rest, Aim(rest, None))
        own = effort.part(PARTS.cover, all_iterations=True)
        if (found := attempts.cover.close_gaps(free, own) if has_slivers else free) is not None:
            return fixed + attempts.lower(found, effort)
    return draft.strips


def _gaps_to_give_up(draft: Draft) -> Iterator[tuple[list[Any], bool]]:
    """Ever more of each site's gaps, with whether any are left to be closed.

    One sliver that cannot be closed spoils an attempt. So the second keeps to regions that are nearly whole.
    """
    ground = draft.ground
    lost = [list(polygons(each)) for each in shapely.difference(draft.gaps, ground.unreachable)]
    sliver_km2 = np.full(len(lost), ECONOMISING.sliver_square_swaths * ground.swath_km**2)
    is_nearly_whole = ground.reachable - draft.coverages < ECONOMISING.sliver_of_region
    every = sum(map(len, lost))
    for least_km2 in (sliver_km2, *[sliver_km2 * is_nearly_whole] * (len(lost) > 1), 0 * sliver_km2):
        given_up = [
            [gap for gap in own if gap.area > km2 or gap.dwithin(beyond, _TOUCHING_KM)]
            for own, km2, beyond in zip(lost, least_km2, ground.unreachable, strict=True)
        ]
        yield list(map(shapely.MultiPolygon, given_up)), sum(map(len, given_up)) < every


class _Attempts:
    def __init__(self, job: Job, ground: Ground, aim: Aim) -> None:
        self._job, self._ground, self._aim, self.cover = job, ground, aim, SetCover(job, ground, aim)
        self._rules = bare_problem(ground, grid_split(ground))
        self.attempt = self.cover.attempt if aim.is_nearly_all else self._by_refining
        waits_for = ground.take_ends_s if job.options.goal == "earliest" else []
        self._soonest_ms = round(1000 * max(waits_for, default=0))

    def _value(self, strips: list[GroundStrip], criterion: Criterion) -> int:
        """Nothing is gained by ending before a take that the plan waits for."""
        return max(value_of(self._ground, strips, criterion), self._soonest_ms * (criterion == "end"))

    def afresh(self, caps: Caps, start: list[GroundStrip], effort: Effort) -> list[GroundStrip] | None:
        """An attempt from strips that may leave much ground open, which a search must cover first."""
        if not (self._has_grid(effort) and (drafts := self._searched(caps, start, effort))):
            return None
        strips = drafts[0].strips
        moves = min(COVERING.moves_per_strip * (len(strips) + 1), 20 * (effort.iterations or math.inf))
        return self.attempt(caps, strips, effort, moves)

    def lower(self, strips: list[GroundStrip], effort: Effort) -> list[GroundStrip]:
        """Strips that meet the aim as these do, with each criterion in turn as low as was found."""
        order = order_of(self._job.options.goal, self._rules)
        strips = trimmed(self._ground, strips, lambda: effort.over)
        for place, criterion in enumerate(order):
            own = effort if criterion == order[-1] else effort.part(PARTS.criterion, all_iterations=True)
            strips = self._lower(strips, criterion, order[:place], own)
        return strips

    def _lower(
        self, strips: list[GroundStrip], criterion: Criterion, held: list[Criterion], effort: Effort
    ) -> list[GroundStrip]:
        """Bisect with brief attempts. When that is stuck, try just below the plan, with more patience."""
        ground, caps_of, iterations = (
            self._ground,
            levels(self._rules, criterion),
            effort.iterations or math.inf,
        )
        lowest = bisect_left(caps_of, self._value([], criterion))
        moves = min(
            ECONOMISING.first_moves_per_strip * (len(strips) + 1),
            ECONOMISING.first_moves_per_iteration * iterations,
        )
        failed, found = lowest - 1, None
        while (
            strips
            and not effort.over
            and (met := bisect_left(caps_of, self._value(strips, criterion))) > lowest
        ):
            if failed >= met - 1:
                moves *= ECONOMISING.growth if found is None else 1
                if moves > min(ECONOMISING.most_moves_per_pair_of_strips * len(strips) ** 2, iterations):
                    break
                failed = max(lowest - 1, _retry_from(caps_of, met) if criterion == "end" else met - 2)
            trial = (failed + met) // 2
            caps = {name: self._value(strips, name) for name in held} | {criterion: caps_of[trial]}
            if (found := self.attempt(caps, strips, effort, moves)) is None:
                failed = trial
            else:
                strips = trimmed(ground, found, lambda: effort.over)
        return strips

    def _by_refining(
        self, caps: Caps, start: list[GroundStrip], effort: Effort, moves: float
    ) -> list[GroundStrip] | None:
        """Strips that meet the aim within the caps, if a search and refining find some."""
        if not self._has_grid(effort):
            return None
        effort, aim = effort.at_most(seconds=moves * ECONOMISING.refining_s_per_move), self._aim
        if not (drafts := self._searched(caps, start, effort)):
            return None
        draft = in_rounds(self._job, aim.best(drafts, effort), aim, effort, caps)
        return draft.strips if aim.met_by(draft.coverages) else None

    def _has_grid(self, effort: Effort) -> bool:
        """The grid is kept, so only the first attempt spends time on it."""
        with suppress(OutOfTimeError):
            return bool(self._job.model(self._ground, effort=effort))
        return False

    def _searched(self, caps: Caps, start: list[GroundStrip], effort: Effort) -> list[Draft]:
        """The workers' plans on the paper's grid within the caps, or none if the best is hopeless."""
        job, aim = self._job, self._aim
        model = job.model(self._ground)
        model = model.of(problem := capped(model.problem, caps)._replace(curve=aim.curve))
        own = effort.part(PARTS.search, all_iterations=True)
        ample = float(np.interp(aim.needed.max() + ECONOMISING.hopeless, *aim.curve.T)) - PROFIT_TOLERANCE
        found = search(problem, METHODS["vnts"], own, job.seed(), start=model.carry(start), target=ample)
        drafts = [Draft.of(self._ground, model, each) for each in found]
        doubt = 1 / (np.bincount(problem.points["region"], minlength=len(aim.needed)) + 1) ** 0.75
        return drafts if aim.met_by(drafts[0].promised + ECONOMISING.hopeless + doubt) else []


def _retry_from(deadlines_ms: Sequence[int], met: int) -> int:
    """Where to bisect from, so that the next trial saves the whole of the last pass."""
    pass_starts = np.flatnonzero(np.diff(deadlines_ms[:met], prepend=-math.inf) > _BETWEEN_PASSES_MS)
    return 2 * (int(pass_starts[-1]) - 1) - met

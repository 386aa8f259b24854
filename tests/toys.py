"""Selection problems small enough to try every plan, and a brute force that knows nothing of candidates.

A toy has no orbits: each pass lists when, and between which looks, it sees each point. The brute force
tries every legal look, rung or not, with every start and end on the time step.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, pairwise
from operator import le, mul
from random import Random
from typing import NamedTuple

import numpy as np

from sma_opt.exact.outcome import Outcome
from sma_opt.problem.arrays import POINT, REGION, TICKS_PER_DEG, selection_of
from sma_opt.problem.assembly import PassTerms, assemble, cut
from sma_opt.problem.candidates import Reach
from sma_opt.problem.memory import flows_of
from sma_opt.problem.rules import NO_LIMIT, Booking, Limits, Rules, Span

STEP_MS = 1000
PERIOD_MS = 20_000
RULES = (
    "plain", "max_strip_s", "min_strip_s", "fixed_looks_deg", "unavailable", "passes", "max_strips",
    "regions", "acquired", "curve", "strips_per_pass", "duty", "settle_s", "slew_rate", "slew_accel",
    "max_cost", "scenes", "one_geometry", "booked", "booked_duty", "modes", "memory",
)  # fmt: skip
_PAPER_CURVE = ((0, 0), (0.4, 0.1), (0.7, 0.4), (1, 1))
_WAVY_CURVE = ((0, 0), (0.25, 0.5), (0.6, 0.55), (0.8, 0.95), (1, 1))


class ToyStrip(NamedTuple):
    start_ms: int
    end_ms: int
    pass_index: int
    look: int


class Figures(NamedTuple):
    cost: int
    strips: int
    end: int


@dataclass
class Toy:
    points: np.ndarray
    regions: np.ndarray
    curve: np.ndarray
    passes: list[tuple[PassTerms, list[tuple[int, int, int, int]]]]
    max_strips: int | None
    max_cost: int = NO_LIMIT

    @cached_property
    def problem(self):
        cuts = [cut(terms, Reach(*np.array(seen).T), self.points) for terms, seen in self.passes]
        return assemble(
            self.points, self.regions, self.curve, cuts, STEP_MS, Limits(self.max_strips or 99, self.max_cost)
        )

    def held(self, take):
        return frozenset(
            point
            for point, time_ms, low, high in self.passes[take.pass_index][1]
            if take.start_ms <= time_ms <= take.end_ms and low <= take.look <= high
        )

    def profit(self, held):
        total = 0
        for index, (weight, acquired_share, share_per_weight, _) in enumerate(self.regions.tolist()):
            covered = sum(self.points["weight"][p] for p in held if self.points["region"][p] == index)
            total += weight * np.interp(acquired_share + share_per_weight * covered, *self.curve.T)
        return total

    @cached_property
    def takes(self):
        """Every legal strip of each pass."""
        return [set(self._takes_of(index, terms)) for index, (terms, _) in enumerate(self.passes)]

    @staticmethod
    def _takes_of(pass_index, terms):
        times_ms = range(terms.spans[0].start_ms, terms.spans[-1].end_ms + 1, STEP_MS)
        return [
            ToyStrip(start_ms, end_ms, pass_index, look)
            for start_ms, end_ms in combinations(times_ms, 2)
            if terms.rules.min_ms <= end_ms - start_ms <= terms.rules.max_ms
            and any(
                opens <= start_ms and end_ms <= closes and first <= (start_ms + end_ms) / 2 <= last
                for opens, closes, first, last, *_ in terms.spans
            )
            and all(end_ms <= each.start_ms or each.end_ms <= start_ms for each in terms.booked)
            for low, high in terms.legal.tolist()
            for look in range(low, high + 1)
        ]

    def flyable(self, takes):
        """Whether one satellite can fly these legal strips beside its booked ones."""
        terms = self.passes[takes[0].pass_index][0]
        rules, passes = terms.rules, [self._flight(take) for take in takes]
        if rules.storage and self._fullest(takes, terms.flows) > rules.storage:
            return False
        takes = sorted(
            [*takes, *(ToyStrip(each.start_ms, each.end_ms, -1, each.look) for each in terms.booked)]
        )
        return (
            max(map(passes.count, passes)) <= rules.strips_per_pass
            and all(
                b.start_ms - a.end_ms >= 1000 * _slew_s(rules, abs(a.look - b.look) / TICKS_PER_DEG) - 1e-6
                for a, b in pairwise(takes)
            )
            and all(
                sum(max(0, min(b.end_ms, a.start_ms + PERIOD_MS) - b.start_ms) for b in takes[index:])
                <= rules.duty_ms
                for index, a in enumerate(takes)
            )
        )

    def _flight(self, take):
        return self.passes[take.pass_index][0].flight

    def _fullest(self, takes, flows):
        """The highest level of memory, by the half second, on which all of a toy's times fall."""
        gains = list(_drains(tuple(flows)))
        for take in takes:
            for tick in range(take.start_ms // 500, take.end_ms // 500):
                gains[tick] += self.passes[take.pass_index][0].rules.data_rate
        level = most = 0
        for gain in gains:
            if (level := max(0, level + 500 * gain)) > most:
                most = level
        return most

    def figures(self, takes):
        cost = 0
        for take in takes:
            rules = self.passes[take.pass_index][0].rules
            cost += rules.strip_cost + rules.scene_cost * math.ceil(
                (take.end_ms - take.start_ms) / rules.scene_ms
            )
        return Figures(cost, len(takes), max((take.end_ms for take in takes), default=0))

    def legal(self, selection):
        """A selection's strips, once they are seen to keep every rule."""
        takes = sorted(
            ToyStrip(start_ms, end_ms, index, int(self.problem.rungs[rung]["look"]))
            for index, rung, start_ms, end_ms in selection.tolist()
        )
        assert self._within_limits(self.figures(takes))
        assert len({self.passes[take.pass_index][0].family for take in takes}) <= 1
        assert all(take in self.takes[take.pass_index] for take in takes)
        for norad in {self._norad(take.pass_index) for take in takes}:
            assert self.flyable([take for take in takes if self._norad(take.pass_index) == norad])
        return takes

    def judge(self, selection):
        """A legal selection's profit."""
        return self.profit(frozenset().union(*map(self.held, self.legal(selection))))

    @cached_property
    def optimum(self):
        limited = Figures(self.max_cost < NO_LIMIT, bool(self.max_strips), False)
        return max(self.profit(held) for held, _ in self._plans(limited))

    def best(self, needed, order):
        """The least figures, in some order, of any plan that covers a weight of each region, or None."""
        weight, region = self.points["weight"], self.points["region"]
        return min(
            (
                tuple(getattr(figures, name) for name in order)
                for held, figures in self._every_plan
                if np.all(np.bincount(region[list(held)], weight[list(held)], len(needed)) >= needed)
            ),
            default=None,
        )

    @cached_property
    def _every_plan(self):
        return self._plans(Figures(True, True, True))

    def _plans(self, counts):
        """The points and figures of each plan that none beats. A figure that does not count is 0."""
        every = []
        for family in {terms.family for terms, _ in self.passes}:
            plans = [(frozenset(), Figures(0, 0, 0))]
            for norad in {terms.norad for terms, _ in self.passes}:
                own = self._plans_of(norad, family, counts)
                plans = self._unbeaten(
                    (held | more, Figures(a.cost + b.cost, a.strips + b.strips, max(a.end, b.end)))
                    for held, a in plans
                    for more, b in own
                )
            every += plans
        return every

    def _within_limits(self, figures):
        return figures.strips <= (self.max_strips or math.inf) and figures.cost <= self.max_cost

    def _unbeaten(self, plans):
        """Profit never falls with more points, so a set inside another that takes no more can go."""
        kept = []
        for held, figures in sorted(set(plans), key=lambda plan: (-len(plan[0]), plan[1])):
            beaten = any(held <= more and all(map(le, others, figures)) for more, others in kept)
            if self._within_limits(figures) and not beaten:
                kept.append((held, figures))
        return kept

    def _norad(self, pass_index):
        return self.passes[pass_index][0].norad

    def _plans_of(self, norad, family, counts):
        own = [
            at for at, (terms, _) in enumerate(self.passes) if (terms.norad, terms.family) == (norad, family)
        ]
        rules = next(terms.rules for terms, _ in self.passes if terms.norad == norad)
        slews = bool(rules.slew_rate_deg_s or rules.slew_accel_deg_s2)
        alike = {}
        for take in (take for index in own for take in self.takes[index]):
            kind = take.pass_index, take.look * slews
            alike.setdefault((kind, self.held(take)), {})[take.start_ms, take.end_ms] = take
        # A strip is needless if a part of it holds as much.
        useful = [
            (a, held)
            for (_, held), takes in alike.items()
            for a in takes.values()
            if held and sum(a.start_ms <= start_ms and end_ms <= a.end_ms for start_ms, end_ms in takes) == 1
        ]
        plans, tried = set(), set()

        def extend(takes, held):
            figures = Figures(*map(mul, self.figures(takes), counts))
            plans.add((held, figures))
            passes, flights = tuple(take.pass_index for take in takes), list(map(self._flight, takes))
            for take, more in useful:
                follows = not takes or take.start_ms >= takes[-1].end_ms
                if follows and flights.count(self._flight(take)) < rules.strips_per_pass and not more <= held:
                    longer = [*takes, take]
                    # All of a plan that bears on what can follow it.
                    is_timed = rules.duty_ms < PERIOD_MS or rules.storage
                    times = tuple(each[:2] for each in longer) if is_timed else ()
                    state = held | more, (*passes, take.pass_index), take.end_ms, take.look * slews, times
                    state += (figures.cost, take.start_ms) if counts.cost else ()
                    if state not in tried and self.flyable(longer):
                        tried.add(state)
                        extend(longer, held | more)

        extend([], frozenset())
        return self._unbeaten(plans)


@cache
def _drains(flows):
    """What memory gains in each half second in which nothing is imaged."""
    return [-next(flow.drain for flow in flows if now_ms < flow.until_ms) for now_ms in range(0, 30_000, 500)]


def _slew_s(rules, turn_deg):
    """Speed up to the highest rate that the turn and the limit allow, coast, and slow down."""
    rate, accel = rules.slew_rate_deg_s or math.inf, rules.slew_accel_deg_s2 or math.inf
    if not turn_deg or rate == accel == math.inf:
        return rules.settle_s
    peak = min(rate, math.sqrt(turn_deg * accel))
    return turn_deg / peak + peak / accel + rules.settle_s


def toy(seed, *rules, count=14, satellites=2, seen=5):
    """A random toy of `count` points under some of `RULES`. Each satellite has two passes, 18 s apart."""
    chance = Random(f"{seed} {rules}")
    points = np.zeros(count, POINT)
    points["weight"] = [chance.choice([1, 1, 2, 5]) for _ in range(count)]
    points["tile"] = np.arange(count) // 2
    points["region"] = points["tile"] % (3 if "regions" in rules else 1)
    regions = np.zeros(points["region"].max() + 1, REGION)
    regions["weight"] = [chance.randint(1, 4) for _ in regions]
    regions["weight"] /= regions["weight"].sum()
    regions["acquired_share"] = [chance.uniform(0, 0.6) * ("acquired" in rules) for _ in regions]
    regions["share_per_weight"] = (1 - regions["acquired_share"]) / np.bincount(
        points["region"], points["weight"]
    )
    passes = []
    for norad in range(satellites):
        own = _drawn_rules(chance, rules)
        booked = []
        if {"booked", "booked_duty"} & set(rules):
            start_ms = chance.choice([2000, 4000, 9000, 16_000, 21_000])
            booked = [Booking(start_ms, start_ms + own.min_ms, chance.randint(-4, 4))]
        own, flows = _drawn_memory(chance, own, booked) if "memory" in rules else (own, ())
        modes = [own, *([_other_mode(chance, own)] if "modes" in rules else [])]
        for opens_ms in (0, 18_000):
            legal = [[-3, -3], [0, 0], [4, 4]] if "fixed_looks_deg" in rules else [[-4, -1], [1, 4]]
            terms = PassTerms(norad, own, _drawn_spans(chance, rules, opens_ms), np.array(legal), 10.0)
            family = chance.randrange(2) if "one_geometry" in rules else 0
            terms = terms._replace(booked=booked, family=family, flight=opens_ms, flows=flows)
            for mode, its_rules in enumerate(modes):
                sightings = []
                for point in sorted(chance.sample(range(count), seen - ("modes" in rules))):
                    time_ms = opens_ms + chance.choice(
                        [chance.randint(0, 7000), chance.randint(0, 7) * STEP_MS]
                    )
                    low = chance.randint(-6, 4)
                    sightings.append((point, time_ms, low, low + chance.randint(1, 4)))
                passes.append((terms._replace(mode=mode, rules=its_rules), sightings))
    curve = np.array(_WAVY_CURVE if "curve" in rules else _PAPER_CURVE, dtype=float)
    passes.sort(key=lambda each: each[0].family)
    max_strips = chance.randint(1, 3) if "max_strips" in rules else None
    max_cost = chance.randint(3, 9) if {"max_cost", "scenes"} & set(rules) else NO_LIMIT
    return Toy(points, regions, curve, passes, max_strips, max_cost)


def dear_toy(seed):
    """Large, uneven prices and weights, whose sums pass what 32 bits hold."""
    chance, case = Random(seed), toy(seed, "max_cost", "regions", satellites=3)
    case.points["weight"] = [chance.randint(10**5, 10**8) for _ in case.points]
    case.regions["share_per_weight"] = 1 / np.bincount(case.points["region"], case.points["weight"])
    prices = [chance.randint(4 * 10**8, 3 * 10**9) for _ in range(3)]
    passes = [
        (terms._replace(rules=terms.rules._replace(strip_cost=prices[terms.norad])), sightings)
        for terms, sightings in case.passes
    ]
    return Toy(case.points, case.regions, case.curve, passes, None, sum(prices) + chance.randint(-1, 10**9))


def random_toy(seed, **sizes):
    chance = Random(seed)
    return toy(seed, *(rule for rule in RULES if chance.random() < 0.3), **sizes)


def _drawn_rules(chance, rules):
    def drawn(rule, choices, otherwise):
        return chance.choice(choices) if rule in rules else otherwise

    rules = {
        *rules,
        *["duty", "strips_per_pass"] * ("booked_duty" in rules),
        *["settle_s"] * ("booked" in rules),
    }
    min_ms = drawn("min_strip_s", [2000, 3000], STEP_MS)
    duty_ms = max(min_ms, drawn("duty", [2000, 3500, 5000], PERIOD_MS))
    max_ms = max(min_ms, drawn("max_strip_s", [1000, 2000, 4000], 8000))
    several = {"strips_per_pass", "settle_s", "slew_rate", "slew_accel"} & set(rules)
    return Rules(
        min_ms=min_ms,
        max_ms=min(max_ms, duty_ms // STEP_MS * STEP_MS),
        strips_per_pass=chance.choice([1, 2, 2]) if several else 1,
        duty_ms=duty_ms,
        period_ms=PERIOD_MS,
        settle_s=drawn("settle_s", [0.5, 2.0, 14.0], 0.0),
        # A look is a tick, so these are a few ticks a second.
        slew_rate_deg_s=drawn("slew_rate", [0.00003, 0.0001, 0.00025], 0.0),
        slew_accel_deg_s2=drawn("slew_accel", [0.00001, 0.0002], 0.0),
        strip_cost=drawn("max_cost", [0, 2, 3, 5], 1),
        scene_cost=drawn("scenes", [1, 2], 0),
        scene_ms=drawn("scenes", [1000, 1500, 3000], 8000),
    )


def _other_mode(chance, rules):
    max_ms = max(rules.min_ms, min(rules.duty_ms // STEP_MS * STEP_MS, chance.choice([1000, 3000, 8000])))
    data_rate = rules.data_rate and chance.choice([1, 3, 5])
    return rules._replace(max_ms=max_ms, strip_cost=chance.choice([1, 1, 2]), data_rate=data_rate)


def _drawn_memory(chance, rules, booked):
    """Room for a few seconds, and contacts that may lie between the passes or cut into them."""
    data_rate, downlink = chance.choice([2, 3]), chance.choice([1, 2, 4])
    starts_ms = chance.choice([[], [10_000], [2500], [4000, 19_500], [1000, 12_000, 21_000]])
    contacts = [(start_ms, start_ms + chance.choice([1500, 3000]), downlink) for start_ms in starts_ms]
    flows = flows_of([*contacts, *((each.start_ms, each.end_ms, -data_rate) for each in booked)])
    storage = data_rate * max(rules.min_ms, chance.choice([2000, 3500, 5000]))
    return rules._replace(data_rate=data_rate, storage=storage), flows


def _drawn_spans(chance, rules, opens_ms):
    gap_ms = chance.randint(2, 4) * STEP_MS
    free_ms = [(0, gap_ms), (gap_ms + STEP_MS, 7000)] if "unavailable" in rules else [(0, 7000)]
    spans = []
    for start_ms, end_ms in free_ms:
        turn_ms = chance.randint(start_ms + 500, end_ms - 500)
        middles_ms = (start_ms, end_ms)
        if "passes" in rules:
            middles_ms = chance.choice([(start_ms, turn_ms), (turn_ms, end_ms)])
        spans.append(Span(*(opens_ms + time_ms for time_ms in (start_ms, end_ms, *middles_ms))))
    return spans


def from_nothing(problem):
    """An empty plan under a bound that says nothing, so that an engine must do all the work."""
    return Outcome(selection_of(), problem.profit(selection_of()), 1.0)

"""The rival methods and the plug-in. `check` judges their plans with code that did not make them."""

import re
from functools import cache
from pathlib import Path

import pytest
import shapely
from cases import unproved

from sma_opt import InputError, Region, check, load_scenario, solve

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

SEARCHES = ("vnts-paper", "tabu", "annealing", "genetic")


@cache
def gabon():
    return load_scenario()


@cache
def with_every_rule():
    rules = {"max_strip_s": 30, "min_strip_s": 6, "strips_per_pass": 3, "duty_s_per_orbit": 50}
    rules |= {"slew_rate_deg_s": 2, "settle_s": 3}
    fleet = [
        one.model_copy(update={"sensor": one.sensor.model_copy(update=rules)}) for one in gabon().satellites
    ]
    regions = (
        Region(name="north", area=shapely.box(9.5, 0, 13.5, 2), weight=2),
        Region(name="south", area=shapely.box(10, -3.5, 14, -1)),
    )
    changes = {"satellites": tuple(fleet), "regions": regions, "max_strips": 12, "time_step_s": 2}
    return gabon().model_copy(update=changes)


def planned(scenario, method, **options):
    usual = {"iterations": 300, "grid_km": 30, "polish": False, "workers": 1}
    return solve(scenario, method=method, **usual | options)


def shuffle(search):
    """A plug-in that uses every kind of strip, and rewrites some."""
    while not search.over():
        opportunity = search.generator.choice(search.opportunities)
        if strips := search.strips:
            strip = strips[search.generator.integers(len(strips))]
            search.remove(strip)
            search.add(strip._replace(look_deg=strip.look_deg + 1, end_s=strip.end_s + 3.3))
        for find in (search.random, search.best):
            if strip := find(opportunity):
                assert search.add(strip)


@pytest.mark.parametrize("split", ["grid", "parallel"])
@pytest.mark.parametrize("method", [*SEARCHES, "greedy", shuffle])
def test_a_method_keeps_every_rule_and_repeats(method, split):
    plan, again = (planned(with_every_rule(), method, split=split, iterations=100) for _ in range(2))
    assert 0 < len(plan.strips) <= 12
    assert not check(with_every_rule(), plan.strips).violations
    assert plan.strips == again.strips


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_finds_the_optimum_of_a_small_grid(method):
    # The exact engine shares no search with the rivals, and a sound search must solve a case this small.
    optimum = unproved(gabon(), exact=True, grid_km=80, polish=False, iterations=20_000).grid
    assert optimum.optimal
    assert unproved(
        gabon(), method=method, grid_km=80, polish=False, iterations=3000
    ).grid.profit == pytest.approx(optimum.profit)


def test_greedy_ends_by_itself_whatever_the_count():
    assert (
        planned(gabon(), "greedy", iterations=1).strips == planned(gabon(), "greedy", iterations=999).strips
    )


def test_the_best_strip_is_the_best_of_the_listed_candidates():
    # Gabon's passes are shorter than a strip, so the sweep is exact and must agree with trying every one.
    pairs = []

    def try_all(search):
        def profit_of(strip):
            assert search.add(strip)
            profit = search.profit
            search.remove(strip)
            return profit

        for opportunity in search.opportunities:
            pairs.append(
                (profit_of(search.best(opportunity)), max(map(profit_of, search.candidates(opportunity))))
            )

    plan = planned(gabon(), try_all, grid_km=50)
    assert all(best == pytest.approx(listed) for best, listed in pairs)
    # The plan was emptied again, and the result is the best that it ever was.
    assert plan.grid.profit == pytest.approx(max(best for best, _ in pairs))
    assert plan.method == "try_all"


def test_a_plug_in_gets_exactly_its_iterations():
    turns = []

    def idle(search):
        while not search.over():
            turns.append(search.strips)

    assert not planned(gabon(), idle, iterations=7).strips
    assert turns == [[]] * 7


def test_a_plug_in_cannot_break_a_rule_or_the_counts():
    def misuse(search):
        strip = search.best(search.opportunities[0])
        with pytest.raises(InputError, match="not in the plan"):
            search.remove(strip)
        with pytest.raises(InputError, match="no opportunity 99"):
            search.best(99)
        with pytest.raises(InputError, match="not a strip"):
            search.add(None)
        assert not search.add(strip._replace(end_s=strip.start_s + 601))  # max_strip_s is at most 600
        assert search.add(strip)
        assert not search.add(strip)  # one strip a pass

    assert len(planned(gabon(), misuse).strips) == 1


@pytest.mark.parametrize("method", ["anealing", "no_such_module:f", "math:pi", "math:nothing", 3])
def test_an_unknown_method_is_refused_with_a_remedy(method):
    with pytest.raises(InputError, match="module:function"):
        planned(gabon(), method)


def test_the_manuals_plug_in_runs():
    manual, names = (Path(__file__).parents[2] / "docs" / "notebook.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(def two_at_a_time.*?)```", manual, re.DOTALL)[1], names)
    # Ten strips, each the best beside the others, cover well over half of Gabon.
    assert planned(gabon(), names["two_at_a_time"]).coverage > 0.7

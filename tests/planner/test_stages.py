"""Every request takes the same stages, from the best constructor, and no stage gives back a worse draft."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import shapely
from cases import at, disc, patch, random_scenario, scene, unproved, with_sensors

import sma_opt
from sma_opt import InputError, InputWarning, Region, check, solve, tradeoff
from sma_opt.effort import Effort
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.planner import grids
from sma_opt.planner.construct import Constructor
from sma_opt.planner.draft import Aim, Draft
from sma_opt.planner.economise import economise
from sma_opt.planner.grids import grid_model
from sma_opt.planner.job import Job
from sma_opt.planner.measure import as_ordered
from sma_opt.planner.options import Options
from sma_opt.planner.refine import refine
from sma_opt.planner.schedule import choose
from sma_opt.planner.thinning import repair, thinner
from sma_opt.planner.trim import trim
from sma_opt.raster.stages import RasterModel
from sma_opt.report.summary import summary_lines
from sma_opt.search.chance import random_strips

INSTANCES = Path(__file__).parents[2] / "instances"


@pytest.fixture(scope="module")
def large():
    return sma_opt.generate(preset="large", seed=11, fleet="walker", max_strip_s=150, capacity_ratio=1.2)


@pytest.fixture(scope="module")
def job(large):
    return Job(large, Options(workers=2))


@pytest.fixture(scope="module")
def plain(large):
    return unproved(large, iterations=300)


def halves(scenario):
    area = scenario.regions[0].area
    west, south, east, north = area.bounds
    boxes = shapely.box([west, area.centroid.x], south, [area.centroid.x, east], north)
    regions = [Region(name=f"half {n}", area=area.intersection(box)) for n, box in enumerate(boxes)]
    return scenario.model_copy(update={"regions": tuple(regions)})


def test_the_raster_is_chosen_for_many_strips_unless_the_papers_grid_is_asked_for(job):
    def method(ground=job.ground, **options):
        return choose(ground, Options(**options)).method

    assert method() == method(goal="cheapest") == method(goal="earliest", coverage=0.7) == "raster"
    for options in ({"method": "vnts"}, {"grid_km": 20}, {"polish": False}, {"warm_start": True}):
        assert method(**options) == "vnts"
    assert method(job.ground.spending(20)) == method(Ground(sma_opt.generate(preset="tiny"))) == "vnts"


@pytest.mark.parametrize(
    ("options", "method", "first", "words"),
    [
        ({}, "raster", ("raster",), "by annealing on a raster."),
        ({"method": "vnts"}, "vnts", ("vnts",), "by the tabu search VNTS."),
        ({"warm_start": True}, "vnts", ("branch", "vnts"), "VNTS, warm-started by the exact engine branch."),
    ],
)
def test_a_large_plan_says_what_ran(large, options, method, first, words):
    plan = unproved(large, iterations=5, **options)
    assert (plan.method, plan.run.stages[: len(first)]) == (method, first)
    assert ("raster" in plan.run.stages) == (method == "raster") and plan.run.stages[-2:] == (
        "trim",
        "certify",
    )
    run = plan.run
    assert (run.version, run.workers, run.iterations, run.time_limit_s) == (sma_opt.__version__, 1, 5, None)
    assert sum(line.endswith(words) for line in summary_lines(plan, large)) == 1


def test_a_raster_can_be_asked_for_at_any_size_but_not_round_a_pole(large):
    small = sma_opt.generate(preset="tiny")
    plan = unproved(small, method="raster", iterations=20)
    assert plan.method == "raster" and plan.coverage > 0.5
    polar = sma_opt.generate(preset="large", seed=1).model_copy(
        update={"regions": (Region(area=disc(0, 89, 1500)),)}
    )
    assert choose(Ground(polar), Options()).method == "vnts"
    with pytest.raises(InputError, match=r"--method raster cannot be used here.*use --method auto"):
        solve(polar, method="raster")
    with pytest.raises(InputError, match="--method raster cannot be used with --grid-km"):
        solve(large, method="raster", grid_km=10)


def test_a_large_plan_repeats_by_count_on_two_workers(large):
    plan, again = (unproved(large, iterations=100, workers=2, seed=4) for _ in range(2))
    assert plan.strips == again.strips and not check(large, plan).violations


@pytest.mark.parametrize("goal", ["cheapest", "earliest"])
def test_a_goal_that_the_plain_plan_meets_is_met_with_less(large, plain, goal):
    plan = unproved(large, iterations=80, goal=goal, coverage=plain.coverage - 0.02)
    assert plan.method == "raster" and plan.goal.met
    assert plan.cost < plain.cost if goal == "cheapest" else plan.finish < plain.finish


@pytest.mark.parametrize(
    "asking",
    [
        lambda large: large.model_copy(update={"max_strips": 100}),
        lambda large: large.model_copy(update={"max_cost": 100.5, "min_gain_km2": 500.0}),
        lambda large: with_sensors(large, strips_per_pass=2, slew_rate_deg_s=0.005, duty_s_per_orbit=100),
        lambda large: large.model_copy(update={"one_geometry": True, "overlap_km": 1.0}),
        halves,
    ],
    ids=["max_strips", "budget", "rules that tie passes", "one_geometry", "regions"],
)
def test_a_rasters_plan_keeps_rules_that_it_does_not_know(large, asking):
    plan = unproved(scenario := asking(large), method="raster", iterations=10)
    assert plan.method == "raster" and len(plan.strips) > 30 and not check(scenario, plan).violations


@pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")
def test_a_raster_gives_a_legal_plan_under_rules_drawn_at_random():
    planned = 0
    for seed in range(30):
        try:
            plan = unproved(scenario := random_scenario(seed), method="raster", iterations=3)
        except InputError as error:
            assert "--method raster cannot be used here" in str(error)
        else:
            assert not check(scenario, plan).violations
            planned += bool(plan.strips)
    assert planned >= 10


def test_bookings_and_acquired_ground_are_planned_round(large, plain):
    middle = large.regions[0].area.centroid
    more = {"booked": plain.strips[::10], "acquired": disc(middle.x, middle.y, 300), "overlap_km": 1}
    plan = unproved(scenario := sma_opt.Scenario(**dict(large) | more), iterations=100)
    assert plan.method == "raster" and not check(scenario, plan).violations
    assert sum(strip.booked for strip in plan.strips) == len(scenario.booked)


def test_a_tradeoff_starts_from_the_raster_and_no_row_is_worse_than_dropping_strips(large, monkeypatch):
    monkeypatch.setattr("sma_opt.planner.tradeoff.MOST_BUDGETS", 3)
    *_, row, top = tradeoff(large, iterations=10, workers=1)
    assert top.method == "raster" and row.cost < top.cost
    most_useful = sorted(top.strips, key=lambda strip: -strip.added_km2)[: len(row.strips)]
    assert row.coverage > check(large, most_useful).coverage - 0.01


@pytest.mark.parametrize("options", [{}, {"goal": "cheapest", "coverage": 0.5}, {"method": "vnts"}])
def test_a_run_that_is_stopped_at_once_still_has_a_plan(large, options):
    (stop := Event()).set()
    plan = solve(large, iterations=10**9, stop=stop, **options)
    assert plan.interrupted and plan.coverage > 0.4 and not plan.violations


@pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")
@pytest.mark.parametrize("stage", ["refining", "economising"])
@pytest.mark.parametrize("coverage", [None, 0.9])
def test_each_stage_answers_a_stop(stage, coverage):
    """It would otherwise run for a trillion iterations."""
    stop = Event()
    scenario = sma_opt.load_scenario(INSTANCES / "belgium")
    job = Job(scenario, Options(goal="cheapest", coverage=coverage, iterations=20, workers=1), None)
    effort = job.start_clock(np.inf, stop)
    draft = Constructor(job).construct(effort)[0]
    draft = replace(draft, strips=draft.strips[:1]) if stage == "refining" else refine(job, draft, effort)
    job._listener = lambda progress: progress.stage == stage and stop.set()
    after = (refine if stage == "refining" else economise)(job, draft, replace(effort, iterations=10**12))
    assert stop.is_set() and after.coverages >= min(draft.coverages, coverage or 1)


@pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")
@pytest.mark.parametrize("seed", range(200, 216))
def test_no_stage_gives_back_a_worse_draft(seed):
    scenario = random_scenario(seed).model_copy(update={"min_gain_km2": 0})
    goal, coverage = [(None, None), ("cheapest", 0.3)][seed % 2]
    job = Job(scenario, Options(goal=goal, coverage=coverage, iterations=20, grid_km=15, workers=1))
    effort = job.start_clock(np.inf, None)
    first = Constructor(job).construct(effort)[0]
    aim, ground = Aim(first.ground, coverage), first.ground
    refined = refine(job, first, effort)
    lean = economise(job, refined, effort)
    cut = replace(lean, strips=trim(job, lean))
    assert aim.met_by(refined.coverages) or aim.score(refined) >= aim.score(first)
    assert ground.cost(cut.strips) <= ground.cost(lean.strips)
    if aim.met_by(refined.coverages):
        assert ground.cost(lean.strips) <= ground.cost(refined.strips)
        assert np.all(cut.coverages >= aim.needed - 1e-6)
    else:
        assert np.all(cut.coverages >= refined.coverages - 1e-5)


@pytest.fixture(scope="module")
def strips(job):
    model = grid_model(job.ground, 25)
    return model.strips(random_strips(model.problem, np.random.default_rng(2)))


def test_repairing_changes_only_what_breaks_a_rule(large, job, strips):
    draft = Draft(job.ground, strips, 25, np.ones(1))
    assert set(repair(job, draft).strips) == set(strips)
    ground = Ground(scenario := with_sensors(large, settle_s=7000.0))
    assert check(scenario, [as_ordered(ground, each) for each in strips]).violations
    kept = repair(job, replace(draft, ground=ground)).strips
    assert (
        len(kept) > len(strips) / 3
        and not check(scenario, [as_ordered(ground, each) for each in kept]).violations
    )


def test_repairing_cuts_a_strip_at_the_end_that_overdraws_the_duty_cycle():
    # The orbit that begins with the first strip ends 40 s into the second, and has 100 s for both.
    patches = patch(100, 180, 32), patch(5820, 5900, 32)
    job = Job(scene(*patches, sensor={"duty_s_per_orbit": 100}, end=at(7000)), Options())
    strips = [GroundStrip(1, 100, 180, 32), GroundStrip(1, 5820, 5900, 32)]
    kept = repair(job, Draft(job.ground, strips, 25, np.ones(1))).strips
    assert kept == [strips[0], strips[1]._replace(start_s=5840)]


def test_a_thinner_draft_lacks_the_strip_that_added_least(job, strips):
    draft = Draft(job.ground, strips[:12], 25, np.ones(1))
    smaller = next(thinner(draft, "cost", lambda: False))
    others = [replace(draft, strips=draft.strips[:at] + draft.strips[at + 1 :]) for at in range(12)]
    assert smaller.coverages == pytest.approx(max(each.coverages for each in others))
    assert smaller.promised == pytest.approx(smaller.coverages)


def test_trimming_that_is_out_of_time_says_so_and_loses_nothing(job, strips, monkeypatch):
    monkeypatch.setattr(job, "overtime", lambda: lambda: True)
    with pytest.warns(InputWarning, match="raise --time-limit"):
        assert trim(job, Draft(job.ground, strips, 25, np.ones(1))) == strips


def test_a_run_with_no_time_left_does_not_trim_away_the_goal_that_it_met(large, strips):
    """No strip images a million km², so each would go if the goal did not need it."""
    scenario = large.model_copy(update={"min_gain_km2": 1e6})
    job = Job(scenario, Options(goal="cheapest", coverage=0.3))
    draft, over = Draft(job.ground, strips, 25, np.ones(1)), Effort(deadline=0.0)
    kept = trim(job, economise(job, refine(job, draft, over), over))
    assert len(kept) < len(strips) and 0.3 <= replace(draft, strips=kept).coverages[0] < 0.32


@pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")
def test_the_first_grids_of_each_geometry_and_of_a_proof_are_built_before_the_clock_starts(monkeypatch):
    stages, built_in, build = ["geometry"], [], grids.build_problem
    monkeypatch.setattr(
        grids, "build_problem", lambda *given, **keys: built_in.append(stages[-1]) or build(*given, **keys)
    )
    scenario = sma_opt.load_scenario().model_copy(update={"one_geometry": True})
    keys = {"warm_start": True, "polish": False, "grid_km": 70, "iterations": 5}
    solve(scenario, progress=lambda now: stages.append(now.stage), **keys)
    assert {"warm start", "searching"} < set(stages)
    assert len(built_in) > 3 and set(built_in) <= {"geometry", "compiling"}


def test_a_rasters_plan_that_covers_all_is_made_lean():
    scenario = sma_opt.load_scenario(INSTANCES / "belgium")
    plan = unproved(scenario, method="raster", iterations=600)
    assert plan.coverage == 1 and len(plan.strips) <= 9 and "economise" in plan.run.stages


def test_a_raster_with_strips_to_spare_covers_as_much_with_fewer():
    scenario = sma_opt.generate(preset="large", seed=11, fleet="walker", max_strip_s=150, capacity_ratio=3)
    model = RasterModel(ground := Ground(scenario))
    few, many = (
        model.plan(Effort(iterations=1000), np.random.SeedSequence(0), lambda _: None, sparing=sparing).strips
        for sparing in (True, False)
    )
    assert len(few) < 0.9 * len(many)
    assert ground.coverages(ground.gaps(few)) > ground.coverages(ground.gaps(many)) - 0.002


def test_a_bound_speaks_of_the_passes_that_are_not_searched_too(monkeypatch):
    scenario = sma_opt.load_scenario(INSTANCES / "belgium", max_strips=1)
    best = solve(scenario, iterations=100, workers=1, grid_km=10)
    early = scenario.start + timedelta(hours=2)
    monkeypatch.setattr(
        "sma_opt.planner.construct.shortlist",
        lambda ground: ground.offering(
            [each for each in ground.opportunities if each.end_s < scenario.seconds(early)]
        ),
    )
    plan = solve(scenario, iterations=100, workers=1, grid_km=10)
    assert plan.finish < early and plan.coverage < best.coverage <= plan.ground_limit.coverage
    assert plan.grid.profit < best.grid.profit <= plan.grid.bound
    assert plan.opportunities == best.opportunities


def test_economising_gives_back_its_draft_if_a_strip_of_its_own_would_be_dropped(monkeypatch):
    # A second of the patch is 138 km², so 30 s earn their place and 10 s do not.
    scenario = scene(patch(100, 160, 30), sensor={"strips_per_pass": 2}, min_gain_km2=3000)
    job = Job(scenario, Options(iterations=5, workers=1))
    halves, uneven = (
        [GroundStrip(1, 99, cut_s + 0.1, 30), GroundStrip(1, cut_s, 161, 30)] for cut_s in (130, 150)
    )
    monkeypatch.setattr("sma_opt.planner.economise._Attempts.lower", lambda *_: uneven)
    assert economise(job, Draft(job.ground, halves, 5, np.ones(1)), Effort(iterations=5)).strips == halves

"""A program written against release 9f885e9 works with every later one. Never edit this file."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event

import pytest
import shapely

import sma_opt

# A later release may doubt more input, as long as it still uses it.
pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

STORED = Path(__file__).parent / "9f885e9"
START = datetime(2026, 8, 22, tzinfo=UTC)
HOUR = timedelta(hours=1)
BY_COUNT = {"iterations": 20, "time_limit_s": 600, "grid_km": 15, "workers": 1}
ELEMENTS = {
    "norad": 99001,
    "name": "MINE",
    "epoch": START,
    "mean_motion_rev_day": 15.1,
    "eccentricity": 0.0001,
    "inclination_deg": 97.5,
    "node_deg": 170,
    "perigee_deg": 10,
    "mean_anomaly_deg": 20,
    "bstar": 1e-5,
}
SENSOR = {
    "swath_km": 40,
    "incidence_deg": (20, 55),
    "sides": ("right",),
    "max_strip_s": 120,
    "min_strip_s": 1,
    "strips_per_pass": 2,
    "duty_s_per_orbit": 200,
    "slew_rate_deg_s": 2,
    "slew_accel_deg_s2": 0.5,
    "settle_s": 3,
    "unavailable": ((START, START + HOUR),),
    "assumed": ("max_strip_s",),
}


@pytest.fixture(scope="module")
def scenario():
    return sma_opt.load_scenario(STORED)


@pytest.fixture(scope="module")
def plan(scenario):
    return sma_opt.solve(scenario=scenario, seed=7, **BY_COUNT)


def built(kind, **fields):
    """A value, once it is seen to keep what it was given."""
    value = kind(**fields)
    assert {key: getattr(value, key) for key in fields} == fields
    return value


def assert_flies(scenario, plan):
    checked = sma_opt.check(scenario=scenario, plan=plan)
    assert not checked.violations
    assert 0 < plan.coverage == pytest.approx(checked.coverage, abs=1e-4)


def test_every_name_is_still_public():
    names = """Elements InputError InputWarning Opportunity Plan Progress Region Satellite Scenario Search
        Sensor Strip check generate load_plan load_scenario passes save_plan solve"""
    assert set(names.split()) <= set(sma_opt.__all__)


def test_bad_input_raises_and_doubtful_input_warns(tmp_path):
    assert issubclass(sma_opt.InputError, ValueError) and issubclass(sma_opt.InputWarning, UserWarning)
    with pytest.raises(sma_opt.InputError):
        sma_opt.load_plan(tmp_path / "missing.json")
    with pytest.raises(sma_opt.InputError):
        sma_opt.Sensor(**SENSOR | {"swath_km": -1})
    with pytest.warns(sma_opt.InputWarning):
        sma_opt.load_scenario(STORED, start="2026-11-01")  # the elements are stale by then


def test_a_scenario_is_built_and_solved_without_files():
    elements = built(sma_opt.Elements, **ELEMENTS)
    satellite = built(sma_opt.Satellite, elements=elements, sensor=built(sma_opt.Sensor, **SENSOR))
    assert (satellite.norad, satellite.name) == (99001, "MINE")
    assert elements.period_s == pytest.approx(86400 / 15.1)
    area = shapely.MultiPolygon([shapely.box(5, 44, 7, 46)])
    scenario = built(
        sma_opt.Scenario,
        regions=(built(sma_opt.Region, name="alps", area=area, weight=2),),
        satellites=(satellite,),
        start=START,
        end=START + 96 * HOUR,
        profit_curve=((0, 0), (1, 1)),
        passes="ascending",
        max_strips=3,
        time_step_s=0.5,
        acquired=shapely.MultiPolygon([shapely.box(5, 44, 5.1, 44.1)]),
        overlap_km=1,
    )
    assert scenario.horizon_s == 96 * 3600
    assert scenario.seconds(instant=START + HOUR) == 3600 and scenario.instant(seconds=3600) == START + HOUR
    plan = sma_opt.solve(scenario, **BY_COUNT)
    assert_flies(scenario, plan)
    assert {strip.direction for strip in plan.strips} == {"ascending"}
    assert "max_strip_s" in plan.assumed["MINE"]


def test_values_need_only_their_required_fields():
    elements = built(sma_opt.Elements, **{key: ELEMENTS[key] for key in ELEMENTS if key != "bstar"})
    built(sma_opt.Sensor, swath_km=30, fixed_looks_deg=(25, 35), max_strip_s=60)
    sensor = built(sma_opt.Sensor, beam_deg=2, look_deg=(15, 45), max_strip_s=60)
    box = shapely.box(5, 4, 7, 6)
    scenario = sma_opt.Scenario(
        regions=[sma_opt.Region(area=box), sma_opt.Region(name="mapped", area=box.__geo_interface__)],
        satellites=[sma_opt.Satellite(elements=elements, sensor=sensor)],
        start=START,
        end=START + HOUR,
    )
    assert [region.area.equals(box) for region in scenario.regions] == [True, True]
    assert (elements.bstar, scenario.regions[0].name, scenario.regions[0].weight) == (0, "area", 1)
    assert built(sma_opt.Plan, coverage=0, profit=0, area_km2=1, opportunities=0, strips=()).format == 1
    assert built(sma_opt.Progress, stage="searching").coverage is None


def test_results_are_built_with_every_field():
    when = {"satellite": "PAZ", "norad": 43215, "start": START, "end": START + HOUR, "direction": "ascending"}
    built(sma_opt.Opportunity, **when, sides=("left",), regions=("area",))
    strip = built(sma_opt.Strip, **when, side="left", look_deg=30, incidence_deg=(31, 34), added_km2=12.5)
    built(
        sma_opt.Progress,
        stage="searching",
        seconds=1.5,
        time_limit_s=10,
        grid_profit=0.4,
        grid_bound=0.6,
        coverage=0.5,
    )
    # The parts' classes are not public, so a program takes them from other plans.
    warm, certified, goal, broken = (
        sma_opt.load_plan(STORED / f"{name}.json")
        for name in ("warm-start", "certify", "earliest", "violations")
    )
    built(
        sma_opt.Plan,
        format=1,
        coverage=0.5,
        profit=0.2,
        area_km2=100,
        opportunities=3,
        grid=warm.grid,
        warm_start=warm.warm_start,
        ground_limit=certified.ground_limit,
        goal=goal.goal,
        regions=warm.regions,
        missed=warm.missed,
        idle_satellites=("CSG-3",),
        assumed={"PAZ": ("max_strip_s",)},
        notes=("A remark.",),
        violations=broken.violations,
        method="vnts",
        split="grid",
        engine="branch",
        seed=1,
        seconds={"searching": 0.5},
        interrupted=True,
        strips=(strip,),
    )


def test_load_scenario_with_no_arguments_gives_the_example():
    (region,) = sma_opt.load_scenario().regions
    assert region.area.contains(shapely.Point(11.6, -0.8))  # in Gabon


@pytest.mark.parametrize("path", [None, STORED / "rules.toml"], ids=["alone", "over a file"])
@pytest.mark.parametrize(
    ("satellite", "start"),
    [("PAZ", "2026-08-22T06:00Z"), (43215, START + 6 * HOUR), (["PA*"], "2026-08-22 06:00")],
)
def test_load_scenario_takes_keywords(path, satellite, start):
    scenario = sma_opt.load_scenario(
        path=path, area="8,44,9,45", orbits=STORED / "fleet.tle", satellite=satellite, start=start, hours=3
    )
    assert [region.area.bounds for region in scenario.regions] == [(8, 44, 9, 45)]
    assert [each.norad for each in scenario.satellites] == [43215]
    assert (scenario.start, scenario.end) == (START + 6 * HOUR, START + 9 * HOUR)


def test_passes_lists_the_opportunities_in_time_order(scenario):
    found = sma_opt.passes(scenario=scenario)
    assert all(isinstance(each, sma_opt.Opportunity) for each in found)
    assert [each.norad for each in found] == [67304, 32382, 43215, 43215, 67304]
    first = found[0]
    assert (first.satellite, first.direction) == ("CSG-3", "ascending")
    assert (first.sides, first.regions) == (("left",), ("area",))
    assert first.start < START + timedelta(hours=3, minutes=58, seconds=40) < first.end


def test_a_plan_has_its_figures_and_orders(scenario, plan):
    assert isinstance(plan, sma_opt.Plan)
    assert_flies(scenario, plan)
    assert 0 < plan.profit < plan.coverage < 1  # the default curve is convex
    assert (plan.format, plan.method, plan.split, plan.seed) == (1, "vnts", "grid", 7)
    assert (plan.opportunities, plan.area_km2) == (5, pytest.approx(13030, rel=1e-3))
    assert not (plan.interrupted or plan.violations or plan.idle_satellites or plan.assumed)
    assert plan.goal is None and plan.warm_start is None
    assert plan.seconds and min(plan.seconds.values()) >= 0
    grid = plan.grid
    assert grid.step_km == 15 and grid.points > 0 and 0 < grid.profit <= grid.bound + 1e-9
    assert isinstance(grid.optimal, bool)
    (region,) = plan.regions
    assert (region.name, region.weight) == ("area", 1)
    assert (region.area_km2, region.coverage) == pytest.approx((plan.area_km2, plan.coverage))
    assert region.coverage <= region.reachable <= 1
    missed_km2 = plan.missed.unreachable_km2 + plan.missed.lost_to_choices_km2
    assert missed_km2 == pytest.approx((1 - plan.coverage) * plan.area_km2, abs=5)
    assert sum(strip.added_km2 for strip in plan.strips) == pytest.approx(plan.area_km2 - missed_km2, abs=5)
    assert [strip.start for strip in plan.strips] == sorted(strip.start for strip in plan.strips)
    names = {each.norad: each.name for each in scenario.satellites}
    for strip in plan.strips:
        assert isinstance(strip, sma_opt.Strip) and strip.satellite == names[strip.norad]
        assert scenario.start <= strip.start < strip.end <= scenario.end
        assert strip.side in ("left", "right") and strip.direction in ("ascending", "descending")
        low, high = strip.incidence_deg
        assert 19.9 < low < high < 50.1 and 0 < strip.look_deg < high


def test_a_seed_and_a_count_repeat_a_plan(scenario, plan):
    assert sma_opt.solve(scenario, seed=7, **BY_COUNT).strips == plan.strips


def test_an_empty_plan_says_why():
    plan = sma_opt.solve(sma_opt.load_scenario(STORED / "empty.toml"), **BY_COUNT)
    assert (plan.strips, plan.coverage, plan.idle_satellites) == ((), 0, ("PAZ",))
    assert plan.notes


def test_solve_takes_a_method_and_a_split(scenario):
    plan = sma_opt.solve(scenario, method="annealing", split="parallel", polish=False, **BY_COUNT)
    assert (plan.method, plan.split) == ("annealing", "parallel")
    assert_flies(scenario, plan)


def test_solve_exactly(scenario):
    plan = sma_opt.solve(
        scenario, exact=True, engine="branch", polish=False, **BY_COUNT | {"iterations": 5000, "grid_km": 30}
    )
    assert (plan.method, plan.engine, plan.grid.engine) == ("exact", "branch", "branch")
    assert plan.grid.optimal and plan.grid.profit == pytest.approx(plan.grid.bound, abs=1e-6)
    assert_flies(scenario, plan)


def test_solve_from_a_warm_start(scenario):
    plan = sma_opt.solve(scenario, warm_start=True, engine="branch", **BY_COUNT)
    start = plan.warm_start
    assert start.step_km >= 15 and start.points > 0 and 0 < start.profit <= start.bound + 1e-9
    assert start.engine == plan.engine == "branch" and isinstance(start.optimal, bool)
    assert_flies(scenario, plan)


def test_solve_certifies(scenario):
    plan = sma_opt.solve(scenario, certify=True, **BY_COUNT)
    limit = plan.ground_limit
    known = sma_opt.load_plan(STORED / "warm-start.json")
    assert max(plan.coverage, known.coverage) <= limit.coverage <= 1
    assert max(plan.profit, known.profit) <= limit.profit <= 1
    assert 0.99 <= limit.confidence <= 1 and limit.grids >= 1 and limit.step_km > 0


@pytest.mark.parametrize("name", ["fewest-strips", "earliest"])
def test_solve_meets_a_goal(scenario, name):
    plan = sma_opt.solve(scenario, goal=name, coverage=0.3, **BY_COUNT)
    goal = plan.goal
    assert (goal.name, goal.coverage, goal.met) == (name, 0.3, True)
    assert plan.coverage >= 0.3 and goal.finish == max(strip.end for strip in plan.strips)
    assert goal.grid_min_strips is None or goal.grid_min_strips >= 1
    assert goal.grid_min_finish is None or scenario.start <= goal.grid_min_finish <= scenario.end


def test_progress_is_reported(scenario):
    heard = []
    sma_opt.solve(scenario, progress=heard.append, stop=Event(), **BY_COUNT)
    assert all(isinstance(each, sma_opt.Progress) and each.stage and each.seconds >= 0 for each in heard)
    assert all(each.time_limit_s is None or each.time_limit_s > 0 for each in heard)
    for figure in ("grid_profit", "grid_bound", "coverage"):
        known = [getattr(each, figure) for each in heard if getattr(each, figure) is not None]
        assert known and all(0 <= value <= 1 + 1e-6 for value in known), figure


def test_stop_ends_a_run_with_the_best_plan_so_far(scenario):
    stop = Event()

    def stop_once_there_is_a_plan(progress):
        if progress.grid_profit or progress.coverage:
            stop.set()

    plan = sma_opt.solve(scenario, progress=stop_once_there_is_a_plan, stop=stop, **BY_COUNT)
    assert plan.interrupted
    assert_flies(scenario, plan)


def test_a_method_of_ones_own(scenario):
    profits = []

    def mine(search):
        assert isinstance(search, sma_opt.Search)
        assert not search.strips and search.profit == 0
        first = search.opportunities[0]
        assert {strip.opportunity for strip in search.candidates(opportunity=first)} == {first}
        drawn = [strip for each in search.opportunities if (strip := search.random(opportunity=each))]
        assert search.add(strip=drawn[0]) and len(search.strips) == 1
        search.remove(strip=search.strips[0])

        best = search.best(opportunity=first)
        opportunity, look_deg, start_s, end_s = best
        assert (opportunity, look_deg, start_s, end_s) == (first, best.look_deg, best.start_s, best.end_s)
        assert look_deg and 0 <= start_s < end_s <= 86400
        assert not search.add(best._replace(end_s=start_s + 600))  # longer than max_strip_s
        assert search.add(best) and search.strips == [best] and search.profit > 0
        assert search.best(first) is None  # one strip a pass

        while not search.over():
            chosen = search.generator.permutation(search.opportunities)[0]
            if strip := search.best(chosen):
                search.add(strip)
            profits.append(search.profit)

    plan = sma_opt.solve(scenario, method=mine, polish=False, **BY_COUNT)
    assert 0 < len(profits) <= BY_COUNT["iterations"]
    assert plan.method == "mine" and plan.grid.profit == pytest.approx(max(profits), abs=1e-6)
    assert_flies(scenario, plan)


def test_check_takes_bare_strips_and_names_what_they_break(scenario):
    start = datetime(2026, 8, 22, 16, 59, 30, tzinfo=UTC)
    good, long = (
        sma_opt.Strip(norad=43215, start=start, end=start + timedelta(seconds=s), side="right", look_deg=22)
        for s in (30, 90)
    )
    checked = sma_opt.check(scenario, [good])
    assert checked.coverage > 0 and not checked.violations and checked.strips[0].satellite == "PAZ"
    broken = {each.rule: each for each in sma_opt.check(scenario, [long]).violations}["max_strip_s"]
    assert broken.strips == (1,) and broken.message


def test_a_saved_plan_loads_again(scenario, plan, tmp_path):
    sma_opt.save_plan(plan, scenario, str(tmp_path / "plan.json"), tmp_path / "plan.geojson")
    assert sma_opt.load_plan(path=str(tmp_path / "plan.json")).strips == plan.strips
    assert len(json.loads((tmp_path / "plan.geojson").read_text())["features"]) == len(plan.strips)


def test_generate_takes_every_keyword():
    scenario = sma_opt.generate(
        preset="tiny",
        seed=2,
        size_km=150,
        latitude_deg=40,
        shape="holed",
        fleet="walker",
        satellites=3,
        altitude_km=700,
        inclination_deg=60,
        swath_km=25,
        incidence_deg=(25, 50),
        sides="left",
        max_strip_s=90,
        hours=12,
    )
    assert len(scenario.satellites) == 3 and scenario.end - scenario.start == 12 * HOUR
    area = scenario.regions[0].area
    assert area.centroid.y == pytest.approx(40, abs=1) and any(part.interiors for part in area.geoms)
    assert area.area * 111.2 * 85.2 == pytest.approx(150**2, rel=0.1)  # km a degree, at 40°
    for each in scenario.satellites:
        sensor = each.sensor
        assert (sensor.swath_km, sensor.incidence_deg) == (25, (25, 50))
        assert (sensor.sides, sensor.max_strip_s) == (("left",), 90)
        assert each.elements.inclination_deg == pytest.approx(60)
        assert each.elements.mean_motion_rev_day == pytest.approx(14.58, abs=0.05)  # at 700 km


def test_generate_follows_its_seed_and_capacity_ratio():
    first, again, other, wider = (
        sma_opt.generate(preset="tiny", seed=seed, capacity_ratio=ratio)
        for seed, ratio in [(1, 0.5), (1, 0.5), (2, 0.5), (1, 1)]
    )
    assert first == again != other
    assert first.satellites[0].sensor.swath_km < wider.satellites[0].sensor.swath_km

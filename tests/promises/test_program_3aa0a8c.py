"""A program that follows the docs of release 3aa0a8c works with every later one. Never edit this file."""

import json
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pytest
import shapely
import test_commands
import test_stored_files_3aa0a8c
from matplotlib.figure import Figure
from test_commands import rows
from test_program import ELEMENTS, HOUR, START, assert_flies, built
from test_stored_files import assert_holds, sensors_of
from test_stored_files_3aa0a8c import assert_same_ground, read

import sma_opt

# A later release may doubt more input, as long as it still uses it.
pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

BY_COUNT = {"iterations": 20, "workers": 1}
COUNT = "--iterations 20 --workers 1"
BOX = shapely.box(9, 45, 10.5, 46)
COLUMNS = f"""{test_commands.COLUMNS} operator mode beam scenes cost length_km centre_lon centre_lat
    start_lon start_lat end_lon end_lat footprint_wkt""".split()
# Each flag differs from prices.toml, so that one which is ignored shows.
OVERRIDES = (
    "prices.toml --area 9.7,45.5 --area 10.2,45.3 --buffer-km 20 --timezone UTC+6 --start 2026-08-22T07:00 "
    "--end 2026-08-23T01:00 --passes descending --one-geometry --overlap-km 2 --max-strips 2 --max-cost 1500 "
    "--acquired 9.6,45.4,9.7,45.5 --booked second.json --refused prices.csv"
)

run, folder = test_commands.run, test_stored_files_3aa0a8c.folder


@pytest.fixture
def priced():
    return sma_opt.load_scenario("prices.toml")


@pytest.fixture
def stored():
    return sma_opt.load_plan("prices.json")


@pytest.fixture
def overrides():
    Path("second.json").write_text(json.dumps(read("prices.json")["strips"][1:2]))
    return OVERRIDES


def broken_rules(scenario, plan):
    return {each.rule for each in sma_opt.check(scenario, plan).violations}


def with_top_line(name, line):
    Path("edited.toml").write_text(f"{line}\n{Path(name).read_text(encoding='utf-8')}", encoding="utf-8")
    return sma_opt.load_scenario("edited.toml")


def test_every_new_name_is_still_public():
    assert {"__version__", "draw", "footprints", "orders", "tradeoff"} <= set(sma_opt.__all__)
    assert sma_opt.__version__ == version("sma-opt")


def test_values_take_the_new_keys():
    sensor = built(
        sma_opt.Sensor,
        swath_km=40,
        incidence_deg=(20, 55),
        max_strip_s=120,
        scene_s=5,
        cost_per_scene=3,
        cost_per_strip=2,
        operator="Mine",
        mode="Strip",
        band="L",
        derived=("swath_km",),
        confirm_angles=True,
        tasking=False,
    )
    elements = sma_opt.Elements(**ELEMENTS)
    satellite = built(sma_opt.Satellite, elements=elements, sensor=sensor, stopped=START + HOUR, idle=True)
    scenario = built(
        sma_opt.Scenario,
        regions=(sma_opt.Region(area=BOX),),
        satellites=(satellite,),
        start=START,
        end=START + HOUR,
        max_cost=10,
        min_gain_km2=0,
        one_geometry=True,
        timezone="Europe/Rome",
    )
    assert not scenario.booked
    beams = {
        "beams": [{"name": "S1", "look_deg": [20, 25]}],
        "roll_deg_per_km": -0.05,
        "roll_altitude_km": 700,
    }
    assert_holds(sma_opt.Sensor(**beams, max_strip_s=60), beams)
    order = {"norad": 99001, "start": START, "end": START + HOUR, "side": "left", "look_deg": 22.5}
    strip = built(sma_opt.Strip, **order, beam="S1", scenes=2, cost=8, booked=True)
    empty = {"coverage": 0, "profit": 0, "area_km2": 1, "opportunities": 0}
    plan = built(sma_opt.Plan, **empty, strips=(strip,), cost=8, least_cost=5, least_strips=1)
    assert plan.finish == strip.end and sma_opt.Plan(**empty, strips=()).finish is None


def test_a_scenario_and_a_plan_show_as_tables(priced, stored):
    assert "<table" in priced._repr_html_() and "<table" in stored._repr_html_()


def test_load_scenario_takes_the_new_keywords(stored):
    scenario = sma_opt.load_scenario(
        "prices.toml",
        area=["45.5N 9.7E", "10.2,45.3"],
        buffer_km=20,
        timezone="Asia/Tokyo",
        start="2026-08-22 10:00",
        end=START + 20 * HOUR,
        passes="ascending",
        one_geometry=True,
        overlap_km=2,
        max_strips=3,
        max_cost=900,
        acquired="mosaic.geojson",
        booked="accepted.csv",
        refused="prices.json",
    )
    assert_holds(
        scenario,
        {
            "timezone": "Asia/Tokyo",
            "start": START + HOUR,
            "end": START + 20 * HOUR,
            "passes": "ascending",
            "one_geometry": True,
            "overlap_km": 2,
            "max_strips": 3,
            "max_cost": 900,
            "booked": [{"start": stored.strips[0].start}],
        },
    )
    centres = [each.area.centroid.coords[0] for each in scenario.regions]
    assert centres == [pytest.approx(each, abs=0.01) for each in [(9.7, 45.5), (10.2, 45.3)]]
    assert not scenario.acquired.is_empty and sensors_of(scenario)[32382].unavailable


@pytest.mark.parametrize("kind", ["shape", "interface", "series", "frame"])
def test_area_and_acquired_take_python_objects(kind):
    if kind in ("series", "frame"):
        geopandas = pytest.importorskip("geopandas")
        ground = geopandas.GeoSeries([BOX.segmentize(0.05)], crs="EPSG:4326").to_crs("EPSG:32632")
        ground = geopandas.GeoDataFrame(geometry=ground) if kind == "frame" else ground
    else:
        ground = BOX if kind == "shape" else SimpleNamespace(__geo_interface__=BOX.__geo_interface__)
    scenario = sma_opt.load_scenario("prices.toml", area=ground, acquired=ground)
    (region,) = scenario.regions
    assert_same_ground(region.area, BOX)
    assert_same_ground(scenario.acquired, BOX)


@pytest.mark.parametrize(
    ("area", "buffer_km", "inside", "outside"),
    [
        ("45°04'12\"N 7°40'48\"E", 5, (7.68, 45.07), (7.68, 45.13)),
        ("French Guiana", None, (-53, 4), (2, 47)),
        ("Réunion", None, (55.5, -21.1), (2, 47)),
        ("Alaska", None, (-150, 65), (-100, 40)),
        ("Sicily", None, (14, 37.5), (12.5, 42)),
        ("Madeira", None, (-17, 32.75), (-8, 40)),
        ("mainland France", None, (2, 47), (9, 42.2)),
        ("mainland Portugal", None, (-8, 40), (-17, 32.75)),
    ],
)
def test_an_area_is_a_point_a_territory_or_a_mainland(area, buffer_km, inside, outside):
    (region,) = sma_opt.load_scenario("prices.toml", area=area, buffer_km=buffer_km).regions
    assert region.area.contains(shapely.Point(inside)) and not region.area.contains(shapely.Point(outside))


def test_orbits_come_from_celestrak_and_times_count_from_now(celestrak):
    """The stand-in dates its elements today, whichever day that is."""

    def load(start):
        return sma_opt.load_scenario("prices.toml", orbits="celestrak", timezone="UTC", start=start)

    for typed, hours in {"now": 0, "+90min": 1.5, "+6h": 6, "+2d": 48}.items():
        before, start, after = datetime.now(UTC), load(typed).start, datetime.now(UTC)
        assert before - HOUR / 30 <= start - hours * HOUR <= after + HOUR / 30, typed
    for typed, hours in {"today": 0, "tomorrow": 24, "tomorrow 06:00": 30}.items():
        before, midnight, after = datetime.now(UTC), load(typed).start - hours * HOUR, datetime.now(UTC)
        assert midnight.date() in (before.date(), after.date()) and f"{midnight:%T}" == "00:00:00", typed
    scenario = sma_opt.load_scenario(area=BOX, orbits="celestrak", satellite="ICEYE-*")  # needs no start
    assert scenario.satellites and len(celestrak.asked) == 1


def test_a_plan_keeps_to_its_budget_and_is_priced(priced):
    plan = sma_opt.solve(priced, grid_km=15, **BY_COUNT)
    assert_flies(priced, plan)
    for strip in plan.strips:
        if strip.norad == 32382:
            assert (strip.scenes, strip.cost) == (None, 700)
        else:
            assert strip.scenes - 1 < (strip.end - strip.start) / timedelta(seconds=5) <= strip.scenes
            assert strip.cost == 50.5 + 100 * strip.scenes
        assert strip.added_km2 >= 49 and not strip.booked
    assert 0 <= plan.least_cost <= plan.cost == sum(strip.cost for strip in plan.strips) <= 2000
    assert plan.finish == max(strip.end for strip in plan.strips)
    limit = plan.ground_limit
    assert (limit.confidence, limit.grids) == (1, 1)
    assert max(plan.coverage, read("prices.json")["coverage"]) <= limit.coverage <= 1


def test_no_strip_is_kept_that_gains_too_little():
    assert not sma_opt.solve(with_top_line("beams.toml", "min_gain_km2 = 20000"), **BY_COUNT).strips


def test_a_mosaic_has_one_geometry_and_a_strip_with_no_price_costs_1():
    scenario = sma_opt.load_scenario("mosaic.toml")
    plan = sma_opt.solve(scenario, grid_km=10, **BY_COUNT)
    assert_flies(scenario, plan)
    assert len({(strip.direction, strip.side) for strip in plan.strips}) == 1
    assert plan.cost == len(plan.strips)


def test_solve_leaves_stopped_and_idle_satellites_alone_and_check_measures_them(stored):
    scenario = sma_opt.load_scenario("remarks.toml")
    plan = sma_opt.solve(scenario, grid_km=15, **BY_COUNT)
    assert_flies(scenario, plan)
    assert all(each.norad == 43215 or (each.norad, each.start.hour) == (67304, 3) for each in plan.strips)
    assert sma_opt.check(scenario, [stored.strips[1]]).coverage > 0


@pytest.mark.parametrize("form", ["plan", "strips"])
def test_booked_strips_stay_as_they_are(form, priced):
    first = sma_opt.load_plan("cheapest.json")
    if form == "plan":
        scenario = sma_opt.load_scenario("prices.toml", booked=first)
    else:
        keys = ("regions", "satellites", "start", "end")
        scenario = sma_opt.Scenario(**{key: getattr(priced, key) for key in keys}, booked=list(first.strips))
    plan = sma_opt.solve(scenario, grid_km=15, **BY_COUNT)
    assert_flies(scenario, plan)
    keys = ("norad", "start", "end", "side", "look_deg", "cost")
    known = [{key: getattr(each, key) for key in keys} for each in first.strips]
    assert_holds([each for each in plan.strips if each.booked], known)


def test_check_names_the_new_rules(stored):
    for rule, value in {"max_cost": 1000, "one_geometry": True}.items():
        assert broken_rules(
            sma_opt.load_scenario("prices.toml", one_band=False, **{rule: value}), stored
        ) == {rule}
    booked = sma_opt.load_scenario("prices.toml", booked="accepted.csv")
    assert broken_rules(booked, list(stored.strips[1:])) == {"booked"}
    refused = sma_opt.load_scenario("prices.toml", refused="accepted.csv")
    assert broken_rules(refused, stored) == {"unavailable"}


def test_a_strip_with_no_beam_is_on_the_beam_whose_look_it_has():
    scenario, known = sma_opt.load_scenario("beams.toml"), sma_opt.load_plan("faces.json").strips[-1]
    order = {key: getattr(known, key) for key in ("norad", "start", "end", "side")}
    checked = sma_opt.check(scenario, [sma_opt.Strip(**order, look_deg=known.look_deg)])
    assert checked.strips[0].beam == "middle" and not checked.violations
    assert "beams" in broken_rules(scenario, [sma_opt.Strip(**order, look_deg=27)])


def test_named_beams_are_solved_exactly_on_their_faces():
    scenario = sma_opt.load_scenario("beams.toml")
    plan = sma_opt.solve(scenario, exact=True, iterations=2000, workers=1)
    assert_flies(scenario, plan)
    assert plan.grid.step_km == 0 and plan.grid.optimal
    assert plan.profit == pytest.approx(read("faces.json")["profit"], abs=1e-3)
    assert all(strip.beam for strip in plan.strips)


def test_the_cheapest_goal_is_met_and_bounded():
    scenario = sma_opt.load_scenario("beams.toml")
    plan = sma_opt.solve(scenario, goal="cheapest", coverage=0.5, exact=True, iterations=300, workers=1)
    assert_holds(plan.goal, {"name": "cheapest", "coverage": 0.5, "met": True, "finish": plan.finish})
    assert plan.coverage >= 0.5 and plan.least_cost <= plan.goal.grid_min_cost == plan.cost == 2


def test_the_fewest_strips_are_bounded(priced):
    plan = sma_opt.solve(priced, goal="fewest-strips", coverage=0.3, grid_km=15, **BY_COUNT)
    assert plan.goal.met and 0 <= plan.least_strips <= 1 <= len(plan.strips)  # a stored plan has one


@pytest.mark.parametrize("goal", ["cheapest", "fewest-strips", "earliest"])
def test_a_goal_needs_no_coverage(goal, run):
    plan = json.loads(run(f"solve mosaic.toml --goal {goal} --grid-km 10 {COUNT} --json"))
    assert plan["goal"]["name"] == goal and plan["coverage"] > 0
    least = min(region["coverage"] for region in plan["regions"])
    assert plan["goal"]["coverage"] == pytest.approx(least, abs=1e-3)


def test_solve_takes_a_gap(priced, run):
    plan = sma_opt.solve(priced, gap=0.9, grid_km=15, **BY_COUNT)
    assert plan.ground_limit.profit - plan.profit <= 0.9
    assert json.loads(run(f"solve prices.toml --gap 0.9 --grid-km 15 {COUNT} --json"))["strips"]


def test_tradeoff_gives_plans_in_rising_cost():
    scenario, heard = sma_opt.load_scenario("beams.toml"), []
    plans = sma_opt.tradeoff(
        scenario=scenario, time_limit_s=600, seed=1, progress=heard.append, stop=Event(), **BY_COUNT
    )
    assert len(plans) > 1 and all(isinstance(each, sma_opt.Plan) for each in plans)
    assert all(one.cost < other.cost and one.coverage < other.coverage for one, other in pairwise(plans))
    assert_flies(scenario, plans[0])
    assert heard and all(isinstance(each, sma_opt.Progress) for each in heard)


def test_orders_footprints_and_the_map(priced, stored):
    orders = sma_opt.orders(plan=stored, scenario=priced)
    shapes = sma_opt.footprints(plan=stored, scenario=priced)
    for order, shape, row in zip(orders, shapes, rows("prices.csv"), strict=True):
        assert isinstance(order, dict) and list(order)[: len(COLUMNS)] == COLUMNS
        for key in ("satellite", "start", "end", "side", "operator", "mode"):
            assert order[key] == row[key], key
        for key in ("strip", "norad", "cost", "length_km", "centre_lon", "centre_lat"):
            assert order[key] == pytest.approx(float(row[key]), rel=1e-4), key
        assert isinstance(shape, shapely.Polygon)
        assert_same_ground(shape, shapely.from_wkt(row["footprint_wkt"]))
    assert isinstance(sma_opt.draw(plan=stored, scenario=priced), Figure)


def test_orders_are_written_as_stapi_payloads(run):
    run("check prices.toml prices.json --out again.jsonl")
    found, known = (
        [json.loads(line) for line in Path(f"{name}.jsonl").read_text(encoding="utf-8").splitlines()]
        for name in ("again", "prices")
    )
    for payload, stored in zip(found, known, strict=True):
        assert_holds(payload, {"datetime": stored["datetime"]})
        mode = {"op": "=", "args": [{"property": "sar:instrument_mode"}, stored["order_parameters"]["mode"]]}
        assert mode in payload["filter"]["args"]  # moved there, as CHANGELOG.md says
        assert_same_ground(*(shapely.geometry.shape(each["geometry"]) for each in (payload, stored)))
        assert payload["filter"]["op"] == "and"
        assert all(term in payload["filter"]["args"] for term in stored["filter"]["args"])


def test_footprints_are_stac_items_with_the_orders(run):
    run("check mosaic.toml mosaic.json --no-one-band --out again.geojson")
    for item, known in zip(
        read("again.geojson")["features"], read("mosaic.geojson")["features"], strict=True
    ):
        assert item.keys() >= known.keys() and item["properties"].keys() >= known["properties"].keys()
        assert {url.split("/")[3] for url in item["stac_extensions"]} >= {"sar", "sat", "view"}
        keys = ("datetime", "platform", "sar:observation_direction", "sat:orbit_state", "view:off_nadir")
        assert_holds(item["properties"], {key: known["properties"][key] for key in keys})


def test_solve_takes_the_new_flags_and_writes_them_as_a_scenario(run, overrides):
    plan = json.loads(run(f"solve {overrides} --grid-km 10 {COUNT} --json --out run.toml"))
    scenario = sma_opt.load_scenario("run.toml")
    assert_holds(
        scenario,
        {
            "regions": [{"weight": 1}] * 2,
            "start": START + HOUR,
            "end": START + 19 * HOUR,
            "passes": "descending",
            "one_geometry": True,
            "overlap_km": 2,
            "max_strips": 2,
            "max_cost": 1500,
            "acquired": {"bounds": [9.6, 45.4, 9.7, 45.5]},
            "booked": [{"norad": 32382}],
        },
    )
    assert plan["area_km2"] == pytest.approx(2 * 1257, rel=0.01) and sensors_of(scenario)[43215].unavailable
    command = Path("run.toml").read_text(encoding="utf-8").splitlines()[0].removeprefix("# sma-opt ")
    assert json.loads(run(f"{command} --json"))["strips"] == plan["strips"]


def test_a_written_scenario_has_its_files_beside_it_and_an_edited_one_is_kept(priced, stored):
    sma_opt.save_plan(stored, priced, "run.toml")
    assert Path("run.area.geojson").exists() and Path("run.orbits.tle").exists()
    edited = Path("run.toml").read_bytes() + b"settle_s = 1\n"
    Path("run.toml").write_bytes(edited)
    sma_opt.save_plan(stored, priced, "run.toml")
    assert Path("run.toml.bak").read_bytes() == edited


def test_the_other_commands_take_the_new_flags(run, overrides):
    found = json.loads(run(f"passes {overrides} --json"))
    assert {each["norad"] for each in found} == {32382}  # the other passes were refused
    checked = json.loads(run(f"check {overrides} second.json --json"))
    assert checked["strips"][0]["booked"] and len(checked["regions"]) == 2
    run(f"model {overrides} --grid-km 20 --out model.lp")
    assert Path("model.lp").read_text()
    run(f"tradeoff {overrides} --orbits fleet.tle --satellite 32382 {COUNT} --out made")
    assert [float(row["cost"]) for row in rows("made/tradeoff.csv")] == [700]


def test_tradeoff_writes_a_table_a_chart_and_the_plans(run):
    assert "tradeoff" in run("--help") and "tradeoff" in run("tradeoff --help")
    assert run(f"tradeoff beams.toml --hours 12 --time-limit 600 --seed 1 {COUNT} --out made")
    assert Path("made/tradeoff.png").read_bytes().startswith(b"\x89PNG")
    table = rows("made/tradeoff.csv")
    assert list(table[0])[:5] == ["cost", "strips", "coverage", "finish", "plan"]
    for row in table:
        plan = sma_opt.load_plan(f"made/{row['plan']}")
        assert (plan.cost, len(plan.strips)) == (float(row["cost"]), int(row["strips"]))
        assert plan.coverage == pytest.approx(float(row["coverage"]), abs=1e-6)
        assert plan.finish == datetime.fromisoformat(row["finish"])


def test_the_new_sensors_are_listed_and_can_be_named(run):
    assert "iceye" in run("sensors iceye") and len(run("sensors iceye")) < len(run("sensors"))
    head = Path("beams.toml").read_text().partition("[[satellites]]")[0]
    for name in ("alos-2-10m", "sentinel-1-ew"):
        assert name in run(f"sensors {name}")
        Path("named.toml").write_text(f'{head}[[satellites]]\nselect = "PAZ"\nsensor = "{name}"\n')
        (satellite,) = sma_opt.load_scenario("named.toml").satellites
        assert satellite.sensor.beams


def test_a_method_of_ones_own_gets_search_candidates_and_a_limit_on_the_ground(priced):
    kinds = set()

    def best_once(search):
        for opportunity in search.opportunities:
            if strip := search.best(opportunity):
                kinds.add(type(strip).__name__)
                search.add(strip)

    plan = sma_opt.solve(priced, method=best_once, polish=False, grid_km=15, **BY_COUNT)
    assert kinds == {"SearchCandidate"} and 0 < plan.coverage <= plan.ground_limit.coverage
    assert_flies(priced, plan)

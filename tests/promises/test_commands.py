"""The commands and flags of release 9f885e9 work in every later one. Never edit this file."""

import csv
import json
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from importlib.metadata import entry_points, version
from pathlib import Path

import pytest

import sma_opt

# A later release may doubt more input, as long as it still uses it.
pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

STORED = Path(__file__).parent / "9f885e9"
COMMANDS = ("solve", "passes", "check", "model", "generate", "bench", "sensors")
METHODS = ("vnts", "vnts-paper", "tabu", "annealing", "genetic", "greedy")
SENSORS = """alos-2 alos-4 capella cosmo-skymed csg gaofen-3 iceye kompsat-5 l-sar nisar novasar paz qps-sar
    radarsat-2 radarsat-2-fine rcm saocom sentinel-1 sentinel-1-sm strix terrasar-x umbra"""
COLUMNS = """strip satellite norad start end duration_s side look_deg direction incidence_low_deg
    incidence_high_deg added_km2"""
MARKS = {
    "json": b'"strips"',
    "csv": b"strip,satellite,",
    "geojson": b"FeatureCollection",
    "kml": b"<kml",
    "gpkg": b"SQLite format 3",
    "png": b"\x89PNG",
    "svg": b"<svg",
    "html": b"<html",
}
BY_COUNT = "--iterations 20 --time-limit 600 --grid-km 20"
SOLVE = f"solve scenario.toml {BY_COUNT} --workers 1"
# Each flag differs from the file, so that one which is ignored shows.
OVERRIDES = (
    "scenario.toml --area 9,45,10,46 --orbits moved.tle --satellite PAZ --satellite 32382 "
    "--start 2026-08-22T06:00Z --hours 6"
)
OWN_METHOD = """
def best_once(search):
    for opportunity in search.opportunities:
        if strip := search.best(opportunity):
            search.add(strip)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    (tmp_path / "promised_method.py").write_text(OWN_METHOD)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def overrides():
    Path("fleet.tle").rename("moved.tle")
    return OVERRIDES


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a command in this process, which saves its start-up, and gives its standard output."""

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["sma-opt", *line.split()])
        try:
            found = entry_points(group="console_scripts")["sma-opt"].load()()
        except SystemExit as stopped:
            found = stopped.code
        printed = capsys.readouterr()
        assert (found or 0) == status, printed.err
        return printed.out

    return run


def run_apart(line):
    command = [sys.executable, "-m", "sma_opt", *line.split()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def test_version():
    assert version("sma-opt") in run_apart("--version")


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help(run, flag):
    front = run(flag)
    for command in COMMANDS:
        assert command in front
        assert command in run(f"{command} {flag}")


def test_bad_input_has_status_2(run):
    assert not run("solve missing.toml --json", status=2)


def test_solve_writes_every_format(run):
    assert run(f"{SOLVE} --vnts --seed 5 " + " ".join(f"--out plan.{suffix}" for suffix in MARKS))
    for suffix, mark in MARKS.items():
        assert mark in Path(f"plan.{suffix}").read_bytes(), suffix
    plan = json.loads(Path("plan.json").read_text())
    assert (plan["method"], plan["split"], plan["seed"], plan["grid"]["step_km"]) == ("vnts", "grid", 5, 20)
    orders = rows("plan.csv")
    assert list(orders[0])[:12] == COLUMNS.split()  # new columns come after these
    assert [row["start"] for row in orders] == [strip["start"] for strip in plan["strips"]]
    features = json.loads(Path("plan.geojson").read_text())["features"]
    assert len(features) == len(orders)
    assert all(each["properties"].keys() >= set(COLUMNS.split()) for each in features)
    assert {each["geometry"]["type"] for each in features} == {"MultiPolygon"}


def test_solve_with_no_scenario_plans_the_example(run):
    plan = json.loads(
        run("solve --iterations 5 --time-limit 600 --grid-km 80 --no-polish --workers 2 --json")
    )
    assert plan["coverage"] > 0 and plan["area_km2"] == pytest.approx(260_000, rel=0.05)


def test_solve_and_check_take_the_scenario_flags(run, overrides):
    plan = json.loads(run(f"solve {overrides} {BY_COUNT} --workers 1 --json --out plan.JSON"))
    assert plan["area_km2"] == pytest.approx(8686, rel=1e-3)
    assert plan["opportunities"] == 2 and plan["coverage"] > 0
    checked = json.loads(run(f"check {overrides} plan.JSON --json"))
    for key in ("area_km2", "opportunities", "coverage"):
        assert checked[key] == pytest.approx(plan[key], abs=1e-4)


@pytest.mark.parametrize("split", ["grid", "parallel"])
@pytest.mark.parametrize("method", [*METHODS, "promised_method:best_once"])
def test_solve_with_each_method_and_split(run, method, split, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    plan = json.loads(run(f"{SOLVE} --method {method} --split {split} --no-polish --json"))
    assert (plan["method"], plan["split"]) == (method, split) and plan["coverage"] > 0


@pytest.mark.parametrize("engine", ["auto", "branch", "cp-sat", "highs", "cbc"])
def test_solve_with_each_engine(run, engine):
    flags = "--iterations 20 --time-limit 600 --grid-km 35 --workers 1 --no-polish --json"
    plan = json.loads(run(f"solve scenario.toml --exact --engine {engine} {flags}"))
    assert plan["method"] == "exact" and 0 < plan["grid"]["profit"] <= plan["grid"]["bound"] + 1e-9
    assert plan["engine"] == engine or (engine == "auto" and plan["engine"])


def test_solve_from_a_warm_start_and_certify(run):
    plan = json.loads(run(f"{SOLVE} --vnts --warm-start --certify --json"))
    assert plan["warm_start"]["profit"] > 0
    assert 0 < plan["coverage"] <= plan["ground_limit"]["coverage"]
    assert plan["ground_limit"]["confidence"] >= 0.99


@pytest.mark.parametrize("goal", ["fewest-strips", "earliest"])
def test_solve_for_each_goal(run, goal):
    plan = json.loads(run(f"{SOLVE} --goal {goal} --coverage 0.3 --json"))
    assert (plan["goal"]["name"], plan["goal"]["coverage"], plan["goal"]["met"]) == (goal, 0.3, True)
    assert plan["coverage"] >= 0.3


def test_an_empty_plan_is_a_result_and_a_missed_goal_a_failure(run):
    line = f"solve empty.toml {BY_COUNT} --workers 1 --json"
    assert json.loads(run(line))["strips"] == []
    assert json.loads(run(f"{line} --goal earliest --coverage 0.5", status=1))["goal"]["met"] is False


def test_passes(run):
    assert "RADARSAT-2" in run("passes .")


def test_passes_takes_the_scenario_flags(run, overrides):
    first, second = json.loads(run(f"passes {overrides} --json"))
    known = {"satellite": "RADARSAT-2", "norad": 32382, "direction": "descending", "sides": ["left"]}
    assert {key: first[key] for key in known} == known and len(first["regions"]) == 1
    assert "2026-08-22T06:08" < first["start"] < first["end"] < "2026-08-22T06:10"
    assert second["satellite"] == "PAZ"


def test_flags_stand_in_for_a_scenario_file(run):
    found = json.loads(run("passes --area area.geojson --orbits fleet.tle --start 2026-08-22 --json"))
    assert 32382 in {each["norad"] for each in found}


def test_check_writes_a_stored_plan_in_other_formats(run):
    assert run("check scenario.toml rules.csv --out wrong.json", status=1)
    assert json.loads(Path("wrong.json").read_text())["violations"]
    assert run("check rules.toml rules.csv --out plan.json --out plan.kml")
    assert len(sma_opt.load_plan("plan.json").strips) == len(rows("rules.csv"))
    assert MARKS["kml"] in Path("plan.kml").read_bytes()


def test_check_reads_orders_with_only_the_needed_keys(run):
    needed = ("norad", "start", "end", "side", "look_deg")
    stored = json.loads(Path("certify.json").read_text())
    Path("bare.json").write_text(
        json.dumps([{key: each[key] for key in needed} for each in stored["strips"]])
    )
    checked = json.loads(run("check scenario.toml bare.json --json"))
    assert checked["coverage"] == pytest.approx(stored["coverage"], abs=1e-3)
    assert len(json.loads(run("check scenario.toml by-hand.csv --json", status=1))["strips"]) == 2


def test_model(run, overrides):
    run(f"model {overrides} --grid-km 30 --out sums.lp --out sums.mps")
    run(f"model {overrides} --grid-km 30 --out textbook.lp --textbook")
    run(f"model {overrides} --grid-km 20 --out finer.lp")
    assert "ENDATA" in Path("sums.mps").read_text()
    models = {Path(f"{name}.lp").read_text().lower() for name in ("sums", "textbook", "finer")}
    assert len(models) == 3 and all("subject to" in model for model in models)


def test_generate_writes_what_the_function_returns(run):
    run(
        "generate --out made --preset tiny --seed 2 --size-km 150 --latitude-deg 40 --shape holed "
        "--fleet walker --satellites 3 --altitude-km 700 --inclination-deg 60 --swath-km 25 "
        "--incidence-deg 25 50 --sides left --max-strip-s 90 --hours 12"
    )
    assert {path.name for path in Path("made").iterdir()} >= {"scenario.toml", "area.geojson", "fleet.tle"}
    assert sma_opt.load_scenario("made") == sma_opt.generate(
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


@pytest.mark.parametrize(("shape", "sides"), [("convex", "both"), ("ragged", "right"), ("islands", "both")])
def test_generate_with_the_other_choices(run, shape, sides):
    choices = {"preset": "tiny", "shape": shape, "sides": sides, "fleet": "sun-synchronous"}
    flags = " ".join(f"--{key} {value}" for key, value in choices.items())
    run(f"generate --out made --capacity-ratio 0.5 {flags}")
    assert sma_opt.load_scenario("made") == sma_opt.generate(capacity_ratio=0.5, **choices)


@pytest.mark.parametrize(
    ("preset", "hours"),
    [("tiny", 24), ("small", 24), ("paper", 24), ("medium", 24), ("large", 36), ("huge", 48)],
)
def test_generate_with_each_preset(run, preset, hours):
    run(f"generate --out made --preset {preset} --size-km 300 --satellites 2 --swath-km 30")  # kept small
    scenario = sma_opt.load_scenario("made")
    assert scenario.end - scenario.start == timedelta(hours=hours)


def test_every_sensor_is_listed_and_can_be_named(run):
    listed = run("sensors")
    head = Path("defaults.toml").read_text().replace("Luxembourg", "area.geojson")
    for name in SENSORS.split():
        assert name in listed
        Path("named.toml").write_text(f'{head}\n[[satellites]]\nselect = "PAZ"\nsensor = "{name}"\n')
        (satellite,) = sma_opt.load_scenario("named.toml").satellites
        assert satellite.sensor.swath_km or satellite.sensor.beam_deg, name


def test_bench(folder):
    methods = ("greedy", "promised_method:best_once")
    assert run_apart(
        f"bench . rules.toml --out results --seeds 2 {BY_COUNT} --split grid --split parallel "
        f"--method {methods[0]} --method {methods[1]} --workers 1"
    )
    table = rows("results/runs.csv")
    assert sorted((row["scenario"], row["split"], row["method"], row["seed"]) for row in table) == sorted(
        (scenario, split, method, seed)
        for scenario in (folder.name, "rules")
        for split in ("grid", "parallel")
        for method in methods
        for seed in "01"
    )
    for row in table:
        assert not row["error"] and float(row["grid_km"]) == 20 and float(row["seconds"]) >= 0
        assert all(
            float(row[key]) > 0 for key in ("grid_profit", "grid_bound", "coverage", "profit", "strips")
        )
    written = {path.name for path in Path("results").iterdir()}
    assert written >= {"summary.md", "profit-against-time.png", "comparison.png", "grids", "settings.json"}
    runs = [json.loads(path.read_text()) for path in Path("results/runs").glob("*.json")]
    assert len(runs) == len(table) and all(each["strips"] and each["curve"] for each in runs)


@pytest.fixture
def cluster(folder):
    """The address of a Dask scheduler with one worker, both on the loopback interface."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(program, *flags):
            private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *private, *flags]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        contact = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", contact.name)
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address


def test_bench_on_a_cluster(cluster):
    run_apart(
        f"bench rules.toml --out results --seeds 1 {BY_COUNT} --split grid --method vnts --polish "
        f"--scheduler {cluster}"
    )
    (row,) = rows("results/runs.csv")
    assert not row["error"] and float(row["coverage"]) > 0

"""Scenarios and plans stored with release 9f885e9 open, whole, in every later one. Never edit this file."""

import csv
import json
import sys
from datetime import UTC, datetime, timedelta
from importlib.metadata import entry_points
from pathlib import Path

import pytest

import sma_opt

# A later release may doubt more input, as long as it still uses it.
pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

STORED = Path(__file__).parent / "9f885e9"
START = datetime(2026, 8, 22, tzinfo=UTC)
DAY = timedelta(days=1)
SCENARIO_OF = {
    "catalogue": "catalogue.toml",
    "certify": "scenario.toml",
    "earliest": "scenario.toml",
    "empty": "empty.toml",
    "fewest-strips": "scenario.toml",
    "interrupted": "scenario.toml",
    "rules": "rules.toml",
    "violations": "scenario.toml",
    "warm-start": "scenario.toml",
}
ORDER_KEYS = ("satellite", "norad", "start", "end", "side", "look_deg", "direction")


def assert_holds(found, stored, place="the value"):
    """Everything in `stored` is in `found`, as a key or an attribute. `found` may have more keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            inner = found[key] if isinstance(found, dict) else getattr(found, key)
            assert_holds(inner, value, f"{place}.{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), place
        for index, value in enumerate(stored):
            assert_holds(found[index], value, f"{place}[{index}]")
    elif isinstance(found, datetime) and isinstance(stored, str):
        assert found == datetime.fromisoformat(stored), place
    else:
        assert found == stored, place


def stored_plan(name):
    return json.loads((STORED / f"{name}.json").read_text())


def sensors_of(scenario):
    return {satellite.norad: satellite.sensor for satellite in scenario.satellites}


@pytest.fixture
def check(monkeypatch, capsys):
    """The exit status and the plan of `sma-opt check`, which is what reads orders."""

    def run(name, suffix):
        files = [str(STORED / SCENARIO_OF[name]), str(STORED / f"{name}{suffix}")]
        monkeypatch.setattr(sys, "argv", ["sma-opt", "check", *files, "--json"])
        try:
            status = entry_points(group="console_scripts")["sma-opt"].load()()
        except SystemExit as stopped:
            status = stopped.code
        return status or 0, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("path", [STORED, STORED / "scenario.toml"], ids=["folder", "file"])
def test_a_plain_scenario_keeps_its_values_and_defaults(path):
    scenario = sma_opt.load_scenario(path)
    assert_holds(
        scenario,
        {
            "regions": [{"name": "area", "weight": 1, "area": {"bounds": [9, 45, 10.5, 46], "area": 1.5}}],
            "start": START,
            "end": START + DAY,
            "profit_curve": [[0, 0], [0.4, 0.1], [0.7, 0.4], [1, 1]],
            "passes": None,
            "max_strips": None,
            "time_step_s": None,
            "acquired": None,
            "overlap_km": 0,
        },
    )
    assert sensors_of(scenario).keys() == {32382, 43215, 67304}
    for sensor in sensors_of(scenario).values():
        assert set(sensor.sides) == {"left", "right"}
        assert_holds(
            sensor,
            {
                "swath_km": 25,
                "incidence_deg": [20, 50],
                "max_strip_s": 60,
                "min_strip_s": 0,
                "strips_per_pass": 1,
                "duty_s_per_orbit": None,
                "slew_rate_deg_s": None,
                "slew_accel_deg_s2": None,
                "settle_s": 0,
                "unavailable": [],
                "assumed": [],
            },
        )


def test_the_orbits_keep_their_elements():
    (elements,) = [each.elements for each in sma_opt.load_scenario(STORED).satellites if each.norad == 32382]
    figures = {
        "mean_motion_rev_day": 14.29982649,
        "eccentricity": 0.0001283,
        "inclination_deg": 98.5815,
        "node_deg": 240.2954,
        "perigee_deg": 84.1869,
        "mean_anomaly_deg": 275.9459,
        "bstar": 0.65774e-4,
    }
    assert {key: getattr(elements, key) for key in figures} == pytest.approx(figures)
    assert elements.name == "RADARSAT-2"
    assert abs(elements.epoch - (START + 0.30023544 * DAY)) < timedelta(milliseconds=1)


def test_every_top_level_and_region_key_keeps_its_value():
    assert_holds(
        sma_opt.load_scenario(STORED / "rules.toml"),
        {
            "regions": [
                {"name": "plain", "weight": 3, "area": {"bounds": [9, 45, 10.5, 46]}},
                {"name": "hills", "weight": 1, "area": {"bounds": [9.5, 46.25, 10, 46.5]}},
            ],
            "start": START,
            "end": START + DAY,
            "profit_curve": [[0, 0], [0.5, 0.25], [1, 1]],
            "passes": "ascending",
            "max_strips": 4,
            "time_step_s": 0.5,
            "acquired": {"bounds": [9, 45, 9.25, 45.5]},
            "overlap_km": 1.5,
        },
    )


def test_every_satellite_key_keeps_its_value():
    fixed = {
        "swath_km": 30,
        "fixed_looks_deg": [25, 30.5, 36],
        "sides": ["left"],
        "max_strip_s": 45,
        "unavailable": [[START + DAY / 2, START + DAY]],
    }
    written = {
        32382: {
            "swath_km": 40,
            "incidence_deg": [20, 52],
            "sides": ["right"],
            "max_strip_s": 12,
            "min_strip_s": 2,
            "strips_per_pass": 2,
            "duty_s_per_orbit": 20,
            "slew_rate_deg_s": 3,
            "slew_accel_deg_s2": 1.5,
            "settle_s": 1,
        },
        43215: {"beam_deg": 2.5, "look_deg": [15, 45], "sides": ["left", "right"], "max_strip_s": 30},
        37216: fixed,
        67304: fixed,
    }
    sensors = sensors_of(sma_opt.load_scenario(STORED / "rules.toml"))
    assert sensors.keys() == written.keys()
    assert_holds(sensors, written)


def test_the_catalogue_fills_a_table_and_yields_to_its_keys():
    sensors = sensors_of(sma_opt.load_scenario(STORED / "catalogue.toml"))
    assert sensors.keys() == {32382, 37216, 43215, 43800, 58288, 67304}
    assert_holds(
        sensors,
        {
            58288: {"max_strip_s": 5},
            67304: {"beam_deg": 2, "swath_km": None},
            37216: {"swath_km": 35, "incidence_deg": [25, 50], "sides": ["right"]},
        },
    )
    # The catalogue's own figures may be corrected, so only their presence is held.
    for sensor in sensors.values():
        assert sensor.swath_km or sensor.beam_deg
        assert sensor.incidence_deg or sensor.look_deg or sensor.fixed_looks_deg
    assert sensors[43215].swath_km == sensors[32382].swath_km  # PAZ is given RADARSAT-2's sensor


def test_an_override_of_the_catalogue_can_be_planned():
    scenario = sma_opt.load_scenario(STORED / "catalogue.toml")
    plan = sma_opt.solve(scenario, iterations=10, time_limit_s=600, grid_km=20, polish=False, workers=1)
    assert plan.coverage > 0
    assert all((each.end - each.start).total_seconds() <= 5 for each in plan.strips if each.norad == 58288)


def test_a_scenario_with_no_tables_takes_the_satellites_that_the_catalogue_knows():
    scenario = sma_opt.load_scenario(STORED / "defaults.toml")
    (region,) = scenario.regions
    assert region.name == "Luxembourg"
    assert region.area.bounds == pytest.approx((5.7, 49.4, 6.5, 50.2), abs=0.1)
    assert sensors_of(scenario).keys() == {32382, 37216, 43215, 43800, 58288, 67304}


def test_an_area_in_wkt_and_a_short_horizon_keep_their_values():
    assert_holds(
        sma_opt.load_scenario(STORED / "empty.toml"),
        {
            "regions": [{"area": {"bounds": [9, 45, 10.5, 46]}}],
            "end": START + timedelta(hours=1),
            "passes": "descending",
        },
    )


@pytest.mark.parametrize("name", SCENARIO_OF)
def test_a_plan_loads_and_is_saved_again_whole(name, tmp_path):
    plan = sma_opt.load_plan(STORED / f"{name}.json")
    assert_holds(plan, stored_plan(name), "the loaded plan")
    scenario = sma_opt.load_scenario(STORED / SCENARIO_OF[name])
    sma_opt.save_plan(plan, scenario, tmp_path / "plan.json", tmp_path / "plan.csv")
    assert_holds(json.loads((tmp_path / "plan.json").read_text()), stored_plan(name), "the saved plan")
    saved, stored = (
        list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        for path in (tmp_path / "plan.csv", STORED / f"{name}.csv")
    )
    assert [row[:12] for row in saved] == stored  # new columns come after these


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize("name", [name for name in SCENARIO_OF if name != "catalogue"])
def test_check_finds_the_stored_coverage_and_violations(name, suffix, check):
    stored = stored_plan(name)
    status, checked = check(name, suffix)
    assert status == (name == "violations")
    for key in ("coverage", "profit"):
        assert checked[key] == pytest.approx(stored[key], abs=1e-3)
    assert_holds(checked["strips"], [{key: each[key] for key in ORDER_KEYS} for each in stored["strips"]])
    found, known = (
        {(each["rule"], *each["strips"]) for each in plan.get("violations", ())} for plan in (checked, stored)
    )
    assert found >= known if known else not found


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_check_reads_a_plan_that_rests_on_the_catalogue(suffix, check):
    status, checked = check("catalogue", suffix)
    assert status == bool(checked.get("violations"))  # corrected figures may rule a strip out
    orders = [{key: each[key] for key in ORDER_KEYS[:-1]} for each in stored_plan("catalogue")["strips"]]
    assert_holds(checked["strips"], orders)

"""What the catalogue says of status and tasking, and how a user's keys displace its figures."""

from pathlib import Path

import pytest

from sma_opt import InputError, InputWarning, check, load_scenario, solve

ORBITS = Path(__file__).parents[1] / "data" / "status.tle"
S1A, S1C, PAZ, CSK1 = 39634, 62261, 43215, 31598

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")


@pytest.fixture
def load(tmp_path):
    def load(text="", start="2026-08-22", **flags):
        (tmp_path / "s.toml").write_text(f'area = "Poland"\norbits = "{ORBITS.as_posix()}"\n{text}')
        return load_scenario(tmp_path / "s.toml", start=start, hours=72, **flags)

    return load


def flown(scenario):
    plan = solve(scenario, iterations=20, workers=1, polish=False, grid_km=20)
    return plan, {strip.norad for strip in plan.strips}


def test_a_default_fleet_leaves_idle_what_has_stopped_or_cannot_be_tasked(load):
    scenario = load()
    with pytest.warns(InputWarning) as caught:
        plan, norads = flown(scenario)
    assert {S1A, S1C, CSK1} < {each.norad for each in scenario.satellites}
    assert PAZ in norads and not norads & {S1A, S1C, CSK1}
    assert "SENTINEL-1A stopped imaging by 2026-06-29" in " ".join(str(each.message) for each in caught)
    assert any("cannot task" in note and "SENTINEL-1C" in note for note in plan.notes)
    assert any("must confirm the angles" in note for note in plan.notes)


def test_a_named_mission_without_tasking_is_planned_with_a_note_and_check_always_measures_it(load):
    plan, norads = flown(load(satellite="SENTINEL-*"))
    assert norads == {S1C} and any("cannot task SENTINEL-1C" in note for note in plan.notes)
    again = check(load(), plan)
    assert again.coverage == plan.coverage > 0 and not again.violations


def test_a_stopped_satellite_flies_before_its_date_or_with_a_whole_sensor(load):
    plan, norads = flown(load(satellite=S1A))
    assert not norads and "every satellite has stopped imaging" in plan.notes[0]
    plan, norads = flown(load(satellite=S1A, start="2026-06-27"))
    assert norads == {S1A} and f"{plan.finish:%m-%d}" < "06-29"
    whole = f"[[satellites]]\nselect = {S1A}\nswath_km = 80\nincidence_deg = [20, 45]\nmax_strip_s = 99"
    assert flown(load(whole))[1] == {S1A}


@pytest.mark.parametrize(
    ("top", "table", "expected"),
    [
        ("", "", {"swath_km": 30, "min_strip_s": 7.1, "operator": "Hisdesat", "band": "X"}),
        ("", "swath_km = 15", {"beams": None, "incidence_deg": (20, 45)}),
        ("", "look_deg = [20, 40]", {"beams": None, "swath_km": 30, "incidence_deg": None}),
        ("", "max_strip_s = 5", {"min_strip_s": 0}),
        ("", "duty_s_per_orbit = 5", {"min_strip_s": 0}),
        ("time_step_s = 6", "max_strip_s = 10", {"min_strip_s": 0}),
        ("", 'sensor = "capella"\nmin_strip_s = 20', {"max_strip_s": 20}),
        ("time_step_s = 30", 'sensor = "capella"', {"max_strip_s": 30}),
        ("", 'sensor = "sentinel-1"\nswath_km = 200', {"roll_deg_per_km": 0, "fixed_looks_deg": (34,)}),
        ("", 'beams = [{ name = "A", look_deg = [20, 25] }]', {"swath_km": None, "confirm_angles": False}),
        ("", "cost_per_scene = 9", {"scene_s": 7.1}),
    ],
)
def test_a_users_key_displaces_what_conflicts_with_it(load, top, table, expected):
    (paz,) = load(f"{top}\n[[satellites]]\nselect = {PAZ}\n{table}").satellites
    assert {key: getattr(paz.sensor, key) for key in expected} == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            'beams = [{ name = "A", look_deg = [25, 20] }]',
            r"beams\[1\].look_deg is .* put the near edge first",
        ),
        ('beams = [{ name = "A" }]', r"beams\[1\].incidence_deg is missing"),
        ('beams = [{ name = "A", look_deg = [1, 2] }, { name = "A", look_deg = [2, 3] }]', "holds A twice"),
        ('beams = [{ name = "A", look_deg = [1, 2] }]\nswath_km = 9', "swath_km is given beside beams"),
        ("roll_deg_per_km = 0.1", "roll_altitude_km is missing"),
        ('band = "Q"', "band is .Q.; it should be 'L', 'S', 'C' or 'X'"),
    ],
)
def test_a_bad_beam_is_refused(load, table, words):
    with pytest.raises(InputError, match=words):
        load(f"[[satellites]]\nselect = {PAZ}\n{table}")


def test_mixed_bands_and_old_elements_get_warnings(load):
    with pytest.warns(InputWarning, match="mixes C and X band"):
        flown(load(satellite=[PAZ, S1C]))
    with pytest.warns(InputWarning, match=r"may be off .* PAZ .* set overlap_km"):
        flown(load(satellite=PAZ, start="2026-09-03"))
    with pytest.warns(InputWarning) as caught:
        flown(load(satellite=[PAZ, CSK1]))
    assert not any("may be off" in str(each.message) for each in caught)

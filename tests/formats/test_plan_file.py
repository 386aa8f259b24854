import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from cases import order, patch, scene
from stand_in import FLEET

from sma_opt import check, load_scenario, solve
from sma_opt.errors import InputError, InputWarning
from sma_opt.formats.plan_file import load_plan, plan_json
from sma_opt.formats.read.orders import load_strips
from sma_opt.formats.write import save_plan
from sma_opt.plan import Plan, Strip
from sma_opt.scenario import Order

STORED = Path(__file__).parents[1] / "data" / "plan-format-1.json"
TYPED = {
    "norad": 41727,
    "start": "2022-01-01T05:23:44.120Z",
    "end": "2022-01-01T05:25:02Z",
    "side": "right",
    "look_deg": 31.25,
}
CANDIDATE = Strip(
    norad=41727,
    start=datetime(2022, 1, 1, 5, 23, 44, 120_000, UTC),
    end=datetime(2022, 1, 1, 5, 25, 2, tzinfo=UTC),
    side="right",
    look_deg=31.25,
)
HEADER = "norad,start,end,side,look_deg\n"
ROW = "41727,2022-01-01T05:23:44.120Z,2022-01-01T05:25:02Z,right,31.25\n"


def saved(folder, content, encoding="utf-8"):
    path = folder / "edited.txt"
    path.write_bytes((content if isinstance(content, str) else json.dumps(content)).encode(encoding))
    return path


def test_a_stored_plan_of_format_1_opens_whole():
    # Writing it again gives the stored text, so no key was dropped or changed on the way in.
    assert plan_json(load_plan(STORED)) == STORED.read_text()


def test_an_empty_plan_keeps_its_strips_and_drops_its_empty_blocks():
    written = json.loads(plan_json(Plan(coverage=0, profit=0, area_km2=5, opportunities=0, strips=())))
    assert written["strips"] == []
    assert not {"grid", "goal", "regions", "assumed", "violations"} & set(written)


def test_a_name_in_any_script_survives(tmp_path):
    plan = load_plan(STORED).model_copy(update={"idle_satellites": ("高分\u00a03",)})
    assert load_plan(saved(tmp_path, plan_json(plan))) == plan


@pytest.mark.parametrize("load", [load_plan, load_strips])
def test_a_newer_format_is_refused(tmp_path, load):
    with pytest.raises(InputError, match=r"edited.txt: format is 2.*upgrade"):
        load(saved(tmp_path, json.loads(STORED.read_text()) | {"format": 2}))


def test_strips_alone_are_no_whole_plan(tmp_path):
    with pytest.raises(InputError, match=r"edited.txt: coverage is missing.*sma-opt check"):
        load_plan(saved(tmp_path, {"strips": [TYPED]}))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "content",
    [
        [TYPED],
        {"coverage": "stale", "grid": 3, "strips": [TYPED | {"direction": "up", "added_km2": "?", "by": 1}]},
        {"Strips": [TYPED | {"side": " Right", "norad": "41727", "start": "2022-01-01 07:23:44.12+02:00"}]},
        HEADER + ROW,
        "Orders for Monday\r\n\r\nNORAD;Start;End;Side;Look deg\r\n"
        "41727;2022-01-01 05:23:44,12;2022-01-01 05:25:02;RIGHT;31,25\r\n;;;;\r\n",
    ],
)
def test_the_same_strip_however_it_was_typed_and_saved(tmp_path, content, encoding):
    assert load_strips(saved(tmp_path, content, encoding)) == (CANDIDATE,)


def test_our_orders_give_the_strips_of_our_plan(tmp_path):
    save_plan(load_plan(STORED), scene(patch(100, 130, 30)), tmp_path / "orders.csv")
    assert load_strips(tmp_path / "orders.csv") == load_strips(STORED)
    assert [strip.look_deg for strip in load_strips(STORED)] == [49.418, 43.8748]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([TYPED, TYPED | {"side": "port"}], 'strip 2: side is "port"; give "left" or "right"'),
        ([TYPED | {"look_deg": None}], "strip 1: look_deg is missing; each strip needs"),
        ([TYPED | {"look_deg": float("nan")}], "strip 1: look_deg is NaN; give a number"),
        ([TYPED | {"norad": True}], "strip 1: norad is true; give the satellite's catalogue number"),
        ([TYPED | {"end": "03/04/2022 05:25"}], 'strip 1: end is "03/04/2022 05:25"; the order of day and'),
        ({"strips": [7]}, "strip 1 is 7; give an object"),
        ({"strips": TYPED}, "give a list"),
        ({"coverage": 1}, "strips is missing"),
        ({"type": "Feature", "properties": {}}, "strip 1: norad is missing"),
        ('{"strips": [{"norad": 4', "broken or cut off"),
        ("", "it is empty"),
        ("norad,start,end,side\n", "no column for look_deg"),
        (HEADER + ROW + ROW.replace("31.25", "31,25"), "strip 2 (line 3) has 6 cells under 5 headings"),
        (HEADER + ROW.replace("2022-01-01T05:23:44.120Z", "23:44.1"), 'strip 1 (line 2): start is "23:44.1"'),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=r"edited\.txt: ") as refusal:
        load_strips(saved(tmp_path, content))
    assert message in str(refusal.value)


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg"])
def test_so_do_our_footprints(tmp_path, suffix):
    plan = load_plan(STORED)
    plan = plan.model_copy(
        update={"strips": (plan.strips[0].model_copy(update={"beam": "007"}), plan.strips[1])}
    )
    save_plan(plan, scene(patch(100, 130, 30)), tmp_path / f"orders{suffix}")
    found = load_strips(tmp_path / f"orders{suffix}")
    assert found == load_strips(saved(tmp_path, plan_json(plan)))
    assert [strip.beam for strip in found] == ["007", None]


@pytest.mark.parametrize("header", [HEADER.strip(), f'"{HEADER.strip()}"'])
@pytest.mark.parametrize("padding", ["", ";", ";;"])
def test_so_does_a_spreadsheet_that_kept_each_row_in_one_cell(tmp_path, header, padding):
    assert load_strips(saved(tmp_path, f'{header}{padding}\n"{ROW.strip()}"{padding}\n')) == (CANDIDATE,)
    row = f'"{ROW.strip()},""POLYGON ((0 0, 1 0, 1 1, 0 0))"""{padding}\n'
    text = f"{header.replace('look_deg', 'look_deg,footprint_wkt')}{padding}\n{row * 3}"
    assert load_strips(saved(tmp_path, text)) == (CANDIDATE,) * 3


@pytest.mark.parametrize("suffix", [".json", ".csv", ".geojson", ".kml", ".gpkg"])
def test_a_booked_order_stays_marked_when_it_is_checked_without_its_booking(tmp_path, suffix):
    strips, scenario = [order(100, 110, 30), order(120, 130, 30)], scene(patch(100, 130, 30))
    booked = scenario.model_copy(update={"booked": tuple(strips[:1])})
    save_plan(check(booked, strips), booked, path := tmp_path / f"orders{suffix}")
    assert [strip.booked for strip in check(scenario, load_strips(path)).strips] == [True, False]


@pytest.mark.parametrize(("cell", "booked"), [("TRUE", True), ("WAHR", True), ("FALSCH", None), ("", None)])
def test_the_mark_of_a_booking_survives_a_spreadsheet(tmp_path, cell, booked):
    assert load_strips(saved(tmp_path, f"booked,{HEADER}{cell},{ROW}"))[0].booked is booked


def test_every_field_of_an_order_is_passed_on(tmp_path):
    labels = {key: "x" for key in Order.model_fields if key not in TYPED}
    text = f"{','.join(labels)},{HEADER}{','.join(labels.values())},{ROW}"
    assert load_strips(saved(tmp_path, text)) == (CANDIDATE.model_copy(update=labels),)


def test_orders_come_back_from_a_workbook(tmp_path):
    columns = [np.array([each], dtype=object if isinstance(each, str) else None) for each in TYPED.values()]
    pyogrio.raw.write(path := tmp_path / "orders.xlsx", None, columns, list(TYPED), driver="XLSX")
    assert load_strips(path) == (CANDIDATE,)
    pyogrio.raw.write(path, None, columns[:1], ["who"], driver="XLSX", layer="notes", append=True)
    with pytest.warns(InputWarning, match="left out the sheet notes"):
        assert load_strips(path) == (CANDIDATE,)
    assert load_strips(f"{path}|layername=orders") == (CANDIDATE,)
    with pytest.raises(InputError, match="sheet notes: it is not a plan"):
        load_strips(f"{path}|layername=notes")


def test_booked_times_that_were_copied_in_local_time_are_refused(tmp_path):
    def plan_round(start, end):
        booked = saved(tmp_path, f"{HEADER}62700,{start},{end},right,29.6244\n")
        where = {"area": "45.07N 7.68E", "buffer_km": 30, "orbits": FLEET, "satellite": 62700, "study": True}
        scenario = load_scenario(**where, timezone="Europe/Rome", start="2026-08-22", hours=3, booked=booked)
        return solve(scenario, iterations=1, workers=1)

    # The same strip over Turin, in UTC and on Rome's clock, which is two hours ahead.
    assert plan_round("2026-08-21T22:05:19.306Z", "2026-08-21T22:05:29.306Z").strips[0].booked
    with pytest.raises(InputError, match="booked: strip 1 images none of the area"):
        plan_round("2026-08-22 00:05:19.306", "2026-08-22 00:05:29.306")

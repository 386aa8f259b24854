"""What a notebook shows, and what it can take from a plan."""

import csv
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
from stand_in import FLEET

import sma_opt

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")

STORED = Path(__file__).parents[1] / "data" / "plan-format-1.json"
PLAN = sma_opt.load_plan(STORED)
NAME = '<img src="x"> & $x$'


def test_reprs_are_short():
    scenario = sma_opt.load_scenario(area="Canada", orbits=FLEET, start="2026-08-22", booked=PLAN)
    plan = PLAN.model_copy(update={"strips": PLAN.strips * 200})
    sensors = [each.sensor for each in scenario.satellites]
    for value in (scenario, *scenario.regions, *scenario.satellites, *sensors, plan, plan.strips[0]):
        assert len(repr(value)) < 600 and len(str(value)) < 600 and len(value._repr_html_()) < 6000
    assert "Canada" in repr(scenario) and "2026-08-22T00:00:00Z" in repr(scenario)
    assert repr(plan).startswith(f"Plan(coverage=22.0 %, strips={len(plan.strips)}")


def test_names_stay_text_in_a_table():
    region = sma_opt.Region(name=NAME, area=shapely.box(0, 0, 1, 1))
    scenario = sma_opt.load_scenario().model_copy(update={"regions": (region,)})
    strip = PLAN.strips[0].model_copy(update={"satellite": NAME})
    for value in (region, scenario, strip, PLAN.model_copy(update={"strips": (strip,)})):
        assert NAME in [cell.text for cell in ElementTree.fromstring(value._repr_html_()).iter("td")]


def test_orders_and_footprints_are_those_of_the_csv(tmp_path):
    gabon = sma_opt.load_scenario()
    sma_opt.save_plan(PLAN, gabon, tmp_path / "orders.csv")
    rows = list(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    orders = sma_opt.orders(PLAN, gabon)
    assert rows == [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in orders]
    for order, footprint in zip(orders, sma_opt.footprints(PLAN, gabon), strict=True):
        assert shapely.hausdorff_distance(footprint, shapely.from_wkt(order["footprint_wkt"])) < 1e-4
    with pytest.raises(sma_opt.InputError, match="give the plan first"):
        sma_opt.orders(gabon, PLAN)
    with pytest.raises(sma_opt.InputError, match=r"got a Plan .* check\(scenario, plan\)"):
        sma_opt.check(PLAN, gabon)


def test_the_map_shows_itself_and_needs_neither_pyplot_nor_pandas():
    code = (
        "import sys; sys.modules['pandas'] = sys.modules['geopandas'] = None; import sma_opt;"
        "plan, gabon = sma_opt.load_plan(sys.argv[1]), sma_opt.load_scenario(); sma_opt.orders(plan, gabon);"
        "figure = sma_opt.draw(plan, gabon); from matplotlib.figure import Figure;"
        "print(isinstance(figure, Figure), figure._repr_png_()[1:4], 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code, STORED], text=True) == "True b'PNG' False\n"


def test_the_version():
    assert sma_opt.__version__ == version("sma-opt")

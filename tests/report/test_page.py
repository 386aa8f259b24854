import io
import os
import re
import shutil
import warnings
from contextlib import contextmanager
from datetime import timedelta
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from cases import at, order, patch, scene
from matplotlib.image import imread

from sma_opt.checker import check
from sma_opt.cli import main
from sma_opt.errors import InputWarning
from sma_opt.formats.plan_file import load_plan
from sma_opt.formats.read import load_scenario
from sma_opt.formats.write import save_plan
from sma_opt.plan import Missed
from sma_opt.report.survey import Survey
from sma_opt.scenario import Region, Take

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.errors.InputWarning")

STORED = load_plan(Path(__file__).parents[1] / "data" / "plan-format-1.json")
INSTANCE = Path(__file__).parents[2] / "instances" / "paper-gabon"
NAME = '</script><img src="x"> =1+1 [bold] {{ 7*7 }} max_cost'
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP = {"viewport": {"width": 1366, "height": 700}}
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
with warnings.catch_warnings(action="ignore", category=InputWarning):
    GABON = load_scenario(timezone="Asia/Tokyo")
# The first strip again, a little to one side, so that strips 1 and 2 overlap.
BESIDE = STORED.strips[0].model_copy(update={"look_deg": STORED.strips[0].look_deg + 1})


@pytest.fixture(scope="module")
def browser():
    without = pytest.fail if os.environ.get("SMA_OPT_REQUIRE_BROWSER") else pytest.skip
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        without("chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        without("playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def gabon(tmp_path_factory):
    """A survey of three strips, and the path of its page. The files of `--out` lie beside that."""
    plan, folder = check(GABON, [*STORED.strips, BESIDE]), tmp_path_factory.mktemp("gabon")
    save_plan(plan, GABON, *(folder / f"plan.{suffix}" for suffix in ("html", "csv", "geojson", "kml")))
    return Survey(plan, GABON), folder / "plan.html"


@contextmanager
def opened(browser, path, device=DESKTOP, **options):
    """On leaving, the page must fit the screen, and have raised no error and fetched nothing."""
    page = browser.new_page(**device, **options)
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(("file:", "blob:", "data:")) or faults.append(sent))
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
    assert faults == []
    page.close()


def on_screen(page, panel, x_km, y_km):
    """Where a point of the first map lies while that shows its whole window."""
    page.locator("#map0").scroll_into_view_if_needed()
    box, window = page.locator("#map0").bounding_box(), panel.window
    per_km = box["width"] / window.width_km
    return round(box["x"] + (x_km - window.west) * per_km), round(box["y"] + (window.north - y_km) * per_km)


def position_km(page, panel):
    """The position that the first map tells, put back in its plane by PROJ."""
    lat, north, lon, east = re.fullmatch(
        r"(.+)°([NS]) (.+)°([EW])", page.inner_text("#map0 .position")
    ).groups()
    lonlat_deg = [float(lon) * (1 if east == "E" else -1), float(lat) * (1 if north == "N" else -1)]
    return panel.backdrop.plane.to_xy_km(np.array([lonlat_deg]))[0]


def marked(page, within):
    return page.eval_on_selector_all(f"{within} .marked", "all => all.map(each => +each.dataset.strip)")


def rectangles(page, selector):
    corners = (
        "all => all.map(each => each.getBoundingClientRect()).map(r => [r.left, r.top, r.right, r.bottom])"
    )
    return [shapely.box(*each) for each in page.eval_on_selector_all(selector, corners)]


def first_order(page):
    return dict(
        zip(
            page.locator("#orders th").all_text_contents(),
            page.locator("#orders tr:has(td)").first.locator("td").all_text_contents(),
            strict=True,
        )
    )


def press(page, device, x, y):
    (page.touchscreen.tap if device is PHONE else page.mouse.click)(x, y)


def touch(page, *fingers):
    """Each finger slides from one point to another, and rests there so that nothing flings on."""
    session = page.context.new_cdp_session(page)
    for step, share in enumerate([0, 0.3, 0.6, 1]):
        places = [np.add(start, share * np.subtract(end, start)).tolist() for start, end in fingers]
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(places)]
        session.send(
            "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
        )
    page.wait_for_timeout(120)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_reader_finds_the_strips_and_saves_them(browser, gabon, device):
    survey, path = gabon
    (panel,), strip = survey.panels, survey.plan.strips[0]
    with opened(browser, path, device) as page:
        cells, (_, lon_deg, lat_deg, *_) = first_order(page), survey.centre_lines[0]
        assert list(cells.items())[:2] == [
            ("Start (JST)", f"{strip.start + timedelta(hours=9):%Y-%m-%d %H:%M:%S}"),
            ("Satellite", strip.satellite),
        ]
        assert rectangles(page, "#orders th")[1].bounds[2] < device["viewport"]["width"]
        assert cells["Start (UTC)"] == f"{strip.start:%Y-%m-%d %H:%M:%S}.013"
        assert cells["Centre"] == f"{abs(lat_deg):.4f}°{'SN'[lat_deg > 0]} {lon_deg:.4f}°E"

        both = shapely.maximum_inscribed_circle(panel.imaged[0] & panel.imaged[1]).coords[0]
        press(page, device, *on_screen(page, panel, *both))
        assert [marked(page, each) for each in ("#map0", "#orders", "#timeline", "#coverage")] == [[1, 2]] * 4
        assert [text.split(",")[0] for text in page.locator("#chosen li").all_inner_texts()] == [
            f"Strip {number}: {strip.satellite}" for number in (1, 2)
        ]
        assert position_km(page, panel) == pytest.approx(both, abs=4)  # a pixel is 3 km on the phone

        # Three steps of zoom show an eighth of the window. The scale, the position and names are still there.
        for _ in range(3):
            page.click("#map0 [aria-label='Zoom in']")
        (frame,), (bar,) = rectangles(page, "#map0"), rectangles(page, "#map0 .scale")
        km_per_px = panel.window.width_km / 8 / (frame.bounds[2] - frame.bounds[0])
        assert int(page.inner_text("#map0 .scale").removesuffix(" km")) == pytest.approx(
            km_per_px * (bar.bounds[2] - bar.bounds[0]), rel=0.01
        )
        press(page, device, frame.centroid.x + 100, frame.centroid.y)
        x_km, y_km = shapely.box(*panel.window).centroid.coords[0]
        assert position_km(page, panel) == pytest.approx((x_km + 100 * km_per_px, y_km), abs=0.6)
        labels = rectangles(page, "#map0 .label:not(.crowded)")
        assert (
            "Ogooué-Lolo" in page.locator("#map0 .province:visible").all_inner_texts()
        )  # east of the middle
        assert all(frame.buffer(1).contains(each) for each in labels)
        assert not any(one.intersection(other).area > 1 for one, other in combinations(labels, 2))

        # The third strip is longer than the view is now, and the map has left the screen.
        page.locator("#orders tbody tr").last.locator("td").first.click()
        (frame,), (third,) = rectangles(page, "#map0"), rectangles(page, "#map0 .marked .imaged")
        assert marked(page, "#map0") == [3] and frame.contains(third)
        assert shapely.box(0, 0, *device["viewport"].values()).contains(frame)
        page.click(".legend button:first-child")
        assert marked(page, "#orders") == [1, 2]
        page.click("#timeline [data-strip='3']")
        assert marked(page, "#orders") == [3]
        page.keyboard.press("Escape")
        assert marked(page, "body") == []

        page.select_option("#satellite", survey.plan.strips[2].satellite)
        assert page.locator("#orders tbody tr:visible td:nth-child(3)").all_inner_texts() == ["3"]
        for suffix in ("CSV", "GeoJSON", "KML"):
            with page.expect_download() as saving:
                page.get_by_role("button", name=suffix).click()
            assert saving.value.suggested_filename.endswith(f".{suffix.lower()}")
            assert saving.value.path().read_bytes() == path.with_suffix(f".{suffix.lower()}").read_bytes()


def test_one_finger_scrolls_the_page_and_two_move_the_map(browser, gabon):
    with opened(browser, gabon[1], PHONE) as page:
        whole = page.get_attribute("#map0 svg", "viewBox")
        for place in ("#orders", "#timeline", "#coverage", "#map0"):
            page.eval_on_selector(place, "each => each.scrollIntoView({block: 'center'})")
            before, ((x, y),) = page.evaluate("scrollY"), rectangles(page, place)[0].centroid.coords
            touch(page, [(x, y), (x, y + 80)])
            page.wait_for_function(f"() => scrollY < {before} - 40")
        assert page.get_attribute("#map0 svg", "viewBox") == whole
        ((x, y),) = rectangles(page, "#map0")[0].centroid.coords
        touch(page, [(x - 30, y), (x - 90, y)], [(x + 30, y), (x + 90, y)])
        widths = [float(box.split()[2]) for box in (whole, page.get_attribute("#map0 svg", "viewBox"))]
        assert widths[0] / widths[1] == pytest.approx(3, rel=0.02)


def test_paper_gets_the_whole_plan(browser, gabon):
    with opened(browser, gabon[1], {"viewport": {"width": 703, "height": 1030}}) as page:  # A4 less margins
        whole = page.get_attribute("#map0 svg", "viewBox")
        page.click("#map0 [aria-label='Zoom in']")
        page.select_option("#satellite", index=1)
        sizes = set(re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True)))
        assert np.array(list(sizes), dtype=int) == pytest.approx(np.array([[595, 842]]), abs=1)  # in points
        assert page.get_attribute("#map0 svg", "viewBox") == whole
        page.emulate_media(media="print")
        cells = rectangles(page, "#orders td:not(:empty)")
        assert page.locator("#orders tbody tr:visible").count() == 3
        assert all(cell.area > 0 and cell.bounds[2] <= 703 for cell in cells)


def test_without_scripts_the_map_is_still_there(browser, gabon):
    survey, path = gabon
    with opened(browser, path, PHONE, java_script_enabled=False) as page:
        (panel,) = survey.panels
        red, _, blue = imread(io.BytesIO(page.locator("#map0").screenshot()))[..., :3].T
        # Only the third strip is orange. Names cover some of it, and its edge adds a little.
        share = panel.imaged[2].area / shapely.box(*panel.window).area
        assert np.mean(red - blue > 0.3) == pytest.approx(share, rel=0.4)
        assert {"Cameroon", "10°E", "3", "Nyanga"} <= set(page.locator(".label:visible").all_inner_texts())
        assert page.locator(".scale").is_visible() and page.locator("#orders tbody tr:visible").count() == 3
        assert page.locator(".zoom:visible, .tools:visible").count() == 0


def test_names_stay_text_and_regions_filter_the_orders(browser, tmp_path):
    first, second = (outline.point_on_surface().buffer(0.1) for outline in Survey(STORED, GABON).outlines)
    regions = (
        Region(name=NAME, area=first),
        Region(name="b", area=second),
        Region(name="far", area=shapely.box(60, 0, 62, 2)),
    )
    scenario = GABON.model_copy(update={"regions": regions})
    plan = check(scenario, STORED.strips)
    plan = plan.model_copy(
        update={
            "strips": tuple(strip.model_copy(update={"satellite": NAME}) for strip in plan.strips),
            "violations": (STORED.violations[0].model_copy(update={"message": NAME}),),
        }
    )
    save_plan(plan, scenario, tmp_path / "plan.html", tmp_path / "plan.csv")
    with opened(browser, tmp_path / "plan.html") as page:
        assert re.search(r"Regions served\s+2 of 3", page.inner_text("body"), re.IGNORECASE)
        for name, numbers in [(NAME, ["1"]), ("b", ["2"]), ("far", []), ("", ["1", "2"])]:
            page.select_option("#region", name)
            assert page.locator("#orders tbody tr:visible td:nth-child(3)").all_inner_texts() == numbers
        page.click("#orders td")
        for place in (
            "h1",
            "#summary",
            "figcaption",
            ".map",
            ".faults",
            ".legend",
            "#chosen",
            "#orders",
            "#regions",
        ):
            assert NAME in page.locator(place).first.text_content()
        assert page.locator("img").count() == 0
        with page.expect_download() as saving:
            page.get_by_role("button", name="CSV").click()
        assert saving.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()


@pytest.mark.parametrize("box", [(-180, -90, 180, -70), (150, 50, -160, 75)], ids=["pole", "180°"])
def test_an_empty_plan_says_why_and_positions_hold_anywhere(browser, tmp_path, box):
    scenario = GABON.model_copy(update={"regions": (Region(area=shapely.box(*box)),)})
    missed = Missed(unreachable_km2=0, lost_to_choices_km2=1)
    plan = STORED.model_copy(update={"strips": (), "missed": missed, "notes": ("No satellite comes near.",)})
    save_plan(plan, scenario, tmp_path / "plan.html")
    with opened(browser, tmp_path / "plan.html") as page:
        assert "No satellite comes near." in page.inner_text("#summary")
        (panel,) = Survey(plan, scenario).panels
        place_km = 0.7 * panel.window.east, 0.7 * panel.window.south
        page.mouse.move(*on_screen(page, panel, *place_km))
        assert position_km(page, panel) == pytest.approx(place_km, abs=panel.window.width_km / 600)


def test_the_cautions_are_in_words(tmp_path):
    one, other = (
        next(each for each in GABON.satellites if each.norad == strip.norad) for strip in STORED.strips
    )
    priced = one.model_copy(update={"sensor": one.sensor.model_copy(update={"cost_per_strip": 5.0})})
    scenario = GABON.model_copy(update={"satellites": (priced, other), "max_cost": 1})
    with pytest.warns(InputWarning, match="cost_per_strip"):
        plan = check(scenario, STORED.strips)
    save_plan(
        plan.model_copy(update={"assumed": {one.name: ("max_strip_s",)}}), scenario, tmp_path / "plan.html"
    )
    sentences = " ".join(re.findall("<li>(.*)</li>", (tmp_path / "plan.html").read_text(encoding="utf-8")))
    for words in (f"for each strip of {other.name}, for lack of a price.", "the budget is 1", "longest"):
        assert words in sentences
    assert "_" not in sentences


def test_the_page_of_periods_takes_and_memory(browser, tmp_path):
    # 60 s of ground is flown in a minute that two periods share. Another region wants the other direction.
    ground, station = patch(100, 160, 22), {"name": "below", "at": patch(400, 401, 1).centroid.coords[0]}
    regions = [
        Region(name="watched", area=ground, start=at(40), end=at(220), every_h=0.025),
        Region(name="crossed", area=ground, passes="descending"),
    ]
    scenario = scene(
        regions=regions,
        sensor={"data_mbit_s": 100, "storage_gbit": 12, "downlink_mbit_s": 50},
        stations=[station | {"min_elevation_deg": 30}],
        planned=[Take(area=patch(150, 160, 22), start=at(50), end=at(60), satellite=NAME)],
    )
    plan = check(scenario, [order(100, 160, 22)])
    save_plan(plan, scenario, tmp_path / "plan.html")
    with opened(browser, tmp_path / "plan.html") as page:
        assert page.locator("#region option").all_inner_texts() == ["All", "crossed", "watched"]
        for name, count in [("watched", 1), ("crossed", 0)]:
            page.select_option("#region", name)
            assert page.locator("#orders tbody tr:visible").count() == count
        assert first_order(page)["Regions"] == "watched 1 and watched 2"
        rows = [each.split("\t")[:3] for each in page.locator("#regions tbody tr:visible").all_inner_texts()]
        assert rows[0] == ["crossed", "0 %", "direction"] and rows[1][0] == "watched (2 periods, 2 short)"
        assert len(rows) == 2 and page.locator(".map").count() == 3
        assert NAME in page.text_content("#timeline .take") and page.locator("img").count() == 0

        # The strip's 6 Gbit reach halfway to the limit, and are down 120 s into the contact.
        (chart,), (level,), (limit,), (contact,) = (
            [each.bounds for each in rectangles(page, f"#memory {part}")]
            for part in (".chart", ".level", ".limit", ".contacts")
        )
        assert (chart[3] - level[1]) / (chart[3] - limit[1]) == pytest.approx(0.5, abs=0.03)
        begins_s = 600 * (contact[0] - chart[0]) / (chart[2] - chart[0])
        assert begins_s + 120 == pytest.approx(scenario.seconds(plan.strips[0].downlinked), abs=2)
        assert f"{plan.strips[0].downlinked:%H:%M:%S}" in first_order(page)["Downlinked (UTC)"]


def test_the_page_has_the_warnings_of_the_run_once_and_without_folders(tmp_path):
    (tmp_path / "elements.wkt").write_text("GEOMETRYCOLLECTION(POLYGON((9 0, 13 0, 13 -2, 9 0)), POINT(1 1))")
    save_plan(STORED, GABON, tmp_path / "plan.json")
    files = [tmp_path / "plan.json", "--area", tmp_path / "elements.wkt", "--out", tmp_path / "plan.html"]
    with pytest.raises(SystemExit):
        main(["check", str(INSTANCE), *map(str, files)])
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    sentences = " ".join(re.findall("<li>(.*)</li>", page))
    assert "elements.wkt: left out 1 point" in sentences and "so real passes will differ" in sentences
    assert sentences.count("may be off") == 1 and "--" not in sentences and tmp_path.name not in page

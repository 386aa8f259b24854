import os
import re
import shutil
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
import shapely

from sma_opt.formats.plan_file import load_plan
from sma_opt.formats.read import load_scenario
from sma_opt.formats.write import save_plan
from sma_opt.report.summary import summary_lines
from sma_opt.report.survey import Survey
from sma_opt.scenario import Region

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.errors.InputWarning")

STORED = load_plan(Path(__file__).parents[1] / "data" / "plan-format-1.json")
NAME = '</script><img src="x"> =1+1 [bold] $$x$$ @look'
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Where a point of a chart lies in the browser's window, and the colour that is painted there.
PROBE = """([name, x, y]) => {
    const view = Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name(name));
    const box = view.el.getBoundingClientRect();
    const [sx, sy] = [view.frame.x_scale.compute(x), view.frame.y_scale.compute(y)];
    const pixel = view.export().ctx.getImageData(sx, sy, 1, 1).data;
    return {at: [box.x + sx, box.y + sy], lightness: pixel[0] + pixel[1] + pixel[2]};
}"""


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


@contextmanager
def opened(browser, plan, scenario, path, width=1366):
    """The page, at a width. On leaving, it must have raised no error and fetched nothing."""
    save_plan(plan, scenario, path)
    page = browser.new_page(viewport={"width": width, "height": 1600}, has_touch=width < 600)
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "blob:", "data:")) or faults.append(request),
    )
    page.goto(path.as_uri())
    page.wait_for_selector("body.ready")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert faults == []
    page.close()


def wait_until_marked(page, numbers):
    rows = "[...document.querySelectorAll('tr[aria-selected=true]')].map(row => row.rowIndex)"
    page.wait_for_function(f"String({rows}) === String({numbers})")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def test_a_strip_chosen_anywhere_is_marked_everywhere(browser, tmp_path):
    scenario = load_scenario()
    (panel,) = Survey(STORED, scenario).panels
    on_map = [["map0", *imaged.point_on_surface().coords[0]] for imaged in panel.imaged]
    in_time = [["timeline", 1000 * strip.start.timestamp(), strip.satellite] for strip in STORED.strips]
    with opened(browser, STORED, scenario, tmp_path / "plan.html") as page:
        before = [page.evaluate(PROBE, place) for place in on_map + in_time]

        def paler():
            after = [page.evaluate(PROBE, place) for place in on_map + in_time]
            return [new["lightness"] > old["lightness"] + 30 for new, old in zip(after, before, strict=True)]

        # The chosen strip stands out, as the other fades in both the map and the timeline.
        page.mouse.click(*before[1]["at"])
        wait_until_marked(page, [2])
        assert paler() == [True, False, True, False]
        assert "Strip 2: L-SAR 01B" in page.inner_text("#chosen")

        page.click("#orders tbody tr:first-child")
        wait_until_marked(page, [1])
        assert paler() == [False, True, False, True]

        page.mouse.click(*before[3]["at"])
        wait_until_marked(page, [2])
        page.click(".legend button:first-child")
        wait_until_marked(page, [1])
        page.keyboard.press("Escape")
        wait_until_marked(page, [])
        assert not any(paler())

        # A km is as long eastward as northward.
        (x0, y0), (x1, y1) = (page.evaluate(PROBE, ["map0", km, km])["at"] for km in (0, 100))
        assert x1 - x0 == pytest.approx(y0 - y1, rel=0.01)


def test_names_stay_text(browser, tmp_path):
    gabon = load_scenario()
    regions = (
        Region(name=NAME, area=gabon.regions[0].area),
        Region(name="far", area=shapely.box(60, 0, 62, 2)),
    )
    scenario = gabon.model_copy(update={"regions": regions})
    plan = STORED.model_copy(
        update={
            "strips": tuple(strip.model_copy(update={"satellite": NAME}) for strip in STORED.strips),
            "regions": tuple(STORED.regions[0].model_copy(update={"name": each.name}) for each in regions),
            "violations": (STORED.violations[0].model_copy(update={"message": NAME}),),
            "idle_satellites": (NAME,),
        }
    )
    with opened(browser, plan, scenario, tmp_path / "plan.html") as page:
        assert page.locator("#summary li").all_inner_texts() == summary_lines(plan, scenario)
        for place in ("h1", "figcaption", ".faults", ".legend", "#orders", "#regions"):
            assert NAME in page.locator(place).first.inner_text()
        page.mouse.move(
            *page.evaluate(PROBE, ["timeline", 1000 * plan.strips[0].start.timestamp(), NAME])["at"]
        )
        page.get_by_text(f"1: {NAME}").wait_for()
        assert page.locator("img").count() == 0


def test_an_empty_plan_says_why(browser, tmp_path):
    plan = STORED.model_copy(update={"strips": (), "coverage": 0, "notes": ("No satellite comes near.",)})
    with opened(browser, plan, load_scenario(), tmp_path / "plan.html") as page:
        assert "No satellite comes near." in page.inner_text("#summary")
        assert page.locator("#map0 canvas").count() > 0


def test_the_page_works_on_a_phone_and_in_the_readers_zone(browser, tmp_path):
    scenario = load_scenario(timezone="Asia/Tokyo")
    with opened(browser, STORED, scenario, tmp_path / "plan.html", width=360) as page:
        for chart in ("#map0", "#coverage", "#timeline"):
            assert page.locator(chart).bounding_box()["width"] > 300
        row = page.locator("#orders tbody tr").first
        row.locator("td").first.tap()
        start = STORED.strips[0].start + timedelta(hours=9)
        assert f"{start:%Y-%m-%d %H:%M:%S}" in row.inner_text()
        assert re.search(f"Strip 1: .*{start:%H:%M:%S}.*JST", page.locator("#chosen").inner_text())

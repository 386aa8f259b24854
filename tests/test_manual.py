"""The manual's examples run, cut short by a count and a smaller fleet, and its links lead somewhere."""

import csv
import json
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest

import sma_opt
from sma_opt.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("*/README.md")]
GUIDES = ["flood.md", "mosaic.md", "customers.md", "earthquake.md"]  # each has a test of its own
SHORT = {
    "solve": ["--iterations", "20", "--workers", "1"],
    "tradeoff": ["--iterations", "3", "--workers", "1"],
    "bench": ["--iterations", "3", "--seeds", "1", "--grid-km", "60", "--workers", "1"],
}
FEWER = {"ICEYE-*": "ICEYE-X5*"}  # 10 satellites of 53, since finding their passes takes most of the time

pytestmark = pytest.mark.filterwarnings("ignore::sma_opt.InputWarning")


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    """The page's own commands. A cluster's need other machines, and test_bench.py starts its own."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [
        shlex.split(line, comments=True)
        for line in lines
        if line.startswith(("sma-opt", "cp ")) and "--scheduler" not in line
    ]


def cut_short(arguments):
    short = SHORT.get(arguments[0], [])
    replaced = {at + step for at, word in enumerate(arguments) if word in short[::2] for step in (0, 1)}
    return [FEWER.get(word, word) for at, word in enumerate(arguments) if at not in replaced] + short


def name_of(page):
    return str(page.relative_to(ROOT))


def run(arguments):
    with pytest.raises(SystemExit) as ending:
        main(cut_short(arguments))
    assert ending.value.code == 0, arguments


def steps(guide):
    """A guide's commands, each as a function, so that a test can do the reader's edits between them."""
    return [
        partial(shutil.copy, *arguments) if program == "cp" else partial(run, arguments)
        for program, *arguments in commands(ROOT / "docs" / guide)
    ]


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def column(name, key):
    return [row[key] for row in rows(name)]


@pytest.fixture
def checkout(tmp_path, monkeypatch, celestrak):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "models").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page.name not in GUIDES], ids=name_of
)
def test_the_commands_succeed(page, checkout):
    (checkout / "mine.py").write_text(blocks(ROOT / "docs" / "notebook.md", "python")[1])
    for _, *arguments in commands(page):
        run(arguments)


def test_the_flood_guide(checkout):
    today, cheapest, earliest, copy, again, footprints, rest, watch = steps("flood.md")
    for step in (today, cheapest, earliest, copy):
        step()
    # The takes leave a gap that is wider than any mode, so there is an order to refuse and one to keep.
    refused, *accepted = column("orders.csv", "start")
    header, _, *kept = Path("accepted.csv").read_text().splitlines(keepends=True)
    Path("accepted.csv").write_text("".join([header, *kept]))
    again()
    assert accepted
    assert [row["start"] for row in rows("more.csv") if row["booked"] == "True"] == accepted
    assert refused not in column("more.csv", "start")

    footprints()
    done = json.loads(Path("done.geojson").read_text())
    del done["features"][0]  # this image failed
    Path("done.geojson").write_text(json.dumps(done))
    rest()
    assert min(column("rest.csv", "start")) >= "2026-08-26T19"  # noon in Karachi, and 12 hours of notice

    watch()
    assert "Sindh 2" in Path("watch.html").read_text(encoding="utf-8")


def test_the_mosaic_guide(checkout):
    plan, budgets, within_budget, half = steps("mosaic.md")
    plan()
    budgets()
    with Path("portugal.toml").open("a") as scenario:
        scenario.write(blocks(ROOT / "docs" / "mosaic.md", "toml")[0])
    within_budget()
    half()
    orders = rows("orders.csv")
    assert len({(order["direction"], order["side"]) for order in orders}) == 1
    assert (
        sum(float(order["cost"]) for order in orders)
        == 400 * sum(int(order["scenes"]) for order in orders)
        <= 8000
    )


def test_the_customers_guide(checkout):
    plan, contacts, within_memory = steps("customers.md")
    plan()
    served = " ".join(column("orders.csv", "regions"))
    assert "Port of Genoa" in served
    assert "Rail yard" not in served  # it asks for 1 m, and the finest mode has 3 m
    contacts()
    within_memory()
    assert all(order["downlinked"] > order["end"] for order in rows("orders.csv"))


def test_the_earthquake_guide(checkout):
    """TerraSAR-X flies a track again after 11 days, and the earlier images are of 16 and 18 August."""
    first, both = steps("earthquake.md")
    repeats = [("2026-08-27", "before-16-aug"), ("2026-08-29", "before-18-aug")]
    first()
    assert [(order["start"][:10], order["repeats"]) for order in rows("orders.csv")] == repeats[:1]
    both()
    assert [(order["start"][:10], order["repeats"]) for order in rows("orders.csv")] == repeats


@pytest.mark.parametrize(
    ("guide", "example"), [("customers.md", "operator.toml"), ("earthquake.md", "earthquake.toml")]
)
def test_a_guide_shows_its_scenario_as_it_is(guide, example):
    assert blocks(ROOT / "docs" / guide, "toml") == [(ROOT / "examples" / example).read_text()]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_the_programs_run(page, checkout, monkeypatch):
    monkeypatch.setattr(sma_opt, "solve", partial(sma_opt.solve, iterations=10), raising=False)
    names = {"__name__": "__main__"}
    for example in blocks(page, "python"):
        exec(example, names)
        assert any(isinstance(value, sma_opt.Plan | sma_opt.Scenario) for value in names.values())


def test_the_scenario_example_loads(checkout):
    orbits = ROOT / "instances" / "orbits" / "fleet-2026-08.tle"
    shutil.copy(orbits, "fleet.tle")
    Path("mine.toml").write_text(blocks(ROOT / "docs" / "scenario.md", "toml")[0])
    swaths_km = {each.name: each.sensor.swath_km for each in sma_opt.load_scenario("mine.toml").satellites}
    assert (swaths_km["RADARSAT-2"], swaths_km["ICEYE-X4"]) == (100, 30)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_to_headings(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8").lower()
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], target


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_to_files(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"#:]+)[)"#]', page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []

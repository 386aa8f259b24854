"""The page put together: figures, sentences, maps, charts and orders."""

import base64
import gzip
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from sma_opt import figures
from sma_opt.plan import Plan
from sma_opt.report import palette
from sma_opt.report.labels import Numbered
from sma_opt.report.page.charts import Charts, Memories
from sma_opt.report.page.maps import PageMap
from sma_opt.report.page.table import page_orders
from sma_opt.report.page.wording import cautions, in_words
from sma_opt.report.regions import (
    MOST_ROWS,
    asked_coverage,
    has_periods,
    percent_against,
    period_rows,
    region_rows,
)
from sma_opt.report.summary import detail_lines, last_downlinked, leading_lines, not_downlinked, telling_limit
from sma_opt.report.survey import Survey, is_priced
from sma_opt.report.takes import free_share
from sma_opt.report.titles import panel_title, plan_subtitle, plan_title
from sma_opt.scenario import Scenario
from sma_opt.scenario.value import counted

_FORMATS = {".csv": "Orders as CSV", ".geojson": "Footprints as GeoJSON", ".kml": "Footprints as KML"}


def write_page(survey: Survey, path: Path, files: Mapping[str, bytes], warned: Sequence[str]) -> None:
    """`files` are what the page's buttons save, by name. `warned` are the warnings of the run."""
    plan, scenario, numbered = survey.plan, survey.scenario, Numbered()
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sma_opt.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_words"] = lambda text: in_words(text, survey)
    page = environment.get_template("page.html").render(
        title=plan_title(scenario),
        subtitle=plan_subtitle(plan, scenario),
        plan=plan,
        zone=scenario.zone_label,
        headlines=_headlines(plan, scenario),
        leading=leading_lines(plan, scenario),
        details=detail_lines(plan, scenario),
        cautions=cautions(survey, warned),
        regions=region_rows(plan),
        periods=period_rows(plan),
        most_rows=MOST_ROWS,
        maps=[PageMap(panel, panel_title(survey, panel), numbered) for panel in survey.panels],
        shadings=survey.shadings,
        maps_left_out=survey.maps_left_out,
        shapes={},
        charts=Charts(survey),
        memories=Memories(survey),
        local=scenario.local,
        orders=page_orders(survey),
        files=[(name, _FORMATS[Path(name).suffix], _packed(data)) for name, data in files.items()],
        palette=palette,
        figures=figures,
    )
    path.write_bytes(page.encode(errors="replace"))


def _packed(data: bytes) -> str:
    # With no date in it, the same plan gives the same page.
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def _headlines(plan: Plan, scenario: Scenario) -> list[tuple[str, str, str]]:
    """A name, a figure and a remark for each tile."""
    coverage = percent_against(plan.coverage, asked_coverage(plan))
    tiles = [
        (
            "Coverage",
            coverage,
            "over all periods" if has_periods(plan) else f"of {figures.km2(plan.area_km2)}",
        )
    ]
    if len(rows := region_rows(plan)) > 1:  # a large region would hide a small one that gets nothing
        served = sum(not row.short for row in rows)
        tiles.insert(
            0,
            (
                "Regions served",
                f"{served:,} of {len(rows):,}",
                "to the goal" if asked_coverage(plan) else "in full",
            ),
        )
    if limit := telling_limit(plan):
        tiles.append(("Limit on coverage", figures.percent_limit(limit), "proved for any plan"))
    if plan.planned:
        tiles.append(
            ("At no cost", figures.percent(free_share(plan)), f"by {counted(len(plan.planned), 'take')}")
        )
    satellites = counted(len({strip.norad for strip in plan.strips}), "satellite")
    tiles.append(("Strips", f"{len(plan.strips):,}", f"by {satellites}" if plan.strips else ""))
    if plan.cost is not None and plan.strips and is_priced(scenario):
        scenes = sum(strip.scenes or 0 for strip in plan.strips)
        bought = counted(scenes, "scene") if scenes else counted(len(plan.strips), "strip")
        tiles.append(("Cost", figures.money(plan.cost), f"for {bought}"))
    if plan.finish:
        finish = scenario.local(plan.finish)
        tiles.append(("Imaged by", f"{finish:%d %b %H:%M}", f"{finish:%Z}; delivery comes later"))
    if last := last_downlinked(plan):
        last, left = scenario.local(last), not_downlinked(plan, scenario)
        remark = f"{last:%Z}" + f"; all but {counted(len(left), 'strip')}" * bool(left)
        tiles.append(("Downlinked by", f"{last:%d %b %H:%M}", remark))
    return tiles

"""The orders as flat rows, the same in every table and on every footprint."""

from typing import TYPE_CHECKING, Any

from sma_opt.plan import Strip
from sma_opt.scenario import iso_utc

if TYPE_CHECKING:
    from sma_opt.report.survey import Survey

COLUMNS: dict[str, type] = {
    "strip": int,
    "satellite": str,
    "norad": int,
    "start": str,
    "end": str,
    "duration_s": float,
    "side": str,
    "look_deg": float,
    "direction": str,
    "incidence_low_deg": float,
    "incidence_high_deg": float,
    "added_km2": float,
    "operator": str,
    "mode": str,
    "beam": str,
    "scenes": int,
    "cost": float,
    **dict.fromkeys(
        ("length_km", "centre_lon", "centre_lat", "start_lon", "start_lat", "end_lon", "end_lat"), float
    ),
}


def order_rows(survey: "Survey") -> list[dict[str, Any]]:
    """A row a strip, counted from 1. What is not known is None."""
    rows = []
    for number, (strip, line) in enumerate(zip(survey.plan.strips, survey.centre_lines, strict=True), 1):
        satellite = survey.ground.satellites.get(strip.norad)
        cells = (
            number,
            satellite_name(strip),
            strip.norad,
            iso_utc(strip.start),
            iso_utc(strip.end),
            strip.length_s,
            strip.side,
            strip.look_deg,
            strip.direction,
            *(strip.incidence_deg or (None, None)),
            strip.added_km2,
            satellite and satellite.sensor.operator,
            satellite and satellite.sensor.mode,
            strip.beam,
            satellite and satellite.sensor.scenes(strip.length_s),
            satellite and satellite.sensor.cost(strip.length_s),
            *(line or [None] * 7),
        )
        rows.append(dict(zip(COLUMNS, cells, strict=True)))
    return rows


def satellite_name(strip: Strip) -> str:
    return strip.satellite or f"NORAD {strip.norad}"

"""The orders as flat rows, the same in every table and on every footprint."""

from typing import Any

from sma_opt.plan import Plan, Strip
from sma_opt.scenario import iso_utc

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
    "scenes": int,
    "cost": float,
}


def order_rows(plan: Plan) -> list[dict[str, Any]]:
    """A row a strip, counted from 1. What the plan does not say is None."""
    return [
        dict(zip(COLUMNS, _cells(number, strip), strict=True)) for number, strip in enumerate(plan.strips, 1)
    ]


def satellite_name(strip: Strip) -> str:
    return strip.satellite or f"NORAD {strip.norad}"


def _cells(number: int, strip: Strip) -> tuple[Any, ...]:
    return (
        number,
        satellite_name(strip),
        strip.norad,
        iso_utc(strip.start),
        iso_utc(strip.end),
        (strip.end - strip.start).total_seconds(),
        strip.side,
        strip.look_deg,
        strip.direction,
        *(strip.incidence_deg or (None, None)),
        strip.added_km2,
        strip.scenes,
        strip.cost,
    )

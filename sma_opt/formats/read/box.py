"""A bounding box: west, south, east, north, as in GeoJSON."""

import re
from collections.abc import Sequence

import shapely
from shapely import MultiPolygon

from sma_opt.errors import InputError
from sma_opt.formats.read.text import parse_number
from sma_opt.scenario import normalise_area
from sma_opt.scenario.area import MAX_LON_DEG

_ORDER = "a box is four numbers in degrees: west,south,east,north"


def box_sides(text: str) -> list[float] | None:
    """The numbers in a text, or None if it holds more. A comma is a decimal only beside `;` or spaces."""
    text = text.replace("°", "").strip().strip("[]()").strip()
    for separator in (r"\s*,\s*", r"\s*;\s*", r",?\s+", r"[\s,;]+"):
        parts = re.split(separator, text, maxsplit=20)
        numbers = [number for part in parts if (number := parse_number(part)) is not None]
        if len(numbers) == len(parts) > 1:
            return numbers
    return None


def box_area(sides: Sequence[float], source: str) -> MultiPolygon:
    """The box runs east from `west`, so it crosses 180° if `east` is the lower."""
    if len(sides) != 4 or any(type(side) is bool or not isinstance(side, int | float) for side in sides):
        raise InputError(f"{source}; {_ORDER}")
    west, south, east, north = sides
    if not all(abs(side) <= most for side, most in zip(sides, (MAX_LON_DEG, 90) * 2, strict=True)):
        raise InputError(f"{source}, which is not on the Earth; {_ORDER}, with longitude before latitude")
    width_deg = 360 if east - west >= 360 else (east - west) % 360
    if south >= north or width_deg == 0:
        raise InputError(f"{source}, which encloses no ground; {_ORDER}, with south below north")
    if east < west and width_deg > 180:
        raise InputError(
            f"{source}, which runs {width_deg:g}° east round the Earth; put west before east, "
            f"or write east as {west + width_deg:g} if that is meant"
        )
    if west + width_deg > 360:
        west -= 360
    east += 360 * round((west + width_deg - east) / 360)
    # Short edges, since a long one would go the other way round.
    return normalise_area(shapely.segmentize(shapely.box(west, south, east, north), 180))

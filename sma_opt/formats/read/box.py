"""An area typed as numbers: a point, or a box of west, south, east, north, as in GeoJSON."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import shapely
from shapely import MultiPolygon, Point

from sma_opt.errors import InputError
from sma_opt.formats.read.point import lettered_point, point_at
from sma_opt.formats.read.text import parse_number
from sma_opt.scenario import normalise_area
from sma_opt.scenario.area import MAX_LON_DEG

_ORDER = "a box is four numbers in degrees: west,south,east,north, and a point is LON,LAT"


def typed_numbers(text: str, source: str) -> list[float] | None:
    """The numbers in a text, or None if it holds more. A comma is a decimal only beside `;` or spaces."""
    if lonlat_deg := lettered_point(text, source):
        return lonlat_deg
    text = text.replace("°", "").strip().strip("[]()").strip()
    for separator in (r"\s*,\s*", r"\s*;\s*", r",?\s+", r"[\s,;]+"):
        parts = re.split(separator, text, maxsplit=20)
        numbers = [number for part in parts if (number := parse_number(part)) is not None]
        if len(numbers) == len(parts) > 1:
            return numbers
    return None


def typed_shape(numbers: Sequence[Any], source: str) -> Point | MultiPolygon:
    if len(numbers) not in (2, 4) or any(
        type(each) is bool or not isinstance(each, Real) for each in numbers
    ):
        raise InputError(f"{source}; {_ORDER}")
    return point_at(numbers, source) if len(numbers) == 2 else _box(numbers, source)


def _box(sides: Sequence[float], source: str) -> MultiPolygon:
    """It runs east from `west`, so it crosses 180° if `east` is the lower."""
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

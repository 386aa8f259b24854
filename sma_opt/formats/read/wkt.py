"""Well-known text: one geometry or several, with or without PostGIS's `SRID=n;`."""

import re

import numpy as np
import shapely

from sma_opt.errors import InputError
from sma_opt.formats.read.layer import Layer
from sma_opt.formats.read.limits import MAX_NESTING, check_vertices, too_deep

WKT_START = re.compile(
    r"(?:SRID=(\d+);\s*)?\b(?=(?:(?:MULTI)?(?:POLYGON|POINT|LINESTRING)|GEOMETRYCOLLECTION)\s*Z?M?\s*(?:\(|EMPTY))",
    re.IGNORECASE,
)


def wkt_layer(text: str, source: str) -> Layer:
    """Each geometry in a text. What stands between them, such as a table's other columns, is passed over."""
    check_vertices(text.count(","), source)
    shapes, srids, at = [], set(), 0
    while start := WKT_START.search(text, at):
        at = _end(text, start.end(), source)
        srids.add(start[1])
        try:
            with np.errstate(invalid="ignore"):
                shapes.append(shapely.from_wkt(text[start.end() : at].replace("−", "-"), on_invalid="raise"))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(
                f"{source}: its WKT is broken ({str(error).strip()}); write each corner as longitude, "
                "a space and latitude, with decimal points, and end each ring on its first corner"
            ) from None
    if len(srids) > 1:
        raise InputError(f"{source}: its geometries have different SRIDs; export them all in one")
    srid = srids.pop() if srids else None
    return Layer(source, shapes, f"EPSG:{srid}" if srid and int(srid[:9]) else None)


def _end(text: str, start: int, source: str) -> int:
    # GEOS parses by recursion, and deep nesting overflows its stack.
    depth = 0
    for token in re.compile(r"[()]|EMPTY", re.IGNORECASE).finditer(text, start):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth > MAX_NESTING:
            raise too_deep(source)
        if depth == 0:
            return token.end()
    raise InputError(f"{source}: its WKT lacks a closing bracket, as if cut off; mend it or get it again")

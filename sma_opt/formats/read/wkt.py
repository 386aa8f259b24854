"""Well-known text: one geometry or several, with or without PostGIS's `SRID=n;`."""

import re
from typing import Any

import numpy as np
import shapely

from sma_opt.errors import InputError
from sma_opt.formats.read.gdal import straightened
from sma_opt.formats.read.layer import Layer
from sma_opt.formats.read.limits import MAX_NESTING, check_vertices, too_deep

_CURVES = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_FACETS = {"TRIANGLE": "POLYGON", "TIN": "MULTIPOLYGON", "POLYHEDRALSURFACE": "MULTIPOLYGON"}
_STRAIGHT = "(?:MULTI)?(?:POLYGON|POINT|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION"
# A name such as "Sandy Point (north)" is no geometry.
WKT_START = re.compile(
    rf"(?:SRID=(\d+);\s*)?\b(?=(?:{_STRAIGHT}|{_CURVES}|{'|'.join(_FACETS)})\s*Z?M?\s*"
    rf"(?:EMPTY|\(\s*(?:[-−+.\d(]|EMPTY|{_STRAIGHT}|{_CURVES}|{'|'.join(_FACETS)}|$)))",
    re.IGNORECASE,
)
_HEADER = re.compile(r"(?=.*(wkt|geom|shape|footprint))[^(]*", re.IGNORECASE)


def wkt_layer(text: str, source: str) -> Layer:
    """Each geometry in a text. A table's other columns are passed over, and rows without one are counted."""
    check_vertices(text.count(","), source)
    texts, between, srids, at = [], [], set(), 0
    while start := WKT_START.search(text, at):
        between.append(text[at : start.start()])
        at = _end(text, start.end(), source)
        srids.add(start[1])
        texts.append(_plain(text[start.end() : at]))
    if len(srids) > 1:
        raise InputError(f"{source}: its geometries have different SRIDs; export them all in one")
    srid = srids.pop() if srids else None
    curved = [each for each in texts if re.search(_CURVES, each)]
    shapes = [_shape(each, source) for each in texts if not re.search(_CURVES, each)]
    layer = Layer(
        source, shapes + straightened(curved, source), f"EPSG:{srid}" if srid and int(srid[:9]) else None
    )
    layer.left_out["shapeless row"] = _shapeless_rows("\0".join([*between, text[at:]]))
    return layer


def _plain(wkt: str) -> str:
    wkt = " ".join(wkt.upper().replace("−", "-").split())
    return re.sub("|".join(_FACETS), lambda facets: _FACETS[facets[0]], wkt)


def _shape(wkt: str, source: str) -> Any:
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            return shapely.from_wkt(wkt, on_invalid="raise")
    except (shapely.errors.ShapelyError, UnicodeError) as error:
        raise InputError(
            f"{source}: its WKT is broken ({str(error).strip()}); write each corner as longitude, "
            "a space and latitude, with decimal points, and end each ring on its first corner"
        ) from None


def _shapeless_rows(rest: str) -> int:
    """`rest` has a null character for each geometry. A title and a header are no rows."""
    rows = re.sub(r'"[^"]*"', lambda cell: cell[0].replace("\n", " "), rest).split("\n")
    first = next(index for index, row in enumerate(rows) if "\0" in row)
    header = next((row for row in reversed(rows[:first]) if _HEADER.fullmatch(row)), None)
    top = first if header is None else rows.index(header)
    rows = [row for row in rows[:top] if re.search(r"\d +-?\d[^()]*\)", row)] + rows[top:]
    return sum("\0" not in row and row != header and bool(re.match(r"(?!#)\W*\w", row)) for row in rows)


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

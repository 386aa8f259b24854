"""KML's polygons, from every folder. Links to other files are never followed."""

import re
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.layer import Layer, polygon_of
from sma_opt.formats.read.limits import check_vertices
from sma_opt.formats.read.markup import xml_elements
from sma_opt.formats.read.text import parse_number
from sma_opt.scenario.value import shown


def kml_layer(text: str, source: str) -> Layer:
    shapes, vertices = [], 0
    for polygon in xml_elements(text, "polygon", source):
        shell = polygon.findall("outerboundaryis//coordinates")
        if len(shell) != 1:
            raise InputError(f"{source}: a Polygon has {len(shell)} outerBoundaryIs rings; give it one")
        rings = []
        for ring in [*shell, *polygon.findall("innerboundaryis//coordinates")]:
            corners = _corner_texts(ring)
            check_vertices(vertices := vertices + len(corners), source)
            rings.append(_corners(corners, source))
        shapes.append(polygon_of(rings, source))
    if re.search(r"<(\w+:)?NetworkLink[\s>]", text):
        warn(f"{source}: its NetworkLink was not followed; save what it links to as a KML of its own")
    if re.search(r"<(\w+:)?(Point|LineString)[\s>]", text):
        shapes.append(None)
    return Layer(source, shapes)


def _corner_texts(coordinates: Element) -> list[str]:
    # The standard allows no space beside a comma, but Google Earth does, and people type one.
    return re.sub(" ?, ?", ",", " ".join((coordinates.text or "").split())).split()


def _corners(texts: list[str], source: str) -> NDArray[np.float64]:
    corners = []
    for text in texts:
        numbers = [parse_number(part) for part in text.split(",")]
        if len(numbers) not in (2, 3) or None in numbers:
            raise InputError(
                f"{source}: a corner is {shown(text)}; write longitude,latitude with decimal points, "
                "and a space between corners"
            )
        corners.append(numbers[:2])
    return np.array(corners, dtype=float)

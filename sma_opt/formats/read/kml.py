"""KML's shapes and overlays, from every folder. Links to other files are never followed."""

import re
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely import Polygon, affinity

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.layer import UNREADABLE, Corners, Layer
from sma_opt.formats.read.markup import xml_elements
from sma_opt.formats.read.text import parse_number
from sma_opt.scenario.value import counted, shown

_TAGS = ("polygon", "placemark", "groundoverlay", "networklink", "photooverlay", "kml")
_LINES = ("point", "linestring", "linearring", "track")
# It often holds HTML that is not XML.
_DESCRIPTION = re.compile(r"<description>(?:[^<]++|<(?!/?description))*+</description>")


def kml_layer(text: str, source: str) -> Layer:
    layer, links = Layer(source), 0
    for element in xml_elements(_DESCRIPTION.sub("", text), _TAGS, source):
        if element.tag == "polygon":
            layer.add_polygon([_corners(ring.text, layer) for ring in element.iter("coordinates")])
        elif element.tag == "groundoverlay":
            _add_overlay(layer, element)
        elif element.tag == "networklink":
            links += 1
        elif element.tag == "photooverlay":
            layer.left_out["photo"] += 1
        else:
            _add_lines(layer, element)
    if links:
        warn(
            f"{source}: {counted(links, 'NetworkLink was', 'NetworkLinks were')} not followed; "
            "save what is linked to as a KML of its own"
        )
    return layer


def _add_lines(layer: Layer, holder: Element) -> None:
    """What is left of a placemark, whose polygons have been read and emptied."""
    lines, tags = [], [each.tag for each in holder.iter()]
    for each in holder.iter():
        if each.tag in _LINES:
            track = " ".join(",".join((fix.text or "").split()) for fix in each.iter("coord"))
            try:
                lines.append(_corners(each.findtext("coordinates") or track, layer))
            except InputError:
                layer.count(0)  # too many vertices are still refused
                layer.left_out[UNREADABLE] += 1
    layer.add_lines(lines)
    layer.left_out["3D model"] += tags.count("model")
    if holder.tag == "placemark" and not {"polygon", "model", *_LINES}.intersection(tags):
        layer.shapes.append(None)


def _add_overlay(layer: Layer, overlay: Element) -> None:
    sides = [
        parse_number(overlay.findtext(f"latlonbox/{side}") or "")
        for side in ("west", "south", "east", "north")
    ]
    west, south, east, north = known = [side or 0.0 for side in sides]
    if len(corners := _corners(overlay.findtext("latlonquad/coordinates"), layer)) == 4:
        layer.overlays.append(Polygon(corners))
    elif None in sides or not np.abs(known).max() <= 720 or west == east or south == north:
        layer.left_out[UNREADABLE] += 1
    else:
        box = shapely.segmentize(shapely.box(west, south, east + 360 * (east < west), north), 90)
        # It is turned anticlockwise on the ground, where a degree of longitude is the shorter.
        narrower = max(1e-6, np.cos(np.radians((south + north) / 2)))
        if turn_deg := parse_number(overlay.findtext("latlonbox/rotation") or "0"):
            box = affinity.scale(affinity.rotate(affinity.scale(box, narrower), turn_deg % 360), 1 / narrower)
        layer.overlays.append(box)


def _corners(text: str | None, layer: Layer) -> Corners:
    """The standard puts a space between corners and none beside a comma. Google Earth asks for neither."""
    spaced = " ".join((text or "").split())
    tight = [each.strip(",").split(",") for each in re.sub(" ?, ?", ",", spaced).split()]
    groups = tight
    if any(len(group) > 3 for group in tight):
        groups = [each.strip(",").split(",") for each in spaced.split()]
        if len(tight) == 1 and not all(len(group) in (2, 3) for group in groups):
            groups = _regrouped(tight[0])
    layer.count(len(groups))
    corners = []
    for group in groups:
        numbers = [parse_number(part) for part in group]
        if len(numbers) not in (2, 3) or None in numbers:
            raise InputError(
                f"{layer.source}: a corner is {shown(','.join(group))}; write longitude,latitude with "
                "decimal points, and a space between corners"
            )
        corners.append(numbers[:2])
    corners_deg = np.array(corners, dtype=float)
    if not np.isfinite(corners_deg).all():
        raise InputError(f"{layer.source}: a corner is not a finite number; mend it, or export it again")
    return corners_deg


def _regrouped(run: list[str]) -> list[list[str]]:
    """Numbers that are all joined by commas, in threes or pairs, if only one of those makes sense."""
    numbers = [parse_number(each) for each in run]
    sizes = [size for size in (3, 2) if len(run) % size == 0]
    closed = [size for size in sizes if numbers[:2] == numbers[-size:][:2]]
    if 3 in sizes and len(set(numbers[2::3])) == 1:  # one height throughout
        sizes = [3]
    elif closed or not any("." in each for each in run):  # else the commas may be decimal ones
        sizes = closed
    return [run[at : at + sizes[0]] for at in range(0, len(run), sizes[0])] if len(sizes) == 1 else [run]

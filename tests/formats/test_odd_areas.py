"""Areas in the odd dresses that ordinary tools give them. Nothing is misplaced, or dropped in silence."""

import json
import math
import struct
import warnings
from random import Random

import numpy as np
import pyogrio
import pytest
import shapely
from samples import DRIVERS, KML, assert_same, garbled, projected, saved, write, zipped
from shapely import MultiPolygon, Polygon, affinity, box

from sma_opt import InputError, InputWarning
from sma_opt.formats.read import read_area

pytestmark = pytest.mark.filterwarnings("error::sma_opt.InputWarning")

BOX, OTHER = box(10, 45, 11, 46), box(12, 45, 13, 46)
POND, ISLET = box(10.2, 45.2, 10.8, 45.8), box(10.4, 45.4, 10.6, 45.6)
CORNERS = "10,45,0 11,45,0 11,46,0 10,46,0 10,45,0"


def features(*shapes, **more):
    each = [{"type": "Feature", "geometry": shape and shape.__geo_interface__} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": each, **more})


def named_crs(name):
    return {"type": "name", "properties": {"name": name}}


def one_polygon(*shapes):
    return Polygon(shapes[0].exterior, [each.exterior for each in shapes[1:]])


@pytest.mark.parametrize(
    "name", ["urn:ogc:def:crs,crs:EPSG::4326,crs:EPSG::5773", "EPSG:4326+5773", "EPSG:4979", "EPSG:9707"]
)
def test_a_system_with_heights_keeps_longitude_first(tmp_path, name):
    text = features(shapely.force_3d(BOX, 120), crs=named_crs(name))
    assert_same(read_area(saved(tmp_path / "a.geojson", text)), BOX)


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326+5773", "EPSG:32632+5773", "EPSG:4979"])
def test_so_does_one_that_gdal_wrote(tmp_path, suffix, crs):
    shape = shapely.force_3d(projected(BOX, crs.partition("+")[0]), 120)
    assert_same(read_area(write(tmp_path / f"a{suffix}", [shape], crs)), BOX)


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg", ".wkt"])
@pytest.mark.parametrize(
    ("rings", "ground"),
    [((BOX, OTHER), BOX | OTHER), ((BOX, POND, ISLET), BOX - POND | ISLET), ((POND, BOX), BOX - POND)],
    ids=["two outlines", "island in a hole", "hole first"],
)
def test_rings_are_nested_by_where_they_lie(tmp_path, suffix, rings, ground):
    path, shape = tmp_path / f"a{suffix}", one_polygon(*rings)
    assert_same(read_area(saved(path, shape.wkt) if suffix == ".wkt" else write(path, [shape])), ground)


def test_curves_in_a_table_are_ground(tmp_path):
    circle = "CURVEPOLYGON (CIRCULARSTRING (20 0, 22 0, 20 0))"
    text = f'id,WKT\n1,"{BOX.wkt}"\n2,"{circle}"\n3,"MULTISURFACE ({OTHER.wkt[8:]})"\n'
    assert read_area(saved(tmp_path / "a.csv", text)).area == pytest.approx(2 + math.pi, rel=1e-4)


def test_a_curve_in_a_geopackage_is_ground(tmp_path):
    # In well-known binary, type 10 is a curved polygon and type 8 a string of arcs.
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 20, 0, 22, 0, 20, 0)
    shapes = np.array([circle, BOX.wkb], dtype=object)
    pyogrio.raw.write(tmp_path / "a.gpkg", shapes, [], [], crs="EPSG:4326", geometry_type="Unknown")
    assert read_area(tmp_path / "a.gpkg").area == pytest.approx(1 + math.pi, rel=1e-4)


@pytest.mark.parametrize("suffix", DRIVERS)
def test_a_closed_line_is_an_outline(tmp_path, suffix):
    path = write(tmp_path / f"a{suffix}", [shapely.LineString(BOX.exterior)])
    with pytest.warns(InputWarning, match="took 1 closed line"):
        assert_same(read_area(path), BOX)


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg"])
def test_what_is_left_out_is_counted(tmp_path, suffix):
    shapes = [BOX, shapely.MultiPoint([(0, 0), (1, 1)]), shapely.LineString([(0, 0), (1, 1)]), None]
    with pytest.warns(InputWarning, match="left out") as heard:
        assert_same(read_area(write(tmp_path / f"a{suffix}", shapes)), BOX)
    assert all(words in str(heard[0].message) for words in ("2 points", "1 open line", "1 empty shape"))


@pytest.mark.parametrize(
    "text",
    [
        KML.format(CORNERS).replace("<Polygon>", "<gx:drawOrder>1</gx:drawOrder><Polygon>"),
        KML.format(CORNERS.replace(" ", ",")),
        KML.format(CORNERS.replace(",0", "").replace(" ", ", ")),
        KML.format(CORNERS).replace("<Polygon>", "<name>R&D</name><description><br></description><Polygon>"),
        "<kml><GroundOverlay><LatLonBox><north>46</north><south>45</south><east>11</east><west>10</west>"
        "</LatLonBox></GroundOverlay></kml>",
        "<kml><GroundOverlay><gx:LatLonQuad><coordinates>10,45 11,45 11,46 10,46</coordinates>"
        "</gx:LatLonQuad></GroundOverlay></kml>",
    ],
    ids=["prefix", "commas", "pairs", "markup", "overlay", "quad"],
)
def test_sloppy_kml_and_overlays(tmp_path, text):
    assert_same(read_area(saved(tmp_path / "a.kml", text)), BOX)


def test_an_edge_that_may_be_meant_the_long_way_gets_a_warning():
    with pytest.warns(InputWarning, match="short way, 160°"):
        assert read_area(box(-100, 0, 100, 10).wkt).area == 160 * 10
    assert read_area(box(-170, 0, 170, 10).wkt).area == 20 * 10


def star(chance, lon, lat, radius_deg):
    """Its edges keep more than half of the radius from its centre."""
    angles = np.arange(corners := chance.randint(8, 14)) * math.tau / corners
    radii = [chance.uniform(0.7, 1) * radius_deg for _ in angles]
    return Polygon(np.column_stack([lon + radii * np.cos(angles), lat + radii * np.sin(angles)]).round(5))


def dresses(chance, folder, stars, area):
    """The same ground in each format, with its rings shuffled, reversed, lifted and sent round the world."""
    turned = affinity.translate(area, 360 * chance.choice([-2, -1, 1, 3]))
    parts = list(shapely.force_3d(area.reverse(), 50).geoms)
    jumble = one_polygon(*chance.sample(stars, len(stars)))
    yield from (write(folder / f"gdal{suffix}", parts) for suffix in DRIVERS)
    yield zipped(folder / "a.zip", list(folder.glob("gdal.[sdp]*")), "inner/")
    yield zipped(folder / "a.kmz", [folder / "gdal.kml"])
    yield write(folder / "metres.gpkg", [projected(area, "EPSG:3857")], "EPSG:3857")
    rings = ["".join(f"{x},{y},0," for x, y in each.exterior.coords) for each in stars]
    texts = [
        *(write_text(shape) for shape in (turned, jumble) for write_text in (features, shapely.to_wkt)),
        features(*parts, crs=named_crs("urn:ogc:def:crs,crs:EPSG::4326,crs:EPSG::5773")),
        "".join(f"\x1e{shapely.to_geojson(part)}\n" for part in parts),
        "Our sites\n\nname;geom\n" + "".join(f"x;SRID=4326;{part.wkt}\n;\n" for part in parts),
        KML.format("</coordinates></LinearRing><LinearRing><coordinates>".join(rings)),
        shapely.MultiLineString([each.exterior for each in stars]).wkt,
    ]
    for number, text in enumerate(texts):
        yield saved(folder / f"{number}.txt", text, chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(8))
def test_a_random_area_is_the_same_in_every_format_and_dress(tmp_path, seed):
    chance = Random(seed)
    lon, lat, size_deg = chance.uniform(-160, 160), chance.uniform(-70, 70), chance.uniform(0.5, 4)
    land, lake, islet = (star(chance, lon, lat, share * size_deg) for share in (1, 0.5, 0.2))
    island = star(chance, lon + 3 * size_deg, lat, size_deg)
    area = MultiPolygon([land - lake, islet, island])
    warnings.filterwarnings("ignore", ".*closed lines")
    for path in dresses(chance, tmp_path, [land, lake, islet, island], area):
        assert_same(read_area(path), area)


@pytest.mark.parametrize(
    "text",
    [
        features(BOX - POND, OTHER, shapely.Point(1, 2), crs=named_crs("EPSG:4258")),
        KML.format(CORNERS).replace("</kml>", "<Placemark><Point><coordinates>1,2</coordinates></Point>")
        + "</Placemark></kml>",
        f"SRID=4326;GEOMETRYCOLLECTION ({(BOX - POND).wkt}, {OTHER.wkt})",
    ],
    ids=["geojson", "kml", "wkt"],
)
def test_a_cut_file_is_refused_and_a_garbled_one_never_crashes(tmp_path, text):
    chance, path = Random(1), tmp_path / "a.txt"
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for length in range(1, len(text), 3):
            with pytest.raises(InputError):
                read_area(saved(path, text[:length]))
        for _ in range(300):
            path.write_bytes(garbled(chance, text.encode()))
            try:
                assert read_area(path).is_valid
            except InputError as error:
                assert "a.txt" in str(error)


def test_a_damaged_zip_gives_the_right_ground_or_is_refused(tmp_path):
    chance = Random(2)
    whole = zipped(tmp_path / "a.kmz", [saved(tmp_path / "doc.kml", KML.format(CORNERS))]).read_bytes()
    for _ in range(300):
        (tmp_path / "a.kmz").write_bytes(garbled(chance, whole))
        try:
            assert read_area(tmp_path / "a.kmz").equals(BOX)
        except InputError as error:
            assert "a.kmz" in str(error)

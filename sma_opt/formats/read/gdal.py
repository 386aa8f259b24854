"""Shapefiles, GeoPackages and curves, through pyogrio."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import shapely

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.layer import Layer
from sma_opt.formats.read.limits import MAX_VERTICES, check_vertices
from sma_opt.formats.read.text import decode_text
from sma_opt.scenario.area import MAX_LON_DEG

SHAPEFILE_START = b"\0\0\x27\x0a"
GEOPACKAGE_START = b"SQLite format 3\0"
SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj")
# With GDAL's own step of 4°, a circle loses 0.08 % of its area.
_OPTIONS = {"OGR_ARC_STEPSIZE": "0.5"}


def shapefile_layers(data: bytes, companions: Mapping[str, bytes], source: str) -> list[Layer]:
    """`companions` holds the files beside the `.shp`, by suffix."""
    # GDAL reads a cut-off file as fewer shapes. The header gives the length, in words of two bytes.
    for suffix, content in [(".shp", data), (".shx", companions.get(".shx"))]:
        if content is None:
            raise InputError(
                f"{source}: its .shx file is missing; keep the .shp, .shx and .prj files together"
            )
        if len(content) < max(100, 2 * int.from_bytes(content[24:28], "big")):
            raise InputError(f"{source}: its {suffix} file is cut off; get it again")
    files = {".shp": data, **companions}
    if ".prj" in files:
        files[".prj"] = decode_text(files[".prj"], f"{source}: its .prj file").strip().encode()
    layers = _layers(files, ".shp", source)
    if files.get(".prj") and any(layer.crs is None for layer in layers):
        raise InputError(f"{source}: its .prj file names no coordinate system; export it again, in WGS 84")
    return _placed(layers, source)


def geopackage_layers(data: bytes, journal: bytes | None, source: str) -> list[Layer]:
    """`journal` is the `-wal` file, which holds the latest edits while a GIS has the file open."""
    files = {".gpkg": data} | ({".gpkg-wal": journal} if journal else {})
    return _placed(_layers(files, ".gpkg", source), source)


def straightened(curves: list[str], source: str) -> list[Any]:
    """Shapes from WKT that holds arcs, which shapely does not read."""
    if not curves:
        return []
    table = "WKT,row\n" + "".join(f'"{each.replace(chr(34), "?")}",0\n' for each in curves)
    shapes = [shape for layer in _layers({".csv": table.encode()}, ".csv", source) for shape in layer.shapes]
    if len(shapes) != len(curves) or None in shapes:
        raise InputError(
            f"{source}: its curved WKT is broken; give each arc three corners, start each piece where the "
            "last one ends, and close each ring"
        )
    return shapes


def _placed(layers: list[Layer], source: str) -> list[Layer]:
    unplaced = shapely.get_coordinates([shape for layer in layers if not layer.crs for shape in layer.shapes])
    if unplaced.size and (abs(unplaced) <= (MAX_LON_DEG, 360)).all():  # Metres are refused later.
        warn(f"{source}: it names no coordinate system, so it was read as longitude and latitude")
    return layers


def _layers(files: Mapping[str, bytes], main_suffix: str, source: str) -> list[Layer]:
    import pyogrio

    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError)
    layers, vertices = [], 0
    # GDAL sees only copies under plain names, since it takes some paths for addresses on the network.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for suffix, content in files.items():
            Path(folder, f"area{suffix}").write_bytes(content)
        path = Path(folder, f"area{main_suffix}")
        before = {name: pyogrio.get_gdal_config_option(name) for name in _OPTIONS}
        pyogrio.set_gdal_config_options(_OPTIONS)
        try:
            for name, geometry_type in pyogrio.list_layers(path):
                if geometry_type is None:
                    continue
                about, _, wkb, _ = pyogrio.raw.read(
                    path, layer=name, columns=[], force_2d=True, max_features=MAX_VERTICES + 1
                )
                shapes = shapely.from_wkb(wkb, on_invalid="fix")
                vertices += max(len(shapes), int(shapely.get_num_coordinates(shapes).sum()))
                check_vertices(vertices, source)
                crs = None if "undefined" in (about["crs"] or "undefined").lower()[:40] else about["crs"]
                layers.append(Layer(source, list(shapes), crs))
        except (*faults, UnicodeError, NotImplementedError) as error:
            cause = str(error).replace(str(path), source).partition("; It might help")[0]
            raise InputError(f"{source}: it is damaged or cut off ({cause}); export it again") from None
        finally:
            pyogrio.set_gdal_config_options(before)
    return layers

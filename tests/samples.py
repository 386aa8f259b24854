"""Areas and orbits as files, for the tests of the readers."""

import json
import zipfile

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer
from sgp4.io import fix_checksum

from sma_opt.scenario import Elements

DRIVERS = {".geojson": "GeoJSON", ".kml": "KML", ".shp": "ESRI Shapefile", ".gpkg": "GPKG"}
KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Folder><Placemark><Polygon><outerBoundaryIs>'
    "<LinearRing><coordinates>{}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>"
    "</Folder></kml>"
)


def write(path, shapes, crs="EPSG:4326", **options):
    """GDAL writes the samples, so that they are what a GIS would give."""
    wkb = shapely.to_wkb(np.array(shapes, dtype=object))
    driver = DRIVERS[path.suffix]
    pyogrio.raw.write(path, wkb, [], [], crs=crs, driver=driver, geometry_type="Unknown", **options)
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def saved(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return path


def projected(shape, crs):
    to_map = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return shapely.transform(shapely.segmentize(shape, 0.05), to_map.transform, interleaved=False)


def assert_same(found, expected):
    assert found.is_valid
    assert found.symmetric_difference(expected).area < 1e-4 * expected.area


KEYS = {
    "OBJECT_NAME": "name",
    "NORAD_CAT_ID": "norad",
    "EPOCH": "epoch",
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "node_deg",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
}
# Made-up elements. Day 60.25 of 2024 is 29 February at 06:00, and A0001 is 100001 in Alpha-5.
ROWS = [
    ["SAR ONE", 42, "2024-02-29T06:00:00", 15.125, 0.0012, 97.5, 10.25, 200.5, 3.75, 0.00012345],
    ["SAR TWO", 100001, "2024-02-29T12:00:00", 14.5, 0.0001, 45.0, 300.0, 90.0, 270.0, -5e-05],
]
RECORDS = [dict(zip(KEYS, row, strict=True)) | {"MEAN_MOTION_DOT": 0} for row in ROWS]
FLEET = [Elements(**dict(zip(KEYS.values(), row, strict=True))) for row in ROWS]
LINES = [
    fix_checksum("1    42U 24001A   24060.25000000  .00000100  00000-0  12345-3 0  999"),
    fix_checksum("2    42  97.5000  10.2500 0012000 200.5000   3.7500 15.12500000  100"),
    fix_checksum("1 A0001U          24060.50000000 +.00000100 +00000+0 -50000-4 0  999"),
    fix_checksum("2 A0001 045.0000 300.0000 0001000 090.0000 270.0000 14.5000000012345"),
]


def each(field, record="{}"):
    return "".join(record.format("".join(field.format(*pair) for pair in one.items())) for one in RECORDS)


TLE = "0 SAR ONE\n{}\n{}\nSAR TWO   \n{}\n{}\n".format(*LINES)
CSV = "".join(",".join(map(str, row)) + "\n" for row in [RECORDS[0], *(one.values() for one in RECORDS)])
JSON = json.dumps(RECORDS, indent=1)
KVN = each("{} = {}\n", "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\n{}\n").replace("97.5", "97.5 [deg]")
SEGMENTS = each("<{0}>{1}</{0}>\n", "<omm><body><segment>{}</segment></body></omm>")
XML = f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm xmlns="urn:ccsds">{SEGMENTS}</ndm>'


def garbled(chance, data):
    """Some bytes with one stretch lost, doubled or overwritten."""
    start = chance.randrange(len(data))
    end = start + chance.choice([1, 1, 2, 9, 60])
    noise = [
        b"",
        data[start:end] * 2,
        chance.randbytes(2),
        b"-",
        b"1e999",
        b"nan",
        b"null",
        b'"',
        b"[",
        b"\n",
        b",",
    ]
    return data[:start] + chance.choice(noise) + data[end:]

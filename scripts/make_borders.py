"""Write the bundled borders, and the two borders in instances/, from Natural Earth 1:50m (public domain).

npm pack world-atlas@2.0.2
pip install pycountry
python scripts/make_borders.py world-atlas-2.0.2.tgz
"""

import gzip
import json
import sys
import tarfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pycountry  # type: ignore[import-not-found, unused-ignore]
import shapely
from shapely import MultiPolygon, Polygon

from sma_opt.scenario import borders, normalise_area

INSTANCES = Path(__file__).parents[1] / "instances"
DECIMALS = 4  # 11 m. The atlas itself is rounded to 400 m.

# Where the atlas abbreviates a name or has an old one, and ISO 3166 has none fit for a map.
RENAMED = {
    "Dem. Rep. Congo": "Democratic Republic of the Congo",
    "Falkland Is.": "Falkland Islands",
    "British Virgin Is.": "British Virgin Islands",
    "U.S. Virgin Is.": "United States Virgin Islands",
    "N. Cyprus": "Northern Cyprus",
    "Indian Ocean Ter.": "Australian Indian Ocean Territories",
    "Macedonia": "North Macedonia",
    "eSwatini": "Eswatini",
}
ALSO_KNOWN_AS = {
    "Cabo Verde": ["Cape Verde"],
    "Congo": ["Congo-Brazzaville"],
    "Côte d'Ivoire": ["Ivory Coast"],
    "Democratic Republic of the Congo": ["DR Congo", "DRC", "Congo-Kinshasa"],
    "Eswatini": ["Swaziland"],
    "Kosovo": ["XK", "XKX"],
    "Macao": ["Macau"],
    "Myanmar": ["Burma"],
    "South Korea": ["Republic of Korea"],
    "Timor-Leste": ["East Timor"],
    "United Arab Emirates": ["UAE"],
    "United Kingdom": ["UK"],
    "Vatican": ["Vatican City", "Holy See"],
}


def polygons_of(geometry: dict[str, Any], arcs: list[Any]) -> list[Polygon]:
    """A TopoJSON geometry's polygons. A ring is a chain of arcs, where ~i is arc i backwards."""
    found = []
    for chains in [geometry["arcs"]] if geometry["type"] == "Polygon" else geometry["arcs"]:
        rings = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in chain]) for chain in chains]
        # Antarctica has a ring drawn on the pole itself, which its coast holds anyway.
        shell, *holes = (ring for ring in rings if ring[:, 1].max() > -89.9)
        found.append(Polygon(shell, holes))
    return found


def record(atlas_name: str, iso: Any, pieces: list[Polygon]) -> dict[str, Any]:
    name = RENAMED.get(atlas_name, iso.name if iso and "." in atlas_name else atlas_name)
    keys = ("alpha_2", "alpha_3", "name", "official_name", "common_name")
    aliases = [*(getattr(iso, key, name) for key in keys), atlas_name, *ALSO_KNOWN_AS.get(name, [])]
    border = normalise_area(shapely.set_precision(normalise_area(MultiPolygon(pieces)), 10**-DECIMALS))
    return {
        "name": name,
        "aliases": [alias for alias in dict.fromkeys(aliases) if alias != name],
        "wkt": shapely.to_wkt(shapely.normalize(border), rounding_precision=DECIMALS),
    }


def main(package: str) -> None:
    with tarfile.open(package) as archive:
        atlas = json.load(archive.extractfile("package/countries-50m.json") or sys.exit("not world-atlas"))
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [(np.cumsum(arc, axis=0) * scale + shift).round(DECIMALS) for arc in atlas["arcs"]]

    names: dict[str, str] = {}
    pieces: dict[str, list[Polygon]] = defaultdict(list)
    for geometry in atlas["objects"]["countries"]["geometries"]:
        code = geometry.get("id", geometry["properties"]["name"])  # Outlying islands may share a code.
        names.setdefault(code, geometry["properties"]["name"])
        pieces[code] += polygons_of(geometry, arcs)
    records = [record(names[code], pycountry.countries.get(numeric=code), pieces[code]) for code in names]
    records.sort(key=lambda country: country["name"])
    borders.FILE.write_bytes(gzip.compress(json.dumps(records).encode(), mtime=0))

    for name in ("Gabon", "Belarus"):
        about = {"name": name, "source": "Natural Earth 1:50m (public domain), from world-atlas 2.0.2"}
        geometry = shapely.orient_polygons(borders.country_borders()[name]).__geo_interface__
        feature = json.dumps({"type": "Feature", "properties": about, "geometry": geometry})
        (INSTANCES / f"paper-{name.lower()}" / f"{name.lower()}.geojson").write_text(feature + "\n")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))

"""The footprints as GeoJSON (RFC 7946), a feature a line."""

import json
from pathlib import Path

from shapely.geometry import mapping

from sma_opt.report.orders import order_rows
from sma_opt.report.survey import Survey


def write_geojson(survey: Survey, path: Path) -> None:
    features = [
        json.dumps(
            {
                "type": "Feature",
                "properties": row,
                "geometry": None if outline.is_empty else mapping(outline),
            },
            separators=(",", ":"),
        )
        for row, outline in zip(order_rows(survey.plan), survey.outlines, strict=True)
    ]
    text = '{"type":"FeatureCollection","name":"strips","features":[\n' + ",\n".join(features) + "\n]}\n"
    path.write_bytes(text.encode())

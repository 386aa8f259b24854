"""An area's parts, gathered by how near they lie on the ground."""

from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from sma_opt.scenario.area import polygons

_KM_PER_DEG = 111.2
_EARTH_RADIUS_KM = 6371
_CELLS_PER_GAP = 8


def clusters(area: Any, gap_km: float) -> list[MultiPolygon]:
    """Parts that are joined by steps of about `gap_km` at most, with the largest cluster first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    parts = np.array(list(polygons(area)), dtype=object)
    if len(parts) < 2:
        return [MultiPolygon(list(parts))] * len(parts)
    cell_km = gap_km / _CELLS_PER_GAP
    rims = shapely.segmentize(parts, max(cell_km / _KM_PER_DEG, 0.01))
    corners_deg, owners = shapely.get_coordinates(rims, return_index=True)
    lon, lat = np.radians(corners_deg).T
    corners = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    cells = (corners * _EARTH_RADIUS_KM / cell_km).round()
    # Most corners lie in the cell of the one before, and rows are slow to sort.
    is_new = np.diff(np.column_stack([cells, owners]), axis=0, prepend=np.nan).any(axis=1)
    owners, (cells, held) = owners[is_new], np.unique(cells[is_new], axis=0, return_inverse=True)
    # A part is joined to the cells that it touches, and a cell to those near it.
    near = KDTree(cells).query_pairs(_CELLS_PER_GAP, output_type="ndarray") + len(parts)
    links = np.vstack([np.column_stack([owners, held.ravel() + len(parts)]), near])
    size = len(parts) + len(cells)
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(size, size))
    labels = connected_components(graph, directed=False)[1][: len(parts)]
    return sorted(
        (MultiPolygon(list(parts[labels == each])) for each in set(labels)), key=_size, reverse=True
    )


def _size(cluster: MultiPolygon) -> float:
    """Roughly its area on the ground."""
    return float(cluster.area * np.cos(np.radians(cluster.centroid.y)))

"""A turned globe, whose parallels cut across the tracks over a site. They are a raster's scan lines."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from sma_opt.geometry.beam import line
from sma_opt.geometry.earth import Floats, unit
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.site import Site

_AXES, _SAMPLED_PASSES, _SAMPLE_S = 12, 100, 15.0
_EDGE_KM = 20.0
# A strip that runs nearly along the lines is lost between them.
_LEAST_COSINE, _MOST_LOST = 0.35, 0.03
_MOST_LATITUDE_RAD, _MOST_LONGITUDE_RAD = np.radians(85), np.radians(170)


class Frame(NamedTuple):
    """`axes` has three unit rows: toward the site, to its east, and to the frame's pole."""

    axes: Floats
    rings_rad: Floats
    """The vertices of the wanted ground's rings."""
    ring: Any
    """For each vertex, the number of its ring."""
    slant: float
    """The mean sine of the angle between the tracks and the frame's meridians, and above 0."""

    def angles_rad(self, ecef_km: Floats) -> Floats:
        """Rows of longitude and latitude."""
        return _angles_rad(self.axes, ecef_km)


def best_frame(ground: Ground) -> Frame | None:
    """The frame that the tracks cross most squarely. None if even that would lose strips, as round a pole."""
    (site,) = ground.sites
    up, ahead = _headings(ground, site)
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(site.wanted, _EDGE_KM)))
    xy_km, ring = shapely.get_coordinates(rings, return_index=True)
    if not len(up) or not len(ring):
        return None
    rim_km = site.plane.to_ecef(xy_km)
    scored = [(_cosines(pole, up, ahead), pole) for pole in _poles(site.plane.centre)]
    for cosines, pole in sorted(scored, key=lambda each: -each[0].mean()):
        east = unit(np.cross(pole, site.plane.centre))
        axes = np.array([np.cross(east, pole), east, pole])
        rings_rad = _angles_rad(axes, rim_km)
        fits = np.all(np.abs(rings_rad).max(axis=0) < (_MOST_LONGITUDE_RAD, _MOST_LATITUDE_RAD))
        if fits and np.mean(cosines < _LEAST_COSINE) <= _MOST_LOST:
            return Frame(axes, rings_rad, ring, float(np.sqrt(np.maximum(1 - cosines**2, 1e-6)).mean()))
    return None


def _angles_rad(axes: Floats, ecef_km: Floats) -> Floats:
    x, y, z = np.einsum("ij,nj->in", axes, ecef_km)
    return np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def _poles(centre: Floats) -> Sequence[Floats]:
    """The Earth's own, unless the site is centred on it, and some a quarter turn from the site."""
    is_polar = abs(centre[2]) > 0.999
    earths = np.array([0.0, 0.0, 1.0])
    east = unit(np.cross(np.roll(earths, is_polar), centre))
    turns_rad = np.linspace(0, np.pi, _AXES, endpoint=False)
    level = [np.cos(turn) * np.cross(centre, east) + np.sin(turn) * east for turn in turns_rad]
    return level if is_polar else [earths, *level]


def _headings(ground: Ground, site: Site) -> tuple[Floats, Floats]:
    """Some points of wanted ground that strips could run through, and their directions there."""
    ups, aheads = [np.empty((0, 3))], [np.empty((0, 3))]
    every = slice(None, None, 1 + len(ground.opportunities) // _SAMPLED_PASSES)
    for pass_, ranges_deg in zip(ground.opportunities[every], ground.look_ranges_deg[every], strict=True):
        track = pass_.orbit.between(pass_.start_s - 1, pass_.end_s + 1, _SAMPLE_S)
        for look_deg in ranges_deg.mean(axis=1):
            points_km = line(track, look_deg).ground_ecef_km
            ups.append(unit(points_km[1:] + points_km[:-1]))
            aheads.append(unit(np.diff(points_km, axis=0)))
    up, ahead = np.vstack(ups), np.vstack(aheads)
    wanted = shapely.contains_xy(site.wanted, site.plane.from_ecef(up))
    return up[wanted], ahead[wanted]


def _cosines(pole: Floats, up: Floats, ahead: Floats) -> Floats:
    """Of the angle between each heading and the frame's meridian."""
    cosines: Floats = np.abs(ahead @ pole) / np.sqrt(np.maximum(1 - (up @ pole) ** 2, 1e-12))
    return cosines

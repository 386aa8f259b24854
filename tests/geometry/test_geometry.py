"""Geometry against real radar products, the paper's counts, and the places where pass tools go wrong."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from cases import START, WGS84, at, disc, orbit, order, patch, planned, satellite, scene

from sma_opt import Region, check, load_scenario, passes
from sma_opt.formats.read.tle import parse_tle
from sma_opt.geometry.beam import incidence_deg, line
from sma_opt.geometry.earth import to_lonlat_deg
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.orbit import Orbit
from sma_opt.geometry.passes import seen_at_s
from sma_opt.geometry.site import Site
from sma_opt.geometry.spans import direction_at

INSTANCES = Path(__file__).parents[2] / "instances"

# Contains modified Copernicus Sentinel data 2022 and 2023: points of two Sentinel-1A IW1 geolocation grids,
# as time, longitude, latitude, height in metres, incidence and look. Elements: US Space Force.
PRODUCTS = {
    "ascending": (
        "1 39634U 14016A   22006.83047287 -.00000047  00000+0 -27091-6 0  9993\n"
        "2 39634  98.1813  16.6923 0001317  83.0961 277.0374 14.59199451413458",
        [
            ("2022-01-04T17:05:58.268Z", 11.09456, 40.94731, 0, 30.461, 27.173),
            ("2022-01-04T17:06:09.301Z", 11.56372, 41.70059, 0, 34.160, 30.385),
            ("2022-01-04T17:06:23.418Z", 11.68672, 42.59380, 386, 35.981, 31.955),
        ],
    ),
    "descending": (
        "1 39634U 14016A   23248.13919497  .00000238  00000-0  60207-4 0  9991\n"
        "2 39634  98.1829 254.3533 0001366  90.1546 269.9810 14.59198742501876",
        [
            ("2023-09-04T06:37:31.072Z", -7.86393, 31.73239, 427, 30.732, 27.420),
            ("2023-09-04T06:37:42.106Z", -8.60852, 31.16426, 2438, 34.754, 30.922),
            ("2023-09-04T06:37:42.106Z", -8.05538, 31.07424, 2801, 31.114, 27.765),
        ],
    ),
}


@pytest.mark.parametrize("direction", PRODUCTS)
def test_sentinel_1_saw_its_points_when_and_how_we_say(direction):
    tle, points = PRODUCTS[direction]
    to_ecef_m = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True).transform
    for time, lon_deg, lat_deg, height_m, true_incidence_deg, look_deg in points:
        sentinel = Orbit(parse_tle(tle, "the test")[0].elements, datetime.fromisoformat(time))
        ground_km = np.array([to_ecef_m(lon_deg, lat_deg, height_m)]) / 1000
        time_s = seen_at_s(sentinel.between(-200, 100, 5), ground_km)
        then = sentinel.at(time_s)
        assert abs(time_s[0]) < 0.25
        assert incidence_deg(then, ground_km)[0] == pytest.approx(true_incidence_deg, abs=0.1)
        assert direction_at(sentinel, 0) == direction
        # It looks right. Its ray goes on from the point down to the ellipsoid.
        beyond_km = np.linalg.norm(line(then, look_deg).ground_ecef_km - ground_km)
        assert beyond_km == pytest.approx(height_m / 1000 / np.cos(np.radians(true_incidence_deg)), abs=1)


@pytest.mark.filterwarnings("ignore::sma_opt.errors.InputWarning")
@pytest.mark.parametrize(("name", "count"), [("paper-gabon", 10), ("paper-belarus", 19)])
def test_the_papers_opportunities(name, count):
    found = passes(load_scenario(INSTANCES / name))
    assert len(found) == count


def below(time_s, elements=None):
    return to_lonlat_deg(line(Orbit(elements or orbit(), START).at(np.array([time_s])), 0).ground_ecef_km)[0]


def area_km2(polygon):
    return abs(WGS84.geometry_area_perimeter(polygon)[0]) / 1e6


@pytest.mark.parametrize(("east_deg", "side", "other"), [(3, "right", "left"), (-3, "left", "right")])
def test_flying_north_the_east_is_on_the_right(east_deg, side, other):
    area = disc(*below(200) + np.array([east_deg, 0]), 10)
    (strip,) = planned(scene(area)).strips
    assert (strip.side, strip.direction) == (side, "ascending")
    assert not passes(scene(area, sensor={"sides": [other]}))


@pytest.mark.parametrize("eccentricity", [0.0001, 0.05])
@pytest.mark.parametrize("sensor", [{"beam_deg": 8, "look_deg": (0, 45)}, {"incidence_deg": (0, 40)}])
def test_limits_from_zero_allow_strips_right_beside_the_track(sensor, eccentricity):
    elements = orbit(eccentricity=eccentricity, mean_motion_rev_day=13, mean_anomaly_deg=60, node_deg=100)
    scenario = scene(disc(*below(200, elements), 15), fleet=[satellite(elements, **sensor)])
    # The track halves the disc, and a strip keeps to one side. On a climb, a fixed look strays a little.
    assert 0.05 < planned(scenario).coverage <= 0.5


def test_a_beam_may_have_its_edge_on_nadir():
    scenario = scene(patch(100, 160, 30), sensor={"beam_deg": 8, "look_deg": (0, 45)})
    assert not check(scenario, [order(100, 160, 4)]).violations
    assert check(scenario, [order(100, 160, 3.9)]).violations


def test_on_an_eccentric_orbit_direction_follows_latitude():
    elements = orbit(eccentricity=0.06, mean_motion_rev_day=13, inclination_deg=140, mean_anomaly_deg=70)
    for time_s in range(100, 500, 20):  # over the top of the orbit, while climbing
        position_km = Orbit(elements, START).between(time_s - 0.5, time_s + 0.5, 1).position_ecef_km
        rising = np.diff(to_lonlat_deg(position_km)[:, 1])[0] > 0
        assert direction_at(Orbit(elements, START), time_s) == ("ascending" if rising else "descending")


def test_a_strip_is_as_wide_as_its_swath():
    start, end = (disc(*patch(time_s, time_s + 0.01, 30).centroid.coords[0], 1) for time_s in (100, 160))
    length_km = WGS84.inv(*start.centroid.coords[0], *end.centroid.coords[0])[2] / 1000
    plan = check(scene(patch(90, 170, 30, 100)), [order(100, 160, 30)])
    assert plan.strips[0].added_km2 == pytest.approx(40 * length_km, rel=0.001)


def test_an_area_across_180_degrees_is_like_any_other():
    # The Earth is the same all round, so turning the orbit and the area together changes nothing.
    lon_deg, lat_deg = below(200) + np.array([3, 0])
    turned = satellite(orbit(node_deg=orbit().node_deg + 180 - lon_deg))
    home = planned(scene(disc(lon_deg, lat_deg, 60)))
    across = planned(scene(disc(180, lat_deg, 60), fleet=[turned]))
    assert across.area_km2 == pytest.approx(np.pi * 60**2, rel=0.003)
    # A band of 40 km through the middle of a disc 120 km across holds 41.6 % of it.
    assert (home.coverage, across.coverage) == pytest.approx((0.416, 0.416), abs=0.004)


@pytest.mark.parametrize("lat_deg", [90, -90])
def test_an_area_round_a_pole(lat_deg):
    # Inclined 93°, every orbit passes 330 km from each pole: once in the horizon.
    plan = planned(scene(disc(0, lat_deg, 60), fleet=[satellite(orbit(inclination_deg=93))], end=at(5700)))
    assert plan.opportunities == 1
    assert plan.area_km2 == pytest.approx(np.pi * 60**2, rel=0.003)
    assert plan.coverage == pytest.approx(0.416, abs=0.004)


def test_an_area_whose_edge_grazes_a_pole_is_valid_in_its_plane():
    with pytest.warns(match="short way"):
        (site,) = Ground(scene(disc(30, -89.5, 60, corners=12))).sites
    assert site.ground.is_valid


def test_a_hole_is_not_ground():
    ring = patch(100, 160, 30, 100).difference(patch(110, 150, 30, 60))
    plan = check(scene(ring), [order(112, 148, 30)])
    assert plan.area_km2 == pytest.approx(area_km2(ring), rel=0.001)
    assert plan.coverage == 0
    # Along one side: 20 km for 60 s, and 20 km more for 10 s at each end, of 100 × 60 − 60 × 40.
    assert planned(scene(ring)).coverage == pytest.approx(1600 / 3600, abs=0.01)


@pytest.mark.parametrize(("radius_km", "grid_km"), [(5, None), (0.05, None), (1, 100)])
def test_an_area_smaller_than_a_swath_or_a_cell_takes_one_strip(radius_km, grid_km):
    plan = planned(scene(disc(*below(200) + np.array([3, 0]), radius_km)), grid_km=grid_km)
    assert (plan.coverage, len(plan.strips)) == (1, 1)
    assert plan.grid.points >= 1


@pytest.mark.parametrize("keys", [{"start": at(130)}, {"end": at(130)}], ids=["starts", "ends"])
def test_a_horizon_that_cuts_a_pass_keeps_its_part(keys):
    plan = planned(scene(patch(100, 160, 30), **keys))
    assert (plan.opportunities, plan.coverage) == (1, pytest.approx(0.5, abs=0.005))


def test_moving_the_start_by_a_second_loses_no_pass():
    # The patch is in view for 0.2 s, between any two samples of a scan.
    for start_s in range(-62, 1):
        (found,) = passes(scene(patch(100.4, 100.6, 30, 1), start=at(start_s)))
        assert (found.start - START).total_seconds() == pytest.approx(100.4, abs=0.01)


def test_with_no_opportunity_the_plan_is_empty_and_says_why():
    plan = planned(scene(disc(-100, -40, 50)))
    assert (plan.strips, plan.coverage, plan.idle_satellites) == ((), 0, ("ONE",))
    assert "no opportunity" in plan.notes[0]
    assert "leave no time on any pass" in planned(scene(patch(100, 160, 30), passes="descending")).notes[0]


def test_regions_on_opposite_sides_of_the_earth():
    near = patch(100, 120, 30)
    far = shapely.transform(near, lambda corners: corners * (1, -1) + (180, 0))
    # Half an orbit on, and so at the antipode, a twin has the mirror image of the first's view.
    fleet = [satellite(), satellite(orbit(norad=2, mean_anomaly_deg=180))]
    plan = planned(scene(regions=[Region(name="near", area=near), Region(name="far", area=far)], fleet=fleet))
    assert [region.coverage for region in plan.regions] == [1, 1]
    assert len(plan.strips) == 2


def test_ground_in_two_regions_counts_twice():
    regions = [
        Region(name="first", area=patch(100, 140, 30)),
        Region(name="second", area=patch(120, 160, 30)),
    ]
    plan = planned(scene(regions=regions, sensor={"max_strip_s": 20}))
    # The 20 s that they share is half of each; anywhere else it is half of one.
    assert [region.coverage for region in plan.regions] == pytest.approx([0.5, 0.5], abs=0.01)
    assert plan.coverage == pytest.approx(0.5, abs=0.005)


def test_an_intricate_border_is_clipped_to_bands_of_any_heading():
    turns_rad = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    radii_deg = 5 + np.sin(40 * turns_rad)
    site = Site(
        Region(area=shapely.Polygon(np.c_[radii_deg * np.cos(turns_rad), radii_deg * np.sin(turns_rad)]))
    )
    bands = [
        shapely.affinity.rotate(shapely.box(east_km, -900, east_km + 60, 900), heading_deg, (0, 0))
        for east_km in (0, 520, 2000)
        for heading_deg in range(0, 180, 13)
    ]
    plainly = shapely.intersection(site.ground, bands)
    assert shapely.area(plainly).max() > 50_000 and plainly[-1].is_empty
    assert shapely.area(shapely.symmetric_difference(site.ground_in(bands), plainly)).max() < 1e-6

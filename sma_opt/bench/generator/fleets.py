"""Constellations on circular orbits."""

import math
from datetime import datetime
from random import Random

from sgp4.earth_gravity import wgs72

from sma_opt.bench.generator.recipe import Recipe
from sma_opt.formats.read.tle import parse_tle
from sma_opt.formats.tle_writer import format_tle
from sma_opt.scenario import Elements

_FIRST_NORAD = 90_001  # a range that the public catalogue leaves unused
_SUN_RAD_S = math.tau / (365.2422 * 86400)
_MOST_SUN_SYNCHRONOUS_PLANES = 3


def draw_fleet(chance: Random, recipe: Recipe, latitude_deg: float, epoch: datetime) -> list[Elements]:
    """The recipe's fleet at a random phase, with its elements rounded as a TLE holds them."""
    radius_km = wgs72.radiusearthkm + recipe.altitude_km
    motion_rad_s = math.sqrt(wgs72.mu / radius_km**3)
    if recipe.fleet == "walker":
        inclination_deg = recipe.inclination_deg
        if inclination_deg is None:
            inclination_deg = min(88, max(45, round(abs(latitude_deg) + recipe.size_km / 111)))
        places_deg = _walker(chance, recipe.satellites)
    else:
        # The equator's bulge turns the plane once a year.
        turn_rad_s = 1.5 * wgs72.j2 * (wgs72.radiusearthkm / radius_km) ** 2 * motion_rad_s
        inclination_deg = math.degrees(math.acos(-_SUN_RAD_S / turn_rad_s))
        places_deg = _sun_synchronous(chance, recipe.satellites)
    fleet = [
        Elements(
            norad=_FIRST_NORAD + index,
            name=f"SAR-{index + 1}",
            epoch=epoch,
            mean_motion_rev_day=motion_rad_s * 86400 / math.tau,
            eccentricity=0.0001,
            inclination_deg=inclination_deg,
            node_deg=node_deg % 360,
            perigee_deg=0,
            mean_anomaly_deg=anomaly_deg % 360,
        )
        for index, (node_deg, anomaly_deg) in enumerate(places_deg)
    ]
    return [each.elements for each in parse_tle("".join(map(format_tle, fleet)), "the generated fleet")]


def _walker(chance: Random, count: int) -> list[tuple[float, float]]:
    """Node and anomaly in a Walker delta pattern of phasing 1, as near to square as the count allows."""
    planes = next(planes for planes in range(1, count + 1) if count % planes == 0 and planes**2 >= count)
    node_deg, anomaly_deg = chance.uniform(0, 360), chance.uniform(0, 360)
    return [
        (node_deg + 360 * plane / planes, anomaly_deg + 360 * (place * planes + plane) / count)
        for plane in range(planes)
        for place in range(count // planes)
    ]


def _sun_synchronous(chance: Random, count: int) -> list[tuple[float, float]]:
    """Node and anomaly in a few planes at random local times, evenly spaced within each."""
    planes = min(count, _MOST_SUN_SYNCHRONOUS_PLANES)
    places_deg = []
    for plane in range(planes):
        node_deg, anomaly_deg = chance.uniform(0, 360), chance.uniform(0, 360)
        own = len(range(plane, count, planes))
        places_deg += [(node_deg, anomaly_deg + 360 * place / own) for place in range(own)]
    return places_deg

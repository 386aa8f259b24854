"""How much a fleet could image, against how much there is."""

import numpy as np

from sma_opt.geometry.earth import MEAN_RADIUS_KM
from sma_opt.geometry.ground import Ground
from sma_opt.scenario import Scenario


def capacity_ratio(scenario: Scenario) -> float:
    """One strip on every opportunity, as long as the area is in view and the sensor allows, over the area."""
    ground = Ground(scenario)
    capacity_km2 = 0.0
    for pass_, swath_km in zip(ground.opportunities, ground.swaths_km, strict=True):
        _, position_km, velocity_km_s = pass_.orbit.at(np.array([(pass_.start_s + pass_.end_s) / 2]))
        ground_km_s = float(np.linalg.norm(velocity_km_s) * MEAN_RADIUS_KM / np.linalg.norm(position_km))
        length_s = min(pass_.end_s - pass_.start_s, pass_.satellite.sensor.max_strip_s)
        capacity_km2 += swath_km * ground_km_s * length_s
    return float(capacity_km2 / ground.area_km2.sum())

"""The keys of a scenario in plain words."""

KEY_WORDS = {
    "beam_deg": "the beam's width",
    "confirm_angles": "whether the beams are fixed",
    "cost_per_scene": "the price of a scene",
    "cost_per_strip": "the price of a strip",
    "data_mbit_s": "the data rate",
    "downlink_mbit_s": "the downlink rate",
    "duty_s_per_orbit": "the imaging time allowed in an orbit",
    "elements": "orbit data",
    "every_h": "the length of a period",
    "fixed_looks_deg": "the set of look angles",
    "incidence_deg": "the range of incidence angles",
    "look_deg": "the range of look angles",
    "match_deg": "the leeway in incidence for a repeat",
    "max_cost": "the budget",
    "max_lead_d": "the limit on planning ahead",
    "max_strip_s": "the longest time for a strip",
    "max_strips": "the limit on strips",
    "min_gain_km2": "the least new ground for a strip",
    "min_strip_s": "the shortest time for a strip",
    "notice_h": "the notice that an order needs",
    "one_band": "the rule of one radar band",
    "one_geometry": "the rule of one viewing geometry",
    "overlap_km": "the overlap between strips",
    "repeat_days": "the days in a repeat cycle",
    "repeat_orbits": "the orbits in a repeat cycle",
    "resolution_m": "the resolution",
    "roll_altitude_km": "the altitude at which the beams are given",
    "roll_deg_per_km": "the roll with altitude",
    "scene_s": "the length of a scene",
    "settle_s": "the time to settle after a turn",
    "slew_accel_deg_s2": "the acceleration of a turn",
    "slew_rate_deg_s": "the speed of a turn",
    "storage_gbit": "the size of the memory",
    "strips_per_pass": "the limit for one pass",
    "swath_km": "the width of a strip",
    "time_step_s": "the time step",
}


def worded(key: str) -> str:
    """Such as `the budget (max_cost)`. The page leaves out what is in brackets."""
    return f"{KEY_WORDS[key]} ({key})" if key in KEY_WORDS else key

"""Elements as an SGP4 propagator, and how they age."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
from sgp4.api import WGS72, Satrec

from sma_opt.scenario.fleet import Elements

_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
# How far ICEYE's element sets were from later ones, by their age. A manoeuvre does far more.
_AGE_DAYS, _ERROR_KM = (0, 4, 7, 14, 22), (0, 5, 8, 30, 77)
OLDEST_MEASURED_DAYS = _AGE_DAYS[-1]


def likely_error_km(age_days: float) -> float:
    return float(np.interp(age_days, _AGE_DAYS, _ERROR_KM))


def satrec(elements: Elements) -> Satrec:
    """The propagator that `Satrec.twoline2rv` gives for the same elements. It cannot be pickled."""
    propagator = Satrec()
    propagator.sgp4init(
        WGS72,
        "i",
        0,  # Only a label, and one that cannot hold an OMM's nine digits.
        (elements.epoch - _SGP4_DAY_ZERO) / timedelta(days=1),
        elements.bstar,
        0.0,  # SGP4 does not use the two derivatives of the mean motion.
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440,
        math.radians(elements.node_deg),
    )
    return propagator

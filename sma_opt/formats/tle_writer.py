"""Elements as a three-line TLE."""

from datetime import UTC, datetime, timedelta

from sgp4.alpha5 import to_alpha5
from sgp4.io import fix_checksum

from sma_opt.errors import InputError
from sma_opt.scenario import Elements

_MAX_NORAD = 339_999  # Z9999 in Alpha-5


def format_tle(elements: Elements) -> str:
    """A name line and two element lines, each ended by a newline, rounded to the digits that a TLE has.

    What SGP4 does not use is blank or zero: the designator, the mean motion's derivatives and the counts.
    """
    e = elements
    if e.norad > _MAX_NORAD or not 1957 <= e.epoch.year <= 2056 or abs(e.bstar) >= 1e8:
        raise InputError(f"a TLE cannot hold the number, epoch or B* of {e.name} ({e.norad}); use an OMM")
    norad = to_alpha5(e.norad)
    day = 1 + (e.epoch - datetime(e.epoch.year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    first = f"1 {norad}U {'':8} {e.epoch:%y}{day:012.8f}  .00000000  00000+0 {_packed(e.bstar)} 0    0"
    eccentricity = min(round(e.eccentricity * 1e7), 9_999_999)
    second = (
        f"2 {norad} {e.inclination_deg:8.4f} {_angle(e.node_deg)} {eccentricity:07d} "
        f"{_angle(e.perigee_deg)} {_angle(e.mean_anomaly_deg)} {e.mean_motion_rev_day:11.8f}    0"
    )
    return f"{' '.join(e.name.split())}\n{fix_checksum(first)}\n{fix_checksum(second)}\n"


def _angle(angle_deg: float) -> str:
    return f"{round(angle_deg, 4) % 360:8.4f}"


def _packed(number: float) -> str:
    """-0.12345e-3 as `-12345-3`."""
    if abs(number) < 1e-10:
        return " 00000+0"
    digits, power = f"{number: .4e}".split("e")
    return f"{digits.replace('.', '')}{int(power) + 1:+d}"

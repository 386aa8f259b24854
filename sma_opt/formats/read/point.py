"""A point as people type it: `7.68,45.07`, `45.07N 7.68E` or `45°04'12"N 7°40'48"E`."""

import re
from collections.abc import Sequence

from shapely import Point

from sma_opt.errors import InputError
from sma_opt.scenario.area import MAX_LON_DEG

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = rf"""({_NUMBER})(?:[°º ]+({_NUMBER})(?:['′’ ]+({_NUMBER}))?)?[°º'′’"″” ]*"""
_SPELLINGS = [re.compile(rf"{each}[,;/ ]*{each}") for each in (rf"{_ANGLE}([NSEW])", rf"([NSEW]) ?{_ANGLE}")]
_HOW = "write a point as LON,LAT, or as 45.07N 7.68E"


def lettered_point(text: str, source: str) -> list[float] | None:
    """Longitude and latitude, if the text is two angles that each have their hemisphere's letter."""
    plain = " ".join(text.upper().strip("()[] ").split())
    found = next((match for spelling in _SPELLINGS if (match := spelling.fullmatch(plain))), None)
    if not found:
        return None
    angles_deg = {}
    for cells in (found.groups("")[:4], found.groups("")[4:]):
        (letter,) = filter(str.isalpha, cells)
        whole, *rest = (float(cell.replace(",", ".") or 0) for cell in cells if cell != letter)
        if max(rest) >= 60:
            raise InputError(f"{source}, which has 60 or more minutes or seconds; {_HOW}")
        angles_deg[letter in "NS"] = (whole + rest[0] / 60 + rest[1] / 3600) * (-1 if letter in "SW" else 1)
    if len(angles_deg) < 2:
        raise InputError(f"{source}, which needs one of N and S, and one of E and W; {_HOW}")
    return [angles_deg[False], angles_deg[True]]


def point_at(lonlat_deg: Sequence[float], source: str) -> Point:
    lon_deg, lat_deg = lonlat_deg
    if not (abs(lon_deg) <= MAX_LON_DEG and abs(lat_deg) <= 90):
        swapped = "its latitude seems to come first, so " * (abs(lon_deg) <= 90 and abs(lat_deg) <= 180)
        raise InputError(f"{source}, which is not on the Earth; {swapped}{_HOW}")
    return Point(lon_deg, lat_deg)

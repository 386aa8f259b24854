"""An element set as a file holds it."""

import re
from typing import NamedTuple

from sma_opt.scenario import Elements


class ElementSet(NamedTuple):
    elements: Elements
    designator: str | None = None
    """The international designator, as a TLE spells it."""
    unchecked: bool = False
    """Whether it came from lines without checksums."""


def unnamed(norad: int) -> str:
    return f"NORAD {norad}"


def designator(text: str) -> str | None:
    """`2019-092A` and `19092A` are one. A placeholder, such as `UNKNOWN` or `00000A`, is none."""
    found = re.fullmatch(r"(?:\d\d)?(\d\d)-?([ \d]{3}) *([A-Z]{0,3})", text.strip().upper())
    launch = found and found[2].replace(" ", "0")
    return f"{found[1]}{launch}{found[3]}" if found and launch != "000" else None

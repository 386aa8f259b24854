"""An orbit file of any kind, told by its content."""

import re
from pathlib import Path

from sma_opt.errors import InputError
from sma_opt.formats.read import omm, tle
from sma_opt.formats.read.text import read_text
from sma_opt.scenario import Elements
from sma_opt.scenario.value import shown


def read_orbits(path: str | Path) -> list[Elements]:
    """Every element set in a TLE or OMM file, in the file's order. A satellite may have several."""
    text, source = read_text(path), str(path)
    found = _parse(text, source)
    if not found:
        content = (
            f"starts with {shown(text.strip()[:60])} and holds no elements" if text.strip() else "is empty"
        )
        raise InputError(f"{source}: it {content}; give TLE lines, or OMM as CSV, JSON, XML or KVN")
    return found


def _parse(text: str, source: str) -> list[Elements]:
    head = text.lstrip()[:20_000]
    # A TLE's name may start with a bracket of either kind, so its lines are looked for first.
    if any(len(line) > 50 and tle.ELEMENT_LINE.match(line) for line in head.split("\n", 4)[:4]):
        return tle.parse_tle(text, source)
    if re.match(r'\{|\[\s*[\[\]{"]', head):
        records = omm.json_records
    elif head.startswith("<"):
        records = omm.xml_records
    elif omm.KVN_LINE.search(head):
        records = omm.kvn_records
    elif omm.CSV_HEADER.search(head):
        records = omm.csv_records
    else:
        return tle.parse_tle(text, source) if tle.ELEMENT_LINE.search(text) else []
    return omm.omm_elements(records(text, source), source)

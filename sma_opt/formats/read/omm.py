"""Orbit Mean-Elements Messages (CCSDS 502.0) as CSV, JSON, XML and KVN: four spellings of one record."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sgp4.alpha5 import from_alpha5

from sma_opt.errors import InputError
from sma_opt.formats.read.element_set import ElementSet, designator, unnamed
from sma_opt.formats.read.markup import xml_elements
from sma_opt.formats.read.text import parse_number
from sma_opt.formats.read.times import parse_instant
from sma_opt.scenario import Elements, FieldError
from sma_opt.scenario.value import shown

KVN_LINE = re.compile(r"^[ \t]*(CCSDS_OMM_VERS|EPOCH|MEAN_MOTION)[ \t]*=", re.MULTILINE | re.IGNORECASE)
CSV_HEADER = re.compile(r"^(?=.*[,;\t|]).*MEAN[_ ](MOTION|ANOMALY).*", re.MULTILINE | re.IGNORECASE)

Record = tuple[str, dict[str, str]]
"""Where in the file it is, and its keywords."""

NUMBERS = {
    "mean_motion_rev_day": "MEAN_MOTION",
    "eccentricity": "ECCENTRICITY",
    "inclination_deg": "INCLINATION",
    "node_deg": "RA_OF_ASC_NODE",
    "perigee_deg": "ARG_OF_PERICENTER",
    "mean_anomaly_deg": "MEAN_ANOMALY",
    "bstar": "BSTAR",
}
REQUIRED = ("NORAD_CAT_ID", "EPOCH", *NUMBERS.values())
_FOR_SGP4 = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "0.0", "2", "3", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}


def omm_sets(records: Iterable[Record], source: str) -> list[ElementSet]:
    found = []
    for where, record in records:
        try:
            found.append(ElementSet(_elements(record), designator(record.get("OBJECT_ID", ""))))
        except FieldError as error:
            key = NUMBERS.get(error.key, error.key)
            raise InputError(f"{source}: {where}: {key} {error.complaint}") from None
    return found


def xml_records(text: str, source: str) -> Iterator[Record]:
    for number, segment in enumerate(xml_elements(text, ("segment",), source), 1):
        yield f"record {number}", {field.tag.upper(): (field.text or "").strip() for field in segment.iter()}


def kvn_records(text: str, source: str) -> Iterator[Record]:
    where, key = "", ""
    record: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if not equals or not key.isidentifier() or key == "COMMENT":
            continue
        if record and (key == "CCSDS_OMM_VERS" or key in record):
            yield where, record
            record = {}
        if not record:
            where = f"the record at line {number}"
        record[key] = (value.partition("[")[0] if key in REQUIRED else value).strip()  # less its [unit]
    if key in REQUIRED:
        raise InputError(f"{source}: it stops within {key}, as if cut off; get it again, or end the line")
    yield where, record


def csv_records(text: str, source: str) -> Iterator[Record]:
    """The rows under the header, wherever that is, with the header's own separator."""
    header = CSV_HEADER.search(text)
    if header is None:
        return
    above = text.count("\n", 0, header.start())
    separator = max(",;\t|", key=header[0].count)
    rows = csv.reader(io.StringIO(text[header.start() :]), delimiter=separator, skipinitialspace=True)
    try:
        names = next(rows)
        keys = ["_".join(name.upper().split()) for name in names]
        while keys and not keys[-1]:
            keys.pop()
        for row in rows:
            cells, where = [cell.strip() for cell in row], f"line {above + rows.line_num}"
            if not any(cells) or row == names or cells[0].startswith("#"):
                continue
            if len(cells) < len(keys) or any(cells[len(keys) :]):
                cause = "is cut off or is not a record" if len(cells) < len(keys) else "has a stray separator"
                raise InputError(
                    f"{source}: {where} has {len(cells)} fields and the header {len(keys)}, so it {cause}; "
                    "mend or delete the line, or get the file again"
                )
            yield where, dict(zip(keys, cells, strict=False))
    except csv.Error as error:
        raise InputError(f"{source}: line {above + rows.line_num} is not CSV ({error}); mend it") from None


def _elements(record: dict[str, str]) -> Elements:
    for key, allowed in _FOR_SGP4.items():
        if (value := record.get(key)) and value.upper() not in allowed:
            raise FieldError(key, f"is {shown(value)}; get plain SGP4 elements, where it is {allowed[0]}")
    for key in REQUIRED:
        if not record.get(key):
            raise FieldError(key, "is missing; add it or, if the file is cut off, get it again")
    numbers: dict[str, Any] = {field: parse_number(record[key]) for field, key in NUMBERS.items()}
    for field, number in numbers.items():
        if number is None:
            raise FieldError(field, f"is {shown(record[NUMBERS[field]])}; give a number")
    norad = _norad(record["NORAD_CAT_ID"])
    name = record.get("OBJECT_NAME") or unnamed(norad)
    return Elements(norad=norad, name=name, epoch=parse_instant(record["EPOCH"], "EPOCH"), **numbers)


def _norad(text: str) -> int:
    number = re.fullmatch(r"(\d{1,9}|[A-HJ-NP-Z]\d{4})([.,]00?)?", text, re.ASCII)
    if not number:
        raise FieldError("NORAD_CAT_ID", f"is {shown(text)}; give the catalogue number in plain digits")
    return int(from_alpha5(number[1]))

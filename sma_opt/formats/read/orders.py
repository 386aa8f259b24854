"""The strips of a plan file or of orders in CSV, also as edited by hand."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sma_opt.errors import InputError
from sma_opt.formats.read.markup import parse_json
from sma_opt.formats.read.text import parse_number, read_text
from sma_opt.formats.read.times import parse_instant
from sma_opt.plan import Strip
from sma_opt.scenario import FieldError, Side
from sma_opt.scenario.value import listing, shown

FORMAT = 1

_NEEDED = ("norad", "start", "end", "side", "look_deg")
_SIDES: dict[str, Side] = {"left": "left", "right": "right"}
_JSON = re.compile(r"""\s*(\{|\[\s*[\[\]{])""")


def load_strips(path: str | Path) -> tuple[Strip, ...]:
    """The strips of a plan file or an orders CSV, in the file's order, with only the keys that fix them."""
    text, source = read_text(path), str(path)
    if _JSON.match(text):
        records = plan_document(text, source)["strips"]
        placed = [(f"strip {number}", record) for number, record in enumerate(records, 1)]
    else:
        placed = _csv_records(text, source)
    return tuple(_strip(record, f"{source}: {place}") for place, record in placed)


def plan_document(text: str, source: str) -> dict[str, Any]:
    document = parse_json(text, source)
    document = _by_key(document.items()) if isinstance(document, dict) else {"strips": document}
    version = _number(document.get("format"))
    if version is not None and version > FORMAT:
        raise InputError(
            f"{source}: format is {version:g}, and this version reads format {FORMAT}; upgrade sma-opt"
        )
    if "strips" not in document:
        raise InputError(f"{source}: strips is missing; give a plan file (.json) or its orders (.csv)")
    if not isinstance(document["strips"], list):
        raise InputError(f"{source}: strips is {shown(document['strips'])}; give a list, in square brackets")
    return document


def _by_key(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {_key(name): value for name, value in pairs}


def _key(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _csv_records(text: str, source: str) -> list[tuple[str, Any]]:
    header, rows = _table(text, source)
    records: list[tuple[str, Any]] = []
    for line, cells in rows:
        if not "".join(cells).strip() or [_key(cell) for cell in cells] == header:
            continue
        place = f"strip {len(records) + 1} (line {line})"
        if "".join(cells[len(header) :]).strip():
            raise InputError(
                f"{source}: {place} has {len(cells)} cells under {len(header)} headings; "
                "write decimals with a point, and put quotes round text that holds the separator"
            )
        records.append((place, dict(zip(header, cells, strict=False))))
    return records


def _table(text: str, source: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The headings, wherever they are and whatever parts them, and each later row with its line."""
    missing = list(_NEEDED)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                header = [_key(cell) for cell in cells]
                missing = min(missing, [key for key in _NEEDED if key not in header], key=len)
                if twice := [key for key in _NEEDED if not missing and header.count(key) > 1]:
                    raise InputError(f"{source}: it has two columns called {twice[0]}; keep one of them")
                if not missing:
                    return header, [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            raise InputError(f"{source}: line {reader.line_num} is not CSV ({error}); mend it") from None
    if len(missing) < len(_NEEDED):
        raise InputError(f"{source}: it has no column for {listing(missing)}; orders need {listing(_NEEDED)}")
    raise InputError(
        f"{source}: it {'is not a plan' if text.strip() else 'is empty'}; give a plan file (.json), "
        f"or orders (.csv) with the columns {listing(_NEEDED)}"
    )


def _strip(record: Any, place: str) -> Strip:
    if not isinstance(record, dict):
        raise InputError(f"{place} is {shown(record)}; give an object with {listing(_NEEDED)}")
    fields = _by_key(record.items())
    try:
        for key in _NEEDED:
            if fields.get(key) in (None, ""):
                raise FieldError(key, f"is missing; each strip needs {listing(_NEEDED)}")
        norad, look_deg = _number(fields["norad"]), _number(fields["look_deg"], unit="°")
        side = _SIDES.get(str(fields["side"]).strip().lower())
        if norad is None or not norad.is_integer() or not 0 <= norad < 1e9:
            raise FieldError("norad", f"is {shown(fields['norad'])}; give the satellite's catalogue number")
        if look_deg is None:
            raise FieldError("look_deg", f"is {shown(fields['look_deg'])}; give a number of degrees")
        if side is None:
            raise FieldError("side", f'is {shown(fields["side"])}; give "left" or "right"')
        start, end = (parse_instant(fields[key], key) for key in ("start", "end"))
        # The orders put an apostrophe before a name that a spreadsheet would run.
        beam = re.sub(r"^'(?=\s*[=+\-@])", "", str(fields.get("beam") or "").strip()) or None
        return Strip(norad=int(norad), start=start, end=end, side=side, look_deg=look_deg, beam=beam)
    except FieldError as error:
        raise InputError(f"{place}: {error}") from None


def _number(value: Any, unit: str = "") -> float | None:
    number = parse_number(str(value).strip().removesuffix(unit))
    return number if number is not None and math.isfinite(number) else None

"""The strips of a plan file, or of orders in a table or a vector file, also as edited by hand."""

import math
import re
from pathlib import Path
from typing import Any

from sma_opt.errors import InputError
from sma_opt.formats.read.layer import Feature, Layer, Layers
from sma_opt.formats.read.markup import JSON_START, parse_json
from sma_opt.formats.read.rows import key_of, rows_in
from sma_opt.formats.read.text import parse_number
from sma_opt.formats.read.times import parse_instant
from sma_opt.formats.read.vector import OtherKindError, features_in, text_layers
from sma_opt.plan import Strip
from sma_opt.scenario import FieldError, Order
from sma_opt.scenario.value import listing, shown

FORMAT = 1

_NEEDED = [key for key, field in Order.model_fields.items() if field.is_required()]
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")  # The orders put it before a name that a spreadsheet would run.
# A spreadsheet saves `True` in its own language.
_TRUE = {"true", "1", "yes", "wahr", "vrai", "vero", "verdadero", "verdadeiro", "waar"}
_FOOTPRINTS = re.compile(r'\s*(<|[\[{].*?"type"\s*:\s*"Feature)', re.DOTALL)


def load_strips(path: str | Path) -> tuple[Strip, ...]:
    """The strips in a file's order, with only the fields of an `Order`, and whether each is booked."""
    features = enumerate(features_in(Path(path), _text_layers), 1)
    return tuple(_strip(each.properties, _place(each.layer.source, at, each.line)) for at, each in features)


def plan_document(text: str, source: str) -> dict[str, Any]:
    document = parse_json(text, source)
    document = _by_key(document) if isinstance(document, dict) else {"strips": document}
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


def _by_key(record: dict[str, Any]) -> dict[str, Any]:
    return {key_of(name): value for name, value in record.items()}


def _place(source: str, number: int, line: int | None) -> str:
    return f"{source}: strip {number}{f' (line {line})' if line else ''}"


def _text_layers(text: str, source: str) -> Layers:
    if _FOOTPRINTS.match(text) and not re.search(r'"strips"\s*:', text):
        return text_layers(text, source)
    if JSON_START.match(text):
        return [("", [Feature(each, Layer(source, [])) for each in plan_document(text, source)["strips"]])]
    headings, rows = rows_in(text, source, lambda keys: sum(key in keys for key in _NEEDED) > 2)
    if not (keys := [key_of(each) for each in headings]):
        raise OtherKindError(
            f"{source}: it {'is not a plan' if text.strip() else 'is empty'}; give a plan file (.json), "
            f"its footprints, or orders (.csv) with the columns {listing(_NEEDED)}"
        )
    if missing := [key for key in _NEEDED if key not in keys]:
        raise InputError(f"{source}: it has no column for {listing(missing)}; orders need {listing(_NEEDED)}")
    if twice := [key for key in Order.model_fields if keys.count(key) > 1]:
        raise InputError(f"{source}: it has two columns called {twice[0]}; keep one of them")
    for number, row in enumerate(rows, 1):
        row.check_width(_place(source, number, row.line), may_be_short=True)
    return [("", [Feature(row.cells, Layer(source, []), row.line) for row in rows])]


def _strip(record: Any, place: str) -> Strip:
    if not isinstance(record, dict):
        raise InputError(f"{place} is {shown(record)}; give an object with {listing(_NEEDED)}")
    given = {key: each for key, each in _by_key(record).items() if each not in (None, "")}
    texts = {key: _GUARD.sub("", str(given[key]).strip()) for key in given.keys() & Order.model_fields}
    try:
        if missing := [key for key in _NEEDED if key not in given]:
            raise FieldError(missing[0], f"is missing; each strip needs {listing(_NEEDED)}")
        norad, look_deg, side = _number(given["norad"]), _number(given["look_deg"]), texts["side"].lower()
        if norad is None or not norad.is_integer() or not 0 <= norad < 1e9:
            raise FieldError("norad", f"is {shown(given['norad'])}; give the satellite's catalogue number")
        if look_deg is None:
            raise FieldError("look_deg", f"is {shown(given['look_deg'])}; give a number of degrees")
        if side not in ("left", "right"):
            raise FieldError("side", f'is {shown(given["side"])}; give "left" or "right"')
        times = {key: parse_instant(given[key], key) for key in ("start", "end")}
        fields: dict[str, Any] = {**texts, **times, "norad": int(norad), "look_deg": look_deg, "side": side}
        return Strip(**fields, booked=str(given.get("booked")).strip().lower() in _TRUE or None)
    except FieldError as error:
        raise InputError(f"{place}: {error}") from None


def _number(value: Any) -> float | None:
    number = parse_number(str(value).strip().removesuffix("°"))
    return number if number is not None and math.isfinite(number) else None

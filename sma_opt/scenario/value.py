"""The base of every validated value, and the wording of its errors."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
)

from sma_opt.errors import InputError
from sma_opt.notebook import Plain, html_table

# Where pydantic's own words speak of Python's types.
_REMEDIES = {
    "float_type": "give a number, with no quotes or unit",
    "float_parsing": "give a number, with no quotes or unit",
    "int_type": "give a whole number, with no quotes or decimal point",
    "bool_type": "write true or false, with no quotes",
    "string_type": "put it in quotes",
    "string_too_short": "give a name",
    "tuple_type": "give a list, in square brackets",
    "too_short": "give at least one",
    "too_long": "give a pair of values, and write decimals with a point",
}


class FieldError(InputError):
    """A bad value under one key, so that a reader can put its file and table in front."""

    def __init__(self, key: str, complaint: str) -> None:
        super().__init__(key, complaint)
        self.key = key
        self.complaint = complaint

    def __str__(self) -> str:
        return f"{self.key} {self.complaint}"


class Value(BaseModel):
    """A frozen value that raises `InputError` when it is built from bad input."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise _first_fault(error, list(type(self).model_fields)) from None

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """The keys that differ from their defaults, with no shape's corners."""
        for key, field in type(self).model_fields.items():
            value = getattr(self, key)
            if field.is_required() or value != field.get_default(call_default_factory=True):
                yield key, _brief(value)

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, ("Key", "Value"), self.__repr_args__())


def _brief(value: Any) -> Any:
    if isinstance(value, datetime):
        return Plain(iso_utc(value).replace(".000Z", "Z"))
    if hasattr(value, "geom_type"):
        return Plain(f"<{value.geom_type} within {', '.join(f'{side:.2f}' for side in value.bounds)}>")
    return value


def _first_fault(error: ValidationError, known_keys: list[str]) -> FieldError:
    # A misspelt key also shows as a missing one, and the misspelling is the cause.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])[1:]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return FieldError(f"{key}.{cause.key}" if key else cause.key, cause.complaint)
    if fault["type"] == "missing":
        if isinstance(fault["loc"][-1], int):
            return FieldError(key.rpartition("[")[0], f"is {shown(fault['input'])}; give a pair of values")
        return FieldError(key, "is missing; add it")
    if fault["type"] == "extra_forbidden":
        return unknown_key(key, known_keys)
    remedy = str(cause or _REMEDIES.get(fault["type"]) or fault["msg"].replace("Input should", "it should"))
    return FieldError(key, f"is {shown(fault['input'])}; {remedy}")


def unknown_key(key: str, known_keys: Sequence[str]) -> FieldError:
    remedy = nearest(key, known_keys) or f"the keys are {', '.join(known_keys)}"
    return FieldError(key, f"is not a known key; {remedy}")


def nearest(typed: str, choices: Iterable[str]) -> str | None:
    """A question that offers the choices nearest to what was typed, if any is near."""
    near = difflib.get_close_matches(typed.lower(), list(choices), n=2)
    return f"did you mean {listing(near, last='or')}?" if near else None


def listing(names: Iterable[str], *, most: int = 6, last: str = "and") -> str:
    """Names as a sentence lists them, with a count in place of all but the first few."""
    items = list(names)
    if len(items) > most + 1:
        items[most:] = [f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def shown(value: object) -> str:
    """A value as a user would have typed it, cut short if it is long."""
    try:
        text = (
            value.isoformat()
            if isinstance(value, date)
            else json.dumps(value, default=str, ensure_ascii=False)
        )
    except (RecursionError, TypeError, ValueError):
        text = f"a {type(value).__name__}"
    return text if len(text) <= 120 else text[:117] + "..."


def iso_utc(instant: datetime) -> str:
    """ISO 8601 with a Z, to the millisecond unless that would lose something."""
    digits = "microseconds" if instant.microsecond % 1000 else "milliseconds"
    return instant.astimezone(UTC).isoformat(timespec=digits).replace("+00:00", "Z")


def in_utc(instant: datetime) -> datetime:
    if not 1957 <= instant.year <= 2200:
        raise ValueError("give a time between 1957 and 2200")
    return instant.replace(tzinfo=UTC) if instant.tzinfo is None else instant.astimezone(UTC)


Instant = Annotated[datetime, AfterValidator(in_utc), PlainSerializer(iso_utc, when_used="json")]
"""A time in UTC. One without a zone is taken as UTC."""

UNPRINTABLE = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def _printable(name: object) -> object:
    return UNPRINTABLE.sub(" ", name).strip() if isinstance(name, str) else name


Name = Annotated[str, Field(min_length=1), BeforeValidator(_printable)]
"""Text as typed, less the control codes that a terminal would obey and that XML cannot hold."""

# Strict, so that `true` is not taken for 1.
Positive = Annotated[float, Field(gt=0, strict=True)]
NotNegative = Annotated[float, Field(ge=0, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]

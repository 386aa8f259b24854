"""The base of every validated value, and the wording of its errors."""

import difflib
import json
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, ValidationError

from sma_opt.errors import InputError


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


def _first_fault(error: ValidationError, known_keys: list[str]) -> FieldError:
    # A misspelt key also shows as a missing one, and the misspelling is the cause.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])[1:]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return FieldError(f"{key}.{cause.key}" if key else cause.key, cause.complaint)
    if fault["type"] == "missing":
        return FieldError(key, "is missing; add it")
    if fault["type"] == "extra_forbidden":
        near = difflib.get_close_matches(key, known_keys, n=1)
        remedy = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known_keys)}"
        return FieldError(key, f"is not a known key; {remedy}")
    remedy = (
        str(cause) if cause else fault["msg"].replace("Input should", "it should").replace("tuple", "list")
    )
    return FieldError(key, f"is {shown(fault['input'])}; {remedy}")


def shown(value: object) -> str:
    """A value as a user would have typed it, cut short if it is long."""
    text = (
        value.isoformat() if isinstance(value, date) else json.dumps(value, default=str, ensure_ascii=False)
    )
    return text if len(text) <= 120 else text[:117] + "..."


def iso_utc(instant: datetime) -> str:
    """ISO 8601 with a Z, to the millisecond unless that would lose something."""
    digits = "microseconds" if instant.microsecond % 1000 else "milliseconds"
    return instant.astimezone(UTC).isoformat(timespec=digits).replace("+00:00", "Z")


def _in_utc(instant: datetime) -> datetime:
    if not 1957 <= instant.year <= 2200:
        raise ValueError("give a time between 1957 and 2200")
    return instant.replace(tzinfo=UTC) if instant.tzinfo is None else instant.astimezone(UTC)


Instant = Annotated[datetime, AfterValidator(_in_utc), PlainSerializer(iso_utc, when_used="json")]
"""A time in UTC. One without a zone is taken as UTC."""

# Strict, so that `true` is not taken for 1.
Positive = Annotated[float, Field(gt=0, strict=True)]
NotNegative = Annotated[float, Field(ge=0, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]

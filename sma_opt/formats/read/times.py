"""Times in every ISO 8601 spelling, and in none that could be read two ways."""

import re
from datetime import UTC, date, datetime, timedelta

from sma_opt.scenario import FieldError
from sma_opt.scenario.value import in_utc, shown

_DAY_OF_YEAR = re.compile(r"(\d{4})-?(\d{3})(?=$|[T ])")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")
_END_OF_DAY = re.compile(r"(?<=[T ])24(?=(:?00){0,2}([.,]0+)?($|[Z+-]))")
# `fromisoformat` would take any character for the T, and a fraction of an hour for one of a second.
_SHAPE = re.compile(
    r"(\d{4}-?\d\d-?\d\d|\d{4}-?W\d\d-?\d)"
    r"([T ](\d\d(:?\d\d)?|(\d\d:?){3}[.,]\d+|(\d\d:?){3})(Z|[+-][\d:]+)?)?"
)
_EXAMPLE = "2026-08-22 or 2026-08-22T06:30:00Z"


def parse_instant(value: object, key: str) -> datetime:
    """A time in UTC. One without a zone is taken as UTC, and a date as its first moment."""
    try:
        if isinstance(value, datetime):
            return in_utc(value)
        if isinstance(value, date):
            return in_utc(datetime(value.year, value.month, value.day, tzinfo=UTC))
        if isinstance(value, str):
            return in_utc(_from_text(value))
        raise ValueError(f"give a date and time, such as {_EXAMPLE}")
    except ValueError as error:
        raise FieldError(key, f"is {shown(value)}; {error}") from None


def _from_text(text: str) -> datetime:
    text = " ".join(text.upper().replace("−", "-").split())
    if _YEAR_LAST.match(text):
        raise ValueError(f"the order of day and month is ambiguous, so put the year first, as in {_EXAMPLE}")
    text = re.sub(r" ?(UTC|GMT)(?=$|[+-])| (?=Z$|[+-][\d:]+$)", "", text)
    try:
        if ordinal := _DAY_OF_YEAR.match(text):
            day = date(int(ordinal[1]), 1, 1) + timedelta(days=int(ordinal[2]) - 1)
            if day.year != int(ordinal[1]):
                raise ValueError(text)
            text = day.isoformat() + text[ordinal.end() :]
        elif parts := _YEAR_FIRST.match(text):
            clock = re.sub(r"^([T ])(\d:)", r"\g<1>0\2", text[parts.end() :])
            text = f"{parts[1]}-{parts[3]:0>2}-{parts[4]:0>2}{clock}"
        if not _SHAPE.fullmatch(text):
            raise ValueError(text)
        text, days = _END_OF_DAY.subn("00", text)
        return datetime.fromisoformat(text) + timedelta(days=days)
    except (ValueError, OverflowError):
        raise ValueError(f"write a real date in ISO 8601, such as {_EXAMPLE}") from None

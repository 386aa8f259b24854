"""A scenario's horizon, from its file and the flags."""

from datetime import datetime, timedelta

from sma_opt.formats.read.tables import Table
from sma_opt.formats.read.times import Clock
from sma_opt.scenario import FieldError
from sma_opt.scenario.request import MAX_HORIZON_DAYS, check_horizon
from sma_opt.scenario.value import shown

DEFAULT_HOURS = 24


def read_horizon(
    document: Table, start: object, end: object, hours: float | None, clock: Clock
) -> tuple[datetime, datetime]:
    """`start`, `end` and `hours` are the flags."""
    written = {key: clock.instant(document[key], key) for key in ("start", "end") if key in document}
    first = written.get("start") if start is None else clock.instant(start, "--start")
    if first is None:
        raise FieldError("start", "is missing; give a time such as now or 2026-08-22T00:00:00Z")
    if end is not None:
        if hours is not None:
            raise FieldError("--end", "is given beside --hours; keep only one of them")
        check_horizon(first, last := clock.instant(end, "--end"))
        return first, last
    if hours is not None:
        if isinstance(hours, str | timedelta):
            raise FieldError("--hours", f"is {shown(hours)}; give a number of hours")
        if not 1 / 3600 <= hours <= MAX_HORIZON_DAYS * 24:
            raise FieldError(
                "--hours",
                f"is {hours:g}; give a horizon of at least a second and at most "
                f"{MAX_HORIZON_DAYS * 24} hours ({MAX_HORIZON_DAYS} days)",
            )
        return first, first + timedelta(hours=hours)
    if "end" in written:
        written_start = written.get("start", first)
        check_horizon(written_start, written["end"])
        return first, first + (written["end"] - written_start)
    if "start" in written:
        raise FieldError("end", "is missing; give the time at which the horizon ends, or use --hours")
    return first, first + timedelta(hours=DEFAULT_HOURS)

"""Times as people type them."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from stand_in import FLEET

from sma_opt import InputError, load_scenario
from sma_opt.formats.read.times import Clock

# It is already the 23rd in Rome, which is two hours ahead.
ROME = Clock(ZoneInfo("Europe/Rome"), datetime(2026, 8, 22, 23, tzinfo=UTC))


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        ("Now", "2026-08-22 23:00"),
        ("+6h", "2026-08-23 05:00"),
        ("+90 min", "2026-08-23 00:30"),
        ("+1.5d", "2026-08-24 11:00"),
        ("today", "2026-08-22 22:00"),
        ("tomorrow", "2026-08-23 22:00"),
        ("tomorrow 6:00", "2026-08-24 04:00"),
        ("2026-12-01 12:00", "2026-12-01 11:00"),
        ("2026-12-01 12:00 UTC", "2026-12-01 12:00"),
        ("2026-10-25T02:30+01:00", "2026-10-25 01:30"),
    ],
)
def test_a_typed_time(typed, utc):
    assert f"{ROME.instant(typed, 'start'):%Y-%m-%d %H:%M %Z}" == f"{utc} UTC"


def load(**more):
    return load_scenario(
        **{"area": "Malta", "orbits": FLEET, "satellite": "PAZ", "start": "2026-08-22"} | more
    )


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"start": "soon"}, "--start is .*write now, today"),
        ({"start": "6pm"}, "tomorrow 18:00"),
        ({"start": "2026-10-25 02:30", "timezone": "Europe/Rome"}, r"add the offset, \+0200 or \+0100"),
        ({"start": "2026-03-29 02:30", "timezone": "Europe/Rome"}, "clocks of Europe/Rome change"),
        ({"timezone": "Rome"}, "--timezone is .*did you mean Europe/Rome"),
        ({"timezone": "../../etc/passwd"}, "give an IANA zone"),
        ({"end": "2026-08-21"}, "--end is .*put it after start"),
        ({"end": "2026-08-23", "hours": 3}, "--end is given beside --hours"),
    ],
)
def test_a_bad_time_is_refused(keywords, words):
    with pytest.raises(InputError, match=words):
        load(**keywords)


def test_the_zone_holds_for_every_time_of_a_file(tmp_path):
    (tmp_path / "scenario.toml").write_text(
        'area = "Malta"\ntimezone = "asia/tokyo"\nstart = 2026-08-22\nend = 2026-08-23T00:00:00Z\n'
        '[[satellites]]\nselect = "PAZ"\nunavailable = [[2026-08-22T10:00:00, "2026-08-22 11:00"]]\n'
    )
    scenario = load_scenario(tmp_path, orbits=FLEET)
    assert (scenario.timezone, scenario.horizon_s) == ("Asia/Tokyo", 33 * 3600)
    assert [each.hour for each in scenario.satellites[0].sensor.unavailable[0]] == [1, 2]


def test_an_offset_of_whole_hours_is_a_zone():
    assert load(timezone="UTC+6").start == datetime(2026, 8, 21, 18, tzinfo=UTC)

"""A scenario from its file, from the command line's flags, or from both."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sma_opt.errors import InputError
from sma_opt.formats.read.area import area_name, read_area
from sma_opt.formats.read.fleet import SATELLITE_KEYS, build_fleet
from sma_opt.formats.read.freshness import still_flying, warn_if_stale
from sma_opt.formats.read.histories import warn_of_manoeuvre
from sma_opt.formats.read.orbits import read_orbits
from sma_opt.formats.read.orders import load_strips
from sma_opt.formats.read.paths import exists, locate
from sma_opt.formats.read.selection import Roster
from sma_opt.formats.read.tables import SCENARIO_KEYS, Table, check_keys, read_toml, tables_in, under
from sma_opt.formats.read.times import parse_instant
from sma_opt.scenario import FieldError, Region, Scenario
from sma_opt.scenario.request import MAX_HORIZON_DAYS, check_horizon, check_region_count
from sma_opt.scenario.value import shown

EXAMPLE = Path(__file__).parents[2] / "data" / "example" / "gabon.toml"
DEFAULT_HOURS = 24

_REGION_KEYS = ("name", "area", "weight")
_READ_APART = ("area", "regions", "orbits", "start", "end", "satellites")


def load_scenario(
    path: str | Path | None = None,
    *,
    area: str | Path | None = None,
    orbits: str | Path | None = None,
    satellite: Sequence[str | int] | str | int = (),
    start: str | datetime | None = None,
    hours: float | None = None,
) -> Scenario:
    """Read a scenario file, or a folder's `scenario.toml`. The keywords override it, or stand in for it.

    With no `path` and no `area` this is the bundled Gabon example. `start` alone keeps the horizon's length,
    which is 24 hours without a file. `satellite` replaces the selection: a satellite keeps the file's table
    if one matches it, and else takes its sensor from the catalogue.

    Raises `InputError` for bad input, and warns with `InputWarning` of doubtful input.
    """
    file = _scenario_file(path) if path is not None else EXAMPLE if area is None else None
    document = read_toml(file) if file else {}
    folder = file.parent if file else Path()
    wanted = [satellite] if isinstance(satellite, str | int) else list(satellite)
    try:
        check_keys(document, SCENARIO_KEYS, SATELLITE_KEYS, "move it under a [[satellites]] line")
        tables = tables_in(document, "satellites", SATELLITE_KEYS)
        regions = _regions(document, folder) if area is None else [_region({"area": area}, Path(), "--area")]
        first, last = _horizon(document, start, hours, has_file=file is not None)
        written, base = (document.get("orbits"), folder) if orbits is None else (orbits, Path())
        roster = _roster(written, base, middle=first + (last - first) / 2)
        fields = {"regions": regions, "start": first, "end": last, **_settings(document, folder)}
        step_s = document.get("time_step_s")
        fleet = build_fleet(
            roster,
            tables,
            wanted,
            step_s if isinstance(step_s, int | float) and 0 < step_s <= 86400 else None,
        )
        scenario = Scenario(satellites=tuple(fleet), **fields)
        scenario = scenario.model_copy(update={"satellites": still_flying(scenario, roster.source)})
    except FieldError as error:
        raise _placed(error, file, orbits_flagged=orbits is not None) from None
    warn_if_stale(scenario, roster.source)
    for each in scenario.satellites:
        warn_of_manoeuvre(roster.histories[each.norad], each.elements, first, last, roster.source)
    return scenario


def _scenario_file(path: str | Path) -> Path:
    inside = locate(Path(path) / "scenario.toml")
    return inside if exists(inside) else locate(path)


def _placed(error: FieldError, file: Path | None, *, orbits_flagged: bool) -> InputError:
    """A fault, with the flag or the file that it came from."""
    if error.key == "orbits" and (orbits_flagged or not file):
        return InputError(f"--orbits {error.complaint}")
    if error.key.startswith("--"):
        return InputError(str(error))
    if file:
        return InputError(f"{file}: {error}")
    return InputError(f"{'--satellite' if error.key == 'satellites' else error.key} {error.complaint}")


def _horizon(
    document: Table, start: str | datetime | None, hours: float | None, *, has_file: bool
) -> tuple[datetime, datetime]:
    written = {key: parse_instant(document[key], key) for key in ("start", "end") if key in document}
    first = written.get("start") if start is None else parse_instant(start, "--start")
    if first is None:
        raise FieldError(
            "start" if has_file else "--start", "is missing; give a time such as 2026-08-22T00:00:00Z"
        )
    if hours is not None:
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


def _regions(document: Table, folder: Path) -> list[Region]:
    tables = tables_in(document, "regions", _REGION_KEYS)
    if not tables:
        return [_region({key: document[key] for key in document.keys() & {"area"}}, folder, "area")]
    if "area" in document:
        raise FieldError("area", "is given beside [[regions]]; keep only one of them")
    check_region_count(len(tables))
    regions = []
    for number, table in enumerate(tables, 1):
        with under(f"regions[{number}]"):
            regions.append(_region(table, folder, "area", unnamed=f"region {number}"))
    return regions


def _region(table: Table, folder: Path, key: str, unnamed: str = "area") -> Region:
    if "area" not in table:
        raise FieldError(key, "is missing; give a vector file, a country's name or a bounding box")
    with _reading(key):
        ground = read_area(table["area"], folder=folder)
    return Region(**{"name": area_name(table["area"], folder) or unnamed, **table, "area": ground})


def _roster(written: object, folder: Path, middle: datetime) -> Roster:
    if not isinstance(written, str | Path):
        state = "is missing" if written is None else f"is {shown(written)}"
        raise FieldError("orbits", f"{state}; give the path of a TLE or OMM file")
    path = locate(written, folder)
    with _reading("orbits"):
        return Roster(read_orbits(path), middle, path.name if folder == EXAMPLE.parent else str(path))


def _settings(document: Table, folder: Path) -> dict[str, Any]:
    settings = {key: value for key, value in document.items() if key not in _READ_APART}
    if isinstance(settings.get("passes"), str):
        direction = settings["passes"].strip().lower()
        settings["passes"] = None if direction == "both" else direction
    if "acquired" in document:
        with _reading("acquired"):
            acquired = read_area(document["acquired"], folder=folder, may_be_empty=True)
        settings["acquired"] = None if acquired.is_empty else acquired
    if "booked" in document:
        if not isinstance(document["booked"], str):
            raise FieldError(
                "booked", f"is {shown(document['booked'])}; give the path of a plan or its orders"
            )
        with _reading("booked"):
            settings["booked"] = load_strips(locate(document["booked"], folder))
    return settings


@contextmanager
def _reading(key: str) -> Iterator[None]:
    """Puts a key in front of a reader's fault, which starts with the key's value."""
    try:
        yield
    except InputError as error:
        raise FieldError(key, f"is {error}") from None

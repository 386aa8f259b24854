"""`[[satellites]]` tables and `--satellite`, to satellites with their sensors."""

from collections.abc import Sequence
from typing import Any

from sma_opt.errors import warn
from sma_opt.formats.read.catalogue import CatalogueEntry, entry_for, loosely, sensor_catalogue
from sma_opt.formats.read.selection import Roster
from sma_opt.formats.read.tables import Table, under
from sma_opt.formats.read.times import parse_instant
from sma_opt.scenario import Elements, FieldError, Satellite, Sensor
from sma_opt.scenario.value import listing, nearest, shown

SATELLITE_KEYS = ("select", "sensor", *(key for key in Sensor.model_fields if key != "assumed"))

# A sensor needs exactly one key of each group.
_GROUPS = ({"swath_km", "beam_deg"}, {"incidence_deg", "look_deg", "fixed_looks_deg"}, {"max_strip_s"})


def build_fleet(roster: Roster, tables: Sequence[Table], wanted: Sequence[str | int]) -> list[Satellite]:
    """The satellites that are `wanted`, or else those in the tables, or else all that the catalogue knows.

    They come in order of NORAD number, so that a plan does not depend on the order of the orbit file.
    """
    table_of: dict[int, int] = {}
    figures = []
    for index, table in enumerate(tables):
        with under(f"satellites[{index + 1}]"):
            if "select" not in table:
                raise FieldError(
                    "select", 'is missing; add a NORAD number, a name or a glob such as "ICEYE-*"'
                )
            figures.append(_figures(table))
            if "sensor" in table or _is_complete(table):
                _sensor(figures[-1], _named_entry(table))  # A fault counts even in a table that is overruled.
            table_of |= dict.fromkeys(roster.select(table["select"], "select", must_match=not wanted), index)
    chosen = roster.select(wanted, "--satellite") if wanted else set(table_of) or _catalogued(roster)
    fleet = []
    for norad in sorted(chosen):
        elements = roster.elements[norad]
        if norad in table_of:
            index = table_of[norad]
            with under(f"satellites[{index + 1}]"):
                sensor = _sensor(figures[index], _entry(tables[index], elements))
        elif entry := entry_for(elements):
            sensor = entry.sensor
        else:
            raise FieldError("--satellite", f"takes {_unknown(elements)}")
        fleet.append(Satellite(elements=elements, sensor=sensor))
    return fleet


def _catalogued(roster: Roster) -> set[int]:
    known = {norad for norad, elements in roster.elements.items() if entry_for(elements)}
    others = [elements for norad, elements in roster.elements.items() if norad not in known]
    if not known:
        raise FieldError("orbits", f"is {roster.source}, with no known radar; it has {_unknown(others[0])}")
    if others:
        warn(
            f"{roster.source}: left out {len(others):,} of {len(roster.elements):,} objects, which the "
            f"sensor catalogue does not know: {listing(elements.name for elements in others)}"
        )
    return known


def _figures(table: Table) -> Table:
    """A table's sensor keys, in the shapes that `Sensor` takes."""
    figures = {key: value for key, value in table.items() if key not in ("select", "sensor")}
    for key in ("sides", "fixed_looks_deg"):
        if key in figures and not isinstance(figures[key], list):
            figures[key] = [figures[key]]
    if "sides" in figures:
        sides = [side.strip().lower() if isinstance(side, str) else side for side in figures["sides"]]
        figures["sides"] = [side for at, side in enumerate(sides) if side not in sides[:at]]
    if "unavailable" in figures:
        figures["unavailable"] = _spells(figures["unavailable"])
    return figures


def _spells(spells: Any) -> list[list[Any]]:
    if not isinstance(spells, list) or any(not isinstance(one, list) or len(one) != 2 for one in spells):
        raise FieldError("unavailable", f"is {shown(spells)}; give a list of pairs, [[start, end], ...]")
    return [[parse_instant(time, f"unavailable[{at}]") for time in one] for at, one in enumerate(spells, 1)]


def _is_complete(table: Table) -> bool:
    return all(group & table.keys() for group in _GROUPS)


def _entry(table: Table, elements: Elements) -> CatalogueEntry | None:
    """The entry that fills a table's gaps. A table that describes a whole sensor takes nothing unasked."""
    if "sensor" in table or _is_complete(table):
        return _named_entry(table)
    entry = entry_for(elements)
    if entry is None and not any(group & table.keys() for group in _GROUPS):
        raise FieldError("select", f"takes {_unknown(elements)}")
    return entry


def _named_entry(table: Table) -> CatalogueEntry | None:
    if "sensor" not in table:
        return None
    entries = {entry.name: entry for entry in sensor_catalogue()}
    for name, entry in entries.items():
        if loosely(name) == loosely(str(table["sensor"])):
            return entry
    remedy = nearest(str(table["sensor"]), entries) or f"choose among {', '.join(entries)}"
    raise FieldError("sensor", f"is {shown(table['sensor'])}, which is not in the catalogue; {remedy}")


def _sensor(figures: Table, entry: CatalogueEntry | None) -> Sensor:
    overridden = set(figures).union(*(group for group in _GROUPS if group & figures.keys()))
    taken = [figure for figure in (entry.figures if entry else ()) if figure.key not in overridden]
    assumed = tuple(figure.key for figure in taken if figure.assumed)
    return Sensor(**figures, **{figure.key: figure.value for figure in taken}, assumed=assumed)


def _unknown(elements: Elements) -> str:
    return (
        f"{elements.name} ({elements.norad}), which is not in the sensor catalogue; "
        "put these lines in a scenario file, with its own figures:\n\n"
        f"[[satellites]]\nselect = {elements.norad}\n"
        "swath_km = 30\nincidence_deg = [20, 45]\nmax_strip_s = 120"
    )

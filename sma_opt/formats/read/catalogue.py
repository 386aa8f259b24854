"""The sensor catalogue: what known satellites carry, and where each figure comes from."""

import re
import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from sma_opt.scenario import Elements, Sensor

ASSUMED = "assumed"

_FILE = Path(__file__).parents[2] / "data" / "sensors.toml"
_DEBRIS = re.compile(r"\b(deb|r/b)\b")


@dataclass(frozen=True)
class Figure:
    key: str
    value: Any
    source: str
    """A citation, or a text that starts with "assumed"."""

    @property
    def assumed(self) -> bool:
        return self.source.startswith(ASSUMED)


@dataclass(frozen=True)
class CatalogueEntry:
    name: str
    """What `sensor` takes in a scenario file."""
    title: str
    """The mission and its imaging mode."""
    norads: tuple[int, ...]
    patterns: tuple[str, ...]
    """Globs for the names of its satellites. With none, and no `norads`, it is only taken by name."""
    figures: tuple[Figure, ...]

    @property
    def sensor(self) -> Sensor:
        assumed = tuple(figure.key for figure in self.figures if figure.assumed)
        return Sensor(**{figure.key: figure.value for figure in self.figures}, assumed=assumed)


@cache
def sensor_catalogue() -> tuple[CatalogueEntry, ...]:
    document = tomllib.loads(_FILE.read_text(encoding="utf-8"))
    sources = document["sources"]
    return tuple(
        CatalogueEntry(
            name=name,
            title=table.pop("title"),
            norads=tuple(table.pop("norads", ())),
            patterns=tuple(table.pop("patterns", ())),
            figures=tuple(
                Figure(key, value, sources.get(cite, cite)) for key, (value, cite) in table.items()
            ),
        )
        for name, table in document["sensors"].items()
    )


def entry_for(elements: Elements) -> CatalogueEntry | None:
    """A satellite's entry, by number or else by name, since names change from one source to the next."""
    by_norad, by_pattern = _index()
    if entry := by_norad.get(elements.norad):
        return entry
    name = loosely(elements.name)
    if _DEBRIS.search(name):
        return None
    return next((entry for pattern, entry in by_pattern if fnmatchcase(name, pattern)), None)


def loosely(name: str) -> str:
    """A name without the differences between `GAOFEN 3-02` and `Gaofen-3 02`."""
    return re.sub(r"[-_\s\u2010-\u2015]+", " ", name.casefold()).strip()


@cache
def _index() -> tuple[dict[int, CatalogueEntry], list[tuple[str, CatalogueEntry]]]:
    entries = sensor_catalogue()
    return (
        {norad: entry for entry in entries for norad in entry.norads},
        [(loosely(pattern), entry) for entry in entries for pattern in entry.patterns],
    )

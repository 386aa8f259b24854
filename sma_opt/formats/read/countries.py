"""A country, its mainland or a territory, by any of its names or ISO codes."""

import difflib
import re
import unicodedata
from functools import cache

import shapely

from sma_opt.errors import warn
from sma_opt.scenario.borders import Country, countries, country_borders
from sma_opt.scenario.territories import far_parts, mainland, territories, territories_in
from sma_opt.scenario.value import counted, listing

_MAINLAND = re.compile(r"(?<![a-z])(mainland|continental|contiguous)(?![a-z])", re.IGNORECASE)


def find_country(name: str) -> Country | None:
    if re.search(r"[\d/\\]", name):
        return None
    bare = _MAINLAND.sub("", name)
    country = _by_name().get(_folded(bare))
    return Country(f"Mainland {country.name}", (), mainland(country)) if country and bare != name else country


def say_if_scattered(country: Country) -> None:
    if country.name in country_borders() and (far := far_parts(country)):
        names = [territories_in(part) for part in far]
        named = [each.name for each in territories_in(shapely.union_all(far))]
        if unnamed := sum(not each for each in names):
            named.append(counted(unnamed, "other part" if named else "part"))
        warn(
            f"{country.name} includes {listing(named)}, far from the rest; "
            f'to leave out what is far, write "mainland {country.name}"'
        )


def near_countries(name: str) -> list[str]:
    typed, known = _folded(name), _by_name()
    near = difflib.get_close_matches(typed, [key for key in known if len(key) > 3], n=5, cutoff=0.78)
    holding = [key for key, country in known.items() if len(typed) > 3 and typed in _folded(country.name)]
    return list(dict.fromkeys(known[key].name for key in holding + near))[:4]


@cache
def _by_name() -> dict[str, Country]:
    every = (*territories(), *countries())
    return {_folded(name): country for country in every for name in (country.name, *country.aliases)}


def _folded(name: str) -> str:
    """Letters alone, so that `cote-d-ivoire` finds Côte d'Ivoire."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    letters = re.sub(r"\bst\b", "saint", re.sub(r"\bthe\b", "", letters))
    return "".join(filter(str.isalpha, letters))

"""A country by any of its names or ISO codes."""

import difflib
import re
import unicodedata
from functools import cache

from sma_opt.scenario.borders import Country, countries


def find_country(name: str) -> Country | None:
    return None if re.search(r"[\d/\\]", name) else _by_name().get(_folded(name))


def near_countries(name: str) -> list[str]:
    typed, known = _folded(name), _by_name()
    near = difflib.get_close_matches(typed, [key for key in known if len(key) > 3], n=5, cutoff=0.7)
    holding = [key for key, country in known.items() if len(typed) > 3 and typed in _folded(country.name)]
    return list(dict.fromkeys(known[key].name for key in holding + near))[:4]


@cache
def _by_name() -> dict[str, Country]:
    return {_folded(name): country for country in countries() for name in (country.name, *country.aliases)}


def _folded(name: str) -> str:
    """Letters alone, so that `cote-d-ivoire` finds Côte d'Ivoire."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    letters = re.sub(r"\bst\b", "saint", re.sub(r"\bthe\b", "", letters))
    return "".join(filter(str.isalpha, letters))

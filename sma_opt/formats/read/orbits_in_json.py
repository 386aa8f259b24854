"""Element sets as web services send them: OMM records or TLE lines, anywhere in a JSON document."""

import re
from typing import Any

from sma_opt.errors import warn
from sma_opt.formats.read import omm, tle
from sma_opt.formats.read.element_set import ElementSet
from sma_opt.formats.read.limits import MAX_NESTING, too_deep
from sma_opt.formats.read.markup import parse_json
from sma_opt.scenario.value import counted, shown

_NAME_KEY = re.compile(r"((OBJECT|SAT|SATELLITE)_?)?NAME|SATELLITE|(TLE_?)?(LINE)?_?0|TITLE|HEADER")
_WRAPPERS = {"data", "member", "result", "results", "items", "satellites", "tle", "tles", "lines", "elements"}


def json_sets(text: str, source: str) -> list[ElementSet]:
    walk = _Walk(source)
    walk.visit(parse_json(text, source), "", 0)
    if walk.sets and walk.idle:
        warn(
            f"{source}: left out {counted(len(walk.idle), 'record')} with no elements: {shown(walk.idle[0])}"
        )
    return walk.sets


class _Walk:
    def __init__(self, source: str) -> None:
        self._source, self.sets, self.idle = source, list[ElementSet](), list[Any]()

    def visit(self, node: Any, name: str, depth: int) -> None:
        """`name` is what an outer object calls the satellite."""
        if depth > MAX_NESTING:
            raise too_deep(self._source)
        if isinstance(node, dict):
            self._visit_object(node, name, depth)
        elif isinstance(node, list) and not (node and all(isinstance(each, str) for each in node)):
            self._visit_each([(name if len(node) == 1 else "", each) for each in node], depth, alike=True)
        elif tle.ELEMENT_LINE.search(text := "\n".join(node) if isinstance(node, list) else str(node)):
            self._add_lines(text, name)

    def _visit_object(self, node: dict[str, Any], name: str, depth: int) -> None:
        fields = {key.strip().upper(): str(value).strip() for key, value in node.items() if value is not None}
        texts = [value.strip() for value in node.values() if isinstance(value, str)]
        lines = sorted(text for text in texts if "\n" not in text and tle.ELEMENT_LINE.match(text))
        own, given = _name_in(node), len(fields.keys() & omm.REQUIRED)
        if given == len(omm.REQUIRED) or (given > 2 and not lines):
            self.sets += omm.omm_sets([(f"record {len(self.sets) + 1}", fields)], self._source)
        elif lines:
            self._add_lines("\n".join(lines), own or name)
        else:
            members = [
                (own or (name if key.lower() in _WRAPPERS else key), value) for key, value in node.items()
            ]
            self._visit_each(members, depth, alike=False)

    def _visit_each(self, members: list[tuple[str, Any]], depth: int, *, alike: bool) -> None:
        """Where the members are `alike`, one without elements beside one with some is a loss."""
        first, idle = len(self.sets), []
        for name, member in members:
            before = len(self.sets)
            self.visit(member, name, depth + 1)
            idle += [member] * (len(self.sets) == before)
        if alike and len(self.sets) > first:
            self.idle += idle

    def _add_lines(self, text: str, name: str) -> None:
        text = text.replace("\r", "").strip()
        if tle.ELEMENT_LINE.match(text) and len(tle.ELEMENT_LINE.findall(text)) == 2:
            text = f"0 {' '.join(name.removeprefix('0 ').split())}\n{text}" if name.strip() else text
        self.sets += tle.parse_tle(text, f"{self._source}: record {len(self.sets) + 1}")


def _name_in(node: dict[str, Any]) -> str:
    """An object's own name, or that in its details."""
    for holder in (node, *(node[key] for key in ("info", "satellite") if isinstance(node.get(key), dict))):
        for key, value in holder.items():
            if isinstance(value, str) and value.strip() and _NAME_KEY.fullmatch(key.strip().upper()):
                return value
    return ""

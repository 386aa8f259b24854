"""JSON and XML, parsed within the limits and with faults worded for the user."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from sma_opt.errors import InputError
from sma_opt.formats.read.limits import MAX_NESTING, too_deep

_CHUNK = 1 << 16


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        raise InputError(
            f"{source}: its JSON is broken or cut off ({error}); mend it or get it again"
        ) from None


def xml_elements(text: str, name: str, source: str) -> Iterator[Element]:
    """Each element called `name`, with tags in lower case and without namespaces.

    An element is emptied once the next is asked for, so a whole catalogue is never in memory as a tree.
    """
    # The parser fetches nothing, and with no declaration it has no entity to expand.
    if "<!ENTITY" in text:
        raise InputError(f"{source}: it declares XML entities, which are never expanded; remove its DOCTYPE")
    depth = 0
    for event, element in _events(text.lstrip(), source):
        if event == "start":
            depth += 1
            if depth > MAX_NESTING:
                raise too_deep(source)
            continue
        depth -= 1
        element.tag = element.tag.rpartition("}")[2].lower()
        if element.tag == name:
            yield element
            element.clear()


def _events(text: str, source: str) -> Iterator[Any]:
    parser: Any = XMLPullParser(["start", "end"])
    try:
        for at in range(0, len(text), _CHUNK):
            parser.feed(text[at : at + _CHUNK])
            yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        raise InputError(
            f"{source}: its XML is broken or cut off ({error}); mend it or get it again"
        ) from None

"""JSON and XML, parsed within the limits and with faults worded for the user."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sma_opt.errors import InputError
from sma_opt.formats.read.limits import MAX_NESTING, too_deep

_CHUNK = 1 << 16
_BETWEEN_VALUES = re.compile(r"[\s,]*")  # `\s` holds the record separator of RFC 8142
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_NOT_XML = re.compile(r"<\?xml\s[^<>]*>|[\x00-\x08\x0b\x0c\x0e-\x1f]")


def parse_json(text: str, source: str) -> Any:
    """One JSON value or, from a file with one a line, a list of them."""
    decoder, values, at = json.JSONDecoder(strict=False), list[Any](), len(text) - len(text.lstrip())
    try:
        while not values or at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            at += len(between[0]) if (between := _BETWEEN_VALUES.match(text, at)) else 0
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        raise InputError(
            f"{source}: its JSON is broken or cut off ({error}); mend it or get it again"
        ) from None
    return values[0] if len(values) == 1 else values


def xml_elements(text: str, names: tuple[str, ...], source: str) -> Iterator[Element]:
    """Each element with one of these names. Tags are in lower case, and lose their prefixes and attributes.

    An element is emptied once the next is asked for, so a whole catalogue is never in memory as a tree.
    """
    # The parser fetches nothing, and with no declaration it has no entity to expand.
    if "<!ENTITY" in text:
        raise InputError(f"{source}: it declares XML entities, which are never expanded; remove its DOCTYPE")
    text = _BARE_AMPERSAND.sub("&amp;", _NOT_XML.sub("", text))
    builder, open_tags, ended = TreeBuilder(), list[str](), list[Element]()

    def start(tag: str, _attributes: object) -> None:
        open_tags.append(tag.rpartition(":")[2].lower())
        if len(open_tags) > MAX_NESTING:
            raise too_deep(source)
        builder.start(open_tags[-1], {})

    def end(_tag: str) -> None:
        if (element := builder.end(open_tags.pop())).tag in names:
            ended.append(element)

    # It is told of no namespaces, since Google Earth itself writes prefixes that it never declares.
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    for at in range(0, len(text) + 1, _CHUNK):
        try:
            parser.Parse(text[at : at + _CHUNK], at + _CHUNK > len(text))
        except expat.ExpatError as error:
            raise InputError(
                f"{source}: its XML is broken or cut off ({error}); mend it or get it again"
            ) from None
        for element in ended:
            yield element
            element.clear()
        ended.clear()

"""`sma-opt sensors`."""

import json
from typing import TYPE_CHECKING

from sma_opt.cli.console import print_table

if TYPE_CHECKING:
    from sma_opt.formats.read.catalogue import Figure


def sensors() -> None:
    """List the sensor catalogue, with the source of each figure."""
    from sma_opt.formats.read import sensor_catalogue

    for entry in sensor_catalogue():
        print(f'{entry.title}: sensor = "{entry.name}"')
        matches = ", ".join([*entry.patterns, *map(str, entry.norads)])
        print(f"The default for {matches}." if matches else "Used only when it is named.")
        for norad, figure in entry.stopped.items():
            print(f"{norad} stopped imaging by {figure.value} ({figure.source}).")
        print(
            "It takes no customer tasking."
            if not entry.sensor.tasking
            else "It is planned as one that can be tasked."
        )
        rows = [row for figure in entry.figures for row in _rows(figure)]
        print_table(("Key", "Value", "Kind", "Source"), rows)


def _rows(figure: "Figure") -> list[tuple[str, ...]]:
    """A row for a figure, or for each of its beams."""
    values = [
        json.dumps(each, ensure_ascii=False)
        for each in (figure.value if figure.key == "beams" else [figure.value])
    ]
    source = figure.source.removeprefix(figure.kind).removeprefix(": ")
    return [(figure.key, values[0], figure.kind, source), *(("", value, "", "") for value in values[1:])]

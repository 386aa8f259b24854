"""`sma-opt sensors`."""

import json

from sma_opt.cli.console import print_table


def sensors() -> None:
    """List the sensor catalogue, with the source of each figure."""
    from sma_opt.formats.read import sensor_catalogue

    for entry in sensor_catalogue():
        print(f'{entry.title}: sensor = "{entry.name}"')
        matches = ", ".join([*entry.patterns, *map(str, entry.norads)])
        print(f"The default for {matches}." if matches else "Used only when it is named.")
        rows = [(figure.key, json.dumps(figure.value), figure.source) for figure in entry.figures]
        print_table(("Key", "Value", "Source"), rows)

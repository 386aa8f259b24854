"""The orders as CSV."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import shapely

from sma_opt.report.orders import COLUMNS, order_rows
from sma_opt.report.survey import Survey, single

# Where a spreadsheet could see a formula begin. Some split a line at semicolons, whatever the quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")
# A spreadsheet's cell holds 32,767 characters.
_MOST_CHARACTERS, _DETAIL_DEG = 32_000, 2e-5


def write_orders(survey: Survey, path: Path) -> None:
    table = io.StringIO()
    writer = csv.DictWriter(table, [*COLUMNS, "footprint_wkt"])
    writer.writeheader()
    for row, outline in zip(order_rows(survey), survey.outlines, strict=True):
        names = {key: _FORMULA.sub("'", cell) for key, cell in row.items() if isinstance(cell, str)}
        writer.writerow(row | names | {"footprint_wkt": _wkt(outline)})
    text = table.getvalue()
    # Excel needs the byte-order mark to see UTF-8, and other readers are better off without it.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _wkt(outline: Any, detail_deg: float = _DETAIL_DEG) -> str:
    if outline.is_empty:
        return ""
    text: str = shapely.to_wkt(single(outline).simplify(detail_deg), rounding_precision=7)
    return text if len(text) <= _MOST_CHARACTERS else _wkt(outline, 2 * detail_deg)

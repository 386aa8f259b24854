"""The orders as CSV."""

import csv
import io
import re
from pathlib import Path

from sma_opt.plan import Plan
from sma_opt.report.orders import COLUMNS, order_rows

# Where a spreadsheet could see a formula begin. Some split a line at semicolons, whatever the quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])""")


def write_orders(plan: Plan, path: Path) -> None:
    table = io.StringIO()
    writer = csv.DictWriter(table, list(COLUMNS))
    writer.writeheader()
    writer.writerows(row | {"satellite": _FORMULA.sub("'", row["satellite"])} for row in order_rows(plan))
    text = table.getvalue()
    # Excel needs the byte-order mark to see UTF-8, and other readers are better off without it.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))

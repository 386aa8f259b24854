"""Values as a notebook shows them."""

from collections.abc import Iterable, Sequence
from html import escape

_MOST_ROWS = 30


class Plain(str):
    """Text that a repr shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def html_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    every = list(rows)
    lines = [_row("th", headings), *(_row("td", row) for row in every[:_MOST_ROWS])]
    if len(every) > _MOST_ROWS:
        lines.append(f'<tr><td colspan="{len(headings)}">and {len(every) - _MOST_ROWS:,} more</td></tr>')
    # Without these classes, Jupyter would typeset a name with two dollar signs.
    opening = f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
    return "\n".join([opening, *lines, "</table>"])


def _row(tag: str, cells: Iterable[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

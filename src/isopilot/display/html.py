"""Tables for a notebook. Every cell is escaped, so that users' text stays text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from isopilot.display import wording
from isopilot.display.flag_lines import flag_lines
from isopilot.display.table import table_rows

if TYPE_CHECKING:
    from isopilot.results.campaign import Campaign

MOST_ROWS = 50
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # or else what stands between dollars is typeset


def table_html(title: str, rows: Iterable[Sequence[str]], notes: Iterable[str] = ()) -> str:
    """A title, a table whose first row is its heading, and notes. A long table is cut short."""
    head, *body = list(islice(rows, MOST_ROWS + 2)) or [[]]
    if len(body) > MOST_ROWS:
        notes = [f"These are the first {MOST_ROWS} rows; to_dataframe() has them all.", *notes]
    parts = [f"<p><b>{escape(title)}</b></p>"] if title else []
    if body:
        lines = "".join(_row(cells, "td") for cells in body[:MOST_ROWS])
        parts.append(f"<table><thead>{_row(head, 'th')}</thead><tbody>{lines}</tbody></table>")
    parts += [f"<p>{escape(note)}</p>" for note in notes]
    return f'<div class="{_NO_MATHS}">{"".join(parts)}</div>'


def text_html(text: str) -> str:
    """Text as a terminal would show it."""
    return f'<pre class="{_NO_MATHS}">{escape(text)}</pre>'


def campaign_html(campaign: Campaign) -> str:
    """A campaign's first points, its tally, and what its flags mean."""
    status = campaign.status()
    rows = table_rows(campaign.outline(), campaign.results())
    flags = flag_lines(status, campaign.manifest.settings.get("accept", ()))
    notes = [f"{wording.tally(status)}. Intervals are 95%.", *flags]
    return table_html(campaign.folder.name, rows, notes)


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

"""The table of prespecified subgroups."""

import textwrap

from pysubgroup.inference.prespecified import Prespecified
from pysubgroup.reporting import subgroup_text
from pysubgroup.reporting.console.terminal import align, printable
from pysubgroup.reporting.text_table import Row, TextTable

_WIDTH, _HEADING_WIDTH = 100, 18


def format_subgroups(found: Prespecified) -> str:
    notes = [textwrap.wrap(printable(note), _WIDTH) for note in subgroup_text.notes(found)]
    lines = [
        printable(subgroup_text.title(found)),
        "",
        *table_lines(subgroup_text.table(found)),
        "",
    ]
    return "\n".join(lines + [line for note in notes for line in note])


def table_lines(table: TextTable) -> list[str]:
    """Rows are indented under their title, and long headings are wrapped."""
    headings = [
        [part for line in column.split("\n") for part in textwrap.wrap(line, _HEADING_WIDTH)]
        for column in table.columns
    ]
    depth = max(map(len, headings))
    padded = ([""] * (depth - len(lines)) + lines for lines in headings)
    rows: list[Row | str] = [*map(list, zip(*padded, strict=True))]
    for title, group in table.groups:
        rows += [title] * bool(title)
        rows += [["  " * bool(title) + row[0], *row[1:]] for row in group]
    return align(rows, right=range(table.n_names, len(table.columns)))

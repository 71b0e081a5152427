"""Plain text that is safe to print: no name or level can move the cursor or start a line."""

import json
from collections.abc import Container, Sequence

Row = Sequence[str]


def printable(text: object) -> str:
    """Control and invisible characters become JSON's escapes, so a quoted level stays exact."""
    return "".join(c if c.isprintable() else _escape(c) for c in str(text))


def _escape(character: str) -> str:
    return "\\u007f" if character == "\x7f" else json.dumps(character)[1:-1]


def align(rows: Sequence[Row | str], right: Container[int] = ()) -> list[str]:
    """Lines with aligned columns. A row that is a string is a title, and is left whole."""
    from rich.cells import cell_len

    table = [row if isinstance(row, str) else [*map(printable, row)] for row in rows]
    widths: dict[int, int] = {}
    for row in table:
        for k, cell in enumerate(() if isinstance(row, str) else row):
            widths[k] = max(widths.get(k, 0), cell_len(cell))

    def pad(k: int, cell: str) -> str:
        room = " " * (widths[k] - cell_len(cell))
        return room + cell if k in right else cell + room

    return [
        printable(row)
        if isinstance(row, str)
        else "  ".join(pad(k, cell) for k, cell in enumerate(row)).rstrip()
        for row in table
    ]

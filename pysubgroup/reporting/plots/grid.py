"""The table under a tree: a column for each leaf, and row labels in the margin on the left."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from pysubgroup.reporting.plots.lettering import LINE, height, typeset_numbers, width, wrap
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import INK

_LABEL_ROOM = 105.0
_KEY = 26.0
_PAGE = 480.0  # what the columns may take of a printed page


class Grid:
    """Column k starts at x = k * `column`."""

    def __init__(
        self,
        sheet: Sheet,
        n_columns: int,
        labels: Sequence[object],
        narrowest: float,
        has_panels: bool = True,
    ) -> None:
        self.sheet = sheet
        usual = {1: 250.0, 2: 200.0, 3: 150.0}.get(n_columns, 125.0)
        self.column = max(usual if has_panels else min(usual, _PAGE / n_columns), narrowest)
        self.left = -_KEY - 8 - max(18, *(width(_wrapped(label)) for label in labels))
        self.across = n_columns * self.column - self.left

    def heading(self, text: str, colour: str = INK) -> None:
        self.sheet.y += 8
        self.sheet.paragraph(self.left, text, self.across, weight="bold", color=colour)
        self.sheet.y += 2

    def row(
        self,
        label: object,
        cells: Sequence[tuple[float, str]],
        key: dict[str, Any] | None = None,
        colour: str = INK,
    ) -> None:
        """`cells` are centred at their x. `key` is the style of a sample line before the label."""
        sheet, label = self.sheet, _wrapped(label)
        if key:
            x = [self.left, self.left + _KEY - 6] if key["linestyle"] else [self.left + 10]
            sheet.line(x, [sheet.y + LINE / 2] * len(x), **key)
        sheet.text(self.left + (_KEY if key else 0), sheet.y, label)
        for centre, text in cells:
            sheet.text(centre, sheet.y, text, "center", color=colour)
        sheet.y += 1 + max([height(label), *(height(text) for _, text in cells)])

    def cell(self, position: int, text: str) -> tuple[float, str]:
        return (position + 0.5) * self.column, wrap(text, self.column - 8)

    def estimate_cell(self, position: int, estimate: str, caution: str = "") -> tuple[float, str]:
        """On one line if it fits, and else with the interval below. Then any caution."""
        text = typeset_numbers(estimate)
        parts = [text] if width(text) <= self.column - 8 else text.replace(" (", "\n(").split("\n")
        parts += caution.split("; ") if caution else []
        return (position + 0.5) * self.column, "\n".join(wrap(p, self.column - 8) for p in parts)

    def panel(self, position: int, node: int, inset: float, down: float) -> Axes:
        x = position * self.column + inset
        return self.sheet.axes(x, self.sheet.y, self.column - 2 * inset, down, f"node {node}")


def _wrapped(label: object) -> str:
    return wrap(label, _LABEL_ROOM, most_lines=6)

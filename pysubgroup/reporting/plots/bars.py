"""Horizontal bars with a name on the left and a number on the right."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes

from pysubgroup.reporting.plots.lettering import LINE, height, width, wrap
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import INK

LENGTH = 250.0
_NAME_ROOM = 190.0


class BarChart:
    """The axes start at x = 0 on the sheet. Their own y is in points too."""

    def __init__(
        self, sheet: Sheet, name: str, labels: Sequence[str], numbers: Sequence[str]
    ) -> None:
        self._sheet, self._top = sheet, sheet.y
        labels = [wrap(label, _NAME_ROOM) for label in labels]
        rows = [height(label) + 5 for label in labels]
        self.centres = [end - row / 2 for end, row in zip(accumulate(rows), rows, strict=True)]
        self.axes: Axes = sheet.axes(0, sheet.y, LENGTH, sum(rows) + 2, name)
        self.axes.set_ylim(sum(rows) + 2, 0)
        for centre, label, number in zip(self.centres, labels, numbers, strict=True):
            sheet.text(-6, sheet.y + centre - height(label) / 2, label, "right")
            sheet.text(LENGTH + 10, sheet.y + centre - height(number) / 2, number)

    def draw(self, values: Sequence[float], colour: str | Sequence[str], label: str) -> None:
        outline: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.4, "clip_on": False}
        self.axes.barh(self.centres, values, height=9, color=colour, label=label, **outline)

    def mark(self, threshold: float, label: str) -> None:
        """A line across the bars, named above them. The axis must have its limits."""
        self.axes.axvline(  # the white gaps show on dark bars
            threshold, color=INK, gapcolor="white", lw=0.9, ls="--", label="threshold"
        )
        half = width(label) / 2
        centre = min(max(LENGTH * threshold / self.axes.get_xlim()[1], half), LENGTH - half)
        self._sheet.text(centre, self._top - LINE - 3, label, "center")

"""A page that is laid out in points from its top left, and then cut to fit what is on it.

Labels are of any length, so their measured size decides the figure's, and not the other way round.
"""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from pysubgroup.reporting.plots.lettering import LINE, Ticks, height, width, wrap
from pysubgroup.reporting.plots.style import GREY, INK, SIZE

_MARGIN = 8.0
_SCREEN_DPI = 110
_MOST_LINES = 40  # of a paragraph


class PrintFigure(Figure):
    """A figure that saves as journals ask, and shows in a notebook without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        if matplotlib.rcParams["savefig.dpi"] == "figure":
            options.setdefault("dpi", 300)
        # Journals refuse Type 3 fonts, and a dark style's background would hide the lettering.
        settings: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "savefig.facecolor": "auto"}
        with matplotlib.rc_context(settings):
            super().savefig(fname, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=2 * _SCREEN_DPI)
        return image.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DPI)}


class Column(NamedTuple):
    """Of a table whose headings stand above y = 0."""

    heading: str
    cells: Sequence[tuple[float, str]]  # each with the y of its top
    ha: str = "left"
    colour: str | Sequence[str] = INK  # of all cells, or of each
    least_width: float = 0.0

    @property
    def width(self) -> float:
        texts = [text for _, text in self.cells]
        return max(widest(texts), width(self.heading, bold=True), self.least_width)


class Sheet:
    """`y` runs downwards. A plot moves `self.y` on as it adds rows."""

    def __init__(self) -> None:
        self.figure = PrintFigure(figsize=(1, 1), dpi=144)
        FigureCanvasAgg(self.figure)
        self.y = 0.0
        self._to_figure = Affine2D().scale(1 / 72, -1 / 72)
        self._transform = self._to_figure + self.figure.transFigure
        self._boxes: list[tuple[Axes, float, float, float, float]] = []

    def text(self, x: float, y: float, text: str, ha: str = "left", **style: Any) -> float:
        """Write from the top down, and return the y below the text."""
        # From the last baseline, so that neighbours line up whatever their letters.
        baseline = y + height(text) - 0.25 * LINE
        style |= {"ha": ha, "va": "baseline"} | (
            {"linespacing": LINE / SIZE} if "\n" in text else {}
        )
        self.figure.text(x, baseline, text, transform=self._transform, **style)
        return y + height(text)

    def line(self, x: Sequence[float], y: Sequence[float], **style: Any) -> None:
        self.figure.add_artist(Line2D(x, y, transform=self._transform, **style))

    def band(self, x: Sequence[float], y: Sequence[float], colour: str) -> None:
        """A background, behind everything else."""
        style: dict[str, Any] = {"facecolor": colour, "zorder": -1, "transform": self._transform}
        self.figure.patches.append(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], **style))
        self.figure.patches[-1].set_figure(self.figure)

    def columns(self, x: float, columns: Sequence[Column], gap: float) -> float:
        """Write each after a gap, and return where the last ends."""
        for column in columns:
            heading, cells, ha, colour, _ = column
            start, x = x + gap, x + gap + column.width
            anchor = x if ha == "right" else start
            for k, line in enumerate(reversed(heading.splitlines()), 1):
                self.text(anchor, -k * LINE - 3, line, ha, weight="bold")
            for k, (y, text) in enumerate(cells):
                if text:
                    own = colour if isinstance(colour, str) else colour[k]
                    self.text(anchor, y, text, ha, color=own)
        return x

    def paragraph(self, x: float, text: str, room: float, **style: Any) -> None:
        wrapped = wrap(text, room, _MOST_LINES, bold="weight" in style)
        self.y = self.text(x, self.y, wrapped, **style)

    def title(self, x: float, bottom: float, room: float, title: str, remark: str) -> None:
        """A bold paragraph and a plain one, which end at `bottom`."""
        for text, is_bold in (remark, False), (title, True):
            if wrapped := wrap(text, room, _MOST_LINES, is_bold):
                bottom -= height(wrapped) + 2
                self.text(x, bottom, wrapped, weight="bold" if is_bold else "normal")

    def note(self, x: float, text: str, room: float) -> None:
        self.y += 7
        self.paragraph(x, text, room, color=GREY)

    def axes(self, x: float, y: float, across: float, down: float, name: str) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1), label=name, facecolor="none")
        axes.set_xticks([])
        axes.set_yticks([])
        self._boxes.append((axes, x, y, across, down))
        return axes

    def x_axis(self, axes: Axes, ticks: Ticks, label: str = "") -> float:
        """Label an axis, and return the y below it."""
        x, y, across, down = self._box(axes)
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.minorticks_off()
        below = y + down + 8 + LINE
        if not label:
            return below
        return self.text(x + across / 2, below, wrap(label, across), "center")

    def y_axis(self, axes: Axes, ticks: Ticks, label: str) -> None:
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylabel(wrap(label, self._box(axes)[3], most_lines=5))

    def finish(self) -> Figure:
        self._place_axes()
        drawn = self.figure.get_tightbbox()
        across, down = (72 * inches + 2 * _MARGIN for inches in drawn.size)
        self.figure.set_size_inches(across / 72, down / 72)
        self._to_figure.clear().scale(1, -1).translate(
            _MARGIN - 72 * drawn.x0, _MARGIN - 72 * drawn.y0
        ).scale(1 / across, 1 / down)
        self._place_axes()
        return self.figure

    def _box(self, axes: Axes) -> tuple[float, float, float, float]:
        return next(box[1:] for box in self._boxes if box[0] is axes)

    def _place_axes(self) -> None:
        for axes, x, y, across, down in self._boxes:
            low, high = self._to_figure.transform([(x, y + down), (x + across, y)])
            axes.set_position((low[0], low[1], high[0] - low[0], high[1] - low[1]))


def widest(texts: Sequence[str], bold: bool = False) -> float:
    return max((width(text, bold) for text in texts), default=0.0)

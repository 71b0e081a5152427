"""Read a figure as a reader would: what is written where, and whether anything collides."""

import re

import numpy as np
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from pysubgroup.reporting.plots.lettering import LINE


def lettering(figure):
    """Every text that is drawn, with its box in pixels."""
    figure.draw_without_rendering()
    found = list(figure.texts)
    for axes in figure.axes:
        found += [*axes.get_xticklabels(), *axes.get_yticklabels(), axes.yaxis.label]
    assert set(found) >= {
        text for text in figure.findobj(Text) if text.get_text() and text.get_visible()
    }
    return [(text, text.get_window_extent()) for text in found if text.get_text()]


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.texts)


def rows(figure, below=-np.inf):
    """The figure's own texts as lines of cells, from the top down and from left to right.

    With `below=0` they are without the title and the columns' headings.
    """
    placed = sorted(figure.texts, key=lambda text: text.get_position()[0])
    by_baseline = {}
    for text in placed:
        first_baseline = text.get_position()[1] - LINE * text.get_text().count("\n")
        by_baseline.setdefault(round(first_baseline, 3), []).append(text.get_text())
    return [by_baseline[y] for y in sorted(by_baseline) if y > below]


def panel(figure, name):
    return next(axes for axes in figure.axes if axes.get_label() == name)


def line(axes, name):
    return next(each for each in axes.lines if each.get_label() == name)


def collisions(figure):
    """Texts that are cut off, or that run into another text, a panel or a line."""
    texts = lettering(figure)
    boxes = [(repr(text.get_text()), box.padded(-0.5)) for text, box in texts]
    boxes += [(f"panel {axes.get_label()}", axes.bbox) for axes in figure.axes]
    found = [
        f"{name} is cut off"
        for name, box in boxes
        if not all(figure.bbox.contains(*corner) for corner in box.corners())
    ]
    corners = np.array([box.extents for _, box in boxes])
    starts_before = (corners[:, None, :2] < corners[None, :, 2:]).all(axis=2)
    for i, j in np.argwhere(np.triu(starts_before & starts_before.T, 1)):
        found.append(f"{boxes[i][0]} overlaps {boxes[j][0]}")
    for stroke in figure.artists:
        points = stroke.get_transform().transform(stroke.get_xydata())
        segments = [Bbox(np.sort(points[k : k + 2], axis=0)) for k in range(len(points) - 1)]
        # A text with a background sits on its own branch.
        found += [
            f"a line crosses {text.get_text()!r}"
            for text, box in texts
            if not text.get_bbox_patch() and box.padded(-0.5).count_overlaps(segments)
        ]
    return found


def assert_shows(text, *expected):
    """The numbers in `text` are these, each rounded to the two or more digits that it shows."""
    shown = re.findall(r"-?\d[\d,]*\.?\d*", text.replace("−", "-"))
    assert len(shown) == len(expected), (text, expected)
    for number, value in zip(shown, expected, strict=True):
        half_a_digit = 0.5 * 10.0 ** -len(number.partition(".")[2])
        error = abs(float(number.replace(",", "")) - value)
        assert error <= half_a_digit + 1e-12, (text, expected)
        assert error == 0 or len(re.sub(r"\D", "", number)) > 1, (text, expected)


def on_shown_scale(frame):
    """Each row's effect and limits, as ratios if there are any."""
    if ratio := next((name for name in frame if name.endswith("_ratio")), None):
        return frame[[ratio, f"{ratio}_lower", f"{ratio}_upper"]].to_numpy()
    return frame[["effect", "lower", "upper"]].to_numpy()

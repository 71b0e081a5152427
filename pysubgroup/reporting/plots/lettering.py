"""Measure and wrap text, and choose ticks whose labels have room."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from pysubgroup.reporting.plots.style import SIZE

LINE = 1.25 * SIZE
_SLACK = 1.03  # hinting widens text on a screen
_QUOTED_OR_AT_MOST = re.compile(r'`[^`]*`|"(?:\\.|[^"\\])*"|<=')
_WORD = re.compile(r"\(?p [=≤] \S+|\S+")  # a p-value stays on one line

Ticks = dict[float, str]


def width(text: str, bold: bool = False) -> float:
    font = FontProperties(size=SIZE, weight="bold" if bold else "normal")
    return max(sum(_advance(letter, font) for letter in line) for line in text.split("\n"))


def height(text: str) -> float:
    return LINE * (text.count("\n") + 1)


def wrap(label: object, room: float, most_lines: int = 12, bold: bool = False) -> str:
    """Break a label into lines that fit. What is still too long loses its middle."""
    letters = "".join(c if c.isprintable() else " " for c in str(label))
    lines = [""]
    for word in _WORD.findall(letters):
        if lines[-1] and width(joined := f"{lines[-1]} {word}", bold) <= room:
            lines[-1] = joined
            continue
        if lines[-1]:
            lines.append("")
        for part in re.split("(?<=[_/])", word):
            for piece in [part] if width(part, bold) <= room else part:
                if lines[-1] and width(lines[-1] + piece, bold) > room:
                    lines.append("")
                lines[-1] += piece
    if len(lines) > most_lines:
        lines[most_lines - 2 : -1] = ["…"]
    return "\n".join(lines)


def typeset_rule(rule: str) -> str:
    """A rule with ≤ for <=, except within a quoted name or level."""
    return _QUOTED_OR_AT_MOST.sub(lambda found: "≤" if found[0] == "<=" else found[0], rule)


def typeset_numbers(numbers: object) -> str:
    """Numbers with true minus signs."""
    return str(numbers).replace("-", "−")


def even_ticks(
    low: float, high: float, length: float, least_gap: float = 0.0, whole: bool = False
) -> Ticks:
    """Round numbers on an axis of this length, whose labels and `least_gap` fit between them."""
    for bins in range(7, 0, -1):
        locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        values = locator.tick_values(low, high)
        step = values[1] - values[0]
        ticks = label_ticks([v for v in values if low - step / 1e6 <= v <= high + step / 1e6], step)
        needed = max(least_gap, *map(width, ticks.values())) + 7
        if length * step / (high - low) >= needed:
            break
    return ticks


def ratio_ticks(low: float, high: float, length: float) -> Ticks:
    """Ticks for a logarithmic axis that holds 1: outwards from 1, wherever there is room."""
    decades = range(math.ceil(math.log10(max(high, 1 / low))) + 1)
    ratios = [m * 10.0**k for m in (1, 2, 5) for k in decades]
    choices = [each for ratio in ratios for each in (ratio, 1 / ratio)] + [3, 0.3, 1.5, 0.7]
    choices += [1.2, 0.8] if high / low < 3 else []
    ticks: Ticks = {}
    for value in (each for each in choices if low <= each <= high):
        label = f"{value:g}"
        if all(
            length * abs(math.log(value / other, high / low)) > width(label + text) / 2 + 8
            for other, text in ticks.items()
        ):
            ticks[value] = label
    return dict(sorted(ticks.items()))


def label_ticks(values: Sequence[float], step: float) -> Ticks:
    decimals = -math.floor(math.log10(step) + 1e-9)
    rounded = [round(float(value), decimals) + 0.0 for value in values]
    labels = [f"{value:.{max(decimals, 0)}f}" for value in rounded]
    if abs(decimals) > 5:
        powers = [np.format_float_scientific(v, trim="-", exp_digits=1) for v in rounded]
        labels = [re.sub(r"\+|e\+0$", "", label) for label in powers]
    return dict(zip(rounded, map(typeset_numbers, labels), strict=True))


def padded_range(values: Sequence[float]) -> tuple[float, float]:
    """An axis range with a margin round the finite values."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)
    margin = 0.06 * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin


@lru_cache(maxsize=4096)
def _advance(letter: str, font: FontProperties) -> float:
    def ink(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]

    return _SLACK * (ink(f"|{letter}|") - ink("||"))

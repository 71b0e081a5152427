"""The panel of a forest plot: effects and intervals on one axis, in rows."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from pysubgroup.errors import DataError
from pysubgroup.reporting.estimates import Estimate
from pysubgroup.reporting.plots.lettering import even_ticks, padded_range, ratio_ticks
from pysubgroup.reporting.plots.sheet import Sheet
from pysubgroup.reporting.plots.style import GREY

_WIDEST_RATIO = 50.0  # an interval that runs beyond this and the estimates ends in an arrow
_MOST_ROWS = 400


def check_rows(n_rows: int, remedy: str) -> None:
    if n_rows > _MOST_ROWS:
        raise DataError(
            f"A forest plot of {n_rows:,} intervals cannot be read; the limit is {_MOST_ROWS}. "
            + remedy
        )


def effect_range(estimates: Iterable[Estimate], is_ratio: bool) -> tuple[float, float]:
    """The ends of an axis that holds these, and no effect."""
    numbers = np.array(list(estimates))
    if not is_ratio:
        return padded_range([0.0, *numbers.flat])
    numbers[:, 1:] = numbers[:, 1:].clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
    low, high = padded_range(np.log([0.8, 1.25, *numbers.flat]).tolist())
    return math.exp(low), math.exp(high)


class EffectAxis:
    """From x = 0 and y = 0 on the sheet, down to where it has got. Its own y is the sheet's."""

    def __init__(
        self, sheet: Sheet, length: float, ends: tuple[float, float], is_ratio: bool
    ) -> None:
        self._sheet, self._length, self._is_ratio = sheet, length, is_ratio
        self._low, self._high = ends
        self.axes = sheet.axes(0, 0, length, sheet.y, "forest")
        self.axes.set(xscale="log" if is_ratio else "linear", xlim=ends, ylim=(sheet.y, 0))
        self.axes.spines["left"].set_visible(False)
        self.axes.axvline(float(is_ratio), color=GREY, lw=0.6, ls=(0, (3, 2)), label="no effect")

    def interval(self, estimate: Estimate, y: float, name: str, colour: str, lw: float) -> None:
        """An arrow marks each end that runs off the axis."""
        limits = estimate[1:]
        if math.isnan(estimate.lower):
            return
        ends = np.clip(limits, self._low, self._high).tolist()
        style: dict[str, Any] = {"color": colour, "clip_on": False}
        self.axes.plot(ends, [y] * 2, lw=lw, label=name, **style)
        for end, limit in zip(ends, limits, strict=True):
            if end != limit:
                self.axes.plot(end, y, "<" if limit < end else ">", ms=3.5, mew=0.5, **style)

    def point(self, estimate: Estimate, y: float, name: str, marker: str, **style: Any) -> None:
        if self._low <= estimate.value <= self._high:
            label = f"{name}, estimate"
            self.axes.plot(estimate.value, y, marker, label=label, clip_on=False, **style)

    def position(self, value: float) -> float:
        """Its x on the sheet."""
        low, x, high = (
            math.log(v) if self._is_ratio else v for v in (self._low, value, self._high)
        )
        return self._length * (x - low) / (high - low)

    def finish(self, label: str = "") -> None:
        ticks = (ratio_ticks if self._is_ratio else even_ticks)(self._low, self._high, self._length)
        self._sheet.y = self._sheet.x_axis(self.axes, ticks, label)

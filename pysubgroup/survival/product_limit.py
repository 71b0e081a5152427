"""The Kaplan-Meier curve, its pointwise intervals and its median."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.survival.follow_up import read_follow_up
from pysubgroup.survival.options import check_choice, normal_quantile
from pysubgroup.survival.steps import Curve

Interval = Literal["log", "log-log", "plain"]
Plateau = Literal["midpoint", "start", "end"]
Unreached = Literal["nan", "inf"]

# A product of fractions that is one half on paper is seldom exactly so in floating point.
_ROUNDING = math.sqrt(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False, repr=False)
class KaplanMeier(Curve):
    """`table`: time, at_risk, events, censored, survival, std_error, lower, upper."""

    median: float
    median_lower: float
    median_upper: float

    def _start(self) -> dict[str, float]:
        return {"survival": 1.0, "std_error": 0.0, "lower": 1.0, "upper": 1.0}

    def _is_complete(self) -> bool:
        return bool(self.table["survival"].iloc[-1] == 0)

    def __repr__(self) -> str:
        median, lower, upper = (
            f"{value:.6g}" if math.isfinite(value) else "not reached"
            for value in (self.median, self.median_lower, self.median_upper)
        )
        if math.isfinite(self.median) and math.isnan(self.median_lower):
            lower = "undefined"
        interval = f"{100 * self.conventions['level']:.6g}% interval {lower} to {upper}"
        return self._printed("Kaplan-Meier, Greenwood variance", f"Median {median} ({interval})")


def kaplan_meier(
    time: Any,
    event: Any,
    *,
    event_value: Any = None,
    level: float = 0.95,
    interval: Interval = "log",
    plateau: Plateau = "midpoint",
    unreached: Unreached = "nan",
    timefix: bool = True,
) -> KaplanMeier:
    """Estimate the probability of being free of the event, with Greenwood's standard error.

    Parameters
    ----------
    time, event : a list, array or column each
        Follow-up times, and 0/1, true/false or yes/no for whether each ended in the event.
    event_value : a value or several
        What means an event under any other coding.
    level : float
        The coverage of the two-sided pointwise intervals, and of the median's.
    interval : "log", "log-log" or "plain"
        The scale on which an interval is symmetric. R uses log; SAS and lifelines log-log.
    plateau : "midpoint", "start" or "end"
        The median when the curve stays at exactly one half between two events.
    unreached : "nan" or "inf"
        The median, or its limit, when the curve never falls to one half.
    timefix : bool
        Whether times that differ only by rounding are tied.
    """
    check_choice("interval", interval, Interval)
    check_choice("plateau", plateau, Plateau)
    check_choice("unreached", unreached, Unreached)
    z = normal_quantile(level)
    sample, _ = read_follow_up(time, event, event_value, timefix)
    at_risk, events = sample.at_risk().astype(np.float64), sample.total(sample.event)
    survival = np.cumprod((at_risk - events) / at_risk)
    survivors = np.where(events < at_risk, at_risk - events, np.nan)
    log_error = np.sqrt(np.cumsum(events / (at_risk * survivors)))
    lower, upper = _limits(survival, z * log_error, interval)
    table = sample.counts().assign(
        survival=survival, std_error=survival * log_error, lower=lower, upper=upper
    )
    conventions = {
        "level": float(level),
        "interval": interval,
        "plateau": plateau,
        "unreached": unreached,
        "timefix": bool(timefix),
    }
    median, earliest, latest = (
        _median(sample.times, curve, plateau, unreached) for curve in (survival, lower, upper)
    )
    if math.isinf(earliest) and math.isfinite(median):  # the curve fell to 0, where limits end
        earliest = math.nan
    return KaplanMeier(table, conventions, sample.announce(), median, earliest, latest)


def _limits(survival: Floats, margin: Floats, interval: Interval) -> tuple[Floats, Floats]:
    """`margin` is the half-width on the log scale, and NaN once the curve has reached 0."""
    if interval == "log":
        return survival * np.exp(-margin), np.minimum(survival * np.exp(margin), 1)
    if interval == "plain":
        return np.maximum(survival * (1 - margin), 0), np.minimum(survival * (1 + margin), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.exp(np.where(survival == 1, 0, margin / -np.log(survival)))
    return survival**power, survival ** (1 / power)


def _median(times: Floats, curve: Floats, plateau: Plateau, unreached: Unreached) -> float:
    """When a step function first falls to one half."""
    reached = np.flatnonzero(curve < 0.5 + _ROUNDING)
    if not len(reached):
        return float(unreached)
    below = np.flatnonzero(curve < 0.5 - _ROUNDING)
    start = times[reached[0]]
    # A plateau that lasts to the end of follow-up has no known end or midpoint.
    end = times[below[0]] if len(below) else start
    return float({"start": start, "midpoint": (start + end) / 2, "end": end}[plateau])

"""Cumulative hazards: Nelson and Aalen's, and Breslow's baseline of a Cox model."""

from typing import Any, Literal

import numpy as np

from pysubgroup.data.messages import quote
from pysubgroup.errors import DataError
from pysubgroup.survival.follow_up import read_follow_up
from pysubgroup.survival.options import check_choice, normal_quantile
from pysubgroup.survival.steps import Curve

Ties = Literal["discrete", "smoothed"]
Variance = Literal["poisson", "binomial"]
Interval = Literal["log", "plain"]

_LARGEST_EXPONENT = 700


class NelsonAalen(Curve):
    """`table`: time, at_risk, events, censored, cumulative_hazard, std_error, lower, upper."""

    def _start(self) -> dict[str, float]:
        return dict.fromkeys(("cumulative_hazard", "std_error", "lower", "upper"), 0.0)

    def __repr__(self) -> str:
        return self._printed("Nelson-Aalen")


class BreslowBaseline(Curve):
    """`table`: time, at_risk, events, censored, cumulative_hazard."""

    def _start(self) -> dict[str, float]:
        return {"cumulative_hazard": 0.0}

    def __repr__(self) -> str:
        return self._printed("Breslow baseline, at linear predictor 0")


def nelson_aalen(
    time: Any,
    event: Any,
    *,
    event_value: Any = None,
    level: float = 0.95,
    interval: Interval = "log",
    ties: Ties = "discrete",
    variance: Variance = "poisson",
    timefix: bool = True,
) -> NelsonAalen:
    """Estimate the cumulative hazard. The parameters not listed are those of `kaplan_meier`.

    Parameters
    ----------
    interval : "log" or "plain"
        The scale on which an interval is symmetric.
    ties : "discrete" or "smoothed"
        d events among n at risk add d/n, as in R, or 1/n + ... + 1/(n-d+1), as in lifelines.
    variance : "poisson" or "binomial"
        They add d/n² to the variance, as in R, or d(n-d)/n³, as in lifelines without smoothing.
        With smoothed ties each term of the sum adds its square, and "binomial" is refused.
    """
    check_choice("interval", interval, Interval)
    check_choice("ties", ties, Ties)
    check_choice("variance", variance, Variance)
    if ties == "smoothed" and variance == "binomial":
        raise DataError(
            "The binomial variance is that of tied events, which smoothing takes apart. Use "
            "ties='discrete' or variance='poisson'."
        )
    z = normal_quantile(level)
    sample, _ = read_follow_up(time, event, event_value, timefix)
    at_risk, events = sample.at_risk()[sample.rank], sample.total(sample.event)
    if ties == "smoothed":
        tied_before = (
            np.cumsum(sample.event) - sample.event - (events.cumsum() - events)[sample.rank]
        )
        at_risk = at_risk - tied_before
    share = sample.event / at_risk
    spread = share**2
    if variance == "binomial":
        spread *= 1 - events[sample.rank] / at_risk
    hazard, error = sample.total(share).cumsum(), np.sqrt(sample.total(spread).cumsum())
    if interval == "plain":
        lower, upper = np.maximum(hazard - z * error, 0), hazard + z * error
    else:
        factor = np.exp(z * error / np.where(hazard > 0, hazard, 1))
        lower, upper = hazard / factor, hazard * factor
    table = sample.counts().assign(
        cumulative_hazard=hazard, std_error=error, lower=lower, upper=upper
    )
    conventions = {
        "level": float(level),
        "interval": interval,
        "ties": ties,
        "variance": variance,
        "timefix": bool(timefix),
    }
    return NelsonAalen(table, conventions, sample.announce())


def breslow_baseline(
    time: Any, event: Any, linear_predictor: Any, *, event_value: Any = None, timefix: bool = True
) -> BreslowBaseline:
    """Estimate the cumulative hazard of a subject whose log relative risk is 0.

    `linear_predictor` holds each subject's log relative risk, which is not centred here. The other
    parameters are those of `kaplan_meier`.
    """
    others = [("linear_predictor", linear_predictor)]
    sample, (column,) = read_follow_up(time, event, event_value, timefix, others)
    log_risk = sample.numbers(column, "Give each subject's log relative risk.")
    largest = np.abs(log_risk).max()
    if largest > _LARGEST_EXPONENT - np.log(len(log_risk)):
        raise DataError(
            f"The size of {quote(column.name)} reaches {largest:.6g}, too large for a log relative "
            "risk. Centre it, and check that it is on the log scale."
        )
    hazard = np.cumsum(sample.total(sample.event) / sample.at_risk(np.exp(log_risk)))
    table = sample.counts().assign(cumulative_hazard=hazard)
    return BreslowBaseline(table, {"timefix": bool(timefix)}, sample.announce())

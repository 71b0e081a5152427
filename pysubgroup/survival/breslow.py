"""Breslow's cumulative hazard for a trial whose times are sorted."""

import numpy as np

from pysubgroup.compiled import Floats, Integers, entry_point, kernel, read_only


def breslow_exposure(time_rank: Integers, events: Floats, risk: Floats) -> Floats:
    """The cumulative hazard at each row's time; with equal risks, Nelson and Aalen's.

    `events` and `risk` are already multiplied by the rows' weights.
    """
    exposure = np.array(risk, np.float64)
    _risk_to_exposure(read_only(time_rank, np.int64), np.array(events, np.float64), exposure)
    return exposure


@entry_point
def _risk_to_exposure(time_rank: Integers, events: Floats, values: Floats) -> None:
    risk_to_exposure(time_rank, events, values)


@kernel
def risk_to_exposure(time_rank: Integers, events: Floats, values: Floats) -> None:
    """`breslow_exposure` in place: `values` holds the risks, and then the result."""
    at_risk = failed = hazard = 0.0
    for row in range(len(values) - 1, -1, -1):
        at_risk += values[row]
        failed += events[row]
        is_first = row == 0 or time_rank[row - 1] != time_rank[row]  # of those with its time
        values[row] = failed / at_risk if is_first and failed > 0 else 0.0
        failed = 0.0 if is_first else failed
    for row in range(len(values)):
        hazard += values[row]
        values[row] = hazard

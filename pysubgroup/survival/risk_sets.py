"""Risk sets of a trial whose times are sorted, for fits that reweight its rows many times."""

import numpy as np
from numpy.typing import NDArray

SAME_TIME = np.sqrt(np.finfo(np.float64).eps)


def tied_time_ranks(time: NDArray[np.float64]) -> NDArray[np.int64]:
    """Number the distinct times of an ascending vector from 0.

    Times that differ only by rounding are one, as in R's survival. The test is relative, so the
    unit of time does not matter.
    """
    gaps = np.diff(time, prepend=time[0])
    distinct = np.append(time[0], time[gaps > 0])
    return np.cumsum(gaps > SAME_TIME * distinct.mean())


def breslow_exposure(
    time_rank: NDArray[np.integer], events: NDArray[np.float64], risk: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Breslow's cumulative hazard at each row's time; with equal risks, Nelson and Aalen's.

    `events` and `risk` are already multiplied by the rows' weights.
    """
    at_risk = np.bincount(time_rank, risk)[::-1].cumsum()[::-1]
    failed = np.bincount(time_rank, events)
    return np.divide(failed, at_risk, out=failed, where=failed > 0).cumsum()[time_rank]

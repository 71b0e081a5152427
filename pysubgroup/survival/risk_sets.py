"""Which of a trial's sorted times count as tied."""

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

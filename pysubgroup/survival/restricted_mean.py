"""The area under a Kaplan-Meier curve up to a horizon, and its jackknife pseudo-values."""

import numpy as np

from pysubgroup.array_types import Floats, Integers


class RestrictedMean:
    """For at least one subject, in ascending time. Past the last time the curve stays level."""

    def __init__(self, time: Floats, time_rank: Integers, event: Floats, horizon: float) -> None:
        _, first, self._step = np.unique(time_rank, return_index=True, return_inverse=True)
        self._event, self._deaths = event, np.bincount(self._step, event)
        self._at_risk = (len(time) - first).astype(np.float64)
        self._survival = np.cumprod(1 - self._deaths / self._at_risk)
        edges = np.minimum(np.append(time[first], horizon), horizon)
        self._start, self._width = edges[0], np.diff(edges)
        # The area from each time on.
        self._tail = (self._survival * self._width)[::-1].cumsum()[::-1]
        self.area = float(self._start + self._tail[0])
        self.is_known = bool(time[-1] >= horizon or self._survival[-1] == 0)

    def variance(self) -> float:
        """Greenwood's, as in R's survfit."""
        survivors = np.maximum(self._at_risk - self._deaths, 1)
        return float(np.sum(self._tail**2 * self._deaths / (self._at_risk * survivors)))

    def pseudo_values(self) -> Floats:
        """n times the area, less n - 1 times the area without each subject."""
        step, n = self._step, len(self._step)
        others = np.maximum(self._at_risk - 1, 1)
        # Before a subject's own time, one fewer is at risk. After it, the curve falls as ever.
        without = np.cumprod(1 - np.minimum(self._deaths / others, 1))
        before = np.append(0.0, (without * self._width).cumsum())[step]
        at_own_time = np.append(1.0, without)[step]
        at_own_time *= 1 - (self._deaths[step] - self._event) / others[step]
        after = np.divide(self._tail, self._survival, self._width.copy(), where=self._survival > 0)
        return n * self.area - (n - 1) * (self._start + before + at_own_time * after[step])

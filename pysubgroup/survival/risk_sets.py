"""Who is at risk at each event, within strata and under either rule for tied times."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pysubgroup.array_types import Flags, Floats, Integers

SAME_TIME = np.sqrt(np.finfo(np.float64).eps)


def tied_time_ranks(time: NDArray[np.float64]) -> NDArray[np.int64]:
    """Number the distinct times of an ascending vector from 0.

    Times that differ only by rounding are one, as in R's survival. The test is relative, so the
    unit of time does not matter.
    """
    gaps = np.diff(time, prepend=time[0])
    distinct = np.append(time[0], time[gaps > 0])
    return np.cumsum(gaps > SAME_TIME * distinct.mean())


class RiskSets:
    """The risk set of each event, for subjects in ascending time.

    Under Efron's rule the k-th of d tied events sees those d subjects with the weight 1 - k/d.
    """

    def __init__(
        self,
        time_rank: Integers,
        event: Floats,
        stratum: Integers | None = None,
        ties: str = "breslow",
    ) -> None:
        self.events = event
        self._order: Integers | slice = slice(None)
        ends, key = [0, len(event)], time_rank
        if stratum is not None and stratum.any():
            self._order = np.argsort(stratum, kind="stable")
            stratum = stratum[self._order]
            ends = [0, *(np.flatnonzero(np.diff(stratum)) + 1).tolist(), len(event)]
            key = stratum * (time_rank[-1] + 1) + time_rank[self._order]
        self._strata = [slice(*pair) for pair in pairwise(ends)]
        self._failed = event[self._order].nonzero()[0]
        self._first = key.searchsorted(key[self._failed])  # the first subject with the event's time
        self.rows = np.arange(len(event))[self._order][self._failed]  # the subject of each event
        self.deaths = np.ones(len(self.rows))
        self._gone: Floats | None = None  # the share k/d
        if ties == "efron" and len(self.rows):
            _, self._tie_starts, self._tie, n_tied = np.unique(self._first, True, True, True)
            n_before = np.arange(len(self.rows)) - self._tie_starts[self._tie]
            self._gone = n_before / n_tied[self._tie]

    def over_subjects(self, values: Floats) -> Floats:
        """For each event, the sum of `values` (subject, column) over its risk set."""
        values = values[self._order]
        sums = np.empty(values.shape)
        for rows in self._strata:
            values[rows][::-1].cumsum(axis=0, out=sums[rows][::-1])
        if self._gone is None:
            return sums[self._first]
        tied = np.add.reduceat(values[self._failed], self._tie_starts)[self._tie]
        return sums[self._first] - self._gone[:, None] * tied

    def over_events(self, values: Floats) -> Floats:
        """For each subject, the sum of `values` over the events at which they are at risk."""
        sums = np.bincount(self._first, values, len(self.events)).astype(np.float64, copy=False)
        for rows in self._strata:
            sums[rows].cumsum(out=sums[rows])
        if self._gone is not None:
            sums[self._failed] -= np.bincount(self._tie, self._gone * values)[self._tie]
        by_subject = np.empty(len(sums))
        by_subject[self._order] = sums
        return by_subject

    def hazards(self, risk: Floats) -> Floats:
        """What each event adds to the cumulative hazard of a subject whose relative risk is 1."""
        return 1 / self.over_subjects(risk[:, None])[:, 0]

    def exposure(self, risk: Floats) -> Floats:
        """Each subject's cumulative baseline hazard; with equal risks, Nelson and Aalen's."""
        return self.over_events(self.hazards(risk))

    def at_risk(self) -> Flags:
        """False for the subjects who are censored before the first event of their stratum."""
        return self.over_events(self.deaths) > 0

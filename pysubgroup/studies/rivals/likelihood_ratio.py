"""Cox likelihood ratio statistics, with Breslow ties, for many candidate splits at once."""

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data import Trial
from pysubgroup.studies.rivals.candidates import Candidates, Scan, Subjects
from pysubgroup.studies.rivals.greedy import Criterion
from pysubgroup.survival.cox import GroupCounts, PartialLikelihood
from pysubgroup.survival.risk_sets import RiskSets, tied_time_ranks

# Columns of designs, over the cells: left control, left treated, right control, right treated.
TREATED, LEFT, TREATED_LEFT = (0, 1, 0, 1), (1, 1, 0, 0), (0, 1, 0, 0)
_EVENTS = 2  # which quantity of the sums
_VALUES_PER_BATCH = 2**15
_MOST_STEPS = 200


class EventTimes:
    """The event times of the subjects whose multiplicity is above 0."""

    def __init__(self, time_rank: Integers, event: Floats, multiplicity: Floats) -> None:
        self.rows = np.flatnonzero(multiplicity)
        self._multiplicity, ranks = multiplicity[self.rows], time_rank[self.rows]
        self._failed = self._multiplicity * event[self.rows]
        deaths = np.bincount(ranks, self._failed)
        self.deaths = deaths[deaths > 0].astype(np.float64)
        self._from_end = len(ranks) - 1 - np.searchsorted(ranks, np.flatnonzero(deaths))

    def tally(self, members: Flags) -> tuple[Floats, Floats]:
        """From flags (..., row of `rows`): the numbers at risk (..., time), and the events."""
        at_risk = (members * self._multiplicity)[..., ::-1].cumsum(axis=-1)[..., self._from_end]
        return at_risk, members @ self._failed

    def log_likelihood(self, at_risk: Floats, events: Floats, log_risk: Floats) -> Floats:
        """Of models with the axes (model, cell), and (model, cell, time) for `at_risk`."""
        sets = GroupCounts(at_risk, events, self.deaths)
        return PartialLikelihood(sets, np.empty((events.shape[1], 0)), log_risk).value

    def maximise(
        self, at_risk: Floats, events: Floats, design: Floats, start: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """Each model's highest log likelihood, and its cells' log risks there, by Newton's method.

        Where the likelihood has no maximum, the steps go on until it is at its upper limit.
        """
        log_risk, step = start + np.zeros(events.shape), np.zeros(events.shape)
        best, active = np.full(len(events), -np.inf), np.arange(len(events))
        ridge = 1e-12 * self.deaths.sum() * np.eye(design.shape[1])
        for _ in range(_MOST_STEPS):
            point = log_risk[active] + step
            likelihood = PartialLikelihood(GroupCounts(at_risk, events, self.deaths), design, point)
            value, (_, score, information) = likelihood.value, likelihood.derivatives()
            newton = np.linalg.solve(information + ridge, score[:, :, None])[..., 0]

            better = value >= best[active] - 1e-12 * np.abs(value)
            best[active[better]], log_risk[active[better]] = value[better], point[better]
            longest = np.abs(newton).max(axis=1, keepdims=True)
            step = np.where(
                better[:, None], newton / np.maximum(1, longest / 2) @ design.T, step / 2
            )
            going = ~better | ((newton * score).sum(axis=1) > 1e-10)
            if not going.any():
                return best, log_risk
            if not going.all():
                active, step = active[going], step[going]
                at_risk, events = at_risk[going], events[going]
        raise ArithmeticError("The partial likelihood of a candidate split did not converge.")


class LikelihoodRatio(Criterion):
    """Tests adding `TREATED_LEFT` to a Cox model with these columns and the node's own baseline."""

    def __init__(self, trial: Trial, null: list[tuple[int, ...]]) -> None:
        assert trial.event is not None
        self._time_rank, self._event = tied_time_ranks(trial.outcome), trial.event
        self._full = np.array([*null, TREATED_LEFT], np.float64).T
        ones = np.ones(trial.n)
        residual = trial.event - RiskSets(self._time_rank, trial.event).exposure(ones)
        self.subjects = Subjects(trial.arm, np.column_stack([ones, residual, trial.event]))

    def risk_sets(self, multiplicity: Floats) -> EventTimes:
        return EventTimes(self._time_rank, self._event, multiplicity)

    def gains(
        self, candidates: Candidates, scan: Scan, allowed: Flags, multiplicity: Floats
    ) -> Floats:
        gains = np.zeros(len(allowed))
        chosen = np.flatnonzero(allowed & scan.leaves_at_least(1, _EVENTS)[0])
        sets = self.risk_sets(multiplicity)
        cells = [column.cell[sets.rows] for column in candidates.columns]
        width = max(16, _VALUES_PER_BATCH // len(sets.rows))
        for start in range(0, len(chosen), width):
            batch = chosen[start : start + width]
            left = [candidates.left_cells(scan, k)[cells[candidates.variable[k]]] for k in batch]
            gains[batch] = self._statistics(sets, np.array(left))
        return gains

    def between(self, left: Flags, right: Flags) -> float:
        """The statistic of two given groups of subjects; 0 if an arm of either has no event."""
        if min(self.subjects.sums(side)[_EVENTS].min() for side in (left, right)) == 0:
            return 0.0
        sets = self.risk_sets((left | right).astype(np.float64))
        return float(self._statistics(sets, left[None, sets.rows])[0])

    def _statistics(self, sets: EventTimes, left: Flags) -> Floats:
        in_arm = self.subjects.arm[sets.rows] == np.arange(2)[:, None]
        at_risk, events = (
            np.concatenate([part, whole - part], axis=1)
            for part, whole in zip(
                sets.tally(left[:, None] & in_arm), sets.tally(in_arm), strict=True
            )
        )
        null, log_risk = sets.maximise(at_risk, events, self._full[:, :-1])
        # Far from 0 the likelihood is flat, and Newton's method would stall there.
        start = np.where(np.abs(log_risk).max(axis=1, keepdims=True) < 5, log_risk, 0.0)
        full, _ = sets.maximise(at_risk, events, self._full, start)
        return np.maximum(2 * (full - null), 0.0)

"""A node as the effect tree sees it: residuals and weights, whatever the outcome."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.outcomes.scale import Scale, WorkingModel
from pysubgroup.outcomes.subjects import Subjects


class NodeFit(NamedTuple):
    """A value for each of the node's distinct subjects. In a resample, it is that of all copies."""

    rows: Integers  # in the trial
    arm: Integers
    n_arms: int
    residual: Floats
    weight: Floats
    dispersion: float
    copies: Floats
    needed: Floats  # (subject, kind): see `Scale.needed`

    def arm_columns(self) -> Floats:
        return np.eye(self.n_arms)[self.arm]

    def centred_arms(self) -> Floats:
        """z as (arm, subject): the arms' indicators, less their weighted means."""
        columns = self.arm_columns().T
        return columns - (columns @ self.weight / max(self.weight.sum(), 1e-300))[:, None]


class NodeFitter:
    """Fits the working model once. A node then refits only a value for each arm."""

    def __init__(self, scale: Scale, subjects: Subjects, rows: Integers | None = None) -> None:
        """`rows` is a resample of the trial's `subjects`."""
        self.rows = np.arange(subjects.n) if rows is None else rows
        subjects = subjects if rows is None else scale.resample(subjects, rows)
        self._scale, self._whole = scale, scale.working_model(subjects)
        self._subjects = subjects.with_offset(self._whole.covariate_part)

    def fit(self, members: Flags | None = None) -> NodeFit:
        """`members` says which of the trial's subjects are in the node; by default all."""
        subjects, rows, found = self._subjects, self.rows, self._whole
        if members is not None:
            subjects, rows = subjects.take(members[rows]), rows[members[rows]]
            found = self._scale.working_model(subjects)
        return _by_subject(rows, subjects, found, self._scale.needed(subjects))


def _by_subject(
    rows: Integers, subjects: Subjects, found: WorkingModel, needed: list[Flags]
) -> NodeFit:
    first = np.flatnonzero(np.diff(rows, prepend=-1))
    copies = np.diff(first, append=len(rows)).astype(np.float64)
    residual, weight = (copies * each[first] for each in (found.residual, found.weight))
    kinds = np.array(needed, np.float64).reshape(-1, len(rows)).T[first]
    dispersion = found.dispersion if found.dispersion > 0 else 0.0
    return NodeFit(
        rows[first],
        subjects.arm[first],
        subjects.n_arms,
        residual,
        weight,
        dispersion,
        copies,
        kinds,
    )

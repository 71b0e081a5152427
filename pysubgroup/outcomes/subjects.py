"""The arrays that a scale's model is fitted to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Subjects:
    """A value for each subject, in the trial's canonical order, which is by outcome or time."""

    y: Floats  # what is regressed: the outcome less `centre`, the event, or a pseudo-value
    arm: Integers
    n_arms: int
    x: Floats  # (subject, column): what all leaves adjust for, centred and on the scale of 1
    centre: float = 0.0
    offset: Floats | None = None  # a known part of the linear predictor
    exposure: Floats | None = None
    time: Floats | None = None
    time_rank: Integers | None = None
    event: Floats | None = None
    stratum: Integers | None = None  # with a baseline hazard of its own; other strata are in `x`

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def is_adjusted(self) -> bool:
        return self.x.shape[1] > 0

    def take(self, rows: Integers | Flags) -> "Subjects":
        """A subset or, with repeated rows, a resample. The rows must be ascending."""
        arrays: dict[str, Any] = {
            k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)

    def with_columns(self, columns: Floats) -> "Subjects":
        return replace(self, x=np.column_stack([self.x, columns]))

    def with_offset(self, covariate_part: Floats) -> "Subjects":
        """The same subjects, with the coefficients of `x` no longer estimated."""
        offset = covariate_part if self.offset is None else self.offset + covariate_part
        return replace(self, x=self.x[:, :0], offset=offset)

    def arm_columns(self) -> Floats:
        return np.eye(self.n_arms)[self.arm]

"""Covariates as the columns of a regression.

A factor gives an indicator for each level but the first. A number gives itself, a missing one
taking the mean. Missing values add an indicator.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.data.trial import Covariate, Label


@dataclass(frozen=True)
class ModelColumn:
    """(The number, or the indicator of `level` or of a missing value) - `centre`."""

    variable: str
    level: Label | None
    missing: bool
    centre: float
    coefficient: float = 0.0

    def values(self, covariate: Covariate, values: Floats) -> Floats:
        """From values as in `Variables`."""
        if self.missing:
            return np.isnan(values) - self.centre
        if self.level is None:
            return np.nan_to_num(values - self.centre)
        return (values == covariate.levels.index(self.level)) - self.centre


def model_columns(covariate: Covariate, values: Floats) -> Iterator[ModelColumn]:
    name, missing = covariate.name, np.isnan(values)
    if covariate.kind == "numeric":
        if np.nanmin(values) < np.nanmax(values):
            yield ModelColumn(name, None, False, float(values[~missing].mean()))
    else:
        for position, level in enumerate(covariate.levels[1:], 1):
            yield ModelColumn(name, level, False, float(np.mean(values == position)))
    if missing.any():
        yield ModelColumn(name, None, True, float(missing.mean()))


def units(columns: Floats) -> Floats:
    """What each centred column is divided by, to be on the scale of 1."""
    spread = np.hypot.reduce(columns, axis=0) / np.sqrt(len(columns))  # squares could overflow
    return np.where(spread > 0, spread, 1.0)

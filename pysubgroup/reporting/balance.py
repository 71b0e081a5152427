"""How alike the arms are in their covariates. There is no test, as the arms were randomized."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.trial import Covariate, Trial, feature_blocks


class Balance(NamedTuple):
    """One covariate in each group of subjects. The reference is the first arm."""

    covariate: Covariate
    missing: Integers  # (group, arm)
    mean: Floats  # (group, arm, level): a level's share, or the mean, of the observed values
    sd: Floats  # like `mean`
    difference: Floats  # by group: the largest absolute standardized one, over arms and levels


def covariate_balance(trial: Trial, group: Integers | None = None) -> Iterator[Balance]:
    """Each covariate's balance in all subjects, or in the groups that are numbered from 0."""
    group = np.zeros(trial.n, np.int64) if group is None else group
    shape = (int(group.max()) + 1, len(trial.schema.arms))
    cell = group * shape[1] + trial.arm
    everyone = np.bincount(cell, minlength=shape[0] * shape[1])
    for covariate, values, seen in _observed(trial):
        size = np.bincount(cell[seen], minlength=len(everyone))
        with np.errstate(divide="ignore", invalid="ignore"):  # what is not estimable is NaN
            if covariate.kind == "numeric":
                mean, sd = _moments(values, cell[seen], size)
            else:
                mean, sd = _shares(values, cell[seen], size, len(covariate.levels))
            mean, sd = mean.reshape(*shape, -1), sd.reshape(*shape, -1)
            gaps = np.abs(mean[:, 1:] - mean[:, :1])
            gaps = np.where(gaps == 0, 0, gaps / np.sqrt((sd[:, 1:] ** 2 + sd[:, :1] ** 2) / 2))
        largest = np.fmax.reduce(gaps, axis=(1, 2), initial=np.nan)
        yield Balance(covariate, (everyone - size).reshape(shape), mean, sd, largest)


def _observed(trial: Trial) -> Iterator[tuple[Covariate, np.ndarray, np.ndarray]]:
    """Each covariate's observed numbers or level positions, and the subjects who have one."""
    ordinal, categorical = feature_blocks(trial.schema.covariates)
    for covariate, values in zip(ordinal, trial.features.ordinal.T, strict=True):
        seen = ~np.isnan(values)
        yield covariate, values[seen], seen
    for covariate, codes in zip(categorical, trial.features.codes, strict=True):
        seen = codes < len(covariate.levels)
        yield covariate, codes[seen], seen


def _moments(values: Floats, cell: Integers, size: Integers) -> tuple[Floats, Floats]:
    origin = np.zeros(len(size))
    origin[cell] = values  # one of each cell's own, so that a constant has exactly no spread
    centred = values - origin[cell]
    shift = np.bincount(cell, centred, len(size)) / size
    squares = np.bincount(cell, (centred - shift[cell]) ** 2, len(size))
    return origin + shift, np.sqrt(squares / np.maximum(size - 1, 0))


def _shares(
    levels: np.ndarray, cell: Integers, size: Integers, n_levels: int
) -> tuple[Floats, Floats]:
    counts = np.bincount(cell * n_levels + levels.astype(np.int64), minlength=len(size) * n_levels)
    share = counts.reshape(len(size), n_levels) / size[:, None]
    return share, np.sqrt(share * (1 - share))

"""`adjust="auto"`: add the clearly prognostic covariates to the model, one at a time.

Only main effects are looked at, so the choice says nothing of how the treatment's effect varies.
"""

import math
from collections.abc import Iterator

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.effects.columns import (
    Block,
    Candidates,
    indicators,
    whitening,
    with_missing_indicators,
)
from pysubgroup.effects.scores import to_one_df
from pysubgroup.newton import pseudo_inverse
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.tolerances import TIE

MOST_COVARIATES = 15
EVENTS_PER_COLUMN = 10


def with_prognostic_covariates(model: TrialModel) -> TrialModel:
    """The one with the largest score is added, while that exceeds `penalty`."""
    schema, subjects, candidates = model.trial.schema, model.subjects, Candidates.of(model.trial)
    taken = {covariate.name for covariate in (*schema.adjust_for, *schema.strata)}
    is_open = np.array([c.name not in taken for c in candidates.covariates], np.bool_)
    n_columns = np.array(
        [
            max(len(c.levels) - 1, c.kind == "numeric") + (c.n_missing > 0)
            for c in candidates.covariates
        ]
    )
    most_columns = model.scale.information(subjects) / EVENTS_PER_COLUMN
    least = penalty(subjects.n, len(candidates))
    for _ in range(MOST_COVARIATES):
        is_open &= n_columns + len(model.columns) <= most_columns
        if not is_open.any():
            break
        scores = _scores(model, candidates, np.flatnonzero(is_open))
        best = int(np.argmax(scores >= scores.max() * (1 - TIE)))
        if not scores[best] > least:
            break
        covariate, is_open[best] = candidates.covariates[best], False
        model = model.adjusted(covariate, model.trial.variables[covariate.name])
    return model


def penalty(n: int, n_candidates: int) -> float:
    """log n, or what half a candidate in all would pass by chance, if that is more."""
    from scipy.special import chdtri

    return max(math.log(n), float(chdtri(1, 0.5 / max(n_candidates, 1))))


def _scores(model: TrialModel, candidates: Candidates, variables: Integers) -> Floats:
    """Rao's statistic for adding each variable, on the scale of a chi-squared with 1 df."""
    subjects, scores = model.subjects, np.zeros(len(candidates))
    residual, weight, dispersion, _ = model.scale.working_model(subjects)
    if not (dispersion > 0 and residual.any()):
        return scores
    design = np.column_stack([subjects.arm_columns(), subjects.x])
    weighted = design * weight[:, None]
    inverse, _ = pseudo_inverse(design.T @ weighted)
    for block in _columns(candidates, variables, np.arange(subjects.n)):
        columns = block.values
        shared = (columns.reshape(-1, subjects.n) @ weighted).reshape(*columns.shape[:2], -1)
        information = (columns * weight) @ columns.swapaxes(
            1, 2
        ) - shared @ inverse @ shared.swapaxes(1, 2)
        whiten = whitening(information, 1e-9 * weight.sum())
        statistic = ((whiten @ (columns @ residual)[..., None]) ** 2).sum(axis=(1, 2)) / dispersion
        df = whiten.any(axis=2).sum(axis=1)
        scores[block.variables] = to_one_df(statistic, df, 2 * df)
    return scores


def _columns(candidates: Candidates, variables: Integers, rows: Integers) -> Iterator[Block]:
    is_ordered = candidates.is_ordinal[variables] & (candidates.n_levels[variables] > 0)
    for block in candidates.numbers(variables[~is_ordered], rows, 4):
        missing = np.isnan(block.values)
        values = block.values - np.nanmin(block.values, axis=1, keepdims=True)
        values /= np.nanmax(values, axis=1, keepdims=True).clip(1e-300)
        values -= np.nanmean(values, axis=1, keepdims=True)
        values /= np.sqrt(np.nanmean(values**2, axis=1, keepdims=True)).clip(1e-300)
        yield from with_missing_indicators(block._replace(values=values), missing)
    for variable in variables[is_ordered]:
        (block,) = candidates.numbers(variable[None], rows, 1)
        n_codes = int(candidates.n_levels[variable]) + 1
        codes = np.nan_to_num(block.values, nan=n_codes - 1).astype(np.int64)
        yield indicators(block._replace(values=codes), n_codes, n_codes)
    for block, n_codes in candidates.codes(variables, rows, lambda n_codes: 2 * n_codes):
        yield indicators(block, n_codes, n_codes)

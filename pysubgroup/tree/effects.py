"""The treatment effects in fixed leaves, with their naive standard errors."""

from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Floats, Integers
from pysubgroup.survival.cox import CoxRows, fit_cox
from pysubgroup.tree.family import ZERO_RESIDUAL
from pysubgroup.tree.problem import Problem


class LeafEstimates(NamedTuple):
    """Arrays by leaf and arm. Effects have no column for the reference arm."""

    size: Floats
    total: Floats  # of the (centred) outcome: the events, when it is binary or censored
    value: Floats  # the (centred) mean, or the log risk; adjusted to the term's centre
    value_se: Floats  # NaN when censored
    period: Integers  # see `survival.cox`; 0 when uncensored
    effect: Floats
    se: Floats
    df: Floats  # of the t interval; infinite when censored
    calibration_se: Floats  # `se`, except for binary outcomes
    slope: Floats  # by leaf; 0 without a term
    centre: Floats  # by leaf: the term's mean
    x: Floats  # by row: the term, imputed and centred; 0 without one


def estimate_leaves(
    problem: Problem, leaf: Integers, term: Integers, weight: Floats
) -> LeafEstimates:
    """Fit each leaf's model to the rows with a positive weight.

    `leaf` numbers each row's leaf from 0, and `term` gives each leaf's ordinal column, or -1.
    """
    cells = _Cells(leaf, problem.arm, weight, len(term), problem.rules.n_arms)
    x, centre = np.zeros(problem.n), np.zeros(len(term))
    has_term = term >= 0
    for k in has_term.nonzero()[0]:
        rows = np.flatnonzero(leaf == k)
        values = problem.covariates.ordinal[rows, term[k]]
        rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
        centre[k] = np.average(values, weights=weight[rows])
        x[rows] = values - centre[k]
    fit = _cox if problem.rules.poisson else _least_squares
    with np.errstate(divide="ignore", invalid="ignore"):  # what is not estimable is NaN
        return fit(problem, cells, has_term, x, centre)


class _Cells:
    def __init__(self, leaf: Integers, arm: Integers, weight: Floats, n_leaves: int, n_arms: int):
        self.leaf, self.weight, self.shape = leaf, weight, (n_leaves, n_arms)
        self.index = leaf * n_arms + arm

    def sum(self, values: Floats | float) -> Floats:
        n_cells = self.shape[0] * self.shape[1]
        sums = np.bincount(self.index, self.weight * values, n_cells)
        return np.asarray(sums, np.float64).reshape(self.shape)


def _least_squares(
    problem: Problem, cells: _Cells, has_term: np.ndarray, x: Floats, centre: Floats
) -> LeafEstimates:
    y = problem.outcome
    size, total = cells.sum(1.0), cells.sum(y)
    mean, x_mean = total / size, cells.sum(x) / size
    residual, x_within = y - mean.flat[cells.index], x - x_mean.flat[cells.index]
    x_squares = np.where(has_term, cells.sum(x_within**2).sum(axis=1), np.inf)[:, None]
    slope = cells.sum(x_within * residual).sum(axis=1) / x_squares[:, 0]
    squares = cells.sum((residual - slope[cells.leaf] * x_within) ** 2)
    squares[squares <= ZERO_RESIDUAL**2 * cells.sum(y**2)] = 0.0
    value = mean - slope[:, None] * x_mean

    leaf_df = (size.sum(axis=1) - size.shape[1] - has_term)[:, None]
    pooled = squares.sum(axis=1, keepdims=True) / leaf_df
    by_arm = squares / (size - 1) / size
    x_gap = x_mean[:, 1:] - x_mean[:, :1]
    variance = pooled * (1 / size[:, 1:] + 1 / size[:, :1] + x_gap**2 / x_squares)
    df = np.broadcast_to(leaf_df, variance.shape)
    adjusted = has_term[:, None]
    calibration_variance = variance
    if problem.binary:
        welch = by_arm[:, 1:] + by_arm[:, :1]
        parts = by_arm**2 / (size - 1)
        variance = np.where(adjusted, variance, welch)
        df = np.where(adjusted, df, welch**2 / (parts[:, 1:] + parts[:, :1]))
        risk = (total + 1) / (size + 2)  # Agresti and Caffo (2000)
        padded = risk * (1 - risk) / (size + 2)
        calibration_variance = padded[:, 1:] + padded[:, :1]
    value_variance = np.where(adjusted, pooled * (1 / size + x_mean**2 / x_squares), by_arm)
    return LeafEstimates(
        size=size,
        total=total,
        value=value,
        value_se=np.sqrt(value_variance),
        period=np.zeros(size.shape, np.int64),
        effect=value[:, 1:] - value[:, :1],
        se=np.sqrt(variance),
        df=df,
        calibration_se=np.sqrt(calibration_variance),
        slope=slope,
        centre=centre,
        x=x,
    )


def _cox(
    problem: Problem, cells: _Cells, has_term: np.ndarray, x: Floats, centre: Floats
) -> LeafEstimates:
    size = cells.sum(1.0)
    rows = cells.weight.nonzero()[0]
    slope, slope_of_row, scaled = np.zeros(len(has_term)), np.zeros_like(rows), x[rows]
    n_slopes = int(np.count_nonzero(has_term))
    if n_slopes:
        unit = np.sqrt(cells.sum(x * x).sum(axis=1) / size.sum(axis=1))
        unit[unit == 0] = 1.0
        slope_of_row = np.where(has_term, size.size + has_term.cumsum() - 1, 0)[cells.leaf[rows]]
        scaled /= unit[cells.leaf[rows]]
    subjects = CoxRows(
        time_rank=problem.time_rank[rows],
        event=problem.outcome[rows],
        weight=cells.weight[rows],
        cell=cells.index[rows],
        slope=slope_of_row,
        x=scaled,
    )
    fit = fit_cox(subjects, size.size, n_slopes)
    if n_slopes:
        slope[has_term] = fit.coefficients[size.size :] / unit[has_term]
    numbers = np.arange(size.size).reshape(size.shape)
    effect, se = fit.contrast(numbers[:, 1:], numbers[:, :1])
    return LeafEstimates(
        size=size,
        total=cells.sum(problem.outcome),
        value=fit.coefficients[numbers],
        value_se=size * np.nan,
        period=fit.period[numbers],
        effect=effect,
        se=se,
        df=np.full(se.shape, np.inf),
        calibration_se=se,
        slope=slope,
        centre=centre,
        x=x,
    )

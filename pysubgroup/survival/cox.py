"""The Cox model of a tree, with Breslow ties: a log risk per cell and, optionally, slopes.

A cell is one arm of one leaf. The partial likelihood has no maximum when some cells' follow-up
ends before the other cells' first event. Its limit is then a model stratified by *period*, a set
of cells that overlap in time, and only contrasts within a period can be estimated.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Flags, Floats, Integers, entry_point, kernel, unsigned

_ABSURD_VARIANCE = 1e6  # of a log hazard ratio, or of a slope per standard deviation
_LONGEST_STEP = 3.0  # in a cell's log risk
_LARGEST_LOG_RISK = 700.0  # near where its exponential overflows


class CoxRows(NamedTuple):
    """The subjects, in ascending time."""

    time_rank: Integers
    event: Floats
    weight: Floats  # positive
    cell: Integers
    slope: Integers  # which slope applies to the row, counted after the cells; else any, with x = 0
    x: Floats


class CoxFit(NamedTuple):
    coefficients: Floats  # the cells', with 0 for the first of each period, then the slopes
    covariance: Floats
    period: Integers  # by cell

    def contrast(self, cell: Integers, reference: Integers) -> tuple[Floats, Floats]:
        """Log hazard ratios and their standard errors; NaN where they cannot be estimated."""
        variances = self.covariance.diagonal()
        variance = variances[cell] + variances[reference] - 2 * self.covariance[cell, reference]
        estimate = self.coefficients[cell] - self.coefficients[reference]
        apart = self.period[cell] != self.period[reference]
        estimate[apart] = variance[apart] = np.nan
        return estimate, np.sqrt(variance)


def fit_cox(rows: CoxRows, n_cells: int, n_slopes: int) -> CoxFit:
    """Maximise the partial likelihood by Newton's method. Every cell must have an event.

    All is NaN if a slope runs off to infinity, as no standard error can be trusted then.
    """
    size = n_cells + n_slopes
    fit = CoxFit(np.zeros(size), np.empty((size, size)), np.empty(n_cells, np.int64))
    if not _maximise(rows, fit, np.ones(size, np.bool_), np.zeros((size + 4, size))):
        fit.coefficients[:] = fit.covariance[:] = np.nan
    return fit


@entry_point
def _maximise(rows: CoxRows, fit: CoxFit, is_free: Flags, room: Floats) -> bool:
    """Newton's method, halving a step that loses ground. Returns whether it found a maximum."""
    coefficients, covariance, period = fit
    n_periods = _find_periods(rows, period, is_free, room[0], room[1])
    size, best = len(coefficients), -math.inf
    risk_sums, score, step = room[: size + 2], room[size + 2], room[size + 3]
    for _ in range(200):
        likelihood = score[:] = covariance[:] = 0.0
        for number in range(n_periods):
            likelihood += _add_derivatives(rows, fit, number, risk_sums, score, covariance)
        if not likelihood >= best - 1e-10 * abs(best):
            for j in range(size):
                step[j] /= 2
                coefficients[j] -= step[j]
            continue
        best = likelihood
        if not _invert(covariance, is_free):
            return False
        remaining = longest = largest_variance = 0.0
        for j in range(size):
            step[j] = 0.0
            for k in range(size):
                step[j] += covariance[j, k] * score[k]
            remaining += step[j] * score[j]
            longest = max(longest, abs(step[j]) * (j < len(period)))
            largest_variance = max(largest_variance, covariance[j, j])
        for j in range(size):
            step[j] /= max(1.0, longest / _LONGEST_STEP)
            coefficients[j] += step[j]
        if remaining < 1e-19:
            return largest_variance < _ABSURD_VARIANCE
    return False


@kernel
def _find_periods(
    rows: CoxRows, period: Integers, is_free: Flags, first: Floats, last: Floats
) -> int:
    """Merge the cells' intervals from first event to last time where they overlap.

    The lowest cell of each period is its reference, and not free. Returns the number of periods.
    """
    for cell in range(len(period)):
        first[cell], period[cell] = math.inf, -1
    for row in range(len(rows.cell)):
        cell, time = rows.cell[row], rows.time_rank[row]
        first[cell], last[cell] = min(first[cell], time if rows.event[row] else math.inf), time
    number, end, reference = -1, -1.0, 0
    for _ in range(len(period)):
        earliest = -1
        for cell in range(len(period)):
            if period[cell] < 0 and (earliest < 0 or first[cell] < first[earliest]):
                earliest = cell
        if first[earliest] > end:
            number, reference = number + 1, earliest
        is_free[reference], reference = True, min(reference, earliest)
        period[earliest], end, is_free[reference] = number, max(end, last[earliest]), False
    return number + 1


@kernel
def _invert(matrix: Floats, is_free: Flags) -> bool:
    """Gauss-Jordan inversion of the free rows and columns, in place; the others become 0.

    Returns whether that part is positive definite.
    """
    for j in range(len(matrix)):
        pivot = matrix[j, j]
        if is_free[j] and not pivot > 0:
            return False
        matrix[j, j] = 1.0
        for k in range(len(matrix)):
            matrix[j, k] = matrix[j, k] / pivot if is_free[j] else 0.0
        for other in range(len(matrix)):
            if other != j:
                factor, matrix[other, j] = matrix[other, j], 0.0
                for k in range(len(matrix)):
                    matrix[other, k] -= factor * matrix[j, k]
    return True


@kernel
def _add_derivatives(
    rows: CoxRows, fit: CoxFit, period: int, risk_sums: Floats, score: Floats, information: Floats
) -> float:
    """Return one period's log partial likelihood, and add to the score and information."""
    coefficients, size = fit.coefficients, len(score)
    risk_sums[:] = 0.0
    first, second = risk_sums[size], risk_sums[:size]  # Σ risk·z and Σ risk·zz' over the risk set
    cell_risk = risk_sums[size + 1]
    for number in range(len(fit.period)):
        cell_risk[number] = math.exp(coefficients[number])
    likelihood = at_risk = events = 0.0
    for row in range(len(rows.cell) - 1, -1, -1):
        cell, slope, x = unsigned(rows.cell[row]), unsigned(rows.slope[row]), rows.x[row]
        if fit.period[cell] == period:
            weight, predictor = rows.weight[row], coefficients[cell]
            risk, failed = weight * cell_risk[cell], weight * rows.event[row]
            if x:
                predictor += coefficients[slope] * x
                if predictor > _LARGEST_LOG_RISK:
                    return -math.inf
                risk = weight * math.exp(predictor)
                first[slope] += risk * x
                second[slope, cell] += risk * x
                second[slope, slope] += risk * x * x
                score[slope] += failed * x
            at_risk += risk
            first[cell] += risk
            second[cell, cell] += risk
            events += failed
            likelihood += failed * predictor
            score[cell] += failed
        if events == 0 or (row > 0 and rows.time_rank[row - 1] == rows.time_rank[row]):
            continue
        likelihood -= events * math.log(at_risk)
        hazard, share = events / at_risk, 1 / at_risk
        for j in range(size):
            mean = first[j] * share
            score[j] -= events * mean
            for k in range(j + 1):
                information[j, k] += hazard * (second[j, k] - mean * first[k])
        events = 0.0
    for j in range(size):
        for k in range(j):
            information[k, j] = information[j, k]
    return likelihood

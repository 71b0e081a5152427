"""The model `arm + group + x`, in both families.

The Poisson fit is by Newton's method with the groups profiled out. In a small node the model can
separate the events, and the slope then runs off to infinity while the gain rises to a limit. So
the gain is computed on the log scale, where fitted means may underflow to 0, and a step that lowers
it is halved.
"""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tree.arrays import COUNT, EXPECTED, OBSERVED, SIZE, TOTAL, NodeRows
from pysubgroup.tree.select.additive import (
    ArmEquations,
    additive_least_squares,
    additive_poisson,
    group_sums,
)
from pysubgroup.tree.select.groups import tabulate_labels
from pysubgroup.tree.sums import clear

_ALIASED = 1e-11  # x has no slope of its own if the factors leave less than this share of it
_LEAST_WEIGHT = 1e-16  # of a cell in Newton's equations, or rounding errors would set the step


class Newton(NamedTuple):
    """The Poisson fit, at the slope and log rates in hand."""

    log_rates: Floats  # (arm,)
    steps: Floats  # (arm,): the last change in those
    predictors: Floats  # (place,): the log rate, but for the group's part
    peaks: Floats  # (group,): the highest of those, taken from all so that none overflows
    risks: Floats  # (place,): the fitted events, but for the group's factor
    factors: Floats  # (group,)
    risk_table: Floats  # (group, arm, 2): those risks, and the events
    risk_x: Floats  # (group, arm): Σ risk·x
    residual_table: Floats  # (group, arm, 2): the fitted events, and the residuals
    x_table: Floats  # (group, arm, 2): the fitted events, and Σ fitted·x
    x_by_arm: Floats  # (arm,): the terms of x's own regression on `arm + group`
    x_by_group: Floats  # (group,)


class SlopeModel(NamedTuple):
    """Memory for `fit_with_slope`. A table has the shape (group, arm, 2)."""

    table: Floats  # the sums EXPECTED and OBSERVED
    x_table: Floats  # the number of rows, and Σx
    mixed_table: Floats  # least squares: the number of rows, and Σ(y + scale·x)
    arms: ArmEquations
    newton: Newton

    @classmethod
    def empty(cls, n: int, n_groups: int, n_arms: int) -> "SlopeModel":
        shape = n_groups, n_arms, 2
        newton = Newton(
            log_rates=np.empty(n_arms),
            steps=np.empty(n_arms),
            predictors=np.empty(n),
            peaks=np.empty(n_groups),
            risks=np.empty(n),
            factors=np.empty(n_groups),
            risk_table=np.empty(shape),
            risk_x=np.empty(shape[:2]),
            residual_table=np.empty(shape),
            x_table=np.empty(shape),
            x_by_arm=np.empty(n_arms),
            x_by_group=np.empty(n_groups),
        )
        return cls(
            np.empty(shape), np.empty(shape), np.empty(shape), ArmEquations.empty(n_arms), newton
        )


@kernel
def fit_with_slope(
    labels: Integers,
    n_groups: int,
    x: Floats,
    here: NodeRows,
    loss: float,
    slope: float,
    log_rates: Floats,
    poisson: bool,
    model: SlopeModel,
) -> tuple[float, int]:
    """How far the model lowers `loss`, that of the arms alone, and its rank.

    A Poisson fit starts from `slope` and `log_rates`.
    """
    table, x_table, arms = model.table[:n_groups], model.x_table[:n_groups], model.arms
    tabulate_labels(labels, here, EXPECTED, table)
    clear(x_table)
    squares = products = 0.0
    for place in range(len(here.rows)):
        copies = here.sums[place, COUNT]
        x_table[labels[place], here.arm[place], SIZE] += copies
        x_table[labels[place], here.arm[place], TOTAL] += copies * x[place]
        squares += copies * x[place] * x[place]
        products += here.sums[place, OBSERVED] * x[place]
    x_explained, rank = additive_least_squares(x_table, arms)
    has_slope = squares - x_explained > _ALIASED * squares
    if poisson:
        if not has_slope:
            return additive_poisson(table, arms), rank
        for arm in range(len(log_rates)):
            model.newton.log_rates[arm], model.newton.steps[arm] = log_rates[arm], 0.0
        return _poisson_gain(
            labels, n_groups, x, here, products, slope, arms, model.newton
        ), rank + 1
    explained, _ = additive_least_squares(table, arms)
    if not has_slope:
        return explained, rank
    # The factors' share of the cross product, from what they explain of y + scale·x.
    scale, mixed = math.sqrt(loss / squares), model.mixed_table[:n_groups]
    for group in range(n_groups):
        for arm in range(table.shape[1]):
            mixed[group, arm, SIZE] = table[group, arm, SIZE]
            mixed[group, arm, TOTAL] = table[group, arm, TOTAL] + scale * x_table[group, arm, TOTAL]
    together, _ = additive_least_squares(mixed, arms)
    products -= (together - explained - scale * scale * x_explained) / (2 * scale)
    return explained + products * products / (squares - x_explained), rank + 1


@kernel
def _poisson_gain(
    labels: Integers,
    n_groups: int,
    x: Floats,
    here: NodeRows,
    event_total: float,
    slope: float,
    arms: ArmEquations,
    newton: Newton,
) -> float:
    """The fall in deviance. `event_total` is Σ event·x."""
    log_rates, steps = newton.log_rates, newton.steps
    best, slope_step = -math.inf, 0.0
    for _ in range(1000):
        gain = _fit_groups(labels, n_groups, x, here, slope, newton) + 2 * slope * event_total
        if not gain >= best - 1e-11:
            slope_step /= 2
            slope -= slope_step
            for arm in range(len(steps)):
                steps[arm] /= 2
                log_rates[arm] -= steps[arm]
            continue
        best = max(best, gain)
        score, information, reach = _slope_equation(labels, n_groups, x, here, arms, newton)
        slope_step = score / information if information > 0 else 0.0
        remaining, _ = additive_least_squares(newton.residual_table[:n_groups], arms)
        remaining += score * slope_step
        longest = abs(slope_step) * reach
        slope += slope_step
        for arm in range(len(steps)):
            steps[arm] = arms.step[arm] - slope_step * newton.x_by_arm[arm]
            log_rates[arm] += steps[arm]
            longest = max(longest, abs(arms.step[arm]))
        if remaining <= 1e-13 or (remaining <= 1e-8 and longest <= 1e-3):
            return gain + remaining
    return best


@kernel
def _fit_groups(
    labels: Integers, n_groups: int, x: Floats, here: NodeRows, slope: float, newton: Newton
) -> float:
    """Give each group the rate that fits its events. Returns the gain but for the slope's part."""
    log_rates, peaks, table = newton.log_rates, newton.peaks, newton.risk_table[:n_groups]
    for group in range(n_groups):
        peaks[group] = -math.inf
    for place in range(len(here.rows)):
        newton.predictors[place] = slope * x[place] + log_rates[here.arm[place]]
        peaks[labels[place]] = max(peaks[labels[place]], newton.predictors[place])
    clear(table)
    clear(newton.risk_x[:n_groups])
    for place in range(len(here.rows)):
        group, arm = labels[place], here.arm[place]
        risk = here.sums[place, EXPECTED] * math.exp(newton.predictors[place] - peaks[group])
        newton.risks[place] = risk
        table[group, arm, SIZE] += risk
        table[group, arm, TOTAL] += here.sums[place, OBSERVED]
        newton.risk_x[group, arm] += risk * x[place]
    gain = 0.0
    for group in range(n_groups):
        for arm in range(len(log_rates)):
            gain += 2 * table[group, arm, TOTAL] * log_rates[arm]
        risk, events = group_sums(table, group)
        factor = newton.factors[group] = events / risk if events > 0 else 0.0
        gain += 2 * events * (math.log(factor) - peaks[group]) if events > 0 else 0.0
        for arm in range(len(log_rates)):
            fitted = factor * table[group, arm, SIZE]
            newton.residual_table[group, arm, SIZE] = fitted + _LEAST_WEIGHT
            newton.residual_table[group, arm, TOTAL] = table[group, arm, TOTAL] - fitted
            newton.x_table[group, arm, SIZE] = fitted + _LEAST_WEIGHT
            newton.x_table[group, arm, TOTAL] = factor * newton.risk_x[group, arm]
    return gain


@kernel
def _slope_equation(
    labels: Integers, n_groups: int, x: Floats, here: NodeRows, arms: ArmEquations, newton: Newton
) -> tuple[float, float, float]:
    """The score and information of what `arm + group` leaves of x, and that rest's largest size."""
    x_table, by_arm, by_group = newton.x_table[:n_groups], newton.x_by_arm, newton.x_by_group
    additive_least_squares(x_table, arms)
    for arm in range(len(by_arm)):
        by_arm[arm] = arms.step[arm]
    score = information = reach = 0.0
    for group in range(n_groups):
        size = total = 0.0
        for arm in range(len(by_arm)):
            size += x_table[group, arm, SIZE]
            total += x_table[group, arm, TOTAL] - x_table[group, arm, SIZE] * by_arm[arm]
        by_group[group] = total / size
        for arm in range(len(by_arm)):  # the least weight is that of a row with x = 0
            information += _LEAST_WEIGHT * (by_arm[arm] + by_group[group]) ** 2
    for place in range(len(here.rows)):
        fitted = newton.risks[place] * newton.factors[labels[place]]
        rest = x[place] - by_arm[here.arm[place]] - by_group[labels[place]]
        score += (here.sums[place, OBSERVED] - fitted) * rest
        information += fitted * rest * rest
        reach = max(reach, abs(rest))
    return score, information, reach

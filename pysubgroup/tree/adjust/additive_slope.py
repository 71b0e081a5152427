"""The Poisson model `arm + group + x`, by Newton's method with the groups profiled out.

In a small node the model can separate the events, and the slope then runs off to infinity while
the gain rises to a limit. So the gain is computed on the log scale, where fitted means may
underflow to 0, and a step that lowers it is halved.
"""

import math

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import EXPECTED, OBSERVED, SIZE, TOTAL, Workspace
from pysubgroup.tree.family import clear
from pysubgroup.tree.select.additive import STEP, additive_least_squares

_LOG_RATE, _LAST_STEP, _X_TERM = range(3)  # the rows of `Adjustment.by_arm`
_SHIFT, _FACTOR, _X_MEAN = range(3)  # the rows of `Adjustment.by_cell`
_LEAST_WEIGHT = 1e-16  # of a cell in Newton's equations, or rounding errors would set the step


@kernel
def poisson_gain(
    labels: Integers,
    table: Floats,
    x_table: Floats,
    event_total: float,
    slope: float,
    work: Workspace,
    adjustment: Adjustment,
) -> float:
    """The fall in deviance, starting from the node's own model. `event_total` is Σ event·x."""
    log_rates, steps = adjustment.by_arm[_LOG_RATE], adjustment.by_arm[_LAST_STEP]
    for arm in range(len(steps)):
        log_rates[arm], steps[arm] = adjustment.arm_shifts[arm], 0.0
    best, slope_step = -math.inf, 0.0
    for _ in range(1000):
        gain = _fit_groups(labels, slope, table, x_table, work, adjustment)
        gain += 2 * slope * event_total
        if not gain >= best - 1e-11:
            slope_step /= 2
            slope -= slope_step
            for arm in range(len(steps)):
                steps[arm] /= 2
                log_rates[arm] -= steps[arm]
            continue
        best = max(best, gain)
        score, information, reach = _slope_equation(labels, x_table, work, adjustment)
        slope_step = score / information if information > 0 else 0.0
        remaining = additive_least_squares(table, work.scratch)[0] + score * slope_step
        longest = abs(slope_step) * reach
        slope += slope_step
        for arm in range(len(steps)):
            steps[arm] = work.scratch[STEP, arm] - slope_step * adjustment.by_arm[_X_TERM, arm]
            log_rates[arm] += steps[arm]
            longest = max(longest, abs(work.scratch[STEP, arm]))
        if remaining <= 1e-13 or (remaining <= 1e-8 and longest <= 1e-3):
            return gain + remaining
    return best


@kernel
def _fit_groups(
    labels: Integers,
    slope: float,
    table: Floats,
    x_table: Floats,
    work: Workspace,
    adjustment: Adjustment,
) -> float:
    """Give each group the rate that fits its events, and return the gain but for the slope's part.

    Both tables get the fitted events as their SIZE. Their TOTALs are the residuals and Σ fitted·x.
    A row's fitted events are left as `adjustment.x` times its group's factor.
    """
    x, log_rates, shifts = adjustment.term, adjustment.by_arm[_LOG_RATE], adjustment.by_cell[_SHIFT]
    for group in range(len(table)):
        shifts[group] = -math.inf
    for place in range(len(labels)):
        adjustment.x[place] = slope * x[place] + log_rates[work.arm[place]]
        shifts[labels[place]] = max(shifts[labels[place]], adjustment.x[place])
    clear(table)
    clear(x_table)
    for place in range(len(labels)):
        group, arm = labels[place], work.arm[place]
        expected = work.sums[place, EXPECTED] * math.exp(adjustment.x[place] - shifts[group])
        adjustment.x[place] = expected
        table[group, arm, SIZE] += expected
        table[group, arm, TOTAL] += work.sums[place, OBSERVED]
        x_table[group, arm, TOTAL] += expected * x[place]
    gain = 0.0
    for group in range(len(table)):
        expected = events = 0.0
        for arm in range(len(log_rates)):
            expected += table[group, arm, SIZE]
            events += table[group, arm, TOTAL]
            gain += 2 * table[group, arm, TOTAL] * log_rates[arm]
        factor = adjustment.by_cell[_FACTOR, group] = events / expected if events > 0 else 0.0
        gain += 2 * events * (math.log(factor) - shifts[group]) if events > 0 else 0.0
        for arm in range(len(log_rates)):
            fitted = factor * table[group, arm, SIZE]
            table[group, arm, SIZE] = x_table[group, arm, SIZE] = fitted + _LEAST_WEIGHT
            table[group, arm, TOTAL] -= fitted
            x_table[group, arm, TOTAL] *= factor
    return gain


@kernel
def _slope_equation(
    labels: Integers, x_table: Floats, work: Workspace, adjustment: Adjustment
) -> tuple[float, float, float]:
    """The score and information of what `arm + group` leaves of x, and that rest's largest size."""
    additive_least_squares(x_table, work.scratch)
    arm_terms, means = adjustment.by_arm[_X_TERM], adjustment.by_cell[_X_MEAN]
    for arm in range(len(arm_terms)):
        arm_terms[arm] = work.scratch[STEP, arm]
    score = information = reach = 0.0
    for group in range(len(x_table)):
        size = total = 0.0
        for arm in range(len(arm_terms)):
            size += x_table[group, arm, SIZE]
            total += x_table[group, arm, TOTAL] - x_table[group, arm, SIZE] * arm_terms[arm]
        means[group] = total / size
        for arm in range(len(arm_terms)):  # the least weight is that of a row with x = 0
            information += _LEAST_WEIGHT * (arm_terms[arm] + means[group]) ** 2
    for place in range(len(labels)):
        fitted = adjustment.x[place] * adjustment.by_cell[_FACTOR, labels[place]]
        rest = adjustment.term[place] - arm_terms[work.arm[place]] - means[labels[place]]
        score += (work.sums[place, OBSERVED] - fitted) * rest
        information += fitted * rest * rest
        reach = max(reach, abs(rest))
    return score, information, reach

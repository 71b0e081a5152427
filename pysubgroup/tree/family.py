"""The node model, in its two families: least squares (the paper's Section 3.2), and Poisson."""

import math

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tolerances import ZERO_RESIDUAL
from pysubgroup.tree.arrays import (
    CENTRE,
    COUNT,
    EXPECTED,
    GC,
    HIGHEST,
    LOWEST,
    OBSERVED,
    POSITIVE,
    Fits,
    NodeRows,
    Response,
    Rules,
)


@inlined
def cell_gain(expected: float, observed: float, poisson: bool) -> float:
    """How far the loss falls when a cell with these sums gets a value of its own."""
    if poisson:
        return 2 * observed * math.log(observed / expected) if observed > 0 else 0.0
    return observed * observed / expected


@inlined
def row_loss(y: float, saturated: float, predictor: float, poisson: bool) -> float:
    """Squared error, or Poisson deviance when `predictor` is the log of the fitted mean."""
    if poisson:
        return saturated + 2 * (math.exp(predictor) - y * (predictor + 1))
    return (y - predictor) * (y - predictor)


@inlined
def predictor(fits: Fits, node: int, ordinal: Floats, arm: int, row: int) -> float:
    """A row's mean or log rate in a node. The term is not extrapolated."""
    value = fits.intercept[node, arm]
    if fits.term[node] >= 0:
        x = ordinal[row, fits.term[node]]
        if not math.isnan(x):
            x = min(max(x, fits.term_values[node, LOWEST]), fits.term_values[node, HIGHEST])
            value += fits.slope[node] * (x - fits.term_values[node, CENTRE])
    return value


@inlined
def fit_node(
    response: Response, multiplicity: Floats, here: NodeRows, rules: Rules, fits: Fits, node: int
) -> float:
    """Algorithm 1, step 1: fit a value per arm to `here.rows`, and fill in the rest of `here`.

    Returns the size below which a residual counts as zero.
    """
    value, starts = fits.intercept[node], here.arm_starts
    size, squares = _fit_arms(response, multiplicity, here, rules, value)
    zero = ZERO_RESIDUAL * math.sqrt(squares / size)
    loss = 0.0
    for arm in range(rules.n_arms):
        rows, sums = here.rows[starts[arm] : starts[arm + 1]], here.sums[starts[arm] :]
        arm_value = value[arm]
        arm_positive = arm_expected = arm_observed = 0.0
        for place in range(len(rows)):
            row, copies = rows[place], sums[place, COUNT]
            y = response.y[row]
            if rules.poisson:
                fitted = arm_value * response.exposure[row]
                expected, observed = copies * fitted, copies * y
                loss += copies * response.saturated[row] - 2 * observed * response.log_exposure[row]
            else:
                fitted = arm_value
                expected, observed = copies, copies * (y - fitted)
                loss += observed * (y - fitted)
            positive = copies if y - fitted > zero else 0.0
            sums[place, POSITIVE] = positive
            sums[place, EXPECTED], sums[place, OBSERVED] = expected, observed
            arm_positive += positive
            arm_expected += expected
            arm_observed += observed
        totals = here.totals[arm]
        totals[POSITIVE], totals[EXPECTED] = arm_positive, arm_expected
        totals[OBSERVED] = arm_observed
        if rules.poisson:
            value[arm] = math.log(arm_value)
            loss -= 2 * arm_observed * value[arm]
    fits.size[node] = size
    fits.loss[node] = without_rounding_error(loss, size, zero, rules.poisson)
    return zero


@kernel
def without_rounding_error(loss: float, size: float, zero: float, poisson: bool) -> float:
    """The loss, or exactly 0 if the fit is perfect."""
    return loss if loss > size * (zero if poisson else zero * zero) else 0.0


@inlined
def _fit_arms(
    response: Response, multiplicity: Floats, here: NodeRows, rules: Rules, value: Floats
) -> tuple[float, float]:
    """Set each arm's mean or rate; Gc has one mean for both. Returns the size and Σy²."""
    size = squares = total = 0.0
    stop = here.arm_starts[0] = 0
    for arm in range(rules.n_arms):
        start, stop = stop, _end_of_arm(response.arm, here.rows, arm)
        rows, sums, arms = here.rows[start:stop], here.sums[start:], here.arm[start:]
        arm_size = arm_exposure = arm_total = 0.0
        for place in range(len(rows)):
            row = rows[place]
            copies, y = multiplicity[row], response.y[row]
            arms[place], sums[place, COUNT] = arm, copies
            arm_size += copies
            arm_exposure += copies * response.exposure[row] if rules.poisson else copies
            arm_total += copies * y
            squares += copies * y * y
        here.arm_starts[arm + 1], here.totals[arm, COUNT] = stop, arm_size
        value[arm] = arm_total / arm_exposure
        size += arm_size
        total += arm_total
    if rules.method == GC:
        for arm in range(rules.n_arms):
            value[arm] = total / size
    return size, squares


@inlined
def _end_of_arm(arms: Integers, rows: Integers, arm: int) -> int:
    """The first place with a later arm, by bisection."""
    if not len(rows) or arms[rows[-1]] <= arm:
        return len(rows)
    first, span = 0, len(rows)
    while span > 1:
        half = span // 2
        first += half * int(arms[rows[first + half - 1]] <= arm)
        span -= half
    return first

"""The best slope on one covariate in every wanted prefix of a list of rows.

The candidate children of a node are prefixes of its sorted rows, so running sums fit them all in
one pass. Missing values take each prefix's own mean. The gain is measured from the model with a
value per arm and no slope.
"""

import math

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tree.arrays import COUNT, EXPECTED, OBSERVED
from pysubgroup.tree.sums import clear

# The running sums of each arm. The first four are over the rows with a value.
_PRESENT, _X, _XX, _XY, _EXPECTED, _OBSERVED, _MISSING_EXPECTED, _MISSING_OBSERVED = range(8)
_LOW, _HIGH, _EVENT_LOW, _EVENT_HIGH, _SHIFT = range(8, 13)
N_TALLIES = 13

# A Poisson fit needs Σ expected·exp(slope·x), which no running sum gives for every slope. It is
# expanded about an anchor slope: with |x - centre| <= reach and |slope - anchor|·reach <= _RADIUS,
# the terms left out are below 1e-13 of the sum. Outside that range the rows are summed afresh.
_RADIUS = 2.0
_N_TERMS = 22
N_MOMENTS = _N_TERMS + 2
_RECIPROCALS = 1 / np.arange(1.0, _N_TERMS + 1)


@kernel
def prefix_gains(
    x: Floats,
    order: Integers,
    wanted: Flags,
    sums: Floats,
    arms: Integers,
    poisson: bool,
    tally: Floats,
    moments: Floats,
    gains: Floats,
) -> float:
    """Raise `gains[k]` to the gain of the first k places of `order`, wherever `wanted[k]`.

    `x` holds the covariate by place. A prefix with no unique finite slope leaves its gain alone.
    Returns the slope of the last prefix fitted.
    """
    clear(tally)
    for arm in range(len(tally)):
        tally[arm, _LOW] = tally[arm, _EVENT_LOW] = math.inf
        tally[arm, _HIGH] = tally[arm, _EVENT_HIGH] = -math.inf
    origin = math.nan  # the first value, subtracted from all to keep the sums small
    slope = anchor = centre = reach = 0.0  # a reach of 0 says that the moments are out of date
    for k in range(len(order)):
        place = order[k]
        origin = x[place] if origin != origin else origin
        value, arm = x[place] - origin, arms[place]
        _add_to_tally(tally[arm], value, sums[place])
        if reach > 0 and value == value:
            exponent = anchor * (value - tally[arm, _SHIFT])
            if abs(value - centre) <= reach and exponent < 30:
                term = sums[place, EXPECTED] * math.exp(exponent)
                _add_to_moments(moments[arm], term, (value - centre) / reach)
            else:
                reach = 0.0
        if not wanted[k + 1]:
            continue
        mean, low, high = _mean_and_range(tally)
        if not _has_slope(tally, mean, poisson):
            continue
        if not poisson:
            gain, slope = _least_squares_slope(tally, mean)
        else:
            events, event_total = _event_sums(tally, mean)
            below, above, gain = -math.inf, math.inf, 0.0
            for _ in range(300):
                if reach == 0 or abs(slope - anchor) * reach > _RADIUS:
                    anchor, centre = slope, event_total / events
                    reach = 1.25 * max(high - centre, centre - low)
                    _expand(
                        x, order[: k + 1], sums, arms, origin, anchor, centre, reach, tally, moments
                    )
                gain, score, information = _poisson_profile(
                    tally, moments, mean, slope, anchor, centre, reach
                )
                gain += 2 * slope * (event_total - events * centre)
                score += event_total - events * centre
                if (
                    score * score <= 1e-10 * information
                    and abs(score) * reach <= 1e-4 * information
                ):
                    gain += score * score / information
                    slope += score / information
                    break
                slope, below, above = _next_slope(slope, score, information, below, above, reach)
        gains[k + 1] = max(gains[k + 1], gain)
    return slope


@kernel
def _next_slope(
    slope: float, score: float, information: float, below: float, above: float, reach: float
) -> tuple[float, float, float]:
    """A Newton step that at most triples the slope. It crosses at most half of the bracket
    around the root, or it could jump from end to end for ever."""
    below, above = (slope, above) if score > 0 else (below, slope)
    longest = min(2 * max(abs(slope), 1 / reach), (above - below) / 2)
    if abs(score) < longest * information:
        return slope + score / information, below, above
    return slope + math.copysign(longest, score), below, above


@inlined
def _add_to_tally(tally: Floats, value: float, sums: Floats) -> None:
    tally[_EXPECTED] += sums[EXPECTED]
    tally[_OBSERVED] += sums[OBSERVED]
    if value != value:
        tally[_MISSING_EXPECTED] += sums[EXPECTED]
        tally[_MISSING_OBSERVED] += sums[OBSERVED]
        return
    tally[_PRESENT] += sums[COUNT]
    tally[_X] += sums[COUNT] * value
    tally[_XX] += sums[COUNT] * value * value
    tally[_XY] += sums[OBSERVED] * value
    tally[_LOW], tally[_HIGH] = min(tally[_LOW], value), max(tally[_HIGH], value)
    if sums[OBSERVED] > 0:
        tally[_EVENT_LOW] = min(tally[_EVENT_LOW], value)
        tally[_EVENT_HIGH] = max(tally[_EVENT_HIGH], value)


@inlined
def _add_to_moments(moments: Floats, term: float, u: float) -> None:
    odd, square = term * u, u * u  # two chains of products run side by side
    for power in range(0, N_MOMENTS, 2):
        moments[power] += term
        moments[power + 1] += odd
        term, odd = term * square, odd * square


@kernel
def _mean_and_range(tally: Floats) -> tuple[float, float, float]:
    count = total = 0.0
    low, high = math.inf, -math.inf
    for arm in range(len(tally)):
        count += tally[arm, _PRESENT]
        total += tally[arm, _X]
        low, high = min(low, tally[arm, _LOW]), max(high, tally[arm, _HIGH])
    return total / max(count, 1.0), low, high


@kernel
def _has_slope(tally: Floats, mean: float, poisson: bool) -> bool:
    """Whether the covariate varies within an arm and, for Poisson, the events are not all at
    their arms' highest values, nor all at the lowest."""
    varies = bounded_above = bounded_below = False
    for arm in range(len(tally)):
        low, high = tally[arm, _LOW], tally[arm, _HIGH]
        event_low, event_high = tally[arm, _EVENT_LOW], tally[arm, _EVENT_HIGH]
        if tally[arm, _MISSING_EXPECTED] > 0:
            low, high = min(low, mean), max(high, mean)
        if tally[arm, _MISSING_OBSERVED] > 0:
            event_low, event_high = min(event_low, mean), max(event_high, mean)
        rounding = 1e-12 * max(abs(low), abs(high))
        varies |= high - low > rounding
        bounded_above |= high - event_low > rounding
        bounded_below |= event_high - low > rounding
    return (bounded_above and bounded_below) if poisson else varies


@kernel
def _least_squares_slope(tally: Floats, mean: float) -> tuple[float, float]:
    squares = products = 0.0
    for arm in range(len(tally)):
        n_missing, size = tally[arm, _MISSING_EXPECTED], tally[arm, _EXPECTED]
        total = tally[arm, _X] + n_missing * mean
        squares += tally[arm, _XX] + n_missing * mean * mean - total * total / size
        products += tally[arm, _XY] + tally[arm, _MISSING_OBSERVED] * mean
        products -= total * tally[arm, _OBSERVED] / size
    slope = products / squares if squares > 0 else 0.0
    return slope * products, slope


@kernel
def _event_sums(tally: Floats, mean: float) -> tuple[float, float]:
    events = total = 0.0
    for arm in range(len(tally)):
        events += tally[arm, _OBSERVED]
        total += tally[arm, _XY] + tally[arm, _MISSING_OBSERVED] * mean
    return events, total


@kernel
def _expand(
    x: Floats,
    order: Integers,
    sums: Floats,
    arms: Integers,
    origin: float,
    anchor: float,
    centre: float,
    reach: float,
    tally: Floats,
    moments: Floats,
) -> None:
    """Sum the moments afresh. Each arm's exponents are shifted to be at most 0."""
    clear(moments)
    for arm in range(len(tally)):
        extreme = tally[arm, _HIGH] if anchor > 0 else tally[arm, _LOW]
        tally[arm, _SHIFT] = extreme if tally[arm, _PRESENT] > 0 else centre
    for place in order:
        value, arm = x[place] - origin, arms[place]
        if value == value:
            term = sums[place, EXPECTED] * math.exp(anchor * (value - tally[arm, _SHIFT]))
            _add_to_moments(moments[arm], term, (value - centre) / reach)


@kernel
def _poisson_profile(
    tally: Floats,
    moments: Floats,
    mean: float,
    slope: float,
    anchor: float,
    centre: float,
    reach: float,
) -> tuple[float, float, float]:
    """The fitted means' part of the gain and of the score, and the information, at `slope`."""
    gain = score = information = 0.0
    distance, missing_u = (slope - anchor) * reach, (mean - centre) / reach
    for arm in range(len(tally)):
        zeroth = first = second = 0.0
        for power in range(_N_TERMS - 1, -1, -1):
            factor = distance * _RECIPROCALS[power]
            zeroth = moments[arm, power] + factor * zeroth
            first = moments[arm, power + 1] + factor * first
            second = moments[arm, power + 2] + factor * second
        log_scale = anchor * (tally[arm, _SHIFT] - centre)
        if tally[arm, _MISSING_EXPECTED] > 0:
            exponent = slope * (mean - centre)
            common = max(log_scale, exponent) if zeroth > 0 else exponent
            present = math.exp(min(log_scale - common, 0.0))
            missing = tally[arm, _MISSING_EXPECTED] * math.exp(exponent - common)
            zeroth = present * zeroth + missing
            first = present * first + missing * missing_u
            second = present * second + missing * missing_u * missing_u
            log_scale = common
        events, average = tally[arm, _OBSERVED], first / zeroth
        gain -= 2 * events * (log_scale + math.log(zeroth / tally[arm, _EXPECTED]))
        score -= events * average * reach
        information += events * (second / zeroth - average * average) * reach * reach
    return gain, score, information

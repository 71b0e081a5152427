"""Interval limits, shared by every kind of interval."""

import numpy as np

from pysubgroup.array_types import Floats


def paper_multiplier(level: float) -> float:
    """The paper's 2 at 95%, and the normal quantile at other levels."""
    from scipy.special import ndtri

    return 2.0 if level == 0.95 else float(ndtri((1 + level) / 2))


def t_multiplier(df: Floats, level: float) -> Floats:
    from scipy.special import ndtri, stdtrit

    return np.where(np.isinf(df), ndtri((1 + level) / 2), stdtrit(df, (1 + level) / 2))


def limits(
    estimate: Floats, half_width: Floats, possible: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Estimate ± half width; NaN, which reads "not estimable", unless the width is positive."""
    half_width = np.where(np.isfinite(half_width) & (half_width > 0), half_width, np.nan)
    # An adjusted risk can itself lie outside the range, and must stay inside its interval.
    floor, ceiling = np.minimum(possible[0], estimate), np.maximum(possible[1], estimate)
    return np.maximum(estimate - half_width, floor), np.minimum(estimate + half_width, ceiling)

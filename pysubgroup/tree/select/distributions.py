"""Test statistics on one scale: the chi-squared with 1 df that has the same tail probability.

Tails are kept as logarithms, so that p-values far below 1e-300 still rank. scipy's functions
underflow there, and compiled code that calls them cannot be cached.
"""

import math

from pysubgroup.compiled import kernel

_PRECISION = 1e-15
_MOST_TERMS = 100_000
_ROOT_PI = math.sqrt(math.pi)


@kernel
def wilson_hilferty(statistic: float, df: float) -> float:
    """The paper's equation 2, with 1 df as the target."""
    if df == 1:
        return statistic
    root = 7 / 9 + math.sqrt(df) * ((statistic / df) ** (1 / 3) - 1 + 2 / (9 * df))
    return root * root * root if root > 0 else 0.0


@kernel
def chi_squared_to_one_df(statistic: float, df: float) -> float:
    if df == 1:
        return statistic
    return one_df_quantile(log_gamma_tail(df / 2, statistic / 2))


@kernel
def f_to_one_df(extra: float, residual: float, df_extra: float, df_residual: float) -> float:
    """Convert the F test that has these two sums of squares."""
    return one_df_quantile(log_beta_head(df_residual / 2, df_extra / 2, extra / residual))


@kernel
def one_df_quantile(log_tail: float) -> float:
    """Solve log erfc(t) = log_tail by Halley's method; the quantile is 2t²."""
    if log_tail >= 0:
        return 0.0
    t = -2 * log_tail / (1.1 + math.sqrt(1.21 - 3.2 * log_tail))  # 0.8t² + 1.1t = -log_tail
    for _ in range(50):
        value = _log_erfc(t)
        slope = -2 / _ROOT_PI * math.exp(-t * t - value)
        step = (value - log_tail) / slope
        step /= 1 + step * (2 * t + slope) / 2
        t -= step
        if abs(step) <= 1e-5 * t:  # the error left is of the order of its cube
            break
    return 2 * t * t


@kernel
def _log_erfc(t: float) -> float:
    if t < 0.5:
        return math.log1p(-math.erf(t))
    if t < 25:
        return math.log(math.erfc(t))
    u = 1 / (2 * t * t)
    series = 1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u)))
    return -t * t + math.log(series / (t * _ROOT_PI))


@kernel
def log_gamma_tail(a: float, x: float) -> float:
    """The log of the upper regularised incomplete gamma function (DLMF 8.7.1 and 8.9.2)."""
    if x <= 0:
        return 0.0
    log_front = a * math.log(x) - x - math.lgamma(a)
    if x < a + 1:
        term = total = 1 / a
        for k in range(1, _MOST_TERMS):
            term *= x / (a + k)
            total += term
            if term < _PRECISION * total:
                break
        return math.log1p(-math.exp(log_front) * total)
    fraction = upper = x + 1 - a
    lower = 0.0
    for k in range(1, _MOST_TERMS):
        numerator, denominator = k * (a - k), x + 1 - a + 2 * k
        upper = denominator + numerator / upper
        lower = 1 / (denominator + numerator * lower)
        fraction *= upper * lower
        if abs(upper * lower - 1) < _PRECISION:
            break
    return log_front - math.log(fraction)


@kernel
def log_beta_head(a: float, b: float, odds: float) -> float:
    """The log of the regularised incomplete beta function I_x(a, b) at x = 1 / (1 + odds)."""
    if odds <= 0:
        return 0.0
    log_x = -math.log1p(odds)
    if b == 1:
        return a * log_x
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    log_front = (a + b) * log_x + b * math.log(odds) - log_beta
    x = 1 / (1 + odds)
    if x < (a + 1) / (a + b + 2):
        return log_front - math.log(a * _beta_fraction(a, b, x))
    return math.log1p(-math.exp(log_front) / (b * _beta_fraction(b, a, odds * x)))


@kernel
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction 1 + d1/(1 + d2/(1 + ...)) of DLMF 8.17.22."""
    fraction = upper = 1.0
    lower = 0.0
    for k in range(1, _MOST_TERMS):
        m = k // 2
        numerator = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        d = numerator * x / ((a + k - 1) * (a + k))
        upper = 1 + d / upper
        lower = 1 / (1 + d * lower)
        fraction *= upper * lower
        if k % 2 and abs(upper * lower - 1) < _PRECISION:
            break
    return fraction

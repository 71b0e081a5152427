"""A test that groups which were fixed in advance have the same effects."""

import math
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.outcomes.leaves import EffectCovariance


class EqualEffectsTest(NamedTuple):
    statistic: float  # Wald's
    df: int
    p_value: float  # NaN unless two groups could be compared
    n_compared: int  # the groups whose effects and standard errors are all estimable


def compare_effects(effect: Floats, covariance: EffectCovariance) -> EqualEffectsTest:
    """`effect` has the axes (group, arm but the reference).

    Estimated variances get the F approximation of Welch (1951) and Johansen (1980).
    """
    from scipy.special import chdtrc, fdtrc

    n_groups, n_effects = effect.shape
    blocks = covariance.matrix.reshape(n_groups, n_effects, n_groups, n_effects)
    kept = [k for k in range(n_groups) if _is_usable(effect[k], blocks[k, :, k])]
    df = (len(kept) - 1) * n_effects
    if df < 1:
        return EqualEffectsTest(math.nan, 0, math.nan, len(kept))
    precision = np.linalg.inv(blocks[kept][:, :, kept].reshape(df + n_effects, -1))
    common, estimates = np.tile(np.eye(n_effects), (len(kept), 1)), effect[kept].ravel()
    pooled = np.linalg.inv(common.T @ precision @ common)
    excess = estimates - common @ pooled @ common.T @ precision @ estimates
    statistic = float(excess @ precision @ excess)
    doubt = 0.0
    for group in kept:
        rest = np.eye(n_effects) - pooled @ np.linalg.inv(blocks[group, :, group])
        doubt += (np.trace(rest @ rest) + np.trace(rest) ** 2) / (2 * covariance.df[group])
    if doubt == 0:
        return EqualEffectsTest(statistic, df, float(chdtrc(df, statistic)), len(kept))
    ratio = statistic / (df + 2 * doubt * (df - 1) / (df + 2))
    p_value = fdtrc(df, df * (df + 2) / (3 * doubt), ratio)
    return EqualEffectsTest(statistic, df, float(p_value), len(kept))


def _is_usable(effect: Floats, covariance: Floats) -> bool:
    if not (np.isfinite(effect).all() and np.isfinite(covariance).all()):
        return False
    values = np.linalg.eigvalsh(covariance)
    return bool(values[0] > 1e-12 * values[-1])

"""Newton's method for a concave likelihood that may have no single maximum.

With collinear columns the likelihood is flat in some direction. With separation it rises for ever
along one, and flattens as it goes. Either way a contrast that depends on a flat direction is not
estimable, and every other is at its limit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats

# Information counts as none below the larger of these. Columns are on the scale of 1.
_LEAST_INFORMATION, _LEAST_SHARE = 1e-9, 1e-11
# Steps go on until a direction is this much flatter still. Where they stop, eigenvectors of equal
# flatness mix, and stepping along some of them alone never settles.
_FLATTER = 1e-2
_SETTLED = 1e-18  # twice the log likelihood still to gain
_LONGEST_STEP = 5.0  # in any subject's linear predictor
_MOST_STEPS = 200


class Derivatives(NamedTuple):
    log_likelihood: Floats | float
    score: Floats
    information: Floats


class Maximum(NamedTuple):
    coefficients: Floats
    covariance: Floats  # the pseudo-inverse of the information
    flat: Floats  # (coefficient, direction): where the data say nothing

    def is_estimable(self, contrasts: Floats) -> Flags:
        """For contrasts of shape (..., coefficient)."""
        return np.abs(contrasts @ self.flat).max(axis=-1, initial=0) < 1e-5


def pseudo_inverse(information: Floats) -> tuple[Floats, Floats]:
    """The inverse over the directions with any information, and the other directions."""
    return _inverse(*np.linalg.eigh(information))


def _inverse(values: Floats, vectors: Floats, factor: float = 1.0) -> tuple[Floats, Floats]:
    n_flat = values.searchsorted(factor * max(_LEAST_INFORMATION, _LEAST_SHARE * values[-1]))
    informed = vectors[:, n_flat:]
    return (informed / values[n_flat:]) @ informed.T, vectors[:, :n_flat]


def maximise(
    derivatives: Callable[[Floats], Derivatives], design: Floats, start: Floats
) -> Maximum:
    """A step that loses ground is halved. If the steps never settle, nothing is estimable."""
    coefficients, step, best = start.copy(), np.zeros(len(start)), -np.inf
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):
            value, score, information = derivatives(coefficients)
        if not (value >= best - 1e-10 * max(1.0, abs(best)) and np.isfinite(information).all()):
            step /= 2
            coefficients -= step
            continue
        best = float(value)
        values, vectors = np.linalg.eigh(information)
        covariance, flat = _inverse(values, vectors)
        step = covariance @ score
        if step @ score < _SETTLED * max(1.0, 1e-4 * abs(best)):
            return Maximum(coefficients + step, covariance, flat)
        if flat.size:
            step = _inverse(values, vectors, _FLATTER)[0] @ score
        if (longest := np.abs(design @ step).max()) > _LONGEST_STEP:
            step *= min(1.0, max(_LONGEST_STEP, np.abs(design @ coefficients).max() / 2) / longest)
        coefficients += step
    return Maximum(coefficients, np.zeros((len(start),) * 2), np.eye(len(start)))

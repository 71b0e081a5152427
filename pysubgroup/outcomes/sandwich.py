"""Standard errors from the residuals, where the model's own variance is not believed."""

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.outcomes.leaves import Cells, EffectCovariance
from pysubgroup.outcomes.scale import Regression

_NONE = 1e-8  # a share of a variance that is only rounding


class Sandwich:
    """Of the type HC2 for least squares, and otherwise HC0."""

    def __init__(self, found: Regression, design: Floats, is_linear: bool) -> None:
        self._influence = design @ found.fit.covariance  # of each residual on the coefficients
        leverage = found.weight * (self._influence * design).sum(axis=1)
        self.unexplained = np.where(leverage < 1 - _NONE, 1 - leverage, 0.0)  # by subject
        self._variances = found.residual**2 / (self.unexplained.clip(_NONE) if is_linear else 1)
        self._expected = found.weight * (found.dispersion if is_linear else 1)

    def covariance(self, contrasts: Floats) -> Floats:
        """NaN for a contrast that rests on a subject who is fitted exactly.

        Such a subject, an arm's only one say, shows no variance, which is not to have none.
        """
        weights = self._influence @ contrasts.T
        weights[:, self._variances @ weights**2 <= _NONE * self._expected @ weights**2] *= 0
        alone = self._influence[self.unexplained == 0] @ contrasts.T
        known = np.where(np.abs(alone).max(axis=0, initial=0) > 1e-6, np.nan, 1.0)
        return (weights.T * self._variances) @ weights * np.outer(known, known)

    def se(self, contrasts: Floats, values: Floats) -> Floats:
        """Of these values of the contrasts, in their shape."""
        return np.sqrt(self.covariance(contrasts).diagonal()).reshape(values.shape) + 0 * values

    def of_effects(self, cells: Cells) -> EffectCovariance:
        """A leaf's df are the least of its effects', by Satterthwaite's rule over the cells."""
        contrasts = cells.contrasts(self._influence.shape[1])
        shares = (contrasts @ self._influence.T) ** 2 * self._variances
        parts = np.array([cells.sum(each).ravel() for each in shares])
        cell_df = cells.sum(self.unexplained).ravel().clip(_NONE)
        with np.errstate(divide="ignore", invalid="ignore"):
            df = parts.sum(axis=1) ** 2 / (parts**2 / cell_df).sum(axis=1)
        by_leaf = df.reshape(cells.shape[0], -1).min(axis=1)
        return EffectCovariance(self.covariance(contrasts), by_leaf)

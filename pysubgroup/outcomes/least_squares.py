"""What the scales that are differences share."""

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.newton import Maximum, pseudo_inverse
from pysubgroup.outcomes.leaves import Cells, EffectCovariance, LeafEstimates
from pysubgroup.outcomes.sandwich import Sandwich
from pysubgroup.outcomes.scale import Regression, Scale, SearchResponse
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.tolerances import ZERO_RESIDUAL


def least_squares(subjects: Subjects, design: Floats) -> Regression:
    y = subjects.y if subjects.offset is None else subjects.y - subjects.offset
    inverse, flat = pseudo_inverse(design.T @ design)
    coefficients = inverse @ (y @ design)
    coefficients += inverse @ ((y - design @ coefficients) @ design)  # what rounding left
    residual = y - design @ coefficients
    residual[np.abs(residual) <= ZERO_RESIDUAL * np.sqrt(np.mean(y * y))] = 0.0
    df = len(y) - len(coefficients) + flat.shape[1]
    dispersion = float(residual @ residual) / df if df > 0 else np.nan
    return Regression(Maximum(coefficients, inverse, flat), residual, np.ones(len(y)), dispersion)


def less_covariate_part(subjects: Subjects) -> SearchResponse:
    """For a search by least squares, the offset comes from a linear model too."""
    if not subjects.is_adjusted:
        return SearchResponse(subjects.y)
    found = least_squares(subjects, np.column_stack([subjects.arm_columns(), subjects.x]))
    return SearchResponse(subjects.y - subjects.x @ found.fit.coefficients[subjects.n_arms :])


class Difference(Scale):
    """A difference of means, by least squares."""

    adjusts_means = True

    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        return least_squares(subjects, design)

    def search_response(self, subjects: Subjects) -> SearchResponse:
        return less_covariate_part(subjects)

    def estimate_together(self, subjects: Subjects, cells: Cells, robust: bool) -> LeafEstimates:
        """One linear model for all leaves; `robust` gives it sandwich errors of the type HC2.

        An arm's mean is taken at its leaf's mean covariates.
        """
        sums = np.zeros((cells.shape[0], subjects.x.shape[1]))
        np.add.at(sums, cells.leaf, subjects.x)
        design = cells.design(subjects.x - (sums / cells.size.sum(axis=1)[:, None])[cells.leaf])
        fit, _, _, dispersion = regression = least_squares(subjects, design)
        sandwich, covariance = Sandwich(regression, design, True), dispersion * fit.covariance
        found = self.wald(fit, covariance, subjects, cells)
        means = np.eye(cells.count, len(covariance))
        value = np.where(fit.is_estimable(means), means @ fit.coefficients, np.nan)
        value = value.reshape(cells.shape)
        if robust:
            se = sandwich.se(cells.contrasts(len(covariance)), found.effect)
            value_se = sandwich.se(means, value)
            df = cells.sum(sandwich.unexplained).sum(axis=1, keepdims=True)
        else:
            se, df = found.se, subjects.n - len(covariance) + fit.flat.shape[1]
            value_se = np.sqrt(covariance.diagonal()[: cells.count].clip(0)).reshape(cells.shape)
        return found._replace(
            value=value,
            value_se=value_se + 0 * value,
            se=se,
            calibration_se=se,
            df=np.broadcast_to(np.float64(df), se.shape),
            covariance=lambda: sandwich.of_effects(cells),
        )


def estimate_apart(subjects: Subjects, cells: Cells, welch: bool) -> LeafEstimates:
    """Each leaf's own linear model. With `welch`, a leaf without a term has a variance per arm."""
    y, x, size, has_term = subjects.y, cells.term, cells.size, cells.has_term[:, None]
    mean, x_mean = cells.sum(y) / size, cells.sum(x) / size
    residual, x_within = y - mean.flat[cells.index], x - x_mean.flat[cells.index]
    x_squares = np.where(has_term, cells.sum(x_within**2).sum(axis=1, keepdims=True), np.inf)
    slope = cells.sum(x_within * residual).sum(axis=1) / x_squares[:, 0]
    squares = cells.sum((residual - slope[cells.leaf] * x_within) ** 2)
    squares[squares <= ZERO_RESIDUAL**2 * cells.sum(y**2)] = 0.0
    value = mean - slope[:, None] * x_mean

    leaf_df = (size - (size > 0)).sum(axis=1, keepdims=True) - has_term
    pooled = squares.sum(axis=1, keepdims=True) / leaf_df
    by_arm = squares / (size - 1) / size
    is_pooled = has_term | (not welch)
    by_cell = np.where(is_pooled, pooled / np.where(size > 0, size, np.nan), by_arm)
    x_gap = x_mean[:, 1:] - x_mean[:, :1]
    variance = (
        by_cell[:, 1:] + by_cell[:, :1] + np.where(has_term, pooled * x_gap**2 / x_squares, 0)
    )
    parts = by_arm**2 / (size - 1)
    df = np.where(is_pooled, leaf_df, variance**2 / (parts[:, 1:] + parts[:, :1]))

    def covariance() -> EffectCovariance:
        design = cells.design(subjects.x)
        return Sandwich(least_squares(subjects, design), design, True).of_effects(cells)

    return LeafEstimates(
        value=value,
        value_se=np.sqrt(np.where(has_term, pooled * (1 / size + x_mean**2 / x_squares), by_arm)),
        effect=value[:, 1:] - value[:, :1],
        se=np.sqrt(variance),
        df=df,
        calibration_se=np.sqrt(variance),
        covariance=covariance,
        slope=slope,
        shared=np.empty(0),
    )

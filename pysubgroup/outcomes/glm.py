"""Generalised linear models, by Newton's method."""

from collections.abc import Callable

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.newton import Derivatives, maximise, pseudo_inverse
from pysubgroup.outcomes.scale import Regression
from pysubgroup.outcomes.subjects import Subjects

# From the linear predictors: the log likelihood, and each subject's residual and weight.
Family = Callable[[Floats], tuple[float, Floats, Floats]]
_NO_WEIGHT = 1e-8  # a subject whose fit has run off to 0 or 1 is left with less than this


def offset_of(subjects: Subjects) -> Floats:
    offset = np.zeros(subjects.n) if subjects.offset is None else subjects.offset
    return offset if subjects.exposure is None else offset + np.log(subjects.exposure)


def constant_start(design: Floats, predictor: float) -> Floats:
    """Coefficients that give everyone this predictor."""
    return predictor * (pseudo_inverse(design.T @ design)[0] @ design.sum(axis=0))


def fit_glm(family: Family, design: Floats, offset: Floats, start: Floats) -> Regression:
    def derivatives(coefficients: Floats) -> Derivatives:
        value, residual, weight = family(design @ coefficients + offset)
        return Derivatives(value, residual @ design, (design.T * weight) @ design)

    fit = maximise(derivatives, design, start)
    _, residual, weight = family(design @ fit.coefficients + offset)
    return at_limit(Regression(fit, residual, weight))


def at_limit(found: Regression) -> Regression:
    """With exactly no weight for the subjects whom a separated model fits perfectly."""
    kept = (found.weight > _NO_WEIGHT) | (np.abs(found.residual) > _NO_WEIGHT)
    return found._replace(residual=found.residual * kept, weight=found.weight * kept)


def fit_poisson(subjects: Subjects, design: Floats) -> Regression:
    """The dispersion is Pearson's, pooled over the subjects."""
    y, offset = subjects.y, offset_of(subjects)

    def family(predictor: Floats) -> tuple[float, Floats, Floats]:
        mean = np.exp(predictor)
        return float(y @ predictor - mean.sum()), y - mean, mean

    rate = max(y.sum(), 0.5) / np.exp(offset).sum()
    found = fit_glm(family, design, offset, constant_start(design, np.log(rate)))
    total = found.weight.sum()
    return found._replace(dispersion=float(found.residual @ found.residual / total if total else 1))

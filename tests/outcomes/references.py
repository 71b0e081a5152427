"""Each scale's leaf effects, by other means than the package's.

Linear programming says exactly which subjects a separated likelihood fits perfectly, and so which
effects have a finite estimate. R fits the model to the others.
"""

import numpy as np
import pandas as pd
from scipy.linalg import null_space, orth
from scipy.optimize import linprog

from pysubgroup.validation import rbridge
from tests.outcomes.harsh import HORIZON

_FIT = """
control <- glm.control(1e-13, 200)
poisson_fit <- function() glm(y ~ 0 + x + offset(o), poisson, control = control)
negative_binomial <- function(start) {  # glm.nb often fails to converge on so few subjects
  mu <- function(p) exp(drop(x %*% p[-1]) + o)
  loss <- function(p) -sum(dnbinom(y, exp(p[1]), mu = mu(p), log = TRUE))
  p <- nlminb(c(0, start), loss, control = list(rel.tol = 1e-15, sing.tol = 1e-15))$par
  list(b = p[-1], v = solve(crossprod(x * sqrt(mu(p) / (1 + mu(p) / exp(p[1]))))), r = y - mu(p))
}
fit <- suppressWarnings(switch(scale,
  odds_ratio = glm(y ~ 0 + x, binomial, control = control),
  risk_ratio = poisson_fit(),
  rate_ratio = {
    plain <- poisson_fit()
    if (sum((y - fitted(plain))^2 - y) <= 0) plain
    else negative_binomial(coef(plain))
  },
  lm(y ~ 0 + x)))
if (!is.object(fit)) fit else list(b = coef(fit), v = suppressWarnings(vcov(fit)),
                                   r = y - fitted(fit))
"""
_COX = """
strata <- survival::strata
fit <- survival::coxph(survival::Surv(time, died) ~ x + strata(s), ties = ties,
                       eps = 1e-12, toler.chol = 1e-14, iter.max = 100)
list(b = coef(fit), v = vcov(fit))
"""


def area(time, died, horizon=HORIZON):
    """Under the Kaplan-Meier curve, step by step, with Greenwood's variance."""
    steps = [t for t in np.unique(time[died == 1]) if t < horizon]
    at_risk = np.array([(time >= t).sum() for t in steps])
    deaths = np.array([died[time == t].sum() for t in steps])
    pieces = np.diff([0, *steps, horizon]) * np.cumprod([1, *(1 - deaths / at_risk)])
    terms = [
        pieces[k + 1 :].sum() ** 2 * d / (n * (n - d))
        for k, (n, d) in enumerate(zip(at_risk, deaths, strict=True))
        if n > d
    ]
    return pieces.sum(), sum(terms)


def jackknife(time, died, horizon=HORIZON):
    n = len(time)
    without = [area(np.delete(time, k), np.delete(died, k), horizon)[0] for k in range(n)]
    return n * area(time, died, horizon)[0] - (n - 1) * np.array(without)


def model_matrix(frame, names):
    """A missing number takes the mean, with an indicator. A missing level is a level."""
    columns = [np.empty((len(frame), 0))]
    for name in names:
        values = frame[name]
        if values.dtype.kind in "if":
            columns += [values.fillna(values.mean()).fillna(0), values.isna()]
        else:
            columns.append(pd.get_dummies(values, dummy_na=True))
    return np.column_stack(columns).astype(float)


def leaf_effects(frame, leaf, scale, adjust_for=(), strata=(), ties="efron", arms=None):
    """The effect and se of `leaf + leaf:arm + covariates + strata`, by leaf and then arm.

    `leaf` is a categorical. NaN marks what is not estimable.
    """
    arms = arms or sorted(frame["arm"].unique())
    n_leaves, n_arms = len(leaf.categories), len(arms)
    cell = leaf.codes * n_arms + pd.Categorical(frame["arm"], arms).codes
    stratum = frame[list(strata)].astype(str).sum(axis=1).factorize()[0]
    x = np.column_stack([np.eye(n_leaves * n_arms)[cell], model_matrix(frame, adjust_for)])
    if scale != "hazard_ratio":
        x = np.column_stack([x, np.eye(stratum.max() + 1)[stratum]])
    unit = np.eye(n_leaves * n_arms, x.shape[1]).reshape(n_leaves, n_arms, -1)
    contrasts = (unit[:, 1:] - unit[:, :1]).reshape(-1, x.shape[1])
    is_adjusted = x.shape[1] > n_leaves * n_arms + 1
    if scale == "hazard_ratio":
        return _cox(frame, x, stratum, ties, contrasts)
    if scale.endswith("ratio"):
        return _glm(frame, x, scale, contrasts)
    cells = [frame[cell == k] for k in range(n_leaves * n_arms)]
    if scale == "rmst_difference":
        mean, variance = np.transpose([_known_area(rows) for rows in cells])
        y = frame.groupby("arm")[["time", "died"]].apply(_pseudo_values).droplevel(0)[frame.index]
    else:
        column = "y" if scale == "mean_difference" else "cured"
        y, mean = frame[column], np.array([rows[column].mean() for rows in cells])
        variance = np.array([rows[column].var() / max(len(rows), 1) for rows in cells])
    mean, variance = mean.reshape(n_leaves, -1), variance.reshape(n_leaves, -1)
    effect = (mean[:, 1:] - mean[:, :1]).ravel()
    if is_adjusted:
        return _linear(y.to_numpy(float), x, scale, contrasts) + 0 * effect
    if scale == "mean_difference":
        size = np.array([len(rows) for rows in cells], float).reshape(n_leaves, -1)
        df = (size - 1).clip(0)
        with np.errstate(all="ignore"):
            variance = (np.nansum(variance * size * df, axis=1) / df.sum(axis=1))[:, None] / size
    return np.array([effect, np.sqrt(variance[:, 1:] + variance[:, :1]).ravel() + 0 * effect])


def _known_area(rows):
    time, died = rows["time"].to_numpy(), rows["died"].to_numpy()
    if not len(rows) or (time.max() < HORIZON and not died[time == time.max()].all()):
        return np.nan, np.nan
    mean, variance = area(time, died)
    return mean, variance if len(rows) > 1 else np.nan


def _pseudo_values(rows):
    return pd.Series(jackknife(rows["time"].to_numpy(), rows["died"].to_numpy()), rows.index)


def _can_rise(rows):
    """Which of the products `rows @ b` can be positive while none is negative."""
    unique, inverse = np.unique(rows, axis=0, return_inverse=True)
    found = np.zeros(len(unique), bool)
    while not found.all():
        best = linprog(-unique[~found].sum(axis=0), -unique, 0 * found, bounds=(-1e3, 1e3))
        more = (unique @ best.x > 1e-4) & ~found
        if not more.any():
            break
        found |= more
    return found[inverse.ravel()]


def _effects(contrasts, informative, coefficients, covariance, basis):
    on_basis = contrasts @ basis
    se = np.sqrt(np.einsum("ij,jk,ik->i", on_basis, covariance, on_basis).clip(0))
    is_known = np.abs(contrasts @ null_space(informative, 1e-10)).max(axis=1, initial=0) < 1e-7
    return np.where(is_known, [on_basis @ coefficients, se], np.nan)


def _nothing(contrasts):
    return np.full((2, len(contrasts)), np.nan)


def _fit(scale, y, x, offset):
    basis = orth(x.T, 1e-10)
    found = rbridge.run(_FIT, scale=scale, y=y, x=x @ basis, o=offset)
    return found["b"], np.reshape(found["v"], (basis.shape[1],) * 2), found["r"], basis


def _glm(frame, x, scale, contrasts):
    y = frame["attacks" if scale == "rate_ratio" else "cured"].to_numpy(float)
    offset = np.log(frame["years"].to_numpy()) * (scale == "rate_ratio")
    rows = np.where(y[:, None] > 0, x, -x)
    held = x[:0] if scale == "odds_ratio" else -x[y > 0]
    kept = ~_can_rise(np.vstack([rows, held]))[: len(y)]
    if not kept.any():
        return _nothing(contrasts)
    b, v, residual, basis = _fit(scale, y[kept], x[kept], offset[kept])
    found = _finite_ratios(_effects(contrasts, np.linalg.qr(x[kept], "r"), b, v, basis))
    if scale == "risk_ratio":
        z = x[kept] @ basis
        leverage = (y[kept] - residual) * (z @ v @ z.T).diagonal()
        found[1] = _robust_se(contrasts @ basis @ v @ z.T, residual**2, leverage)
    return found + 0 * found[0]


def _finite_ratios(found):
    return np.where(found[1] > 5, np.nan, found)


def _robust_se(weights, variances, leverage):
    alone = leverage > 1 - 1e-7  # fitted exactly whatever their outcome, so of unknown variance
    se = np.sqrt(weights[:, ~alone] ** 2 @ variances[~alone])
    return np.where((np.abs(weights[:, alone]) > 1e-6).any(axis=1), np.nan, se)


def _linear(y, x, scale, contrasts):
    b, v, residual, basis = _fit(scale, y, x, 0 * y)
    found = _effects(contrasts, np.linalg.qr(x, "r"), b, v, basis)
    if scale != "mean_difference":
        inverse = np.linalg.pinv(x, 1e-10)
        leverage = (x @ inverse).diagonal()
        found[1] = _robust_se(
            contrasts @ inverse, residual**2 / (1 - leverage).clip(1e-9), leverage
        )
    return found + 0 * found[0]


def _cox(frame, x, stratum, ties, contrasts):
    """The limit of a separated model is stratified by who still shares a risk set."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    time, died = frame["time"].to_numpy(), frame["died"].to_numpy()
    i, j = np.nonzero(died[:, None] * (time >= time[:, None]) * (stratum == stratum[:, None]))
    kept = ~_can_rise(x[i] - x[j]) if len(i) else np.zeros(0, bool)
    i, j = i[kept], j[kept]
    if not (x[i] - x[j]).any():
        return _nothing(contrasts)
    informative = np.linalg.qr(x[i] - x[j], "r")
    basis = orth(informative.T, 1e-10)
    parts = connected_components(coo_array((np.ones(len(i)), (i, j)), (len(x),) * 2))[1]
    found = rbridge.run(_COX, time=time, died=died, x=x @ basis, s=parts, ties=ties)
    covariance = np.reshape(found["v"], (basis.shape[1],) * 2)
    return _finite_ratios(_effects(contrasts, informative, found["b"], covariance, basis))

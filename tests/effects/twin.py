"""docs/effects.md, one subject and one split at a time, from a frame and statsmodels' fits."""

from itertools import combinations

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats


def working(frame, scale, covariates=(), offset=0.0):
    """The frame with r, w, phi and the covariate part, for `y` on `arm` and these numbers."""
    arms = pd.get_dummies(frame["arm"], dtype=float)
    design = pd.concat([arms, frame[list(covariates)]], axis=1)
    family = {"mean_difference": sm.families.Gaussian, "odds_ratio": sm.families.Binomial}[scale]()
    fit = sm.GLM(frame["y"], design, family, offset=offset + 0 * frame["y"]).fit(tol=1e-13)
    part = frame[list(covariates)] @ fit.params[list(covariates)] if covariates else offset
    weight = family.variance(fit.mu)
    return frame.assign(r=frame["y"] - fit.mu, w=weight, phi=fit.scale, part=part)


def is_ordinal(column):
    return column.dtype.kind == "f" or (column.dtype == "category" and column.cat.ordered)


def numbers(column):
    return column if column.dtype.kind == "f" else column.cat.codes.where(column.notna())


def scores(node, names, signs):
    """(variable, 1 + flip): the observed score first. `signs` is (subject, flip)."""
    z = pd.get_dummies(node["arm"], dtype=float).iloc[:, 1:]
    z -= np.average(z, axis=0, weights=node["w"])
    weights = node.groupby("arm")["w"]
    k = (1 - node["w"] / weights.transform("sum")) ** 1.5 / (1 - 1 / weights.transform("size"))
    k = k.to_numpy()
    u = z.mul(node["r"] / k, axis=0).to_numpy()
    found = []
    for name in names:
        if is_ordinal(node[name]):
            g = pd.DataFrame(
                {"rank": numbers(node[name]).rank().fillna(0), "gap": node[name].isna()}
            )
        else:
            g = pd.get_dummies(node[name].astype(object), dummy_na=True)
        g = g.astype(float)
        for _, arm in node.groupby("arm"):
            g.loc[arm.index] -= np.average(g.loc[arm.index], axis=0, weights=arm["w"])
        terms = np.array([np.kron(*pair) for pair in zip(g.to_numpy(), u, strict=True)])
        hat = (
            terms @ np.linalg.pinv(terms, 1e-9)
            if np.abs(terms).max() > 1e-12
            else np.zeros((len(k),) * 2)
        )
        p, d = hat.diagonal(), round(hat.trace())
        variance = 2 * (d - p @ p)
        if variance < 1e-6:
            found.append(np.zeros(1 + signs.shape[1]))
            continue
        observed = k @ hat @ k / (1 + 0.75 * (p @ hat @ p - (p**3).sum()) / d)
        t, s = np.append(observed, ((hat @ signs) * signs).sum(axis=0)), variance / (9 * d * d)
        found.append(np.maximum(0, 7 / 9 + (np.cbrt(t / d) - 1 + s) * np.sqrt(2 / (9 * s))) ** 3)
    return np.array(found)


def left_sides(column):
    """Every split of a variable with fewer than ten levels, or an ordinal one."""
    gaps = column.isna().to_numpy()
    if is_ordinal(column):
        values = numbers(column).to_numpy()
        yield from [gaps] * int(gaps.any())
        for cut in np.unique(values[~gaps])[:-1]:
            yield from [values <= cut, (values <= cut) | gaps][: 1 + gaps.any()]
        return
    codes = pd.factorize(column, sort=True, use_na_sentinel=False)[0]
    for size in range(codes.max()):
        for others in combinations(range(1, codes.max() + 1), size):
            yield np.isin(codes, [0, *others])


def admissible(node, name, leaf_size, needs_both):
    arm, y = pd.factorize(node["arm"])[0], node["y"].to_numpy()
    for left in left_sides(node[name]):
        cells = [y[side & (arm == a)] for side in (left, ~left) for a in range(arm.max() + 1)]
        is_large = min(left.sum(), (~left).sum()) >= leaf_size and min(map(len, cells)) >= 5
        if is_large and not (needs_both and any(np.ptp(cell) == 0 for cell in cells)):
            yield left


def contrast(node, left):
    """Each arm's difference between the sides, and its variance."""
    arm, r, w = pd.factorize(node["arm"], sort=True)[0], node["r"].to_numpy(), node["w"].to_numpy()
    (r0, w0, q0), (r1, w1, q1) = (
        [np.bincount(arm[s], x[s]) for x in (r, w, r * r)] for s in (left, ~left)
    )
    model, robust = node["phi"].iloc[0] * (1 / w0 + 1 / w1), q0 / w0**2 + q1 / w1**2
    return r0 / w0 - r1 / w1, max(model, robust, key=sum)


def against_reference(difference, variance):
    return difference[1:] - difference[0], variance[0] + np.diag(variance[1:])


def statistic(node, left):
    d, covariance = against_reference(*contrast(node, left))
    return d @ np.linalg.solve(covariance, d)


def posteriors(difference, variance, unit):
    """For each size of the prior: the Bayes factor, the mean, the mean square, and k."""
    d, noise = against_reference(difference, variance)
    for c in (0.25, 0.5, 1, 2):
        half = (c * unit) ** 2 / 2
        prior = half * (1 + np.eye(len(d)))
        log_factor = np.subtract(
            *(stats.multivariate_normal.logpdf(d, None, v) for v in (noise + prior, noise))
        )
        gain = prior @ np.linalg.inv(noise + prior)
        yield (
            np.exp(log_factor) / 4,
            gain @ d,
            (gain @ d) ** 2 + np.diag(gain @ noise),
            np.mean(half / (half + variance)),
        )


def step(node, names, child, exact_step, n_splits, leaf_size, needs_both):
    """The mean and variance of the step to `child`, a mask of the node's subjects."""
    w = node["w"].to_numpy()
    unit, rest = np.sqrt(node["phi"].iloc[0] / w.mean()), w[~child].sum() / w.sum()
    sides = [x for name in names if (x := list(admissible(node, name, leaf_size, needs_both)))]
    total, mean, square, kept = 0.2, 0.0, 0.0, 0.0
    for of_variable in sides:
        for left in of_variable:
            rho = np.average(left[child], weights=w[child]) - np.average(
                left[~child], weights=w[~child]
            )
            moments = np.cov(left, child, aweights=w)
            for factor, m, m2, k in posteriors(*contrast(node, left), unit):
                weight = 0.8 / len(sides) / len(of_variable) * factor
                total, mean, square = (
                    total + weight,
                    mean + weight * rho * m,
                    square + weight * rho**2 * m2,
                )
                kept += weight * k * moments[0, 1] ** 2 / (moments[0, 0] * moments[1, 1])
    mean, square, kept = mean / total, square / total, kept / total
    difference, variance = contrast(node, child)
    spread, exact = square - mean**2, exact_step / rest
    mean = mean + kept * (exact - against_reference(difference, variance)[0])
    second = list(posteriors(np.append(0, exact - mean), (1 - kept) * variance, unit))
    odds = np.array([0.8 / len(sides) / n_splits * each[0] for each in second])
    more, more_square = (odds / (1 + odds.sum()) @ [each[k] for each in second] for k in (1, 2))
    return rest * (mean + more), rest**2 * (spread + more_square - more**2)

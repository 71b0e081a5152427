"""Slow twins of the node model and the scores: design matrices, with no code of the package.

A node is a frame with the covariates and `arm`, `response` and `exposure`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import xlogy


@dataclass
class Spec:
    covariates: list
    method: str = "gi"
    poisson: bool = False
    adjust: bool = False
    extended: bool = False
    min_leaf_size: int = 25
    min_arm_size: int = 3
    max_depth: int = 2
    quartiles: bool = False


def dummies(values):
    values = np.asarray(values)
    return (values[:, None] == np.unique(values)).astype(float)


def row_losses(y, fitted, poisson):
    return 2 * (xlogy(y, y) - xlogy(y, fitted) - y + fitted) if poisson else (y - fitted) ** 2


def regress(node, design, poisson):
    """The coefficients, fitted values and loss."""
    y, exposure = node["response"].to_numpy(), node["exposure"].to_numpy()
    if not poisson:
        beta = np.linalg.lstsq(design, y, rcond=None)[0]
        return beta, design @ beta, row_losses(y, design @ beta, False).sum()
    beta, fitted = np.zeros(design.shape[1]), exposure
    loss = row_losses(y, fitted, True).sum()
    for _ in range(200):
        root = np.sqrt(fitted) + 1e-150
        step = np.linalg.lstsq(design * root[:, None], (y - fitted) / root, rcond=1e-12)[0]
        for _ in range(60):
            with np.errstate(all="ignore"):
                fitted = exposure * np.exp(design @ (beta + step))
                new_loss = row_losses(y, fitted, True).sum()
            if new_loss <= loss + 1e-10:
                break
            step /= 2
        beta, change, loss = beta + step, loss - new_loss, new_loss
        if change < 1e-13:
            break
    return beta, fitted, loss


def imputed(values):
    return values.fillna(values.mean()).to_numpy()


def has_slope(node, x, poisson):
    by_arm = pd.Series(x, index=node.index).groupby(node["arm"])
    low, high = by_arm.transform("min").to_numpy(), by_arm.transform("max").to_numpy()
    events = node["response"].to_numpy() > 0
    if poisson:
        return (x < high - 1e-9)[events].any() and (x > low + 1e-9)[events].any()
    return (high > low + 1e-9).any()


def node_model(node, spec):
    """The term's name (or None), the design, and `regress` on it."""
    design = np.ones((len(node), 1)) if spec.method == "gc" else dummies(node["arm"])
    fits = []
    for name in spec.covariates if spec.adjust else []:
        if pd.api.types.is_numeric_dtype(node[name]):
            x = imputed(node[name])
            if has_slope(node, x, spec.poisson):
                with_term = np.column_stack([design, x])
                fits.append((name, with_term, *regress(node, with_term, spec.poisson)))
    if not fits:
        return None, design, *regress(node, design, spec.poisson)
    return next(fit for fit in fits if fit[-1] <= min(f[-1] for f in fits) + 1e-9)


def as_numbers(values):
    """The values of an ordinal variable, or None for a categorical one."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.codes.where(values.notna()).to_numpy(float)
    return values.to_numpy(float) if pd.api.types.is_numeric_dtype(values) else None


def groups(values, n_intervals=2):
    x = as_numbers(values)
    if x is None:
        return values.fillna("~missing").to_numpy(str)
    present = x[~np.isnan(x)]
    if len(present) < 2:
        return np.isnan(x).astype(int)
    spread = {2: [0], 3: [-(3**-0.5), 3**-0.5], 4: [-(0.75**0.5), 0, 0.75**0.5]}[n_intervals]
    cuts = present.mean() + present.std(ddof=1) * np.array(spread) + 1e-11
    return np.where(np.isnan(x), -1, (x[:, None] > cuts).sum(axis=1))


def quartile_groups(values):
    x = as_numbers(values)
    if x is None:
        return groups(values)
    present = x[~np.isnan(x)]
    cuts = np.unique(present)
    if len(cuts) > 4:
        n_intervals = (4 if len(x) >= 60 else 3) - (len(present) < len(x))
        cuts = np.quantile(present, np.arange(1, n_intervals) / n_intervals) + 1e-11  # type 7
    return np.where(np.isnan(x), -1, (x[:, None] > cuts).sum(axis=1))


def wilson_hilferty(statistic, df):
    return max(0, (7 / 9 + np.sqrt(df) * ((statistic / df) ** (1 / 3) - 1 + 2 / (9 * df))) ** 3)


def pearson(first, second):
    table = dummies(first).T @ dummies(second)
    if min(table.shape) < 2:
        return 0.0
    test = stats.chi2_contingency(table, correction=False)
    return wilson_hilferty(test.statistic, test.dof)


def lack_of_fit(node, design, group, poisson):
    additive = np.column_stack([design, dummies(group)])
    cells = np.char.add(group.astype(str), node["arm"].to_numpy(str))
    full = np.column_stack([design, dummies(cells)])
    rank = np.linalg.matrix_rank(full)
    df = rank - np.linalg.matrix_rank(additive)
    residual = regress(node, full, poisson)[2]
    extra = regress(node, additive, poisson)[2] - residual
    if df == 0 or extra < 1e-10 or (rank == len(node) and not poisson):
        return 0.0
    if poisson:
        return stats.chi2.isf(stats.chi2.sf(extra, df), 1)
    f = extra / df / (residual / (len(node) - rank))
    return stats.chi2.isf(stats.f.sf(f, df, len(node) - rank), 1)


def scores(node, spec):
    _, design, _, fitted, _ = node_model(node, spec)
    positive, arm = node["response"].to_numpy() - fitted > 1e-9, node["arm"].to_numpy(str)
    result, grouped = {}, quartile_groups if spec.quartiles else groups
    for name in spec.covariates:
        if spec.method == "gc":
            result[name] = pearson(groups(node[name], 4 if len(node) >= 40 else 3), positive)
        elif spec.method == "gi":
            result[name] = lack_of_fit(node, design, grouped(node[name]), spec.poisson)
        else:
            group, arms = grouped(node[name]), np.unique(arm)
            total = sum(pearson(group[arm == z], positive[arm == z]) for z in arms)
            result[name] = wilson_hilferty(total, len(arms))
    return result


def breslow(time, event, risk):
    """Each subject's cumulative hazard."""
    steps = {t: event[time == t].sum() / risk[time >= t].sum() for t in np.unique(time[event > 0])}
    return np.array([sum(step for t, step in steps.items() if t <= own) for own in time])


def search_frame(frame, kind, method="gi"):
    if kind == "censored":
        time, event = frame["time"].to_numpy(), frame["died"].to_numpy(float)
        frame = frame.assign(response=event, exposure=breslow(time, event, np.ones(len(frame))))
        return frame[frame["exposure"] > 0]
    if kind == "count":
        return frame.assign(response=frame["visits"].astype(float), exposure=frame["years"])
    y = frame["y" if kind == "continuous" else "cured"].astype(float)
    return frame.assign(
        response=(y + (frame["arm"] != "A")) % 2 if method == "gc" else y, exposure=1.0
    )

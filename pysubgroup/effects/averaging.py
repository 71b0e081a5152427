"""How far the effect in a subset lies from its node's: an average over models of the node.

After Bornkamp et al. (2017). The models are "no difference" and each single split.
"""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats
from pysubgroup.effects.columns import Candidates
from pysubgroup.effects.contrasts import Contrasts, Limits, NodeSplits, Splits
from pysubgroup.effects.node import NodeFit

NO_DIFFERENCE = 0.2  # its prior probability
PRIOR_SDS = (0.25, 0.5, 1.0, 2.0)  # of a split's contrast, in standard deviations of one subject


class Subsets(NamedTuple):
    """Parts of a node whose effects are wanted, as arrays (subset, arm but the reference)."""

    members: Flags  # (subset, subject of the node)
    step: Floats  # the subset's effect less the node's, under the trial's model; NaN if unknown
    chance: Floats  # by subset: its share of its variable's prior probability


class _Posterior(NamedTuple):
    """Under each split's own model, averaged over the prior's sizes."""

    log_factor: Floats  # Bayes's, against no difference
    mean: Floats  # of the contrast
    square: Floats  # its expected square
    retained: Floats  # by split: k, the share of the observed contrast that is kept


def shrunken_steps(
    node: NodeFit, candidates: Candidates, limits: Limits, subsets: Subsets
) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each subset's effect less the node's."""
    steps, variances = np.zeros((2, *subsets.step.shape))
    splits = NodeSplits(node, candidates, limits, subsets.members.T * node.weight[:, None])
    own = subsets.members @ splits.terms
    known = splits.is_informed(own) & (node.dispersion > 0)
    if not known.any():
        return np.nan_to_num(subsets.step) * (node.dispersion == 0), variances
    unit = np.sqrt(node.dispersion / node.weight.mean())
    *moments, n_variables = _over_single_splits(splits, candidates, own, unit)
    contrast, square, retained = (each[known] for each in moments)
    observed, rest = (
        splits.contrasts(own[known]),
        1 - splits.weights(own[known])[:, None] / node.weight.sum(),
    )
    # One step of Newton's method falls short of a large ratio, so what is kept of it is made exact.
    one_step = observed.difference[:, 1:] - observed.difference[:, :1]
    exact = np.where(np.isnan(subsets.step[known]), one_step, subsets.step[known] / rest)
    variance = (square - contrast**2).clip(0)
    contrast = contrast + retained[:, None] * (exact - one_step)
    # The subset may also differ for a reason of its own, beside whichever split is the strongest.
    left = Contrasts(
        np.column_stack([0 * rest, exact - contrast]),
        observed.variance * (1 - retained[:, None]).clip(1e-9),
    )
    second = _posterior(left, unit)
    odds = (
        np.log((1 - NO_DIFFERENCE) * subsets.chance[known] / max(n_variables, 1))
        + second.log_factor
    )
    chance = np.exp(odds - np.logaddexp(0, odds))[:, None]
    more = chance * second.mean
    steps[known] = rest * (contrast + more)
    variances[known] = rest**2 * (variance + chance * second.square - more**2)
    return steps, variances


def _over_single_splits(
    splits: NodeSplits, candidates: Candidates, own: Floats, unit: float
) -> tuple[Floats, Floats, Floats, int]:
    """For each subset against the rest: the contrast's mean and mean square, and the share kept.

    Also the number of variables that can be split.
    """
    parts, logs, n_variables = [], [], 0
    for found in splits.of(np.arange(len(candidates))):
        if len(found.number):
            log_weight, moments = _implied(splits, found, splits.weights(own), unit)
            logs.append(log_weight)
            parts.append(moments)
            n_variables += len(np.unique(found.variable))
    shape = (len(own), splits.node.n_arms - 1)
    if not parts:
        return np.zeros(shape), np.zeros(shape), np.zeros(len(own)), 0
    by_part = np.array(logs) + np.log((1 - NO_DIFFERENCE) / n_variables)
    chance = np.exp(by_part - np.logaddexp.reduce(np.append(by_part, np.log(NO_DIFFERENCE))))
    mean, square, retained = (np.tensordot(chance, each, 1) for each in zip(*parts, strict=True))
    return mean, square, retained, n_variables


def _implied(
    splits: NodeSplits, found: Splits, subset_weight: Floats, unit: float
) -> tuple[float, tuple[Floats, Floats, Floats]]:
    """The log of these splits' summed weight, and the averages of what they imply."""
    posterior = _posterior(splits.contrasts(found.left), unit)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_weight = np.log(found.share).clip(-1e6) + posterior.log_factor
        weight = np.exp(log_weight - log_weight.max())
        total, side, inside = (
            splits.node.weight.sum(),
            splits.weights(found.left)[:, None],
            splits.extra(found.left),
        )
        # The share of the subset that lies left, less the share of the rest that does.
        overlap = np.nan_to_num(
            inside / subset_weight - (side - inside) / (total - subset_weight), posinf=0, neginf=0
        )
    correlation = overlap**2 * subset_weight * (total - subset_weight) / (side * (total - side))
    chance = weight / weight.sum()
    moments = (
        (overlap.T * chance) @ posterior.mean,
        (overlap.T**2 * chance) @ posterior.square,
        (chance * posterior.retained) @ correlation,
    )
    return float(log_weight.max() + np.log(weight.sum())), moments


def _posterior(contrasts: Contrasts, unit: float) -> _Posterior:
    """Each arm's difference is drawn about a common value, so that no arm is special."""
    difference, variance = contrasts.difference.T, contrasts.variance.T  # (arm, split)
    prior = (np.array([0.0, *PRIOR_SDS]) * unit)[:, None, None] ** 2 / 2  # (size, arm, split)
    precision = 1 / (variance + prior)
    total = precision.sum(axis=1, keepdims=True)
    excess = difference - (precision * difference).sum(axis=1, keepdims=True) / total
    log_density = (
        np.log(precision).sum(axis=1) - np.log(total[:, 0]) - (precision * excess**2).sum(axis=1)
    ) / 2
    log_factor = log_density[1:] - log_density[0]
    weight = np.exp(log_factor - log_factor.max(axis=0))
    chance = (weight / weight.sum(axis=0))[:, None]
    kept = (prior * precision)[1:]
    by_arm, spread = kept * excess[1:], kept * variance
    mean = by_arm[:, 1:] - by_arm[:, :1]
    square = mean**2 + spread[:, 1:] + spread[:, :1] + (kept[:, 1:] - kept[:, :1]) ** 2 / total[1:]
    return _Posterior(
        log_factor.max(axis=0) + np.log(weight.mean(axis=0)),
        (chance * mean).sum(axis=0).T,
        (chance * square).sum(axis=0).T,
        (chance * kept).sum(axis=0).mean(axis=0),
    )

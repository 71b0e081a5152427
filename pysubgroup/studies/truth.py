"""What a fitted tree should have found, worked out from the population and not from a sample."""

from collections.abc import Collection

import numpy as np
from scipy.special import betaln

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.errors import DataError
from pysubgroup.results.fitted_partition import FittedPartition
from pysubgroup.results.model import Partition
from pysubgroup.studies.generators import (
    ALLELE_BETA,
    FOLLOW_UP,
    PREDICTIVE_GENOTYPES,
    MarkerTrial,
    factorial_hazard,
    response_probability,
)

_TIE = 1e-9
_QUADRATURE_POINTS = 48
_MOST_STEPS = 1_000


def subgroup_accuracy(
    tree: FittedPartition, trial: MarkerTrial, leaves: Collection[int] | None = None
) -> float:
    """The paper's accuracy: P(Ŝ) / P(S*) if Ŝ lies within the correct subgroup S*, and else 0.

    Ŝ is the union of the leaves with the largest absolute effect, among `leaves` if those are
    given. S* is {X1 ≠ 0, X2 ≠ 0} under M1 and M2, and everyone under M3.
    """
    model = tree.model_
    sizes = {
        leaf.node: abs(leaf.effects[0].effect)
        for leaf in model.leaves
        if leaves is None or leaf.node in leaves
    }
    if not sizes:
        raise DataError(f"leaves must name some of {[leaf.node for leaf in model.leaves]}.")
    required = () if trial.model == "M3" else ("X1", "X2")
    shares, total = trial.probabilities, 0.0
    for node, size in sizes.items():
        if size >= max(sizes.values()) - _TIE:
            genotypes = _genotypes_in(model, node)
            if any(name not in genotypes or genotypes[name][0] for name in required):
                return 0.0
            total += np.prod([shares.loc[name] @ kept for name, kept in genotypes.items()])
    return float(total / np.prod([1 - shares.loc[name, 0] for name in required]))


def _genotypes_in(model: Partition, node: int) -> dict[str, Flags]:
    """For each marker on the way to a node, which of its three genotypes get there."""
    splits = {split.node: split for split in model.splits}
    seen = {covariate.name: covariate.levels for covariate in model.schema.covariates}
    kept: dict[str, Flags] = {}
    while node > 1:
        node, is_right = divmod(node, 2)
        split = splits[node]
        if split.left_levels is None:
            raise DataError(f"{split.variable!r} must be fitted as the categorical it came as.")
        goes_left = [
            genotype in split.left_levels if genotype in seen[split.variable] else split.unseen_left
            for genotype in range(3)
        ]
        kept[split.variable] = kept.get(split.variable, True) & (np.array(goes_left) != is_right)
    return kept


def pair_log_likelihoods(genotypes: Integers, z: Integers, y: Integers) -> Floats:
    """M2's log likelihood, up to a constant, with markers j and k in the places of X1 and X2.

    All else about the model is known, so pairs with X3 or X4 are impossible, as is j >= k.
    """
    known = genotypes[:, :4].copy()
    log_likelihood = []
    for carrier in (0, 1):
        known[:, :2] = carrier
        risk = response_probability("M2", known, z)
        log_likelihood.append(np.log(np.where(y == 1, risk, 1 - risk)))
    carries = (genotypes != 0).astype(np.float64)
    pairs = (carries.T * (log_likelihood[1] - log_likelihood[0])) @ carries
    pairs[np.tril_indices_from(pairs)] = pairs[2:4] = pairs[:, 2:4] = -np.inf
    return pairs


def genotype_evidence(genotypes: Integers) -> Floats:
    """Each marker's log Bayes factor for having the distribution of X1 and not that of the rest."""
    counts = np.array([(genotypes == genotype).sum(axis=0) for genotype in range(3)])
    a, b = ALLELE_BETA
    alleles = counts[1] + 2 * counts[2]
    as_other = betaln(a + alleles, b + 2 * len(genotypes) - alleles) - betaln(a, b)
    return np.log(PREDICTIVE_GENOTYPES) @ counts - as_other - counts[1] * np.log(2)


def names_first_pair(log_likelihoods: Floats) -> float:
    """1 if X1 and X2 are the best pair, shared equally among any ties."""
    best = log_likelihoods >= log_likelihoods.max() - _TIE
    return float(best[0, 1] / best.sum())


def true_means(model: str, genotypes: Integers, leaf: Integers) -> Floats:
    """P(Y = 1) by leaf and arm, over the points of a factorial design. Leaves count from 0."""
    sums = [np.bincount(leaf, response_probability(model, genotypes, z)) for z in (0, 1)]
    return np.column_stack(sums) / np.bincount(leaf)[:, None]


def true_log_hazard_ratios(genotypes: Integers, leaf: Integers) -> Floats:
    """What the Cox model `leaf + leaf:arm` gives on an endless sample of the censored design.

    A leaf that mixes hazards has no constant ratio of its own, so the target is the root of the
    expected score equations, whose integrals over time are done by Gauss-Legendre quadrature.
    """
    points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    time = (points + 1) * FOLLOW_UP / 2
    hazard = np.concatenate([factorial_hazard(genotypes, z) for z in (0, 1)])[:, None]
    cell = np.concatenate([2 * leaf, 2 * leaf + 1])
    in_cell = cell == np.arange(cell.max() + 1)[:, None]
    followed = np.exp(-hazard * time) * (1 - time / FOLLOW_UP)
    at_risk, events = in_cell @ followed, in_cell @ (hazard * followed) * weights
    risk = np.ones(len(at_risk))
    for _ in range(_MOST_STEPS):
        baseline = events.sum(axis=0) / (risk @ at_risk)
        risk, previous = events.sum(axis=1) / (at_risk @ baseline), risk
        if np.allclose(risk, previous, rtol=1e-12, atol=0):
            return np.log(risk[1::2] / risk[::2])
    raise ArithmeticError("The expected score equations did not converge.")

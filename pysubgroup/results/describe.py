"""Turn a set of splits into a `Partition`: the leaves, their effects and the baseline."""

from collections.abc import Mapping, Sequence

import numpy as np

from pysubgroup.compiled import Floats, Integers
from pysubgroup.data.trial import Trial
from pysubgroup.results.branches import assign_leaves, feature_blocks, leaf_numbers
from pysubgroup.results.model import Arm, Baseline, Effect, Leaf, Partition, Split, Term
from pysubgroup.results.rules import EVERYONE, node_rules
from pysubgroup.survival.breslow import breslow_exposure
from pysubgroup.tree.effects import LeafEstimates, estimate_leaves
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import is_searched


def describe_partition(
    trial: Trial, problem: Problem, splits: Sequence[Split], terms: Mapping[int, int] | None = None
) -> Partition:
    """Estimate the effects in the leaves of `splits`.

    Every leaf needs a subject (censored: an event) in each arm. `terms` gives the ordinal column
    that adjusts a leaf, by node number.
    """
    schema, nodes = trial.schema, leaf_numbers(splits)
    leaf = leaf_positions(trial, splits)
    term = np.array([(terms or {}).get(node, -1) for node in nodes])
    weight = is_searched(problem, np.arange(trial.n)).astype(np.float64)
    estimates = estimate_leaves(problem, leaf, term, weight)
    everyone, no_term = np.zeros(trial.n, np.int64), np.array([-1])
    overall = estimate_leaves(problem, everyone, no_term, weight)
    rules = node_rules(schema, splits, nodes)
    censored = problem.rules.poisson
    return Partition(
        schema=schema,
        splits=tuple(splits),
        leaves=_leaves(trial, nodes, rules, leaf, term, estimates, problem.centre),
        overall=_leaves(trial, [1], [EVERYONE], everyone, no_term, overall, problem.centre)[0],
        baselines=_baselines(trial, problem, leaf, weight, estimates) if censored else (),
        last_time=float(trial.outcome[-1]) if censored else None,
    )


def leaf_positions(trial: Trial, splits: Sequence[Split]) -> Integers:
    """Each subject's leaf, counted from 0 from left to right."""
    nodes = np.array(leaf_numbers(splits))
    order = np.argsort(nodes)
    assigned = assign_leaves(splits, trial.schema.covariates, trial.features)
    return order[np.searchsorted(nodes[order], assigned)]


def _leaves(
    trial: Trial,
    nodes: list[int],
    rules: list[str],
    leaf: Integers,
    term: Integers,
    fit: LeafEstimates,
    centre: float,
) -> tuple[Leaf, ...]:
    schema = trial.schema
    ordinal, _ = feature_blocks(schema.covariates)
    n = np.bincount(leaf * len(schema.arms) + trial.arm, minlength=fit.size.size)
    n = n.reshape(fit.size.shape)
    value = fit.value + centre
    leaves = []
    for k, (node, rule) in enumerate(zip(nodes, rules, strict=True)):
        arms = tuple(
            Arm(
                arm=label,
                n=int(n[k, arm]),
                events=None if schema.outcome_kind == "continuous" else int(fit.total[k, arm]),
                value=float(value[k, arm]),
                se=float(fit.value_se[k, arm]),
                period=int(fit.period[k, arm]),
            )
            for arm, label in enumerate(schema.arms)
        )
        columns = (fit.effect, fit.se, fit.df, fit.calibration_se)
        effects = tuple(
            Effect(label, *(float(column[k, arm]) for column in columns))
            for arm, label in enumerate(schema.arms[1:])
        )
        adjustment = None
        if term[k] >= 0:
            adjustment = Term(ordinal[term[k]].name, float(fit.slope[k]), float(fit.centre[k]))
        leaves.append(
            Leaf(node, rule, int(n[k].sum()), int(fit.size[k].sum()), arms, effects, adjustment)
        )
    return tuple(leaves)


def _baselines(
    trial: Trial, problem: Problem, leaf: Integers, weight: Floats, fit: LeafEstimates
) -> tuple[Baseline, ...]:
    log_risk = fit.value[leaf, trial.arm] + fit.slope[leaf] * fit.x
    risk = np.exp(log_risk, out=np.zeros(trial.n), where=weight > 0)
    first_at_time = np.flatnonzero(np.diff(problem.time_rank, prepend=-1))
    baselines = []
    for period in range(fit.period.max() + 1):
        member = fit.period[leaf, trial.arm] == period
        events = member * problem.outcome
        hazard = breslow_exposure(problem.time_rank, events, member * risk)
        rows = first_at_time[np.bincount(problem.time_rank, events) > 0]
        baselines.append(
            Baseline(tuple(trial.outcome[rows].tolist()), tuple(hazard[rows].tolist()))
        )
    return tuple(baselines)

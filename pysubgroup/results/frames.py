"""The result frames. docs/reference.md describes their columns."""

from collections.abc import Sequence
from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats
from pysubgroup.data.trial import Schema
from pysubgroup.outcomes import scale_of
from pysubgroup.results.intervals import limits, paper_multiplier, t_multiplier
from pysubgroup.results.model import Leaf, Model, Partition, Subtree


def splits_frame(partition: Partition) -> pd.DataFrame:
    splits = partition.splits
    levels = [None if s.left_levels is None else list(s.left_levels) for s in splits]
    return pd.DataFrame(
        {
            "node": np.array([s.node for s in splits], np.int64),
            "variable": pd.Series([s.variable for s in splits], dtype=str),
            "threshold": np.array([s.threshold for s in splits], np.float64),
            "left_levels": pd.Series(levels, dtype=object),
            "missing_left": np.array([s.missing_left for s in splits], np.bool_),
        }
    )


def effect_keys(leaves: Sequence[Leaf]) -> pd.DataFrame:
    """A row per leaf and non-reference arm, with its effect."""
    return pd.DataFrame(
        [
            (leaf.node, leaf.rule, effect.arm, leaf.n, leaf.n_fit, effect.effect)
            for leaf in leaves
            for effect in leaf.effects
        ],
        columns=["node", "rule", "arm", "n", "n_fit", "effect"],
    )


def effect_values(leaves: Sequence[Leaf], field: str) -> Floats:
    """One field of the effects, in the order of `effect_keys`."""
    return np.array([getattr(effect, field) for leaf in leaves for effect in leaf.effects])


def effects_frame(
    schema: Schema, leaves: Sequence[Leaf], se: Floats, multiplier: Floats | float, kind: str
) -> pd.DataFrame:
    frame, scale = effect_keys(leaves), scale_of(schema)
    effect = frame["effect"].to_numpy()
    lower, upper = limits(effect, multiplier * se, scale.effect_range)
    columns = {"se": se, "lower": lower, "upper": upper}
    if scale.is_ratio:
        for suffix, values in (("", effect), ("_lower", lower), ("_upper", upper)):
            columns[scale.name + suffix] = scale.shown(values)
    return frame.assign(**columns, interval=kind)


def subgroups_frame(schema: Schema, leaves: Sequence[Leaf], level: float = 0.95) -> pd.DataFrame:
    """The effects with naive intervals, and each leaf's adjustment term if any leaf has one."""
    multiplier = t_multiplier(effect_values(leaves, "df"), level)
    frame = effects_frame(schema, leaves, effect_values(leaves, "se"), multiplier, "naive")
    terms = [leaf.term for leaf in leaves for _ in leaf.effects]
    if any(terms):
        frame["adjusted_for"] = [term.variable if term else None for term in terms]
        frame["slope"] = [term.slope if term else np.nan for term in terms]
    return frame


def arms_frame(
    schema: Schema,
    leaves: Sequence[Leaf],
    level: float = 0.95,
    se: Floats | None = None,
    kind: str = "naive",
    is_adjusted: bool = False,
) -> pd.DataFrame:
    """A row per leaf and arm. The hazard scale has no mean, but a hazard relative to the first."""
    arms = [(leaf, arm) for leaf in leaves for arm in leaf.arms]
    frame = pd.DataFrame(
        [(leaf.node, leaf.rule, arm.arm, arm.n) for leaf, arm in arms],
        columns=["node", "rule", "arm", "n"],
    )
    frame["events"] = [np.nan if arm.events is None else arm.events for _, arm in arms]
    value = np.array([arm.value for _, arm in arms])
    scale = scale_of(schema)
    if scale.mean_word is None:
        # Strata and covariates take up part of the difference between two leaves, or all of it.
        comparable = [
            arm.period == arms[0][1].period and (leaf is leaves[0] or not is_adjusted)
            for leaf, arm in arms
        ]
        frame["mean"] = np.nan
        # Where an effect is not estimable, its arm's log risk is only where the fit stopped.
        is_lost = [
            x for leaf in leaves for x in (False, *(np.isnan(e.effect) for e in leaf.effects))
        ]
        comparable = [
            x and not (lost and is_adjusted) for x, lost in zip(comparable, is_lost, strict=True)
        ]
        with np.errstate(over="ignore"):
            frame["relative_hazard"] = np.where(comparable, np.exp(value - value[0]), np.nan)
        return frame
    se = np.array([arm.se for _, arm in arms]) if se is None else se
    frame["mean"], frame["se"] = value, se
    frame["lower"], frame["upper"] = limits(value, paper_multiplier(level) * se, scale.mean_range)
    frame["interval"] = kind
    return frame


def nodes_frame(model: Model) -> pd.DataFrame:
    leaves = {leaf.node for leaf in model.leaves}
    frame = pd.DataFrame(
        [(node.node, node.node in leaves, node.n_fit, node.loss) for node in model.nodes],
        columns=["node", "is_leaf", "n_fit", "loss"],
    )
    if model.settings.method == "effect":
        frame["p_value"] = np.array([node.p_value for node in model.nodes], np.float64)
    return frame


def pruning_frame(model: Model) -> pd.DataFrame:
    columns = [column.name for column in fields(Subtree)]
    return pd.DataFrame([asdict(subtree) for subtree in model.pruning], columns=columns)

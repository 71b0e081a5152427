"""Apply a partition to new rows."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.compiled import Floats, Integers
from pysubgroup.data import encode_arms, encode_features, row_index
from pysubgroup.data.trial import Features, Label, Schema
from pysubgroup.errors import DataError, DataWarning
from pysubgroup.results.branches import assign_leaves, feature_blocks
from pysubgroup.results.model import Model, Partition


def apply(partition: Partition, frame: Any) -> Integers:
    needed = {split.variable for split in partition.splits}
    features, notices = _encode(partition, frame, needed)
    for notice in notices:
        warnings.warn(notice, DataWarning, stacklevel=3)
    covariates = [c for c in partition.schema.covariates if c.name in needed]
    return assign_leaves(partition.splits, covariates, features)


def predict_effect(partition: Partition, frame: Any, arm: Label | None) -> Floats | pd.DataFrame:
    arms = partition.schema.arms
    position = None if arm is None else _arm_position(partition.schema, arm)
    by_leaf = np.array([[0.0] + [e.effect for e in leaf.effects] for leaf in partition.leaves])
    effects = by_leaf[_leaf_positions(partition, frame)]
    if position is None and len(arms) > 2:
        return pd.DataFrame(effects[:, 1:], index=row_index(frame), columns=list(arms[1:]))
    return effects[:, 1 if position is None else position]


def recommend(partition: Partition, frame: Any, higher_is_better: bool | None) -> np.ndarray:
    schema = partition.schema
    censored = schema.outcome_kind == "censored"
    if higher_is_better is None and censored:
        higher_is_better = True
    if not isinstance(higher_is_better, bool | np.bool_):
        raise DataError(
            f"Say whether a higher {schema.outcome!r} is good: pass higher_is_better=True or False."
        )
    sign = 1 if higher_is_better != censored else -1  # a longer time is a lower hazard
    best = np.full(len(partition.leaves), None, dtype=object)
    for k, leaf in enumerate(partition.leaves):
        benefit = sign * np.array([0.0] + [effect.effect for effect in leaf.effects])
        if not np.isnan(benefit).any():
            best[k] = schema.arms[np.argmax(benefit >= benefit.max() * (1 - 1e-12))]
    return best[_leaf_positions(partition, frame)]


def predict_survival(
    partition: Partition, frame: Any, times: Any, arm: Label | None
) -> pd.DataFrame:
    schema = partition.schema
    if partition.last_time is None:
        raise DataError(f"{schema.outcome!r} is not a censored outcome. Use predict for effects.")
    times = _checked_times(partition, times)
    if times.max(initial=0) > partition.last_time:
        notice = f"Follow-up ends at {partition.last_time:g}; later times repeat the last estimate."
        warnings.warn(notice, DataWarning, stacklevel=3)
    leaf = _leaf_positions(partition, frame)
    arms = (
        encode_arms(frame, schema)
        if arm is None
        else np.full(len(leaf), _arm_position(schema, arm))
    )
    if (arms < 0).any():
        notice = f"{(arms < 0).sum()} rows have no {schema.treatment!r}, and so no survival curve."
        warnings.warn(notice, DataWarning, stacklevel=3)
    log_risk = np.array([[a.value for a in each.arms] for each in partition.leaves])[leaf, arms]
    period = np.array([[a.period for a in each.arms] for each in partition.leaves])[leaf, arms]
    log_risk = np.where(arms < 0, np.nan, log_risk + _adjustment(partition, frame, leaf))
    hazards = np.array(
        [
            np.append(0.0, baseline.cumulative_hazard)[
                np.searchsorted(baseline.time, times, "right")
            ]
            for baseline in partition.baselines
        ]
    )
    with np.errstate(divide="ignore", over="ignore"):
        survival = np.exp(-np.exp(np.log(hazards[period]) + log_risk[:, None]))
    return pd.DataFrame(survival, index=row_index(frame), columns=pd.Index(times, name="time"))


def _checked_times(partition: Partition, times: Any) -> Floats:
    if times is None:
        return np.unique(np.concatenate([baseline.time for baseline in partition.baselines]))
    try:
        checked = np.atleast_1d(np.asarray(times, np.float64))
    except (TypeError, ValueError):
        checked = np.array([np.nan])
    if checked.ndim != 1 or not (np.isfinite(checked) & (checked >= 0)).all():
        raise DataError(f"times must be a list of finite numbers from 0 up, not {times!r}.")
    return checked


def _adjustment(partition: Partition, frame: Any, leaf: Integers) -> Floats:
    """Each row's adjustment term."""
    terms = {k: each.term for k, each in enumerate(partition.leaves) if each.term}
    needed = {term.variable for term in terms.values()}
    features, _ = _encode(partition, frame, needed)
    names = [c.name for c in feature_blocks(partition.schema.covariates)[0] if c.name in needed]
    values = np.zeros(len(leaf))
    for k, term in terms.items():
        x = features.ordinal[leaf == k, names.index(term.variable)]
        values[leaf == k] = term.slope * np.nan_to_num(x - term.centre)
    return values


def _encode(partition: Partition, frame: Any, needed: set[str]) -> tuple[Features, tuple[str, ...]]:
    fit_notices = partition.notices if isinstance(partition, Model) else ()
    return encode_features(frame, partition.schema, needed, fit_notices)


def _leaf_positions(partition: Partition, frame: Any) -> Integers:
    return pd.Index([leaf.node for leaf in partition.leaves]).get_indexer(apply(partition, frame))


def _arm_position(schema: Schema, arm: Label) -> int:
    position = int(encode_arms(pd.DataFrame({schema.treatment: [arm]}), schema)[0])
    if position < 0:
        raise DataError(f"arm must be one of {list(schema.arms)}, not {arm!r}.")
    return position

"""Apply a partition to new rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data import encode_arms, row_index
from pysubgroup.data.encode import encode_variables
from pysubgroup.data.messages import Notices
from pysubgroup.data.splits import assign_leaves
from pysubgroup.data.trial import Covariate, Label, Schema, Variables
from pysubgroup.errors import DataError, warn
from pysubgroup.outcomes.trial_model import stratify
from pysubgroup.results.model import Model, Partition
from pysubgroup.tolerances import TIE
from pysubgroup.wording import Notice, keyword


def apply(partition: Partition, frame: Any) -> Integers:
    needed = {split.variable for split in partition.splits}
    covariates = [c for c in partition.schema.covariates if c.name in needed]
    variables, notices = _encode(partition, frame, covariates)
    warn(notices, stacklevel=3)
    return assign_leaves(partition.splits, variables)


def predict_effect(partition: Partition, frame: Any, arm: Label | None) -> Floats | pd.DataFrame:
    arms = partition.schema.arms
    position = None if arm is None else _arm_position(partition.schema, arm)
    by_leaf = np.array([[0.0] + [e.effect for e in leaf.effects] for leaf in partition.leaves])
    effects = by_leaf[_leaf_positions(partition, frame)]
    if position is None and len(arms) > 2:
        return pd.DataFrame(effects[:, 1:], index=row_index(frame), columns=list(arms[1:]))
    return effects[:, 1 if position is None else position]


def recommend(partition: Partition, frame: Any, higher_is_better: bool | None) -> np.ndarray:
    schema, scale = partition.schema, partition.scale
    if higher_is_better is None:
        higher_is_better = scale.higher_is_better
    if not isinstance(higher_is_better, bool | np.bool_):
        raise DataError(
            f"Say whether a higher {schema.outcome!r} is good: pass higher_is_better=True or False."
        )
    sign = scale.outcome_sign if higher_is_better else -scale.outcome_sign
    best = np.full(len(partition.leaves), None, dtype=object)
    for k, leaf in enumerate(partition.leaves):
        benefit = sign * np.array([0.0] + [effect.effect for effect in leaf.effects])
        if not np.isnan(benefit).any():
            # Equal arms can differ by rounding, which is tiny beside a standard error.
            noise = TIE * np.nanmin([np.inf, *(effect.se for effect in leaf.effects)])
            tie = max(benefit.max() * 1e-12, noise if noise < np.inf else 0.0)
            best[k] = schema.arms[np.argmax(benefit >= benefit.max() - tie)]
    return best[_leaf_positions(partition, frame)]


def predict_survival(
    partition: Partition, frame: Any, times: Any, arm: Label | None
) -> pd.DataFrame:
    schema = partition.schema
    if partition.last_time is None:
        raise DataError(f"{schema.outcome!r} is not a censored outcome. Use predict for effects.")
    if not partition.baselines:
        raise DataError(
            f"Survival is predicted from a Cox model, and the {partition.scale.words} has none. "
            f"Fit with {keyword('scale', 'hazard_ratio')}."
        )
    times, notices = _checked_times(partition, times), Notices()
    if times.max(initial=0) > partition.last_time:
        text = f"Follow-up ends at {partition.last_time:g}; later times repeat the last estimate."
        notices.add("past_follow_up", text)
    leaf = _leaf_positions(partition, frame)
    arms = (
        encode_arms(frame, schema)
        if arm is None
        else np.full(len(leaf), _arm_position(schema, arm))
    )
    if (arms < 0).any():
        text = f"{(arms < 0).sum()} rows have no {schema.treatment!r}, and so no survival curve."
        notices.add("no_arm", text)
    log_risk = np.array([[a.value for a in each.arms] for each in partition.leaves])[leaf, arms]
    period = np.array([[a.period for a in each.arms] for each in partition.leaves])[leaf, arms]
    log_risk += _own_terms(partition, frame, leaf) + _shared_terms(partition, frame)
    baseline = _baseline_positions(partition, frame, period)
    if (unknown := (arms >= 0) & np.isnan(np.where(baseline < 0, np.nan, log_risk))).any():
        text = (
            f"{unknown.sum()} rows have no survival curve: the fit did not see their stratum or a "
            "value that it adjusts for, or could not estimate their hazard."
        )
        notices.add("no_curve", text)
    hazards = np.array(
        [
            np.append(0.0, each.cumulative_hazard)[np.searchsorted(each.time, times, "right")]
            for each in partition.baselines
        ]
    )
    log_risk[(arms < 0) | (baseline < 0)] = np.nan
    with np.errstate(divide="ignore", over="ignore"):
        survival = np.exp(-np.exp(np.log(hazards[baseline]) + log_risk[:, None]))
    warn(notices.given(), stacklevel=3)
    return pd.DataFrame(survival, index=row_index(frame), columns=pd.Index(times, name="time"))


def _checked_times(partition: Partition, times: Any) -> Floats:
    if times is None:
        return np.unique(np.concatenate([baseline.time for baseline in partition.baselines]))
    try:
        checked = np.atleast_1d(np.asarray(times, np.float64))
    except (TypeError, ValueError):
        checked = np.array([np.nan])
    if checked.ndim != 1 or not (np.isfinite(checked) & (checked >= 0)).all():
        raise DataError(
            f"{keyword('times')} must be a list of finite numbers from 0 up, not {times!r}."
        )
    return checked


def _own_terms(partition: Partition, frame: Any, leaf: Integers) -> Floats:
    terms = {k: each.term for k, each in enumerate(partition.leaves) if each.term}
    needed = {term.variable for term in terms.values()}
    variables, _ = _encode(
        partition, frame, [c for c in partition.schema.covariates if c.name in needed]
    )
    values = np.zeros(len(leaf))
    for k, term in terms.items():
        values[leaf == k] = term.slope * np.nan_to_num(
            variables[term.variable][leaf == k] - term.centre
        )
    return values


def _shared_terms(partition: Partition, frame: Any) -> Floats:
    """NaN for a level, or a missing value, that the fit has no coefficient for."""
    variables, _ = _encode(partition, frame, partition.adjusted_for)
    total = np.zeros(len(variables.features.ordinal))
    for column in partition.coefficients:
        name = column.variable
        total += column.coefficient * column.values(variables.covariates[name], variables[name])
    for covariate in partition.adjusted_for:
        values = variables[covariate.name]
        total[np.isinf(values) | (np.isnan(values) & (not covariate.n_missing))] = np.nan
    return total


def _baseline_positions(partition: Partition, frame: Any, period: Integers) -> Integers:
    """-1 for a stratum that the fit did not have."""
    stratum, strata = stratify(_encode(partition, frame, partition.schema.strata)[0], len(period))
    known = {(each.period, each.stratum): k for k, each in enumerate(partition.baselines)}
    periods = range(period.max(initial=0) + 1)
    positions = [[known.get((k, levels), -1) for levels in strata] for k in periods]
    return np.array(positions, np.int64)[period, stratum]


def _encode(
    partition: Partition, frame: Any, covariates: Sequence[Covariate]
) -> tuple[Variables, tuple[Notice, ...]]:
    if isinstance(partition, Model):
        return encode_variables(frame, covariates, partition.notices, partition.reading)
    return encode_variables(frame, covariates)


def _leaf_positions(partition: Partition, frame: Any) -> Integers:
    return pd.Index([leaf.node for leaf in partition.leaves]).get_indexer(apply(partition, frame))


def _arm_position(schema: Schema, arm: Label) -> int:
    position = int(encode_arms(pd.DataFrame({schema.treatment: [arm]}), schema)[0])
    if position < 0:
        raise DataError(f"arm must be one of {list(schema.arms)}, not {arm!r}.")
    return position

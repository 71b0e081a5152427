"""A trial's analysed rows, as a frame and as a hash."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import identity, sort_key
from pysubgroup.data.trial import Covariate, Trial, Variables


def analysis_frame(trial: Trial) -> pd.DataFrame:
    """The analysed rows in canonical order: outcome, event, treatment and the other columns.

    A binary outcome and the event are 0/1. Factors are pandas categoricals with the schema's
    levels, so the reference arm is the treatment's first category.
    """
    schema = trial.schema
    columns: dict[str, Any] = {schema.outcome: trial.outcome}
    if schema.event is not None and trial.event is not None:
        columns[schema.event] = trial.event.astype(np.int64)
    columns[schema.treatment] = pd.Categorical.from_codes(trial.arm, list(schema.arms))
    if schema.exposure is not None:
        columns[schema.exposure] = trial.exposure
    for variables in (trial.variables, *_model_variables(trial)):
        for name, values in variables.items():
            columns.setdefault(name, _decoded(variables.covariates[name], values))
    return pd.DataFrame(columns)


def _decoded(covariate: Covariate, values: NDArray[np.float64]) -> Any:
    if covariate.kind == "numeric":
        return values
    codes = np.where(np.isnan(values), -1, values).astype(np.int64)
    return pd.Categorical.from_codes(codes, list(covariate.levels), covariate.kind == "ordered")


def fingerprint(trial: Trial) -> str:
    """The SHA-256 of what was analysed, whatever the frame's row order, column order and dtypes.

    Saved records hold it, so its definition must never change.
    """
    schema = trial.schema
    arms = sorted(schema.arms, key=sort_key)
    description = [
        [schema.outcome, schema.outcome_kind, schema.event, schema.treatment, trial.n],
        [identity(arm) for arm in (schema.arms[0], *arms)],
        _described(schema.covariates),
    ]
    if schema.adjust_for or schema.strata or schema.exposure:
        description.append(
            [_described(schema.adjust_for), _described(schema.strata), schema.exposure]
        )
    digest = hashlib.sha256(json.dumps(description, separators=(",", ":")).encode("ascii"))
    arm = np.array([arms.index(label) for label in schema.arms])[trial.arm]
    for values in (trial.outcome, trial.event, arm, trial.exposure):
        if values is not None:
            digest.update(_portable(values))
    for variables in (trial.variables, *_model_variables(trial)):
        for values in variables.values():
            digest.update(_portable(values))
    return digest.hexdigest()


def _portable(values: NDArray[Any]) -> bytes:
    """Little-endian doubles. Zero and NaN have several bit patterns, so NaN becomes infinity."""
    return np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8").tobytes()


def _model_variables(trial: Trial) -> tuple[Variables, Variables]:
    schema = trial.schema
    return Variables(schema.adjust_for, trial.adjusters), Variables(schema.strata, trial.strata)


def _described(covariates: Sequence[Covariate]) -> list[Any]:
    return [[x.name, x.kind, [identity(level) for level in x.levels]] for x in covariates]

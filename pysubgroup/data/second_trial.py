"""Another trial, read in the terms of a fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pysubgroup.data.columns.labels import LabelIndex
from pysubgroup.data.columns.table import Table
from pysubgroup.data.messages import listing, quote
from pysubgroup.data.prepare import prepare_trial
from pysubgroup.data.read.missing import FitsCodes
from pysubgroup.data.trial import Covariate, Reading, Roles, Schema, Trial
from pysubgroup.errors import DataError
from pysubgroup.wording import Notice

_ABOUT_SPLITS = ("no_covariates", "small_arm")


def prepare_second_trial(
    frame: Any,
    schema: Schema,
    roles: Roles,
    adjusted_for: Sequence[Covariate],
    fit_notices: Sequence[Notice],
    reading: Reading | None,
) -> Trial:
    """The trial with the fit's outcome and model, and no covariates to split on.

    It may lack some of the fit's arms, but not the reference. Its arms get the fit's spelling.
    """
    own_order = {name: roles.ordered[name] for name in roles.ordered.keys() & {roles.outcome}}
    same = replace(
        roles,
        reference=schema.arms[0],
        covariates=(),
        exclude=(),
        adjust_for=tuple(covariate.name for covariate in adjusted_for),
        strata=tuple(covariate.name for covariate in schema.strata),
        categorical=tuple(c.name for c in adjusted_for if c.kind != "numeric"),
        ordered=own_order,
    )
    table, codes = Table(frame), FitsCodes(frame, fit_notices, reading)
    for name in (same.outcome, same.event, same.exposure, *same.adjust_for, *same.strata):
        if name is not None and (header := table.find(name)):
            codes.refuse_in(table.column(header))
    trial = prepare_trial(frame, same, estimand=schema.estimand)
    _check_outcome(trial, schema, fit_notices)
    positions = [LabelIndex(schema.arms).find(arm) for arm in trial.schema.arms]
    if new := [arm for arm, k in zip(trial.schema.arms, positions, strict=True) if k is None]:
        raise DataError(
            f"The treatment {quote(schema.treatment)} has arms that the fit did not have: "
            f"{listing(new)}. Keep the rows of {listing(schema.arms, 20)}, or rename the arms."
        )
    return replace(
        trial,
        schema=replace(trial.schema, arms=tuple(schema.arms[k or 0] for k in positions)),
        notices=tuple(each for each in trial.notices if each.code not in _ABOUT_SPLITS),
    )


def _check_outcome(trial: Trial, schema: Schema, fit_notices: Sequence[Notice]) -> None:
    name = quote(schema.outcome)
    if trial.schema.outcome_kind != schema.outcome_kind:
        raise DataError(
            f"The outcome {name} was {schema.outcome_kind} in the fit, but is "
            f"{trial.schema.outcome_kind} here. Check the column."
        )
    before, now = (
        next((each.fields.get("levels") for each in notices if each.code == "outcome_ranked"), None)
        for notices in (fit_notices, trial.notices)
    )
    if before and before[: len(now or ())] != (now or None):
        raise DataError(
            f"The fit scored the levels {listing(before)} of {name} by rank, and this trial's "
            "would get other scores. Give both trials the scores as numbers."
        )
    kinds = {covariate.name: covariate.kind for covariate in trial.schema.adjust_for}
    if changed := [
        x for x, kind in kinds.items() if kind != "numeric" and x not in trial.roles.categorical
    ]:
        raise DataError(
            f"{listing(changed)} held numbers in the fit, but not here. Check the columns."
        )

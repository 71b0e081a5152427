"""The trial's own model: its scale, its strata, and the covariates that it adjusts for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.messages import count, listing, quote
from pysubgroup.data.trial import Covariate, Label, Schema, Trial, Variables
from pysubgroup.errors import DataError
from pysubgroup.newton import pseudo_inverse
from pysubgroup.outcomes import SCALES, scale_of, scales_for
from pysubgroup.outcomes.leaves import Cells, LeafEstimates, LeafTerms
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.outcomes.terms import ModelColumn, model_columns, units
from pysubgroup.wording import Notice, keyword, ticked

MAX_COLUMNS = 1_000  # of the strata, and of the adjustment covariates


@dataclass(frozen=True, eq=False)
class TrialModel:
    trial: Trial
    scale: Scale
    subjects: Subjects
    stratum: Integers  # by subject: a position in `strata`
    strata: tuple[tuple[Label | None, ...], ...]  # each one's levels; None is missing
    adjusted_for: tuple[Covariate, ...] = ()
    columns: tuple[ModelColumn, ...] = ()  # the last columns of `subjects.x`
    units: tuple[float, ...] = ()  # what each was divided by

    def adjusted(self, covariate: Covariate, values: Floats) -> "TrialModel":
        """The model with one more covariate."""
        columns = tuple(model_columns(covariate, values))
        x = np.column_stack([column.values(covariate, values) for column in columns])
        return replace(
            self,
            subjects=self.subjects.with_columns(x / units(x)),
            adjusted_for=(*self.adjusted_for, covariate),
            columns=self.columns + columns,
            units=(*self.units, *units(x).tolist()),
        )

    def subset(self, rows: Integers) -> Subjects:
        """These ascending rows as a trial of their own. What is constant among them drops out."""
        subjects = self.scale.resample(self.subjects, rows)
        x = subjects.x[:, np.ptp(subjects.x, axis=0) > 0]
        x = x - x.mean(axis=0)
        return replace(subjects, x=x / units(x))

    def with_coefficients(self, shared: Floats) -> tuple[ModelColumn, ...]:
        """The adjustment columns, with coefficients in the covariates' own units."""
        values = (shared[len(shared) - len(self.columns) :] / self.units).tolist()
        return tuple(replace(c, coefficient=x) for c, x in zip(self.columns, values, strict=True))


def trial_model(trial: Trial) -> TrialModel:
    """The model that the trial's roles and estimand ask for. Refuses one that cannot be fitted."""
    schema = trial.schema
    check_scale(schema)
    scale = scale_of(schema)
    scale.check(trial)
    stratum, strata = stratify(Variables(schema.strata, trial.strata), trial.n)
    if len(strata) > MAX_COLUMNS:
        raise DataError(
            f"{listing(c.name for c in schema.strata)} make {len(strata):,} strata; the limit is "
            f"{MAX_COLUMNS:,}. Pool them, or put a measurement in {ticked('adjust_for')}."
        )
    model = TrialModel(trial, scale, scale.subjects(trial, stratum), stratum, strata)
    if sum(len(covariate.levels) or 1 for covariate in schema.adjust_for) > MAX_COLUMNS:
        raise DataError(f"{ticked('adjust_for')} has more than {MAX_COLUMNS:,} levels and numbers.")
    values = Variables(schema.adjust_for, trial.adjusters)
    for covariate in schema.adjust_for:
        model = model.adjusted(covariate, values[covariate.name])
    if schema.adjust_for or schema.strata:
        _check_rank(model)
    return model


def estimate_leaves(
    scale: Scale, subjects: Subjects, leaf: Integers, n_leaves: int, terms: LeafTerms | None = None
) -> tuple[LeafEstimates, Cells]:
    """The effects in fixed leaves, counted from 0, from the subjects who inform the model."""
    informative = scale.is_informative(subjects)
    if not informative.all() and informative.any():
        subjects, leaf = subjects.take(informative), leaf[informative]
        terms = terms and terms.take(informative)
    with np.errstate(divide="ignore", invalid="ignore"):  # what is not estimable is NaN
        cells = Cells(subjects, leaf, n_leaves, terms)
        return scale.estimate(subjects, cells), cells


def stratify(variables: Variables, n: int) -> tuple[Integers, tuple[tuple[Label | None, ...], ...]]:
    """Each row's stratum, numbered in the order of the levels, and each stratum's levels."""
    codes = variables.features.codes
    if not len(codes):
        return np.zeros(n, np.int64), ((),)
    found, stratum = np.unique(codes, axis=1, return_inverse=True)
    labels = [(*covariate.levels, None, math.nan) for covariate in variables.covariates.values()]
    strata = (tuple(each[k] for each, k in zip(labels, row, strict=True)) for row in found.T)
    return stratum.ravel(), tuple(strata)


def check_scale(schema: Schema) -> None:
    """The scale suits the outcome, and has every option that was given and none that it lacks."""
    estimand, suited = schema.estimand, scales_for(schema.outcome_kind)
    if estimand.scale is not None and estimand.scale not in suited:
        if not isinstance(estimand.scale, str) or estimand.scale not in SCALES:
            raise DataError(
                f"{keyword('scale')} must be one of {listing(SCALES)}, not {quote(estimand.scale)}."
            )
        raise DataError(
            f"{keyword('scale', estimand.scale)} needs a {SCALES[estimand.scale].outcome_kind} "
            f"outcome, but {quote(schema.outcome)} is {schema.outcome_kind}, which takes "
            f"{' or '.join(map(quote, suited))}."
        )
    scale = scale_of(schema)
    given = {
        "exposure": schema.exposure is not None,
        "horizon": estimand.horizon is not None,
        "ties": estimand.ties != "breslow",
    }
    for option, is_given in given.items():
        if is_given and option not in scale.options:
            owner = next(name for name, each in SCALES.items() if option in each.options)
            raise DataError(
                f"{ticked(option)} applies to {keyword('scale', owner)} only, but the effect here "
                f"is the {scale.words}."
            )
    if "horizon" in scale.options and estimand.horizon is None:
        raise DataError(
            f"A restricted mean needs a {ticked('horizon')}: the time up to which it is taken."
        )


def model_notices(model: TrialModel) -> Iterator[Notice]:
    """Of the strata that say nothing of the effect."""
    if len(model.strata) == 1:
        return
    subjects, n_strata = model.subjects, len(model.strata)
    sizes = np.bincount(model.stratum)
    arms = np.bincount(
        model.stratum * subjects.n_arms + subjects.arm, None, n_strata * subjects.n_arms
    )
    faults = {"only one arm": (arms.reshape(n_strata, -1) > 0).sum(axis=1) == 1}
    for needed, fault in zip(
        model.scale.needed(subjects), ("no events", "only events"), strict=False
    ):
        faults[fault] = np.bincount(model.stratum, needed) == 0
    for fault, found in faults.items():
        if found.any():
            names = [_stratum_name(model.strata[k]) for k in np.flatnonzero(found)]
            yield Notice(
                f"{found.sum():,} of {n_strata:,} strata, with "
                f"{count(sizes[found].sum(), 'subject')}, had {fault}, and so cannot compare the "
                f"arms: {listing(names)}. Pool small strata to use their subjects.",
                "idle_strata",
                {"strata": names},
            )


def _stratum_name(levels: Sequence[Label | None]) -> str:
    return " / ".join("missing" if level is None else str(level) for level in levels)


def _check_rank(model: TrialModel) -> None:
    """Each covariate adds something to the others, and the arms can be told from them all."""
    x = model.subjects.x[:, model.subjects.x.shape[1] - len(model.columns) :]
    strata, arms = np.eye(len(model.strata))[model.stratum], model.subjects.arm_columns()[:, 1:]
    design = np.column_stack([strata, x, arms])
    gram = design.T @ design

    def rank(n_columns: int) -> int:
        return n_columns - pseudo_inverse(gram[:n_columns, :n_columns])[1].shape[1]

    end = before = strata.shape[1]
    for covariate in model.adjusted_for:
        end += sum(column.variable == covariate.name for column in model.columns)
        if (after := rank(end)) == before:
            others = [c.name for c in (*model.trial.schema.strata, *model.adjusted_for)]
            raise DataError(
                f"The adjustment is collinear: {quote(covariate.name)} is determined by "
                f"{listing(others[: others.index(covariate.name)])}. Leave one of them out."
            )
        before = after
    if rank(len(gram)) - before < len(np.unique(model.subjects.arm)) - 1:
        names = [c.name for c in (*model.trial.schema.strata, *model.adjusted_for)]
        raise DataError(
            f"The model is collinear with the treatment: {listing(names)} determine the arm, so "
            "no effect can be estimated. Leave out the column that repeats it."
        )
    if rank(len(gram)) >= model.subjects.n:
        raise DataError(
            f"The model has as many coefficients as the trial has subjects, {model.subjects.n:,}. "
            "Adjust for fewer covariates, or pool strata."
        )

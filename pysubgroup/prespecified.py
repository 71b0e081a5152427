"""Subgroups that were fixed in advance, as a journal prints them: `subgroup_table` above all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from pysubgroup.arguments import check_level
from pysubgroup.data import (
    Label,
    Roles,
    Trial,
    analysis_frame,
    earlier_notices,
    make_roles,
    prepare_trial,
)
from pysubgroup.data.messages import listing, nearest
from pysubgroup.data.roles.formula import parse_formula
from pysubgroup.data.trial import Estimand
from pysubgroup.errors import DataError, warn
from pysubgroup.inference.evaluation import Evaluation
from pysubgroup.inference.levels import Cutting, read_levels
from pysubgroup.inference.prespecified import Prespecified, estimate_prespecified
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.results.model import Model
from pysubgroup.settings import Settings
from pysubgroup.wording import either, ticked
from pysubgroup.writing import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SubgroupTable(Prespecified):
    """What `subgroup_table` returns. It prints, and has `frame`, `overall` and `notices`."""

    def plot(
        self,
        *,
        arm: Label | None = None,
        shrunken: bool = True,
        limits: tuple[float, float] | None = None,
        higher_is_better: bool | None = None,
    ) -> "Figure":
        """The forest plot.

        Parameters
        ----------
        arm : optional
            With three or more arms, the one to draw against the reference; by default all.
        shrunken : bool
            Whether the shrunken effects stand beside the observed ones.
        limits : pair of numbers, optional
            The ends of the axis: ratios, not their logarithms. An arrow marks what runs beyond.
        higher_is_better : bool, optional
            Whether a higher outcome, or a longer time, is good. If given, the axis says which arm
            each side favours.
        """
        from pysubgroup.reporting.plots.subgroup_forest import plot_subgroups

        return plot_subgroups(
            self, arm=arm, shrunken=shrunken, limits=limits, higher_is_better=higher_is_better
        )

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write `frame`. What is not estimable is empty."""
        from pysubgroup.reporting.export.predictions import safe_csv

        write_atomically(path, safe_csv(self.frame))

    def to_json(self, path: str | PathLike[str]) -> None:
        """Write the model, `overall`, `frame`, the tests and the notices as one JSON object."""
        from pysubgroup.reporting.export.subgroups_json import subgroups_json

        write_atomically(path, subgroups_json(self) + "\n")

    def to_rtf(
        self, path: str | PathLike[str], *, title: str | None = None, shrunken: bool = True
    ) -> None:
        """Write the table for a study report. This needs the extra `rtf`."""
        from pysubgroup.reporting import subgroup_text
        from pysubgroup.reporting.export.rtf import write_rtf

        table, notes = subgroup_text.table(self, shrunken), subgroup_text.notes(self, shrunken)
        write_rtf(path, table, title or subgroup_text.title(self), notes)

    def __repr__(self) -> str:
        from pysubgroup.reporting.console.subgroups import format_subgroups

        return format_subgroups(self)


class EvaluationTable(Evaluation):
    """What `SubgroupTree.evaluate` returns: a tree's subgroups, estimated on another trial.

    They were fixed before these data, so the intervals and the test need no allowance for the
    search. That holds only if the search saw none of these subjects.
    """

    def to_rtf(self, path: str | PathLike[str], *, title: str | None = None) -> None:
        """Write the table for a study report. This needs the extra `rtf`."""
        from pysubgroup.reporting.export.tree_rtf import write_evaluation_rtf

        write_evaluation_rtf(self, path, title)


def subgroup_table(
    frame: Any,
    formula: str | None = None,
    *,
    by: Sequence[str] | None = None,
    cuts: Mapping[str, float | Sequence[float]] | None = None,
    closed: str = "right",
    quantiles: int = 2,
    outcome: str | None = None,
    treatment: str | None = None,
    event: str | None = None,
    event_value: Label | Sequence[Label] | None = None,
    reference: Label | None = None,
    covariates: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    categorical: Sequence[str] | None = None,
    ordered: Sequence[str] | Mapping[str, Sequence[Label] | None] | None = None,
    adjust_for: Sequence[str] | None = None,
    strata: Sequence[str] | None = None,
    exposure: str | None = None,
    scale: str | None = None,
    horizon: float | None = None,
    ties: str = "breslow",
    level: float = 0.95,
) -> SubgroupTable:
    """The trial's own model in each level of each variable, with a test of interaction.

    The parameters not listed are those of `SubgroupTree` and its `fit`.

    Parameters
    ----------
    by : list of str
        The variables, in the table's order. A formula's part after `|`, or `covariates`, may stand
        for it. It overrides `covariates` and `exclude`, so a reader's keywords can be passed whole.
    cuts : mapping, optional
        The points at which numeric variables are cut, such as {"age": [50, 65]}.
    closed : "right" or "left"
        The end that a range between `cuts` includes: "<= 65" and "> 65", or "< 65" and ">= 65".
    quantiles : int
        Into how many equal groups any other numeric variable is cut, unless it has at most five
        distinct values.
    level : float
        The intervals' level.
    """
    check_level(level)
    cutting = Cutting({} if cuts is None else cuts, quantiles, closed)
    estimand = Settings(scale=scale, horizon=horizon, ties=ties).estimand
    roles = make_roles(
        formula,
        outcome=outcome,
        treatment=treatment,
        event=event,
        event_value=event_value,
        reference=reference,
        covariates=covariates,
        exclude=exclude,
        categorical=categorical,
        ordered=ordered,
        adjust_for=adjust_for,
        strata=strata,
        exposure=exposure,
    )
    found = tabulate(frame, with_variables(roles, formula, by), estimand, cutting, level)
    told = earlier_notices(frame)
    warn(each for each in found.notices if each not in told)
    return found


def tabulate(
    frame: Any, roles: Roles, estimand: Estimand, cutting: Cutting, level: float
) -> SubgroupTable:
    """The variables are the roles' covariates. Nothing is warned of."""
    trial = prepare_trial(frame, roles, estimand=estimand)
    if not trial.schema.covariates:
        raise DataError(
            f"There are no subgroups: {listing(trial.roles.covariates or ()) or 'every column'} "
            f"is constant or empty among the analysed rows. Name other columns in {ticked('by')}."
        )
    found = estimate_prespecified(trial_model(trial), read_levels(frame, trial, cutting), level)
    return SubgroupTable(**vars(found))


def table_of_trial(trial: Trial, by: Sequence[str], level: float) -> SubgroupTable:
    """From a tree's own subjects, under the model that was named for it."""
    schema = trial.schema
    decoded = Roles(
        schema.outcome,
        schema.treatment,
        schema.event,
        reference=schema.arms[0],
        adjust_for=tuple(covariate.name for covariate in schema.adjust_for),
        strata=tuple(covariate.name for covariate in schema.strata),
        exposure=schema.exposure,
    )
    roles = with_variables(decoded, None, by)
    held = {*trial.variables, *roles.adjust_for, *roles.strata}
    if absent := [name for name in roles.covariates or () if name not in held]:
        raise DataError(
            f"The tree did not analyse {listing(absent)}. "
            f"{nearest(absent[0], sorted(held), 'columns')} For any other, give {ticked('by')} a "
            "result of subgroup_table."
        )
    found = tabulate(analysis_frame(trial), roles, schema.estimand, Cutting(), level)
    return replace(
        found,
        schema=replace(schema, covariates=found.schema.covariates),
        labels=trial.labels,
        n_input=trial.n_input,
    )


def check_same_trial(table: SubgroupTable, model: Model) -> None:
    """One report must not mix two analyses."""
    own, other = (
        (schema.outcome, {(arm.arm, arm.n, arm.events) for arm in everyone.arms})
        for schema, everyone in ((model.schema, model.overall), (table.schema, table.everyone))
    )
    if own != other:
        raise DataError(
            f"The table in {ticked('by')} is not of the tree's outcome and subjects: the outcome's "
            "name, or an arm's size or events, differ."
        )


def with_variables(roles: Roles, formula: str | None, by: Any) -> Roles:
    in_formula = {} if formula is None else parse_formula(formula)
    if by is not None:
        if in_formula.get("covariates"):
            raise DataError(
                f"Both the formula and {ticked('by')} give the variables. Use one or the other."
            )
        names = make_roles(outcome=roles.outcome, treatment=roles.treatment, covariates=by)
        roles = replace(roles, covariates=names.covariates, exclude=())
    if not roles.covariates and (by is not None or "covariates" not in in_formula):
        example = either("by=['age', 'sex']", "--by age,sex")
        raise DataError(f"Name the variables of the subgroups, as in {example}.")
    return roles

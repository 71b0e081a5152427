"""From the caller's frame to a checked `Trial`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data import cdisc
from pysubgroup.data.attrs import earlier_notices, reading_of
from pysubgroup.data.columns.labels import sort_key
from pysubgroup.data.columns.table import Column, Table, require_rows
from pysubgroup.data.columns.values import complete_rows
from pysubgroup.data.messages import Notices, quote
from pysubgroup.data.order import Key, canonical_order
from pysubgroup.data.roles.arms import check_arm_sizes, randomized_rows, read_arms, require_events
from pysubgroup.data.roles.covariates import CovariateReader, Source, lay_out, read_model_columns
from pysubgroup.data.roles.folds import code_folds, fold_columns
from pysubgroup.data.roles.keywords import check_conflicts
from pysubgroup.data.roles.response import check_censoring, read_exposure, read_response
from pysubgroup.data.roles.subjects import (
    check_identifiers,
    check_lookalikes,
    require_distinct_subjects,
)
from pysubgroup.data.trial import Estimand, Label, Roles, Schema, Trial
from pysubgroup.errors import DataError
from pysubgroup.wording import either, ticked


def prepare_trial(
    frame: Any, roles: Roles, folds: Any = None, estimand: Estimand | None = None
) -> Trial:
    """Check and encode a pandas or polars frame, which is left unchanged.

    `folds` is a column's name, a label per row, or an array of shape (rounds, rows). Nothing is
    warned of here: all that the caller should be told is in `Trial.notices`.
    """
    table, estimand = Table(frame), estimand or Estimand()
    notices = Notices(earlier_notices(frame))
    table.refuse_repeats()
    require_rows(table.frame)
    names = _Names(table, roles, folds if isinstance(folds, str) else None, notices)
    _check_adam(table, roles)
    check_censoring(table, roles, notices)

    outcome, treatment = names.column(roles.outcome), names.column(roles.treatment)
    event = None if roles.event is None else names.column(roles.event)
    time_at_risk = None if roles.exposure is None else names.column(roles.exposure)
    needed = (outcome, event, treatment, time_at_risk)
    rows = complete_rows([column for column in needed if column is not None], notices)
    rows = randomized_rows(treatment, names.roles, rows, notices)
    arms = read_arms(treatment, names.roles, rows, notices)
    arm = arms.codes(rows)
    check_arm_sizes(arm, arms, treatment.name, notices)
    identifiers = check_identifiers(table, rows, arm, notices)
    response = read_response(outcome, event, names.roles, estimand, rows, notices)
    if response.event is not None and estimand.horizon is None:  # an area needs no event
        require_events(response.event, arm, arms.labels, roles)
    exposure = None if time_at_risk is None else read_exposure(time_at_risk, rows, notices)
    adjusters, strata = (
        read_model_columns(
            map(names.column, sorted(set(listed))), names.roles, rows, notices, as_strata=as_strata
        )
        for listed, as_strata in ((names.roles.adjust_for, False), (names.roles.strata, True))
    )
    reader = CovariateReader(names.roles, rows, notices)
    read = (reader.read(x, table.find(x.name) in identifiers) for x in names.candidates())
    sources = [source for source in read if source]
    if not sources:
        notices.add("no_covariates", "There are no covariates to split on.")
    rounds = None
    if folds is not None:
        columns = [names.column(folds)] if isinstance(folds, str) else fold_columns(folds, table)
        rounds = np.array([code_folds(column, rows) for column in columns])

    analysed = np.arange(table.n_rows)[rows]
    used = sources + adjusters + strata
    if not (table.find("USUBJID") or notices.columns("repeated_subjects")):
        check_lookalikes(used, analysed, arm, notices)
    reading, baseline = reading_of(frame), [source.covariate.name for source in used]
    if reading is None or reading.reader != "adam":
        cdisc.check_analysis_flags(table, rows, notices)
    cdisc.check_baseline(table, baseline, notices)
    labels = cdisc.column_labels(table, [*(x.name for x in needed if x), *baseline], rows)
    keys = _sort_keys(response.event, arm, arms.labels, used, analysed, exposure, rounds)
    order = canonical_order(response.outcome, keys)
    source_row = analysed[order]
    trial = Trial(
        schema=Schema(
            outcome=roles.outcome,
            outcome_kind=response.kind,
            treatment=roles.treatment,
            arms=arms.labels,
            covariates=tuple(source.covariate for source in sources),
            event=roles.event,
            event_values=response.event_values,
            adjust_for=tuple(source.covariate for source in adjusters),
            strata=tuple(source.covariate for source in strata),
            exposure=roles.exposure,
            estimand=estimand,
        ),
        roles=roles,
        features=lay_out(sources, source_row),
        outcome=response.outcome[order],
        event=None if response.event is None else response.event[order],
        arm=arm[order],
        source_row=source_row,
        n_input=table.n_rows,
        folds=None if rounds is None else rounds.take(order, axis=1),
        notices=notices.given(),
        adjusters=lay_out(adjusters, source_row),
        strata=lay_out(strata, source_row),
        exposure=None if exposure is None else exposure[order],
        reading=reading,
        labels=labels,
    )
    for array in (*trial.features, *trial.adjusters, *trial.strata, *vars(trial).values()):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return trial


def _check_adam(table: Table, roles: Roles) -> None:
    cdisc.require_one_parameter(table)
    remedy = either("read_adam's `visit`, `population` or `where`", "--visit or --where")
    require_distinct_subjects(table, "The data", f"Choose one row for each with {remedy}.")
    if roles.covariates is None and cdisc.is_adam(table):
        raise DataError(
            "These are ADaM data, in which some columns are measured after baseline and must not "
            f"define subgroups. List the baseline columns in {ticked('covariates')}, such as AGE "
            "and SEX."
        )


class _Names:
    """Ties the caller's names to the frame's headers. A column goes by its first such name."""

    def __init__(self, table: Table, roles: Roles, folds: str | None, notices: Notices) -> None:
        self._table = table
        self._name_of: dict[str, str] = {}

        def name(given: str, purpose: str) -> str:
            return self._name_of.setdefault(table.resolve(given, purpose, notices), given)

        listed = roles.covariates
        self.roles = replace(
            roles,
            outcome=name(roles.outcome, "the outcome"),
            treatment=name(roles.treatment, "the treatment"),
            event=None if roles.event is None else name(roles.event, "the event"),
            covariates=None if listed is None else tuple(name(x, "a covariate") for x in listed),
            exclude=tuple(name(x, f"in {ticked('exclude')}") for x in roles.exclude),
            categorical=tuple(name(x, f"in {ticked('categorical')}") for x in roles.categorical),
            ordered={
                name(x, f"in {ticked('ordered')}"): levels for x, levels in roles.ordered.items()
            },
            adjust_for=tuple(name(x, "to adjust for") for x in roles.adjust_for),
            strata=tuple(name(x, "a stratum") for x in roles.strata),
            exposure=None if roles.exposure is None else name(roles.exposure, "the exposure"),
        )
        check_conflicts(self.roles)
        self._folds = None if folds is None else name(folds, "the folds")
        if self._folds in (self.roles.covariates or ()):
            raise DataError(f"{quote(folds)} cannot be both the folds and a covariate.")

    def column(self, name: str) -> Column:
        return self._table.column(self._table.find(name) or name, name)

    def candidates(self) -> Iterator[Column]:
        """The columns that may be covariates, in name order."""
        roles = self.roles
        if roles.covariates is not None:
            return map(self.column, sorted(set(roles.covariates)))
        taken = {
            roles.outcome,
            roles.treatment,
            roles.event,
            roles.exposure,
            self._folds,
            *roles.exclude,
        }
        names = (self._name_of.get(header, header) for header in self._table.headers)
        return map(self.column, sorted(name for name in names if name not in taken))


def _sort_keys(
    event: NDArray[np.float64] | None,
    arm: NDArray[np.int64],
    arms: tuple[Label, ...],
    sources: list[Source],
    analysed: NDArray[np.int64],
    exposure: NDArray[np.float64] | None,
    rounds: NDArray[np.int64] | None,
) -> Iterator[Key]:
    if event is not None:
        yield event.take
    by_label = sorted(range(len(arms)), key=lambda i: sort_key(arms[i]))
    yield np.argsort(by_label)[arm].take
    for source in sources:
        yield lambda rows, source=source: source.take(analysed[rows])  # type: ignore[misc]
    if exposure is not None:
        yield exposure.take
    # Subjects who agree in everything else can still differ in their folds.
    for folds in () if rounds is None else rounds:
        yield folds.take

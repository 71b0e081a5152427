"""Grambsch and Therneau's test of proportional hazards, as an exact score test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from pysubgroup.array_types import Flags, Floats
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import as_levels
from pysubgroup.data.messages import count, listing, quote
from pysubgroup.errors import DataError
from pysubgroup.survival.cox import PartialLikelihood, fit_cox
from pysubgroup.survival.follow_up import FollowUp, read_follow_up
from pysubgroup.survival.options import check_choice, printed
from pysubgroup.survival.risk_sets import RiskSets

Transform = Literal["km", "rank", "identity", "log"]
Ties = Literal["breslow", "efron"]

GLOBAL = "GLOBAL"
MAX_COLUMNS = 1000
_ALIASED = 1e-10  # the part of a column's information that earlier columns must leave
_REMEDY = "Code a factor as columns of 0 and 1, as pandas.get_dummies(drop_first=True) does."


@dataclass(frozen=True, eq=False, repr=False)
class ProportionalHazardsTest:
    """`table` has the statistic, df and p_value of each term, and last of "GLOBAL".

    `coefficients` are the Cox model's, by term and column.
    """

    table: pd.DataFrame
    coefficients: pd.Series
    n: int
    events: int
    conventions: dict[str, Any]
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{count(self.n, 'subject')}, {count(self.events, 'event')}"
        ties = self.conventions.get("ties", "breslow").capitalize()
        heading = f"Score test of proportional hazards, {ties} ties: {size}"
        return printed([heading], self.table, self.conventions, self.notices)


def proportional_hazards_test(
    time: Any,
    event: Any,
    design: Any,
    *,
    event_value: Any = None,
    transform: Transform = "km",
    timefix: bool = True,
    strata: Any = None,
    ties: Ties = "breslow",
) -> ProportionalHazardsTest:
    """Fit a Cox model, and test whether each term's coefficients change with time.

    The parameters not listed are those of `kaplan_meier`.

    Parameters
    ----------
    design : mapping or frame
        Each term's name, with its numeric column or its frame or matrix of columns. In a frame,
        each column is a term.
    transform : "km", "rank", "identity" or "log"
        The scale of time on which a coefficient may drift linearly. "km" is one minus the
        Kaplan-Meier curve of all subjects just before each time.
    strata : optional
        Each subject's stratum, which has a baseline hazard of its own.
    ties : "breslow" or "efron"
        How the Cox model treats tied times.
    """
    from scipy.special import chdtrc

    check_choice("transform", transform, Transform)
    check_choice("ties", ties, Ties)
    index, vectors = _design_columns(design)
    vectors += [] if strata is None else [("strata", strata)]
    sample, columns = read_follow_up(time, event, event_value, timefix, vectors)
    conventions: dict[str, Any] = {"transform": transform, "timefix": bool(timefix)}
    stratum = None
    if ties != "breslow":
        conventions["ties"] = ties
    if strata is not None:
        levels = as_levels(columns.pop(), sample.complete, sample.notices)
        stratum, conventions["strata"] = levels.codes()[sample.source_row], len(levels.labels)
    if np.count_nonzero(sample.total(sample.event)) < 2:
        raise DataError(
            "A change with time cannot be tested without events at two or more times. Check the "
            "times and the event's coding."
        )
    names = np.array([column.name for column in columns], dtype=object)
    x = np.column_stack([_measurement(sample, column) for column in columns])
    x, spread = _standardised(x)
    sets = RiskSets(sample.rank, sample.event, stratum, ties)
    kept = _estimable(sample, sets, x, names)
    x = x[:, kept]
    fit = fit_cox(sets, x)
    if (unsettled := ~fit.is_estimable(np.eye(x.shape[1]))).any():
        raise DataError(
            f"The Cox model has no finite coefficient for {listing(names[kept][unsettled])}, "
            "as when a group has no events or its follow-up ends before the others' first event. "
            "Merge such groups, check for extreme values, or leave these columns out."
        )
    coefficients = np.full(len(names), np.nan)
    coefficients[kept] = fit.coefficients / spread[kept]

    likelihood = PartialLikelihood(sets, x, x @ fit.coefficients)
    drift = _time_scale(sample, transform)[sample.rank]
    _, score, cross = likelihood.derivatives(drift[sets.rows], drift)
    # What is left to learn about the drifts once the constant coefficients are estimated.
    total = likelihood.derivatives(drift[sets.rows] ** 2).information
    information = total - cross @ fit.covariance @ cross
    term = index.get_level_values("term")
    members = {name: (term == name)[kept] for name in term.unique()}
    members[GLOBAL] = np.ones(kept.sum(), np.bool_)
    statistic = np.array([_statistic(score, information, total, x) for x in members.values()])
    df = np.array([member.sum() for member in members.values()])
    table = pd.DataFrame(
        {"statistic": statistic, "df": df, "p_value": chdtrc(df, statistic)},
        pd.Index(list(members), name="term"),
    )
    if untested := table.index[np.isnan(statistic)].tolist():
        sample.notices.add(
            "untested_term",
            f"A change with time cannot be tested for {listing(untested)}: the columns vary among "
            "those at risk at too few event times.",
        )
    return ProportionalHazardsTest(
        table=table,
        coefficients=pd.Series(coefficients, index, name="coefficient"),
        n=len(sample.rank),
        events=int(sample.event.sum()),
        conventions=conventions,
        notices=sample.announce(),
    )


def _design_columns(design: Any) -> tuple[pd.MultiIndex, list[tuple[str, Any]]]:
    terms = list(design.items()) if isinstance(design, Mapping) else _frame_columns(design)
    if not terms:
        raise DataError(
            "`design` must be a frame, or a dict from each term's name to its columns, with at "
            "least one term."
        )
    labels = [str(term) for term, _ in terms]
    if GLOBAL in labels or len(set(labels)) < len(labels):
        raise DataError(
            f"The terms are {listing(labels)}. Give each its own name, other than {GLOBAL!r}."
        )
    keys, vectors = [], []
    for term, (_, values) in zip(labels, terms, strict=True):
        if isinstance(values, np.ndarray) and values.ndim == 2:
            columns = [(f"{term} {j}", column) for j, column in enumerate(values.T, 1)]
        else:
            columns = _frame_columns(values) if hasattr(values, "columns") else [(term, values)]
        if not columns:
            raise DataError(f"The term {quote(term)} has no columns. Leave it out of `design`.")
        keys += [(term, name) for name, _ in columns]
        vectors += columns
    if len(keys) > MAX_COLUMNS:
        raise DataError(f"`design` has {len(keys):,} columns; the limit is {MAX_COLUMNS:,}.")
    return pd.MultiIndex.from_tuples(keys, names=["term", "column"]), vectors


def _frame_columns(frame: Any) -> list[tuple[str, Any]]:
    if isinstance(frame, pd.DataFrame):
        return [(str(name), column) for name, column in frame.items()]
    return [(name, frame[name]) for name in getattr(frame, "columns", ())]


def _measurement(sample: FollowUp, column: Column) -> Floats:
    values = sample.numbers(column, _REMEDY)
    if column.storage in ("factor", "ordered") and len(np.unique(values)) > 2:
        raise DataError(
            f"Column {quote(column.name)} is a factor. {_REMEDY} For a trend, make it numeric."
        )
    return values


def _standardised(x: Floats) -> tuple[Floats, Floats]:
    centred = np.where(np.ptp(x, axis=0) > 0, x - x.mean(axis=0), 0.0)
    spread = np.hypot.reduce(centred, axis=0) / np.sqrt(len(x))  # squares could overflow
    return centred / np.where(spread > 0, spread, 1), spread


def _estimable(sample: FollowUp, sets: RiskSets, x: Floats, names: np.ndarray) -> Flags:
    null = PartialLikelihood(sets, x, np.zeros(len(x))).derivatives().information
    kept = _independent_columns(null, np.full(len(names), sample.event.sum()))
    fault = "constant among those at risk, or determined by earlier columns"
    if not kept.any():
        raise DataError(f"Every column is {fault}: {listing(names)}. Check `design`.")
    if not kept.all():
        sample.notices.add(
            "aliased_column", f"Left out of the Cox model as {fault}: {listing(names[~kept])}."
        )
    return kept


def _independent_columns(information: Floats, scale: Floats) -> Flags:
    """The columns that the earlier ones do not determine; `scale` is what each could hold."""
    left = information.copy()
    kept = np.zeros(len(left), np.bool_)
    for j in range(len(left)):
        kept[j] = left[j, j] > _ALIASED * scale[j]
        if kept[j]:
            left -= np.outer(left[j], left[j]) / left[j, j]
    return kept


def _time_scale(sample: FollowUp, transform: Transform) -> Floats:
    """The transform at each distinct time, standardised over the events."""
    events, leaving = sample.total(sample.event), sample.total()
    if transform == "km":
        scale = 1 - np.append(1, np.cumprod(1 - events / sample.at_risk())[:-1])
    elif transform == "rank":
        scale = leaving.cumsum() - (leaving - 1) / 2
    elif transform == "identity":
        scale = sample.times
    elif sample.times[0] == 0 and events[0]:
        raise DataError("An event at time 0 has no logarithm. Choose another `transform`.")
    else:
        scale = np.log(np.where(events > 0, sample.times, 1))
    centred = np.where(events > 0, scale - np.average(scale, weights=events), 0)
    return centred / np.abs(centred).max()


def _statistic(score: Floats, information: Floats, total: Floats, member: Flags) -> float:
    block = information[np.ix_(member, member)]
    if not (member.any() and _independent_columns(block, total.diagonal()[member]).all()):
        return np.nan
    return float(score[member] @ np.linalg.solve(block, score[member]))

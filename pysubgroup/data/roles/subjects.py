"""Checks that a frame has one row per subject, and the signs of CDISC ADaM data."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.columns.labels import fold
from pysubgroup.data.columns.screening import MANY, SUBJECT_NAME
from pysubgroup.data.columns.table import Table
from pysubgroup.data.columns.values import ALL, as_levels
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.trial import Label, Roles
from pysubgroup.errors import DataError
from pysubgroup.wording import either, keyword, ticked

_TIME_NAME = re.compile(r".*time.*|(.*[ _.-])?(days|weeks|months|years|os|pfs|dfs)([ _.-].*)?")
_EVENT_NAME = re.compile(r"(fu|os|pfs|dfs)?[ _.-]?(cens|censor|censored|event|status|death|died)")


def is_adtte(frame: Any) -> bool:
    """Whether a frame has the columns of an ADaM time-to-event data set."""
    table = Table(frame)
    return all(table.find(name) for name in ("USUBJID", "AVAL", "CNSR"))


def _is_adam(table: Table) -> bool:
    signs = ("PARAMCD", "AVAL", "CNSR", "TRTP", "TRT01P")
    return bool(table.find("USUBJID")) and any(table.find(name) for name in signs)


def require_one_parameter(table: Table) -> None:
    header = table.find("PARAMCD")
    choices = as_levels(table.column(header), ALL, Notices()).labels if header else ()
    if len(choices) > 1:
        raise DataError(
            f"The data hold several parameters in {header!r}: {listing(choices, 30)}. Choose one "
            f"with {either('`param` of read_adam (--param)', '--param')}, or keep only its rows."
        )


def require_distinct_subjects(table: Table, where: str = "The data") -> None:
    header = table.find("USUBJID")
    repeated = _repeats(table, header)[1] if header else []
    if repeated:
        raise DataError(
            f"{where} must have one row per subject, but {header!r} repeats {listing(repeated)}. "
            "Keep one row for each, such as one visit or one analysis flag."
        )


def check_subjects(table: Table, roles: Roles, notices: Notices) -> None:
    require_one_parameter(table)
    require_distinct_subjects(table)
    if roles.covariates is None and _is_adam(table):
        raise DataError(
            "These are ADaM data, in which some columns are measured after baseline and must not "
            f"define subgroups. List the baseline columns in {ticked('covariates')}, such as AGE "
            "and SEX."
        )
    if roles.event is None and (remedy := _forgotten_event(table, fold(roles.outcome))):
        notices.add(
            "censoring_ignored",
            f"Censoring was ignored. If {quote(roles.outcome)} is the time to an event, pass "
            f"{remedy}.",
        )
    if table.find("USUBJID"):
        return
    # Other identifiers may be unique only within a site, so their repeats are no error.
    for header in filter(SUBJECT_NAME.fullmatch, table.headers):
        n_subjects, repeated = _repeats(table, header)
        if repeated and n_subjects > MANY:
            notices.add(
                "repeated_subjects",
                f"{quote(header)} repeats {listing(repeated)}. Each row was analysed as a "
                "different subject.",
            )


def _forgotten_event(table: Table, outcome: str) -> str | None:
    """The keywords that would make the outcome censored, if the columns' names suggest it is."""
    if table.find("CNSR") and outcome != "cnsr":
        return f"{keyword('event', 'CNSR')} and {keyword('event_value', 0)}"
    events = (header for header in table.headers if _EVENT_NAME.fullmatch(fold(header)))
    if _TIME_NAME.fullmatch(outcome) and not _EVENT_NAME.fullmatch(outcome):
        return next((keyword("event", header) for header in events), None)
    return None


def _repeats(table: Table, header: str) -> tuple[int, list[Label]]:
    """The number of distinct values in a column, and those that occur more than once."""
    column = table.column(header)
    if column.labels is None and pd.Index(column.values).is_unique:
        return table.n_rows, []
    subjects = as_levels(column, ALL, Notices())
    counts = np.bincount(subjects.codes())[: len(subjects.labels)]
    return len(counts), [subjects.labels[i] for i in np.flatnonzero(counts > 1)]

"""The outcome and the event indicator."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pysubgroup.data.cdisc import values_in
from pysubgroup.data.columns.labels import LabelIndex, as_flag, as_number, fold, identity
from pysubgroup.data.columns.level_order import ordered_levels
from pysubgroup.data.columns.table import Column, Table
from pysubgroup.data.columns.values import (
    Levels,
    Rows,
    among,
    as_levels,
    as_numbers,
    blanks_advice,
    is_missing,
)
from pysubgroup.data.messages import Notices, join, listing, quote, row_numbers
from pysubgroup.data.trial import Estimand, Label, OutcomeKind, Roles
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword, ticked

_MOST_CATEGORIES = 10
_EVENTS = r"(event|death|dead|died|relapsed?|recurrence|progress(ion|ed)|failure|failed)s?"
# These are matched against a name's words, such as "is alive 5 y" for isAlive_5y.
_NO_EVENT = re.compile(
    r"(?<!un)(?<!not )(?<!non )censor|\b(is|still)?(alive|living)|\bsurviv(e[ds]?|ors?|ing)\b"
    rf"|\b(no|not|non|never|without) ?{_EVENTS}\b|free\b(?! ?(surv|time|interval))|\bongoing\b"
)
_SAYS_EVENT = re.compile(rf"\b{_EVENTS} (or |vs )?alive|alive (or |vs )?{_EVENTS}|\bno[nt] (al|su)")
_TIME_NAME = re.compile(r".*time.*|(.*[ _.-])?(days|weeks|months|years|os|pfs|dfs)([ _.-].*)?")
_EVENT_NAME = re.compile(r"(fu|os|pfs|dfs)?[ _.-]?(cens|censor|censored|event|status|death|died)")
_REMEDY = "Replace them with numbers or make them missing."


class OutcomeValues(NamedTuple):
    """The analysed rows' responses, in the caller's order."""

    kind: OutcomeKind
    outcome: NDArray[np.float64]
    event: NDArray[np.float64] | None = None
    event_values: tuple[Label, ...] = ()


def read_response(
    outcome: Column,
    event: Column | None,
    roles: Roles,
    estimand: Estimand,
    rows: Rows,
    notices: Notices,
) -> OutcomeValues:
    if event is None and estimand.scale == "rate_ratio" and not roles.event_value:
        response = _counts(outcome, rows, notices)
    elif event is None:
        response = _uncensored(outcome, roles, rows, notices)
    else:
        response = read_censored(outcome, event, roles.event_value, rows, notices)
    parts = (response.outcome, response.event)
    if all(part is None or part.min() == part.max() for part in parts):
        raise DataError(
            f"The outcome {quote(outcome.name)} is constant: every analysed row has the same "
            "value, so there is nothing to explain. Check the column and any filter on the rows."
            + blanks_advice(outcome, as_levels(outcome, rows, Notices()).labels)
        )
    return response


def read_censored(
    time: Column, event: Column, event_value: tuple[Label, ...] | None, rows: Rows, notices: Notices
) -> OutcomeValues:
    times = as_numbers(time, rows, _REMEDY, notices)
    if (times[rows] < 0).any():
        raise DataError(
            f"The time {quote(time.name)} is negative in {row_numbers(among(times < 0, rows))}. "
            "Correct these values or make them missing."
        )
    levels = as_levels(event, rows, notices)
    name = quote(event.name)
    if "cnsr" in fold(event.name):
        _check_cnsr(name, levels.labels, event_value, notices)
    elif event_value is None and _names_no_event(event.name):
        notices.add(
            "event_name",
            f"In {name}, 1, true or yes was read as an event. If it marks censoring, as the name "
            f"suggests, give the other value as {ticked('event_value')}.",
        )
    if event_value is None and not _are_flags(levels.labels):
        raise DataError(
            f"The event column {name} has the values {listing(levels.labels)}, not 0/1, true/false "
            f"or yes/no. Say which mean an event with {ticked('event_value')}; the rest count as "
            "censored."
        )
    happened, values = _indicator(name, levels, event_value, rows, notices)
    if happened.all() and (is_missing(event) & ~np.isnan(times)).any():
        notices.add(
            "nobody_censored",
            f"{name} is either an event or missing, so nobody was analysed as censored. If a blank "
            "means no event, as in a flag such as DTHFL, fill it in or read the file with "
            f"{keyword('blank_as_no', event.name)}: the estimates are biased without those "
            "subjects.",
        )
    return OutcomeValues("censored", times[rows].astype(np.float64), happened, values)


def check_censoring(table: Table, roles: Roles, notices: Notices) -> None:
    if roles.event is None and (remedy := _forgotten_event(table, fold(roles.outcome))):
        notices.add(
            "censoring_ignored",
            f"Censoring was ignored. If {quote(roles.outcome)} is the time to an event, pass "
            f"{remedy}.",
        )


def _forgotten_event(table: Table, outcome: str) -> str | None:
    """The keywords that would make the outcome censored, if the columns' names suggest it is."""
    if values_in(table, "CNSR") and outcome != "cnsr":
        return f"{keyword('event', 'CNSR')} and {keyword('event_value', 0)}"
    events = (header for header in table.headers if _EVENT_NAME.fullmatch(fold(header)))
    if _TIME_NAME.fullmatch(outcome) and not _EVENT_NAME.fullmatch(outcome):
        return next((keyword("event", header) for header in events), None)
    return None


def _names_no_event(name: str) -> bool:
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))
    return bool(_NO_EVENT.search(words)) and not _SAYS_EVENT.search(words)


def _check_cnsr(
    name: str, labels: tuple[Label, ...], event_value: tuple[Label, ...] | None, notices: Notices
) -> None:
    if event_value is None:
        raise DataError(
            f"In ADaM data, {name} is 0 for an event and positive for censoring, the reverse of an "
            f"event indicator; here it has {listing(labels)}. Pass {keyword('event_value', 0)}."
        )
    if [as_number(value) for value in event_value] != [0]:
        notices.add(
            "event_against_adam",
            f"{name} = {listing(event_value)} was read as the event, as asked. In ADaM data the "
            "event is 0.",
        )
        return
    odd = [x for x in labels if (n := as_number(x)) is None or n < 0 or n % 1]
    if odd:
        raise DataError(
            f"{name} must be 0 for an event or a positive integer for censoring, but it has "
            f"{listing(odd)}. Correct these values or make them missing."
        )


def _uncensored(column: Column, roles: Roles, rows: Rows, notices: Notices) -> OutcomeValues:
    name = quote(column.name)
    is_ordered = column.storage == "ordered" or column.name in roles.ordered
    wanted = roles.event_value
    if column.storage == "dates" or not (wanted or is_ordered or _may_be_binary(column, rows)):
        return _continuous(column, rows, notices)
    levels = as_levels(column, rows, notices)
    labels = levels.labels
    are_words = all(as_number(label) is None for label in labels)
    if wanted and len(labels) > _MOST_CATEGORIES and not are_words:
        raise DataError(
            f"{ticked('event_value')} was given without {ticked('event')}, but the outcome {name} "
            f"has {len(labels):,} values. Name the event column of a censored outcome, or drop "
            f"{ticked('event_value')}."
        )
    if wanted or _are_flags(labels):
        ones, values = _indicator(name, levels, wanted, rows, notices)
        return OutcomeValues("binary", ones, None, values)
    if is_ordered:
        levels = ordered_levels(column, roles.ordered.get(column.name), rows, notices)
        scores = join(f"{quote(x)} = {rank}" for rank, x in enumerate(levels.labels, 1))
        notices.add(
            "outcome_ranked",
            f"The ordered outcome {name} was scored by rank: {scores}.",
            levels=[str(identity(x)) for x in levels.labels],
        )
        return OutcomeValues("continuous", (levels.codes(rows) + 1).astype(np.float64))
    if len(labels) == 1:
        return OutcomeValues("continuous", np.zeros(1))  # refused by the caller as constant
    if are_words:
        raise DataError(
            f"The outcome {name} has the values {listing(labels)}. Say which count as 1 with "
            f"{ticked('event_value')}, or give the order of a scale with {ticked('ordered')}."
        )
    response = _continuous(column, rows, notices)
    if len(labels) == 2:
        notices.add(
            "two_valued_outcome",
            f"The outcome {name} has only the values {listing(labels)} and was read as continuous. "
            f"For a binary outcome, name the value that counts as 1 with {ticked('event_value')}.",
        )
    return response


def _continuous(column: Column, rows: Rows, notices: Notices) -> OutcomeValues:
    values = as_numbers(column, rows, _REMEDY, notices)
    return OutcomeValues("continuous", values[rows].astype(np.float64))


def _counts(column: Column, rows: Rows, notices: Notices) -> OutcomeValues:
    values = as_numbers(column, rows, _REMEDY, notices).astype(np.float64)
    for fault, bad in (("negative", values < 0), ("not a whole number", values > np.floor(values))):
        if bad[rows].any():
            raise DataError(
                f"A rate ratio needs counts, but {quote(column.name)} is {fault} in "
                f"{row_numbers(among(bad, rows))}. Give the number of events, and the time at risk "
                f"as {ticked('exposure')}."
            )
    return OutcomeValues("count", values[rows])


def read_exposure(column: Column, rows: Rows, notices: Notices) -> NDArray[np.float64]:
    values = as_numbers(column, rows, _REMEDY, notices).astype(np.float64)
    if (values[rows] <= 0).any():
        raise DataError(
            f"The exposure {quote(column.name)} is zero or negative in "
            f"{row_numbers(among(values <= 0, rows))}, so these subjects have no rate. Correct "
            "the values, or make them missing to leave the subjects out."
        )
    return values[rows]


def _may_be_binary(column: Column, rows: Rows) -> bool:
    """False when the column is surely a measurement, which spares listing its values."""
    if column.labels is not None:
        return True
    values = column.values[rows]
    return bool(((values == values.min()) | (values == values.max())).all())


def _are_flags(labels: tuple[Label, ...]) -> bool:
    return all(as_flag(label) is not None for label in labels)


def _indicator(
    name: str, levels: Levels, wanted: tuple[Label, ...] | None, rows: Rows, notices: Notices
) -> tuple[NDArray[np.float64], tuple[Label, ...]]:
    """The 0/1 indicator, and the labels read as 1."""
    labels = levels.labels
    if wanted is None:
        chosen = {i for i, label in enumerate(labels) if as_flag(label)}
    else:
        index = LabelIndex(labels)
        found = [index.find(value) for value in wanted]
        chosen = {i for i in found if i is not None}
        absent = [value for value, i in zip(wanted, found, strict=True) if i is None]
        fault = f"{ticked('event_value')} {listing(absent)} does not occur in {name}"
        if not chosen:
            raise DataError(f"{fault}, so there are no events. Its values are {listing(labels)}.")
        if absent:
            notices.add("absent_event_value", f"{fault}, whose values are {listing(labels)}.")
    ones = tuple(labels[i] for i in sorted(chosen))
    if len(labels) > 2:
        zeros = listing(x for i, x in enumerate(labels) if i not in chosen) or "nothing"
        notices.add(
            "events_pooled",
            f"In {name}, {listing(ones)} counted as an event and {zeros} as no event.",
        )
    indicator = np.array([i in chosen for i in range(len(labels))], dtype=np.float64)
    return indicator[levels.codes(rows)], ones

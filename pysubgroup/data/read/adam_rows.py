"""One row per subject from an ADaM data set: its parameter, its visit and its flags."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.cdisc import ANALYSIS_FLAG, flagged, is_adam, values_in
from pysubgroup.data.columns.labels import LabelIndex, as_flag
from pysubgroup.data.columns.table import Table
from pysubgroup.data.messages import Notices, count, listing, nearest, quote, rows_with
from pysubgroup.data.read.rows import keep, levels_of
from pysubgroup.data.roles.subjects import repeated_subjects, require_distinct_subjects
from pysubgroup.data.trial import Label, Reading
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword, ticked

VISITS = ("AVISIT", "AVISITN", "VISIT", "VISITNUM")
# What else gives a subject several rows for one parameter and visit.
_OTHER_KEYS = re.compile(
    r"ATPT(REF)?|BASETYPE|DTYPE|APERIODC?|APHASE|ASPER|PARCAT\d|PARQUAL|[A-Z]{2}(TPT|POS|LAT|EVAL)",
    re.IGNORECASE,
)


def has_rows_to_choose(table: Table) -> bool:
    """Whether it is an ADaM data set that cannot be analysed as it stands."""
    first = table.find("ANL01FL")
    return is_adam(table) and bool(
        len(values_in(table, "PARAMCD")) > 1
        or repeated_subjects(table)
        or (first and flagged(table, first).any() and not flagged(table, first).all())
    )


def one_parameter(frame: pd.DataFrame, param: str, kind: str, notices: Notices) -> pd.DataFrame:
    table = Table(frame)
    codes = levels_of(table, table.resolve("PARAMCD", f"for {ticked('param')}", notices))
    chosen = LabelIndex(codes.labels).find(param)
    if chosen is None:
        raise DataError(
            f"There is no parameter {quote(param)}. {nearest(param, codes.labels, 'parameters')}"
        )
    kept = codes.codes() == chosen
    if not kept.all():
        notices.add(
            "parameter_kept",
            f"Kept parameter {quote(codes.labels[chosen])}: {kept.sum():,} of "
            f"{count(len(kept), 'row')} of {kind}.",
        )
    return keep(frame, kept)


def one_visit(frame: pd.DataFrame, visit: str, notices: Notices) -> pd.DataFrame:
    """By its name or its number. The visit as collected counts only without an analysis visit."""
    table = Table(frame)
    headers = _visit_columns(table)
    if not headers:
        raise DataError(f"There is no column AVISIT or VISIT. Leave {ticked('visit')} out.")
    for header in headers:
        levels = levels_of(table, header)
        if (chosen := LabelIndex(levels.labels).find(visit)) is not None:
            kept = levels.codes() == chosen
            text = f"Kept visit {quote(levels.labels[chosen])} of {quote(header)}"
            return _keep(frame, kept, "visit_kept", text, notices)
    raise DataError(f"There is no visit {quote(visit)}. {nearest(visit, _visits(frame), 'visits')}")


def all_flags(frame: pd.DataFrame, reading: Reading, notices: Notices) -> tuple[str, ...]:
    """The analysis flags and then the populations. ANL01FL applies unless told otherwise."""
    table, given = Table(frame), reading.analysis_flag
    flags = sorted(reading.population, key=lambda name: not ANALYSIS_FLAG.fullmatch(name))
    if given is not None:
        return tuple(flags if given.lower() in ("", "none") else dict.fromkeys([given, *flags]))
    first = table.find("ANL01FL")
    if first is None or any(map(ANALYSIS_FLAG.fullmatch, flags)):
        return tuple(flags)
    if not flagged(table, first).any():
        notices.add("flag_unused", f"{quote(first)} is Y in none of these rows, and was ignored.")
        return tuple(flags)
    return (first, *flags)


def keep_flagged(frame: pd.DataFrame, flag: str, notices: Notices) -> pd.DataFrame:
    table = Table(frame)
    purpose = f"a population flag, which is often in ADSL only: give that as {ticked('adsl')}"
    header = table.resolve(flag, purpose, notices)
    labels = levels_of(table, header).labels
    flags = [as_flag(label) for label in labels]
    if None in flags or True not in flags:
        raise DataError(
            f"The flag {quote(header)} must be Y for some rows and N or blank for the rest, but "
            f"it has {listing(labels) or 'only blanks'}."
        )
    kept = flagged(table, header)
    if not ANALYSIS_FLAG.fullmatch(header):
        noun = "row" if repeated_subjects(table) else "subject"
        text = f"Population {quote(header)}: {kept.sum():,} of {count(len(kept), noun)}."
        notices.add("population_kept", text)
    elif not kept.all():
        text = f"Kept the rows with Y in {quote(header)}"
        end = f" {ticked('analysis_flag')} chooses another flag, or none."
        return _keep(frame, kept, "flag_kept", text, notices, end)
    return keep(frame, kept)


def require_one_row_each(frame: pd.DataFrame, kind: str, notices: Notices) -> None:
    table, visits = Table(frame), _visits(frame)
    if repeated_subjects(table):
        if len(visits) > 1:
            raise DataError(
                f"The data hold several visits: {listing(visits, 30)}. Choose one with "
                f"{ticked('visit')}, as in {keyword('visit', str(visits[-1]))}."
            )
        remedy = next(_remedies(frame), f"Remove the repeats, or choose with {ticked('where')}.")
        require_distinct_subjects(table, kind[0].upper() + kind[1:], remedy)
    if len(visits) > 1 and kind != "ADTTE":
        notices.add(
            "visits_mixed",
            f"Each subject has one row, but from different visits: {listing(visits)}. "
            f"{ticked('visit')} chooses one.",
        )
    if header := table.find("DTYPE"):
        ways = levels_of(table, header)
        if ways.labels:
            notices.add(
                "derived_rows",
                f"{len(frame) - ways.n_missing:,} of {count(len(frame), 'row')} are derived, not "
                f"observed: {quote(header)} is {listing(ways.labels)}."
                + f" To keep the others alone, pass {rows_with(header, '')}."
                * bool(ways.n_missing),
            )


def _keep(
    frame: pd.DataFrame,
    kept: NDArray[np.bool_],
    code: str,
    text: str,
    notices: Notices,
    end: str = "",
) -> pd.DataFrame:
    if not kept.all():
        lost = frame["USUBJID"].nunique() - frame["USUBJID"][kept].nunique()
        without = f", which leaves out {count(lost, 'subject')}" if lost else ""
        notices.add(code, f"{text}: {kept.sum():,} of {count(len(kept), 'row')}{without}.{end}")
    return keep(frame, kept)


def _visit_columns(table: Table) -> list[str]:
    analysed, collected = (
        [header for name in names if (header := table.find(name)) and values_in(table, name)]
        for names in (VISITS[:2], VISITS[2:])
    )
    return analysed or collected


def _visits(frame: pd.DataFrame) -> list[Label]:
    """In the order of their numbers."""
    table = Table(frame)
    headers = _visit_columns(table)
    if not headers:
        return []
    names, numbers = levels_of(table, headers[0]), levels_of(table, headers[-1])
    order = pd.unique(names.codes()[np.argsort(numbers.codes(), kind="stable")])
    return [names.labels[i] for i in order if i < len(names.labels)]


def _remedies(frame: pd.DataFrame) -> Iterator[str]:
    """Choices that leave fewer repeats, and first those that leave none."""
    table = Table(frame)
    choices: list[tuple[int, bool, bool, int, str]] = []
    subjects = levels_of(table, "USUBJID").codes()
    for header in table.headers:
        is_flag = bool(ANALYSIS_FLAG.fullmatch(header))
        if not (is_flag or _OTHER_KEYS.fullmatch(header) or header in _visit_columns(table)[:1]):
            continue
        levels = levels_of(table, header)
        values: list[Label] = [*levels.labels, *[""] * bool(levels.n_missing)]
        for position, value in enumerate(values):
            kept = subjects[levels.codes() == position]
            n_subjects = len(np.unique(kept))
            if len(kept) == len(subjects) or (is_flag and not as_flag(value)):
                continue
            option = keyword("analysis_flag", header) if is_flag else rows_with(header, value)
            text = f"The rows differ in {quote(header)}: {listing(values)}. Choose, as in {option}."
            choices.append((-n_subjects, len(kept) > n_subjects, not is_flag, len(choices), text))
    return (choice[-1] for choice in sorted(choices))

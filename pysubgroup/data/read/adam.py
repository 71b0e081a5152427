"""CDISC ADaM: ADTTE or another BDS data set, joined to ADSL, or ADSL alone."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.attrs import earlier_notices, keep_labels, labels_of, reading_of
from pysubgroup.data.cdisc import require_one_parameter, values_in
from pysubgroup.data.columns.labels import identity, to_label
from pysubgroup.data.columns.table import Table, require_rows, to_pandas
from pysubgroup.data.messages import Notices, count, listing, quote
from pysubgroup.data.read import adam_rows
from pysubgroup.data.read.files import WITH_SHEETS, announce, load_table, naming
from pysubgroup.data.read.formats import file_format
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.options import make_reading, over
from pysubgroup.data.read.rows import fill_blanks, keep_where
from pysubgroup.data.read.text import local_file
from pysubgroup.data.roles.subjects import require_distinct_subjects
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword, ticked

_PLANNED = ("TRTP", "TRT01P", "ARM")
_SITE = re.compile(r"SITEID|SITEGR\d+|INVID", re.IGNORECASE)
_OUTCOMES = re.compile(r"AVALC?|P?CHG|CRIT\d+FL", re.IGNORECASE)
_RENAMED = ("USUBJID", "AVAL", "CNSR")


def read_adam(
    adtte: Any,
    adsl: Any = None,
    *,
    param: str | None = None,
    population: Any = None,
    treatment: str | None = None,
    outcome: str | None = None,
    visit: str | float | None = None,
    analysis_flag: str | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """One row per subject from ADaM data sets, and the keywords that `fit` needs for it.

    Parameters
    ----------
    adtte : path or frame
        The data set with the outcome: ADTTE, another BDS data set, or ADSL.
    adsl : path or frame, optional
        Joined to it on `USUBJID`.
    param : str, optional
        The `PARAMCD` to analyse; needed when there are several.
    population : str or list of str, optional
        Flags such as `ITTFL`, in either data set. Only rows with Y in all of them are kept.
    treatment : str, optional
        By default the planned treatment: `TRTP`, `TRT01P` or `ARM`.
    outcome : str, optional
        Such as `CHG`, `AVALC` or `CRIT1FL`. By default `AVAL`, which `CNSR` censors in ADTTE.
    visit : str or number, optional
        The `AVISIT` or `AVISITN` to analyse; needed when a subject has several.
    analysis_flag : str, optional
        The flag that marks the rows to analyse, or "none". By default `ANL01FL`, if it exists
        and `population` names no such flag.
    **options
        For `read_table`, on both files.

    Examples
    --------
    >>> frame, keywords = read_adam("adtte.xpt", "adsl.xpt", population="ITTFL")  # doctest: +SKIP
    >>> tree.fit(frame, **keywords, covariates=["AGE", "SEX"])  # doctest: +SKIP
    """
    notices = Notices()
    reading = make_reading(
        param=param, visit=visit, population=population, analysis_flag=analysis_flag, **options
    )
    frame, reading = _load(adtte, reading, notices)
    frame, reading = subject_rows(frame, adtte, adsl, reading, notices)
    keywords = adam_keywords(frame, outcome, treatment, notices)
    if earlier := reading_of(adtte):
        reading = replace(over(reading, earlier), where=earlier.where | reading.where)
    return announce(frame, reading, notices), keywords


def subject_rows(
    frame: pd.DataFrame,
    source: Any,
    adsl: Any,
    reading: Reading,
    notices: Notices,
    usual: Reading | None = None,
) -> tuple[pd.DataFrame, Reading]:
    """The chosen rows of `frame`, which came from `source`, and all that was done to get them."""
    frame = _standard_names(frame, "an ADaM data set", notices)
    require_rows(frame)
    labels = labels_of(frame)
    if reading.param is not None:
        frame = adam_rows.one_parameter(frame, reading.param, _kind(frame), notices)
    require_one_parameter(Table(frame))
    kind = _kind(frame)
    if reading.visit is not None:
        frame = adam_rows.one_visit(frame, reading.visit, notices)
    subjects = None if adsl is None else _load_adsl(adsl, frame, reading, notices, usual)
    for name in reading.blank_as_no:  # before the join, whose gaps are no blanks
        parts = [x for x in (frame, subjects) if x is not None and Table(x).find(name)]
        for part in parts or [frame]:
            fill_blanks(part, [name], notices)
    if subjects is not None:
        frame, labels = _join(frame, subjects, kind, notices), labels_of(subjects) | labels
    frame = keep_where(frame, reading.where, notices)
    flags = adam_rows.all_flags(frame, reading, notices)
    for flag in flags:
        frame = adam_rows.keep_flagged(frame, flag, notices)
    adam_rows.require_one_row_each(frame, kind, notices)
    frame = frame.astype({x: "category" for x in frame.columns if _SITE.fullmatch(str(x))})
    keep_labels(frame, labels)
    return frame, replace(reading, reader="adam", population=flags, adsl=_path_from(source, adsl))


def adam_keywords(
    frame: pd.DataFrame, outcome: str | None, treatment: str | None, notices: Notices
) -> dict[str, Any]:
    """The keywords of `fit`. It also puts the frame's arms in their planned order."""
    table, keywords = Table(frame), dict[str, Any]()
    if outcome is not None or any(map(_OUTCOMES.fullmatch, table.headers)):
        keywords["outcome"] = _outcome(table, outcome, notices)
    if keywords.get("outcome") == "AVAL" and _kind(frame) == "ADTTE":
        table.resolve("CNSR", "needed in ADTTE", notices)
        keywords |= {"event": "CNSR", "event_value": 0}
    keywords["treatment"] = treatment = _treatment(frame, treatment, notices)
    frame[treatment] = _in_planned_order(frame, treatment)
    return keywords


def _kind(frame: pd.DataFrame) -> str:
    table = Table(frame)
    is_censored = values_in(table, "CNSR") or values_in(table, "EVNTDESC")
    return "ADTTE" if is_censored else "the data set"


def _load(
    source: Any, reading: Reading, notices: Notices, usual: Reading | None = None
) -> tuple[pd.DataFrame, Reading]:
    if isinstance(source, str | os.PathLike):
        return load_table(source, reading, notices, usual)
    frame = to_pandas(source).copy()
    notices.extend(earlier_notices(frame))
    Table(frame).refuse_repeats()
    MissingCodes(reading.missing or (), notices).blank(frame)
    return frame, reading


def _load_adsl(
    source: Any, other: pd.DataFrame, reading: Reading, notices: Notices, usual: Reading | None
) -> pd.DataFrame:
    if reading.sheet is not None and isinstance(source, str | os.PathLike):
        with naming(file := local_file(source)):
            if reading.format in WITH_SHEETS and file_format(file) not in WITH_SHEETS:
                reading = replace(reading, sheet=None)
    frame = _standard_names(_load(source, reading, notices, usual)[0], "ADSL", notices)
    if "AVAL" in frame and "AVAL" not in other:
        raise DataError(
            f"The first data set has no column 'AVAL', but {ticked('adsl')} has. Swap the two."
        )
    require_distinct_subjects(Table(frame), "ADSL", "Check that it is the subject-level data set.")
    return frame


def _standard_names(frame: pd.DataFrame, kind: str, notices: Notices) -> pd.DataFrame:
    table, labels = Table(frame), labels_of(frame)
    present = [name for name in _RENAMED if name == "USUBJID" or table.find(name)]
    headers = {table.resolve(name, f"needed in {kind}", notices): name for name in present}
    frame = frame.rename(columns=headers).reset_index(drop=True)
    keep_labels(frame, {headers.get(name, name): label for name, label in labels.items()})
    return frame


def _path_from(source: Any, adsl: Any) -> str | None:
    """Relative, so that it holds when both files move, and tells nothing of the folders above."""
    if not isinstance(adsl, str | os.PathLike):
        return None
    file = local_file(adsl)
    if not isinstance(source, str | os.PathLike):
        return file.name
    try:
        folder = os.path.relpath(file.parent.resolve(), local_file(source).parent.resolve())
    except ValueError:  # another drive of Windows
        folder = str(file.parent.resolve())
    return Path(folder, file.name).as_posix()


def _comparable(values: pd.Series) -> np.ndarray:
    """Each cell without its dtype and spelling; missing is the empty text."""
    codes, uniques = pd.factorize(values)
    keys = [str(identity(to_label(x))).removesuffix(" 00:00:00") for x in uniques.tolist()]
    return np.array([*keys, ""], dtype=object)[codes]


def _join(frame: pd.DataFrame, adsl: pd.DataFrame, kind: str, notices: Notices) -> pd.DataFrame:
    left, right = _comparable(frame["USUBJID"]), _comparable(adsl["USUBJID"])
    row_of = {subject: row for row, subject in enumerate(right) if subject}
    rows = np.array([row_of.get(subject, -1) for subject in left], dtype=np.int64)
    matched = rows >= 0
    if not matched.any():
        raise DataError(
            f"No USUBJID of {kind} ({listing(frame['USUBJID'].tolist(), 3)}) is in ADSL "
            f"({listing(adsl['USUBJID'].tolist(), 3)}). Check that both are from one study."
        )
    for subjects, remark in (
        (frame["USUBJID"][~matched], f"in {kind} but not in ADSL, whose ADSL columns are missing"),
        (adsl["USUBJID"].drop(index=rows[matched]), f"in ADSL but not in {kind}, and not analysed"),
    ):
        if names := subjects.unique().tolist():
            text = f"{count(len(names), 'subject')} {remark}: {listing(names)}."
            notices.add("unmatched_subjects", text)
    aligned = adsl.reindex(rows).reset_index(drop=True)
    table = Table(frame)
    shared = {name: header for name in adsl.columns if (header := table.find(str(name)))}
    for name, header in shared.items():
        differ = matched & (_comparable(frame[header]) != _comparable(aligned[name]))
        if differ.any():
            notices.about(
                "adsl_disagrees",
                f"{kind[0].upper()}{kind[1:]} and ADSL disagree, and {kind}'s values were used, "
                "in {}.",
                header,
                f"{quote(header)} (for {listing(frame['USUBJID'][differ].unique().tolist(), 3)})",
            )
    return pd.concat([frame, aligned.drop(columns=list(shared))], axis=1)


def _outcome(table: Table, given: str | None, notices: Notices) -> str:
    header = table.find("AVAL") if given is None else table.resolve(given, "the outcome", notices)
    if header and values_in(table, header):
        return header
    others = [x for x in table.headers if _OUTCOMES.fullmatch(x) and values_in(table, x)]
    raise DataError(
        f"The outcome {quote(header or 'AVAL')} has no value in the chosen rows. "
        + (
            f"There are values in {listing(others)}: pass, say, {keyword('outcome', others[0])}."
            if others
            else "Choose another parameter or visit."
        )
    )


def _treatment(frame: pd.DataFrame, given: str | None, notices: Notices) -> str:
    table = Table(frame)
    if given is not None:
        return table.resolve(given, "the treatment", notices)
    planned = [header for name in _PLANNED if (header := table.find(name))]
    if not planned:
        others = [name for name in table.headers if re.match("TRT|ACTARM", name, re.IGNORECASE)]
        raise DataError(
            f"There is no planned treatment ({listing(_PLANNED)}). Add {ticked('adsl')}, or name "
            "the column "
            f"with {ticked('treatment')}" + (f": there are {listing(others)}." if others else ".")
        )
    return planned[0]


def _in_planned_order(frame: pd.DataFrame, treatment: str) -> pd.Series:
    """The arms, in the order of their numeric twin (TRTPN for TRTP) if there is one."""
    table = Table(frame)
    twin = table.find(treatment + "N") or (treatment.upper() == "TRTP" and table.find("TRT01PN"))
    if not twin:
        return frame[treatment]
    ranks = pd.to_numeric(frame[twin], errors="coerce")
    arms = frame[treatment].astype(object)
    return arms.astype(pd.CategoricalDtype(arms[ranks.sort_values().index].dropna().unique()))

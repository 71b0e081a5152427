"""CDISC ADaM time-to-event data: one parameter of ADTTE, joined to ADSL."""

import os
import re
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.columns.labels import LabelIndex, as_flag, identity, to_label
from pysubgroup.data.columns.table import Table, earlier_notices, to_pandas
from pysubgroup.data.columns.values import ALL, as_levels
from pysubgroup.data.messages import Notices, count, listing, nearest, quote
from pysubgroup.data.read.files import announce, load_table
from pysubgroup.data.roles.subjects import require_distinct_subjects, require_one_parameter
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_PLANNED = ("TRTP", "TRT01P", "ARM")
_SITE = re.compile(r"SITEID|SITEGR\d+|INVID", re.IGNORECASE)


def read_adam(
    adtte: Any,
    adsl: Any = None,
    *,
    param: str | None = None,
    population: str | None = None,
    treatment: str | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """One row per subject from ADTTE and ADSL, and the keywords that `fit` needs for it.

    Parameters
    ----------
    adtte, adsl : path or frame
    param : str, optional
        The `PARAMCD` to analyse; needed when there are several.
    population : str, optional
        A flag such as `ITTFL`, in either data set. Only subjects with Y are kept.
    treatment : str, optional
        By default the planned treatment: `TRTP`, `TRT01P` or `ARM`.
    **options
        For `read_table`, on both files.

    Examples
    --------
    >>> frame, keywords = read_adam("adtte.xpt", "adsl.xpt", population="ITTFL")  # doctest: +SKIP
    >>> tree.fit(frame, **keywords, covariates=["AGE", "SEX"])  # doctest: +SKIP
    """
    notices = Notices()
    frame = _load(adtte, "ADTTE", ("USUBJID", "AVAL", "CNSR"), options, notices)
    if param is not None:
        frame = _one_parameter(frame, param, notices)
    require_one_parameter(Table(frame))
    if adsl is not None:
        frame = _join(frame, _load(adsl, "ADSL", ("USUBJID",), options, notices), notices)
    if population is not None:
        frame = _population(frame, population, notices)
    require_distinct_subjects(Table(frame), "ADTTE")
    treatment = _treatment(frame, treatment, notices)
    sites = {name: "category" for name in frame.columns if _SITE.fullmatch(str(name))}
    frame = frame.astype(sites).reset_index(drop=True)
    frame[treatment] = _in_planned_order(frame, treatment)
    keywords = {"outcome": "AVAL", "event": "CNSR", "event_value": 0, "treatment": treatment}
    return announce(frame, notices), keywords


def _load(
    source: Any, kind: str, required: tuple[str, ...], options: dict[str, Any], notices: Notices
) -> pd.DataFrame:
    if isinstance(source, str | os.PathLike):
        frame = load_table(source, notices, **options)
    else:
        frame = to_pandas(source)
        notices.extend(earlier_notices(frame))
    table = Table(frame)
    table.refuse_repeats()
    headers = {table.resolve(name, f"needed in {kind}", notices): name for name in required}
    return frame.rename(columns=headers).reset_index(drop=True)


def _one_parameter(frame: pd.DataFrame, param: str, notices: Notices) -> pd.DataFrame:
    table = Table(frame)
    codes = as_levels(
        table.column(table.resolve("PARAMCD", f"for {ticked('param')}", notices)), ALL, notices
    )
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
            f"{count(len(kept), 'row')} of ADTTE.",
        )
    return frame[kept].reset_index(drop=True)


def _comparable(values: pd.Series) -> np.ndarray:
    """Each cell without its dtype and spelling; missing is the empty text."""
    codes, uniques = pd.factorize(values)
    keys = [str(identity(to_label(x))).removesuffix(" 00:00:00") for x in uniques.tolist()]
    return np.array([*keys, ""], dtype=object)[codes]


def _join(adtte: pd.DataFrame, adsl: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    require_distinct_subjects(Table(adsl), "ADSL")
    left, right = _comparable(adtte["USUBJID"]), _comparable(adsl["USUBJID"])
    row_of = {subject: row for row, subject in enumerate(right) if subject}
    rows = np.array([row_of.get(subject, -1) for subject in left], dtype=np.int64)
    matched = rows >= 0
    if not matched.any():
        raise DataError(
            f"No USUBJID of ADTTE ({listing(adtte['USUBJID'].tolist(), 3)}) is in ADSL "
            f"({listing(adsl['USUBJID'].tolist(), 3)}). Check that both are from one study."
        )
    for subjects, remark in (
        (adtte["USUBJID"][~matched], "in ADTTE but not in ADSL, whose ADSL columns are missing"),
        (adsl["USUBJID"].drop(index=rows[matched]), "in ADSL but not in ADTTE, and not analysed"),
    ):
        if len(subjects):
            notices.add(
                "unmatched_subjects",
                f"{count(len(subjects), 'subject')} {remark}: {listing(subjects.tolist())}.",
            )
    aligned = adsl.reindex(rows).reset_index(drop=True)
    table = Table(adtte)
    shared = {name: header for name in adsl.columns if (header := table.find(str(name)))}
    for name, header in shared.items():
        differ = matched & (_comparable(adtte[header]) != _comparable(aligned[name]))
        if differ.any():
            notices.about(
                "adsl_disagrees",
                "ADTTE and ADSL disagree, and ADTTE's values were used, in {}.",
                header,
                f"{quote(header)} (for {listing(adtte['USUBJID'][differ].tolist(), 3)})",
            )
    return pd.concat([adtte, aligned.drop(columns=list(shared))], axis=1)


def _population(frame: pd.DataFrame, flag: str, notices: Notices) -> pd.DataFrame:
    table = Table(frame)
    header = table.resolve(flag, "the population flag, which is often in ADSL only", notices)
    levels = as_levels(table.column(header), ALL, Notices())
    flags = [as_flag(label) for label in levels.labels]
    if None in flags or True not in flags:
        raise DataError(
            f"The population flag {quote(header)} must be Y for some subjects and N or blank for "
            f"the rest, but it has {listing(levels.labels) or 'only blanks'}."
        )
    kept = np.array([*flags, False], dtype=bool)[levels.codes()]
    notices.add(
        "population_kept",
        f"Population {quote(header)}: {kept.sum():,} of {count(len(kept), 'subject')}.",
    )
    return frame[kept]


def _treatment(frame: pd.DataFrame, given: str | None, notices: Notices) -> str:
    table = Table(frame)
    if given is not None:
        return table.resolve(given, "the treatment", notices)
    planned = [header for name in _PLANNED if (header := table.find(name))]
    if not planned:
        others = [name for name in table.headers if re.match("TRT|ACTARM", name, re.IGNORECASE)]
        raise DataError(
            f"There is no planned treatment ({listing(_PLANNED)}). Add ADSL, or name the column "
            f"with {ticked('treatment')}" + (f": there are {listing(others)}." if others else ".")
        )
    return planned[0]


def _in_planned_order(frame: pd.DataFrame, treatment: str) -> pd.Series:
    """The arms, in the order of their numeric twin (TRTPN for TRTP) if there is one."""
    table = Table(frame)
    twin = table.find(treatment + "N") or (treatment == "TRTP" and table.find("TRT01PN"))
    if not twin:
        return frame[treatment]
    ranks = pd.to_numeric(frame[twin], errors="coerce")
    arms = frame[treatment].astype(object)
    return arms.astype(pd.CategoricalDtype(arms[ranks.sort_values().index].dropna().unique()))

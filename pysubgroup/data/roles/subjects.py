"""Checks that a frame has one row per subject. Repeats would shrink every standard error."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.screening import ID_NAME, MANY, SUBJECT_NAME
from pysubgroup.data.columns.table import Table
from pysubgroup.data.columns.values import ALL, Rows, as_levels
from pysubgroup.data.messages import Notices, join, listing, quote
from pysubgroup.data.roles.covariates import Source
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

Integers = NDArray[np.int64]

# Names that stand for a subject in some files, and for a study or a row in others.
_MAY_BE_SUBJECT = re.compile(
    r"(record|study|case|pt|rand|screen(ing)?|enrol+(ment)?)[ _.-]?(id|no|nr|num|number|code)"
    r"|(rand|subject|patient|participant)[ _.-].*id|[psu]id|ptid|mrn",
    re.IGNORECASE,
)
_SITE_NAME = re.compile(
    r"(site|cent(re|er)|clinic|hospital|inst(itution)?|study|trial|country)"
    r"[ _.-]?(id|no|nr|num|number|code|name)?|invid|redcap_data_access_group",
    re.IGNORECASE,
)
_VISIT_NAME = re.compile(
    r".*(visit|week|month|period|cycle|wave|occasion|time.?point|event.?name|instance).*"
    r"|day|time",
    re.IGNORECASE,
)
_MOST_VISITS = 10
_MOST_ROWS, _MOST_COLUMNS = 20_000, 50  # that are searched for rows that look alike
_CONSEQUENCE = (
    "Each row was analysed as a different subject. If subjects have several rows, the standard "
    f"errors are too small and subgroups may be spurious: keep one visit, as {ticked('where')} "
    "does when reading a file."
)


def repeated_subjects(table: Table) -> list[Label]:
    """The values of USUBJID that occur more than once."""
    header = table.find("USUBJID")
    if header is None:
        return []
    subjects = as_levels(table.column(header), ALL, Notices())
    counts = np.bincount(subjects.codes())[: len(subjects.labels)]
    return [subjects.labels[i] for i in np.flatnonzero(counts > 1)]


def require_distinct_subjects(table: Table, where: str, remedy: str) -> None:
    if repeated := repeated_subjects(table):
        raise DataError(
            f"{where} must have one row per subject, but {table.find('USUBJID')!r} repeats "
            f"{listing(repeated)}. {remedy}"
        )


def check_identifiers(table: Table, rows: Rows, arm: Integers, notices: Notices) -> set[str]:
    """Tell of an identifier that repeats. Returns the headers that turn out to name subjects.

    A repeat is no error, since the identifier may be unique only within something unrecognised.
    """
    found: set[str] = set()
    names = (SUBJECT_NAME, _MAY_BE_SUBJECT, ID_NAME)
    headers = [x for x in table.headers if any(name.fullmatch(x) for name in names)]
    for header in () if table.find("USUBJID") else headers:
        column = table.column(header)
        if column.labels is None and pd.Index(column.values).is_unique:
            continue
        ids = as_levels(column, rows, Notices())
        known = ids.codes(rows) < len(ids.labels)
        own = key = ids.codes(rows)[known]
        sites: list[str] = []
        for site in (x for x in table.headers if x != header and _SITE_NAME.fullmatch(x)):
            finer = _crossed(key, as_levels(table.column(site), rows, Notices()).codes(rows)[known])
            if finer.max(initial=0) > key.max(initial=0):
                key, sites = finer, [*sites, site]
        sizes = np.bincount(key)
        is_named = len(sizes) > MANY and bool(SUBJECT_NAME.fullmatch(header))
        if len(ids.labels) > MANY and _MAY_BE_SUBJECT.fullmatch(header):
            is_named |= bool(np.median(np.bincount(own)) <= _MOST_VISITS)
        keeps_arm = _always_in_one_arm(key, arm[known])
        if is_named or (keeps_arm and not _SITE_NAME.fullmatch(header)):
            found.add(header)
        if (is_named or keeps_arm) and sizes.max() > 1:
            repeated = [ids.labels[i] for i in np.unique(own[sizes[key] > 1])]
            within = f" within {listing(sites)}" if sites else ""
            notices.add(
                "repeated_subjects",
                f"{quote(header)} repeats {listing(repeated)}{within}: {len(key):,} rows have "
                f"{len(sizes):,} identifiers. {_CONSEQUENCE}",
                columns=[header],
            )
    return found


def check_lookalikes(
    sources: Sequence[Source], analysed: Integers, arm: Integers, notices: Notices
) -> None:
    """Tell if rows with the same covariates have the same arm more often than randomization allows.

    Coarse covariates repeat in any trial, but then the arms are mixed within each set of rows.
    """
    rows, arm = analysed[:_MOST_ROWS], arm[:_MOST_ROWS]
    fixed = (x for x in sources[:_MOST_COLUMNS] if not _VISIT_NAME.fullmatch(x.covariate.name))
    columns = {x.covariate.name: x.take(rows) for x in fixed}
    # A measurement at each visit hides the repeats, unless a subject's rows lie together.
    steady = [name for name, x in columns.items() if (x[1:] == x[:-1]).mean() > 0.4]
    for names in (list(columns), steady):
        if not _share_arms(_pattern(map(columns.__getitem__, names), len(arm)), arm):
            continue
        names = [name for name in names if not _follows_arm(columns[name], arm)]
        key = _pattern(map(columns.__getitem__, names), len(arm))
        if _share_arms(key, arm):
            key = _crossed(key, arm)
            sizes = np.bincount(key)
            alike = rows[key == key[np.argmax(sizes[key] > 1)]] + 1
            notices.add(
                "repeated_subjects",
                "Subjects seem to repeat, or were not randomized one by one: rows that agree in "
                f"{listing(names, 5)} agree in the arm far more often than chance would allow, as "
                f"do rows {join(map(str, alike), 5)}. {_CONSEQUENCE}",
                columns=names,
            )
            return


def _crossed(key: Integers, values: NDArray[np.generic]) -> Integers:
    """A code from 0 for each combination."""
    codes = pd.factorize(values, use_na_sentinel=False)[0].astype(np.int64)
    return pd.factorize(key * (codes.max(initial=0) + 1) + codes)[0].astype(np.int64)


def _pattern(columns: Iterable[NDArray[np.generic]], n: int) -> Integers:
    key, most = np.zeros(n, np.int64), 1
    for values in columns:
        if values.dtype.kind == "u" and (base := int(values.max()) + 1) * most < 2**40:
            key, most = key * base + values.astype(np.int64), most * base  # codes need no hashing
            continue
        key, most = _crossed(key, values), n
        if key.max() >= n - MANY:  # too few repeats are left to judge by
            break
    return pd.factorize(key)[0].astype(np.int64)


def _always_in_one_arm(key: Integers, arm: Integers) -> bool:
    """Whether no identifier has two arms, and chance would give that less than once in 10,000."""
    n_keys = len(np.unique(key))
    if n_keys < 10 or len(np.unique(_crossed(key, arm))) > n_keys:
        return False
    return bool((np.bincount(arm).max() / len(arm)) ** (len(key) - n_keys) < 1e-4)


def _share_arms(key: Integers, arm: Integers) -> bool:
    """Pearson's statistic for the largest arm's count in each set of like rows is far too high."""
    is_in = arm == np.bincount(arm).argmax()
    sizes, share = np.bincount(key), is_in.mean()
    counts, sizes = np.bincount(key, is_in)[sizes > 1], sizes[sizes > 1]
    if len(sizes) < MANY or share > 0.9:
        return False
    spread = share * (1 - share)
    excess = ((counts - sizes * share) ** 2 / (sizes * spread) - 1).sum()
    variance = (2 + (1 / spread - 6) / sizes).sum()  # exact, for binomial counts
    return bool(excess > max(len(sizes) / 2, 5 * np.sqrt(variance)))


def _follows_arm(values: NDArray[np.generic], arm: Integers) -> bool:
    """A dose, a site with one arm, or the arm under another name: a common value lacks an arm."""
    codes = pd.factorize(values, use_na_sentinel=False)[0]
    sizes, per_arm = np.bincount(codes), np.bincount(arm)
    common = np.flatnonzero(sizes >= max(10, len(arm) / 10))
    sizeable = per_arm >= len(arm) / 10
    return any(
        (np.bincount(arm[codes == k], minlength=len(per_arm))[sizeable] == 0).any() for k in common
    )

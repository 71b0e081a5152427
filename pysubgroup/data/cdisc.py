"""What CDISC's standard names say of a frame: its kind, its labels and units, and its traps."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from pysubgroup.data.attrs import column_label, labels_of
from pysubgroup.data.columns.labels import as_flag
from pysubgroup.data.columns.table import Table
from pysubgroup.data.columns.values import ALL, Rows, as_levels, is_missing
from pysubgroup.data.messages import Notices, count, listing, quote, rows_with
from pysubgroup.data.trial import ColumnLabel, Label
from pysubgroup.errors import DataError
from pysubgroup.wording import either, keyword, ticked

ANALYSIS_FLAG = re.compile(r"ANL\d\dFL", re.IGNORECASE)
_SIGNS_OF_ADAM = ("PARAMCD", "AVAL", "CNSR", "TRTP", "TRT01P")
_FROM_PARAMETER = {
    "AVAL": "{}",
    "AVALC": "{}",
    "BASE": "{} at baseline",
    "CHG": "Change from baseline in {}",
    "PCHG": "Percent change from baseline in {}",
}
_IN_UNIT_OF_PARAMETER = ("AVAL", "BASE", "CHG")
_AFTER_BASELINE = re.compile(
    r"AVALC?|AVALCAT?\dN?|P?CHG(CAT?\dN?)?|R2BASE|SHIFT\dN?|M?CRIT\d+(FL|FN|ML|MN)|A(ST|EN)?DY"
    r"|CNSR|EVNTDESC|CNSDTDSC|DTYPE|TRT(\d\d)?AN?|ACTARM(CD)?|TRTEDT[MF]?|TRT?(\d\d)?DUR[DMY]?"
    r"|CUMDOSE|AVGDD|DC(DECOD|REASCD|[ST]REASP?)|EO[ST](STT|D[TY])|DISCONFL|DSRAEFL|VISNUMEN"
    r"|COMP(L|\d+)F[LN]|(SAF|EFF|PPROT)F[LN]|L?DTH[A-Z0-9]{2,5}|LSTALVDT|RFENDTC?",
    re.IGNORECASE,
)


def is_adtte(frame: Any) -> bool:
    """Whether a frame has the columns of an ADaM time-to-event data set."""
    table = Table(frame)
    return all(table.find(name) for name in ("USUBJID", "AVAL", "CNSR"))


def is_adam(table: Table) -> bool:
    return bool(table.find("USUBJID")) and any(map(table.find, _SIGNS_OF_ADAM))


def values_in(table: Table, name: str, rows: Rows = ALL) -> tuple[Label, ...]:
    """The distinct values of a column; none if there is no such column."""
    header = table.find(name)
    return as_levels(table.column(header), rows, Notices()).labels if header else ()


def require_one_parameter(table: Table) -> None:
    if len(choices := values_in(table, "PARAMCD")) > 1:
        raise DataError(
            f"The data hold several parameters in {table.find('PARAMCD')!r}: "
            f"{listing(choices, 30)}. Choose one with "
            f"{either('`param` of read_adam', '--param')}, as in "
            f"{keyword('param', str(choices[0]))}."
        )


def flagged(table: Table, header: str) -> np.ndarray:
    """The rows with Y."""
    levels = as_levels(table.column(header), ALL, Notices())
    return np.array([*map(as_flag, levels.labels), False], dtype=bool)[levels.codes()]


def check_analysis_flags(table: Table, rows: Rows, notices: Notices) -> None:
    """For a frame that did not pass through `read_adam`, which would have applied the flag."""
    flags = [header for header in table.headers if ANALYSIS_FLAG.fullmatch(header)]
    if flags and (least := min(int((~flagged(table, x)[rows]).sum()) for x in flags)):
        notices.add(
            "unflagged_rows",
            f"Analysed {count(least, 'row')} without Y in {listing(flags)}. To leave them out, "
            f"name the flag in {either('`population` of read_adam', '--population')}.",
        )


def check_baseline(table: Table, names: Iterable[str], notices: Notices) -> None:
    """A name such as CHG has this meaning only among other CDISC names."""
    signs = ("USUBJID", "SUBJID", "STUDYID", *_SIGNS_OF_ADAM)
    late = [name for name in names if _AFTER_BASELINE.fullmatch(name.strip())]
    if len(late) > 1 or (late and any(map(table.find, signs))):
        for name in late:
            notices.about(
                "after_baseline",
                "By their CDISC names these are measured after randomization: {}. The treatment "
                "can change them, so effects within their subgroups, or adjusted for them, are "
                "not randomized comparisons. List only baseline columns in "
                f"{ticked('covariates')}.",
                name,
            )


def column_labels(table: Table, names: Iterable[str], rows: Rows) -> dict[str, ColumnLabel]:
    """The file's labels, improved by what ADaM's own columns say. Mixed units are an error."""
    given, is_cdisc = labels_of(table.frame), bool(table.find("USUBJID") or table.find("PARAMCD"))
    found = {}
    for name in names if given or is_cdisc else ():
        header = table.find(name) or name
        label = given.get(header)
        text, unit = (label.label, label.unit) if label else (None, None)
        if is_cdisc:
            unit = _unit(table, header, rows) or unit
            text = _described(table, header.strip().upper(), unit, rows) or text
        if label := column_label(name, text, unit):
            found[name] = label
    return found


def _described(table: Table, name: str, unit: str | None, rows: Rows) -> str | None:
    if criterion := re.fullmatch(r"(CRIT\d+)F[LN]", name):
        texts = values_in(table, criterion[1], rows)
        return str(texts[0]) if len(texts) == 1 else None
    texts = values_in(table, "PARAM", rows) if name in _FROM_PARAMETER else ()
    if len(texts) != 1:
        return None
    return _FROM_PARAMETER[name].format(str(texts[0]).removesuffix(f" ({unit})"))


def _unit(table: Table, header: str, rows: Rows) -> str | None:
    name = header.strip().upper()
    if name == "PCHG":
        return "%"
    source = table.find("AVALU" if name in _IN_UNIT_OF_PARAMETER else name + "U")
    if source is None:
        return None
    measured = np.zeros(table.n_rows, bool)
    measured[rows] = ~is_missing(table.column(header))[rows]
    units = [unit for unit in values_in(table, source, measured) if isinstance(unit, str)]
    if len({unit.casefold().removesuffix("s") for unit in units}) > 1:
        raise DataError(
            f"{quote(header)} is in several units: {quote(source)} has {listing(units)}. Convert "
            f"the values to one, or keep the rows of one with {rows_with(source, units[0])}."
        )
    return units[0] if units else None

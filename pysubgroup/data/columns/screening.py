"""Recognise columns that are not covariates, and text that was meant as numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import as_number, is_missing_code
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import tally
from pysubgroup.data.trial import Label

# More distinct values than a column of codes is likely to have.
MANY = 20
_SHORTEST_SERIAL = 30
SUBJECT_NAME = re.compile(
    r"id|(u?subj|subject|patient|participant|person|pat)[ _.-]?(id|no|nr|num|number|code)?",
    re.IGNORECASE,
)
ID_NAME = re.compile(
    r"(?i:(pt|case|record|sample|row|obs|rand|seq)[ _.-]?(id|no|nr|num|number|code|names?)?"
    r"|[psu]id|.*[ _.-]id|id[ _.-].*|mrn|index|unnamed: \d+|)|.*[a-z](ID|Id)"
)
_DATE_NAME = re.compile(r"(?i:(.*[ _.-])?(date|dt|dob)([ _.-].*)?)|.*[a-z]Date|[A-Z0-9]{3,6}DT")
# Day counts of SAS, Stata, R and Excel from about 1975 on, and dates written as 20240131.
_DATE_RANGES = ((2_000, 60_000), (19_000_101, 21_000_101))
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){{1,2}}"
    rf"|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})([T :]\d\d?:\d\d.*)?",
    re.IGNORECASE,
)
_PARTIAL_DATE = re.compile(r"\d{4}(-\d\d)?")
# A number with a bound, a separator or a unit: <5, 1,250, 12%, $40, 3.5 mg.
_DRESSED_NUMBER = re.compile(r"[<>≤≥~$€£]?=? ?[-+]?\d[\d.,'\s]*(%|[€£$]| [^\W\d]\S{0,7})?")


def present_values(column: Column) -> NDArray[Any]:
    values = column.values
    return values[values >= 0] if column.labels is not None else values[~np.isnan(values)]


def is_serial_date(column: Column) -> bool:
    """Whether it is named like a date and holds dates that an export turned into numbers."""
    if column.labels is not None or not _DATE_NAME.fullmatch(column.name):
        return False
    present = present_values(column)
    return len(present) > 0 and any(
        low <= present.min() and present.max() <= high for low, high in _DATE_RANGES
    )


def is_identifier(column: Column) -> bool:
    """Whether it is named like one and mostly distinct, or numbers the rows consecutively."""
    values = column.values
    is_subject = SUBJECT_NAME.fullmatch(column.name)
    if is_subject or ID_NAME.fullmatch(column.name):
        present = present_values(column)
        enough = min(0.9 * len(present), MANY if is_subject else np.inf)
        return np.array_equal(present, present.round()) and len(pd.unique(present)) > max(2, enough)
    if (
        column.labels is not None
        or len(values) < _SHORTEST_SERIAL
        or not float(values[0]).is_integer()
    ):
        return False
    if values[0] == values[1] or float(values.max()) - float(values.min()) != len(values) - 1:
        return False
    return bool((np.diff(np.sort(values)) == 1).all())


def counted_labels(column: Column) -> dict[Label, int]:
    """The labels in use that are not missing codes, with their counts."""
    labels = column.labels or []
    counts = tally(column.values, len(labels))
    return {x: n for x, n in zip(labels, counts, strict=True) if n and not is_missing_code(x)}


def are_dates(counts: dict[Label, int]) -> bool:
    full = False
    for label in counts:
        text = str(label).strip()
        if _DATE.fullmatch(text):
            full = True
        elif not _PARTIAL_DATE.fullmatch(text):
            return False
    return full


def are_names(counts: dict[Label, int]) -> bool:
    """Whether nearly every cell has a label of its own."""
    return len(counts) >= 10 and len(counts) > 0.9 * sum(counts.values())


def are_measurements(counts: dict[Label, int], is_factor: bool) -> bool:
    """Whether labels are numbers, perhaps spoiled by cells like `<5`."""
    numbers = {x for x in counts if not isinstance(x, bool) and as_number(x) is not None}
    if len(numbers) == 1 and np.inf in map(as_number, numbers) and len(counts) > 1:
        return False  # "inf" among words is short for inferior
    if is_factor:
        return MANY < len(numbers) < len(counts)
    if len(numbers) > MANY or 2 * sum(counts[x] for x in numbers) >= sum(counts.values()) > 0:
        return True
    dressed = sum(x in numbers or bool(_DRESSED_NUMBER.fullmatch(str(x).strip())) for x in counts)
    return dressed > len(counts) / 2 and (dressed > MANY or len(numbers) > len(counts) / 2)

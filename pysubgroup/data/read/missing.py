"""The caller's own codes for a missing value, such as -99."""

from collections.abc import Iterable
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.attrs import reading_of
from pysubgroup.data.columns.labels import fold, identity, is_missing_code, to_label
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import distinct, is_missing, tally
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError
from pysubgroup.wording import Notice, keyword, ticked


class MissingCodes:
    """Recognises the listed codes in any spelling, and tells in which columns they were."""

    def __init__(self, codes: Iterable[str], notices: Notices) -> None:
        self._spelling = {identity(code): code for code in codes if code.strip()}
        # Stata stores 999.9 in single precision unless told otherwise.
        for key, code in list(self._spelling.items()):
            if isinstance(key, float) and abs(key) < 2**24:
                self._spelling.setdefault(float(np.float32(key)), code)
        self._notices = notices

    def __bool__(self) -> bool:
        return bool(self._spelling)

    def found(self, value: Any, column: str) -> bool:
        code = self._code(value)
        if code is not None:
            text = f"The missing code {quote(code)} was found in {{}}."
            self._notices.about("missing_code", text, column, values=[code])
        return code is not None

    def blank(self, frame: pd.DataFrame) -> None:
        """Make the codes missing in a frame whose columns already have types."""
        for name in frame.columns if self else ():
            if found := [x for x in _distinct(frame[name]) if self.found(x, name)]:
                frame[name] = frame[name].mask(frame[name].isin(found))

    def among(self, column: Column) -> list[str]:
        """The codes in a column, but for those that are missing wherever they stand."""
        if not self:
            return []
        cells, labels = distinct(column)
        used = compress(labels, tally(cells, len(labels)))
        return sorted(filter(None, {self._code(x) for x in used if not is_missing_code(x)}))

    def _code(self, value: Any) -> str | None:
        return self._spelling.get(identity(to_label(value))) if self else None


def found_codes(notices: Iterable[Notice]) -> tuple[str, ...]:
    """The codes that occurred in the file of a fit with these notices."""
    found = (each.fields.get("values", ()) for each in notices if each.code == "missing_code")
    return tuple(chain(*found))


class FitsCodes:
    """Refuses new rows that still hold what the fit's reader recoded, which would be misread."""

    def __init__(self, frame: Any, fit_notices: Iterable[Notice], reading: Reading | None) -> None:
        then, now = reading or Reading(), reading_of(frame) or Reading()
        listed = (then.missing or ()) if now.missing is None else ()  # a new list replaces it
        self._codes = MissingCodes([*found_codes(fit_notices), *listed], Notices())
        self._flags = set(map(fold, then.blank_as_no)) - set(map(fold, now.blank_as_no))

    def refuse_in(self, column: Column) -> None:
        if codes := self._codes.among(column):
            raise DataError(
                f"Column {quote(column.name)} has {listing(codes)}, which the fit read as missing. "
                "Make these values missing, or read the file with the same codes in "
                f"{ticked('missing')}."
            )
        if self._flags and fold(column.name) in self._flags and is_missing(column).any():
            raise DataError(
                f"Column {quote(column.name)} has blanks, which the fit read as no. Fill them in, "
                f"or read the file with {keyword('blank_as_no', column.name)}."
            )


def _distinct(values: pd.Series) -> list[Any]:
    try:
        return values.dropna().unique().tolist()
    except TypeError:  # nested values hold no code; a fit refuses them if it needs the column
        return []

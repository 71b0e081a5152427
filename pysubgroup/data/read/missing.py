"""The caller's own codes for a missing value, such as -99."""

from collections.abc import Iterable
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.columns.labels import identity, is_missing_code, to_label
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import distinct, tally
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.errors import DataError
from pysubgroup.wording import Notice, ticked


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

    def refuse_in(self, column: Column) -> None:
        """For new rows, in which a fit's codes would otherwise be taken for values."""
        if not self:
            return
        cells, labels = distinct(column)
        used = compress(labels, tally(cells, len(labels)))
        found = {self._code(label) for label in used if not is_missing_code(label)}
        if codes := sorted(filter(None, found)):
            raise DataError(
                f"Column {quote(column.name)} has {listing(codes)}, which the fit read as missing. "
                "Make these values missing, or read the file with the same codes in "
                f"{ticked('missing')}."
            )

    def _code(self, value: Any) -> str | None:
        return self._spelling.get(identity(to_label(value))) if self else None


def codes_of_fit(notices: Iterable[Notice]) -> MissingCodes:
    """The codes that were found in the file of a fit with these notices."""
    found = (each.fields.get("values", ()) for each in notices if each.code == "missing_code")
    return MissingCodes(chain(*found), Notices())


def _distinct(values: pd.Series) -> list[Any]:
    try:
        return values.dropna().unique().tolist()
    except TypeError:  # nested values hold no code; a fit refuses them if it needs the column
        return []

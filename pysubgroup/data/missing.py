"""The caller's own codes for a missing value, such as -99."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.labels import identity, to_label
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.table import Table
from pysubgroup.errors import DataError

# A saved record holds a fit's codes only in this notice, so the pattern must go on matching it.
_NOTICE = "The missing code {code} was found in {{}}."
_IN_NOTICE = re.compile(r"""The missing code (['"])(.*?)\1 was found in """)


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
            self._notices.about(_NOTICE.format(code=quote(code)), quote(column))
        return code is not None

    def blank(self, frame: pd.DataFrame) -> None:
        """Make the codes missing in a frame whose columns already have types."""
        for name in frame.columns if self else ():
            if found := [x for x in _distinct(frame[name]) if self.found(x, name)]:
                frame[name] = frame[name].mask(frame[name].isin(found))

    def among(self, values: pd.Series) -> list[str]:
        """The codes that occur in a column."""
        return sorted({code for x in _distinct(values) if (code := self._code(x)) is not None})

    def _code(self, value: Any) -> str | None:
        return self._spelling.get(identity(to_label(value))) if self else None


def refuse_forgotten_codes(
    frame: pd.DataFrame, columns: Iterable[str], fit_notices: Iterable[str]
) -> None:
    """Refuse new rows that still hold, in these columns, a code that was missing in the fit."""
    matches = filter(None, map(_IN_NOTICE.match, fit_notices))
    codes, table = MissingCodes((match[2] for match in matches), Notices()), Table(frame)
    for name in columns if codes else ():
        header = table.find(name)
        if header is not None and (found := codes.among(frame.rename(columns=str)[header])):
            raise DataError(
                f"Column {quote(header)} has {listing(found)}, which the fit read as missing. A "
                "record does not hold how its file was read: list the same codes in `missing`."
            )


def _distinct(values: pd.Series) -> list[Any]:
    try:
        return values.dropna().unique().tolist()
    except TypeError:  # nested values hold no code; a fit refuses them if it needs the column
        return []

"""Columns of text cells become numbers, booleans or text."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import as_number, is_missing_code
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.read.grid import TextColumns
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

# Among words, only these spellings are taken as missing: "Na" and "null" can be real levels.
_MISSING_WORDS = frozenset({".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL"})
_REGION_NAME = re.compile(r"region|continent|country|geo", re.IGNORECASE)
_REGIONS = frozenset({"EU", "EUR", "EMEA", "APAC", "AP", "LATAM", "ROW", "ASIA", "SA", "AF", "OC"})
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
# Zero-padded codes, and integers that a float would round.
_CODE = re.compile(r"^(0\d+|\d{16,})$", re.MULTILINE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
_GROUPING = {mark: f"[{other}'\u2019 \u00a0\u202f\u2009]" for mark, other in _OTHER.items()}
_NUMBER = {
    mark: re.compile(
        rf"[-+\u2212]?([1-9]\d{{0,2}}({_GROUPING[mark]}\d{{3}})+([{mark}]\d*)?"
        rf"|(\d+([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?|inf(inity)?)",
        re.IGNORECASE | re.ASCII,
    )
    for mark in _OTHER
}


class CellReader:
    """Types the columns of one file, whose decimal mark one column can settle for the others."""

    def __init__(
        self,
        missing: Sequence[str] | None,
        decimal: str | None,
        delimiter: str | None,
        notices: Notices,
        usual_decimal: str | None = None,
    ) -> None:
        self._missing = MissingCodes(missing or (), notices)
        self._missing_words = _MISSING_WORDS if missing is None else frozenset()
        self._decimal, self._delimiter, self._notices = decimal, delimiter, notices
        self._usual_decimal = usual_decimal  # for a file that does not show its own
        self._marks_seen: set[str] = set()

    def frame(self, positions: dict[str, int], columns: TextColumns) -> pd.DataFrame:
        typed = {name: self._column(name, columns[i]) for name, i in positions.items()}
        # All are settled before any is read, lest one column's guess pass for evidence in the next.
        doubtful = [name for name, values in typed.items() if values is None]
        marks = {name: self._settle(name, columns[positions[name]]) for name in doubtful}
        for name, mark in marks.items():
            typed[name] = self._column(name, columns[positions[name]], mark)
        return pd.DataFrame(typed, copy=False)

    def _column(self, name: str, cells: list[str], mark: str | None = None) -> Any:
        """The column's values, or None while its decimal mark is in doubt."""
        mark = mark or self._decimal
        if mark != "," and not self._missing and (plain := self._plain(cells, mark)) is not None:
            return plain
        codes, uniques = pd.factorize(np.array(cells, dtype=object))
        texts = ["" if self._missing.found(text, name) else text.strip() for text in uniques]
        present = [text for text in texts if not is_missing_code(text)]
        if any(texts) and not present:  # nothing shows that NA is a gap in numbers, not a region
            return self._words(name, list(uniques), texts)[codes]
        if present and all(text.lower() in ("true", "false") for text in present):
            flags = [None if is_missing_code(text) else text.lower() == "true" for text in texts]
            return pd.array(flags, dtype="boolean")[codes]
        marks = [m for m in (mark or _OTHER) if all(map(_NUMBER[m].fullmatch, present))]
        if not marks or any(map(_CODE.fullmatch, present)):
            return self._words(name, list(uniques), texts)[codes]
        if len(marks) == 1:
            self._marks_seen.add(marks[0])
        elif any(map(_GROUPED.fullmatch, present)):
            return None
        return self._numbers(name, texts, marks[0])[codes]

    def _plain(self, cells: list[str], mark: str | None) -> NDArray[Any] | None:
        """The quick way, for a column of ordinary numbers and blanks."""
        joined = "\n".join(cells)
        if not _PLAIN.fullmatch(joined) or _CODE.search(joined):
            return None
        has_points = "." in joined
        if has_points and not mark and all(_GROUPED.fullmatch(x) for x in cells if "." in x):
            return None
        try:
            values = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return None
        if has_points:
            self._marks_seen.add(".")
            return values
        return _whole(values)

    def _settle(self, name: str, cells: list[str]) -> str:
        """The decimal mark of a column whose cells, like 1,234, can be read in two ways."""
        texts = {cell.strip() for cell in cells}
        example = min(filter(_GROUPED.fullmatch, texts))
        if self._usual_decimal and self._marks_seen <= {self._usual_decimal}:
            return self._usual_decimal
        if "," in example:
            # A sheet's true numbers say nothing of how its text was typed.
            if len(self._marks_seen) == 1 and self._delimiter:
                return next(iter(self._marks_seen))
        else:
            # 712 and 448 beside 1.814 and 2.018 suggest that the point groups thousands.
            hundreds = sum(len(text) == 3 and text.isdigit() for text in texts)
            continental = self._delimiter == ";" and "." not in self._marks_seen
            if hundreds < 3 and not continental and "," not in self._marks_seen:
                return "."
        raise DataError(
            f"In column {quote(name)}, {quote(example)} could be {example.replace(',', '.')} or "
            f"{re.sub('[.,]', '', example)}. Say which mark is the decimal one with "
            f"{ticked('decimal')}: '.' or ','."
        )

    def _numbers(self, name: str, texts: list[str], mark: str) -> NDArray[Any]:
        grouping = re.compile(_GROUPING[mark])
        texts = ["" if is_missing_code(text) else text for text in texts]
        if not self._decimal and mark == "," and any("," in text for text in texts):
            self._notices.about("decimal_comma", "Commas were read as decimal marks in {}.", name)
        if any(map(grouping.search, texts)):
            self._notices.about(
                "thousands_separator", "Thousands separators were ignored in {}.", name
            )
        numbers = [as_number(grouping.sub("", text).replace(mark, ".")) for text in texts]
        # Only now does a code that was written as 9,999 or -99,0 show.
        kept = [None if x is None or self._missing.found(x, name) else x for x in numbers]
        values = np.array(kept, dtype=np.float64)
        return values if any(mark in text for text in texts) else _whole(values)

    def _words(self, name: str, cells: list[str], texts: list[str]) -> NDArray[np.object_]:
        codes = set(self._missing_words.intersection(texts))
        if "NA" in codes and (_REGION_NAME.search(name) or not _REGIONS.isdisjoint(texts)):
            codes.remove("NA")
            self._notices.about(
                "na_as_region",
                "'NA' was read as a region in {}. If it means missing, list it in "
                f"{ticked('missing')}.",
                name,
            )
        if codes:
            self._notices.about(
                "text_as_missing",
                "Text was read as missing: {}. To keep it, list only the true codes in "
                f"{ticked('missing')}.",
                name,
                f"{listing(sorted(codes))} in {quote(name)}",
            )
        # Spelling is left as it is: merging levels is the fit's business, and has its own notice.
        kept = [
            x if text and text not in codes else None for x, text in zip(cells, texts, strict=True)
        ]
        return np.array(kept, dtype=object)


def _whole(values: NDArray[np.float64]) -> NDArray[Any]:
    is_whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if is_whole else values

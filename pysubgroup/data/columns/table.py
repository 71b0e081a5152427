"""A pandas or polars frame as named columns of plain arrays, whatever their dtypes."""

import datetime
import sys
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.columns.labels import fold, to_label
from pysubgroup.data.messages import Notices, listing, nearest, quote
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

Storage = Literal["numbers", "text", "factor", "ordered", "dates", "durations"]
R_INTEGER_NA = np.float64(-(2**31))


class Column(NamedTuple):
    """Numbers (NaN is missing), or positions in `labels` (-1 is missing). Often a view."""

    name: str
    storage: Storage
    values: NDArray[Any]
    labels: list[Label] | None = None


class Table:
    """Read-only access to the caller's frame."""

    def __init__(self, frame: Any) -> None:
        self.frame = _checked(frame)
        self.n_rows = len(self.frame)
        keys = list(self.frame.columns)
        self._keys = {str(key): key for key in keys}
        self._repeated = []
        if len(self._keys) < len(keys):
            self._repeated = [name for name, n in Counter(map(str, keys)).items() if n > 1]

    @property
    def headers(self) -> list[str]:
        return list(self._keys)

    @cached_property
    def _by_fold(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for header in self._keys:
            found.setdefault(fold(header), []).append(header)
        return found

    def find(self, name: str) -> str | None:
        """The header that is `name`, or else the only one that differs in case or spacing."""
        if name in self._keys:
            return name
        alike = self._by_fold.get(fold(name), [])
        return alike[0] if len(alike) == 1 else None

    def resolve(self, name: str, purpose: str, notices: Notices) -> str:
        header = self.find(name)
        if header is None:
            raise DataError(
                f"There is no column {quote(name)} ({purpose}). "
                + nearest(name, self._keys, "columns")
            )
        if header != name:
            notices.about(
                "name_matched",
                "Column names were matched ignoring case and spaces: {}.",
                header,
                f"{quote(header)} as {quote(name)}",
            )
        return header

    def refuse_repeats(self) -> None:
        if self._repeated:
            raise DataError(
                f"More than one column is named {listing(self._repeated)}. Rename or drop the "
                "repeats."
            )

    def column(self, header: str, name: str | None = None) -> Column:
        if header in self._repeated:
            self.refuse_repeats()
        series = self.frame[self._keys[header]]
        if not isinstance(series, pd.Series):
            series = _from_polars(series)
        return read_series(series, header if name is None else name)


def require_rows(frame: Any) -> None:
    if not len(frame):
        raise DataError("The data have no rows. Check the file and any filter on the rows.")


def row_index(frame: Any) -> pd.Index:
    """The index for results that have one row per row of `frame`."""
    frame = _checked(frame)
    return frame.index if isinstance(frame, pd.DataFrame) else pd.RangeIndex(len(frame))


def to_pandas(frame: Any) -> pd.DataFrame:
    frame = _checked(frame)
    if isinstance(frame, pd.DataFrame):
        return frame
    return pd.DataFrame({name: _from_polars(frame[name]) for name in frame.columns})


def read_series(series: pd.Series, name: str) -> Column:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        labels = dtype.categories.tolist()
        if "rpy2" in sys.modules and any(map(_is_r_missing, labels)):
            named = [label for label in labels if not _is_r_missing(label)]
            return read_series(series.cat.set_categories(named), name)
        storage = "dates" if _are_dates(labels) else "ordered" if dtype.ordered else "factor"
        return Column(name, storage, series.array.codes, [to_label(x) for x in labels])  # type: ignore[arg-type]
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf":
        values = series.to_numpy()
        if len(values) and values[0] == R_INTEGER_NA and (values == R_INTEGER_NA).all():
            values = np.full(len(values), np.nan)  # rpy2's logical column of nothing but NA
        if not dtype.isnative or dtype == np.float16:  # pandas cannot hash these
            values = values.astype(np.float64)
        # In a frame made from a wide matrix a column is scattered; gathering small codes is cheap.
        return Column(
            name, "numbers", np.ascontiguousarray(values) if dtype.itemsize <= 2 else values
        )
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        import pyarrow

        return read_series(pyarrow.array(series).to_pandas(), name)
    if dtype.kind in "iuf":
        if dtype.kind != "f" and not series.hasnans:
            return Column(name, "numbers", series.to_numpy(f"{dtype.kind}8"))
        return Column(name, "numbers", series.to_numpy(np.float64, na_value=np.nan))
    if dtype.kind == "m":
        days = series.astype("timedelta64[us]") / pd.Timedelta(days=1)
        return Column(name, "durations", days.to_numpy())
    try:
        codes, uniques = pd.factorize(series)
    except (TypeError, NotImplementedError):
        raise DataError(
            f"Column {quote(name)} holds lists or other nested values. Give each cell one value, "
            f"or leave the column out with {ticked('exclude')}."
        ) from None
    values = uniques.tolist()
    if "rpy2" in sys.modules and any(gaps := [*map(_is_r_missing, values)]):
        return read_series(series.mask(np.array([*gaps, False])[codes]), name)
    return Column(name, "dates" if _are_dates(values) else "text", codes, [*map(to_label, values)])


def _is_r_missing(value: object) -> bool:
    """rpy2 leaves objects such as NA_character_ in a frame, which pandas takes for values."""
    kind = type(value)
    return kind.__module__.startswith("rpy2.") and kind.__name__.startswith("NA")


def _are_dates(values: list[Any]) -> bool:
    return bool(values) and isinstance(values[0], datetime.date | datetime.time | pd.Period)


def _from_polars(series: Any) -> pd.Series:
    kind = type(series.dtype).__name__
    values = series.to_numpy()
    if kind == "Enum":
        return pd.Series(pd.Categorical(values, series.dtype.categories.to_list(), ordered=True))
    if values.ndim > 1:
        return pd.Series(series.to_list())
    return pd.Series(values, dtype="category" if kind == "Categorical" else None, copy=False)


def _checked(frame: Any) -> Any:
    if isinstance(frame, Mapping):
        try:
            return pd.DataFrame(dict(frame))
        except ValueError as error:
            raise DataError(f"The mapping does not hold columns of one length: {error}") from None
    kind = type(frame)
    if isinstance(frame, pd.DataFrame):
        if frame.columns.nlevels > 1:
            raise DataError("The columns have several levels of names. Flatten them to one.")
    elif not (kind.__module__.startswith("polars") and kind.__name__ == "DataFrame"):
        raise DataError(
            f"The data must be a pandas or polars DataFrame, not a {kind.__name__}. "
            "read_table(path) reads a file into one."
        )
    return frame

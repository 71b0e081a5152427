"""CDISC's Dataset-JSON: one object, or a line for the metadata and one for each row (NDJSON)."""

import datetime
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.attrs import column_label, keep_labels
from pysubgroup.data.columns.labels import as_number
from pysubgroup.data.messages import count, listing, quote
from pysubgroup.data.read.grid import refuse_repeated_names
from pysubgroup.errors import DataError

_NUMBERS = ("integer", "float", "double", "decimal")
_MOMENTS: dict[str, Any] = {
    "date": datetime.date,
    "datetime": datetime.datetime,
    "time": datetime.time,
}
_SPACE = re.compile(r"\s*")


def read_dataset_json(text: str) -> pd.DataFrame:
    content, *lines = _values(text)
    try:
        content = _from_version_1_0(content)
        columns, rows = content["columns"], content.get("rows", []) + lines
        names = [str(column["name"]) for column in columns]
    except (TypeError, KeyError, AttributeError):
        raise DataError(
            "It is not laid out as Dataset-JSON, which has `columns` with names, and `rows`."
        ) from None
    refuse_repeated_names(names)
    if (stated := content.get("records", len(rows))) != len(rows):
        raise DataError(
            f"It states {quote(stated)} records but holds {len(rows):,}, so it is truncated or was "
            "edited. Copy it again, or correct `records`."
        )
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise DataError(f"Row {number:,} is not a list of {count(len(names), 'value')}.")
    cells = zip(*rows, strict=True) if rows else [()] * len(names)
    frame = pd.DataFrame(dict(zip(names, map(_column, columns, cells), strict=True)))
    labels = map(column_label, names, (column.get("label") for column in columns))
    keep_labels(frame, dict(zip(names, labels, strict=True)))
    return frame


def _values(text: str) -> Iterator[Any]:
    decoder, text, at = json.JSONDecoder(), text.strip(), 0
    try:
        while not at or at < len(text):
            value, at = decoder.raw_decode(text, at)
            at = _SPACE.match(text, at).end()  # type: ignore[union-attr]
            yield value
    except (ValueError, RecursionError) as error:
        raise DataError(f"It is truncated or damaged: it is not valid JSON ({error}).") from None


def _from_version_1_0(content: dict[str, Any]) -> dict[str, Any]:
    study = content.get("clinicalData") or content.get("referenceData")
    if study is None:
        return content
    if len(groups := study["itemGroupData"]) != 1:
        raise DataError(f"It holds the data sets {listing(groups)}. Give each a file of its own.")
    (group,) = groups.values()
    columns = [item | {"dataType": item.get("type")} for item in group["items"]]
    return group | {"columns": columns, "rows": group["itemData"]}


def _column(column: dict[str, Any], cells: Sequence[Any]) -> Any:
    kind, name = str(column.get("dataType")), quote(column["name"])
    try:
        codes, uniques = pd.factorize(pd.Series(cells, dtype=object))
    except TypeError:
        raise DataError(f"Column {name} holds lists or objects, not single values.") from None
    values = [None if x == "" else x for x in uniques.tolist()]  # SAS's missing text
    if kind in _NUMBERS:  # decimals are written as text
        numbers = [None if x is None else as_number(x) for x in values]
        if bad := [x for x, n in zip(values, numbers, strict=True) if n is None and x is not None]:
            raise DataError(f"Column {name} is declared {kind}, but holds {listing(bad)}.")
        if all(type(x) is int and abs(x) < 2**63 for x in numbers) and (codes >= 0).all():
            return np.array(numbers, np.int64)[codes]
        return np.array([*numbers, None], np.float64)[codes]
    if kind == "boolean" and all(isinstance(x, bool | None) for x in values):
        return pd.array([*values, None], "boolean")[codes]
    if kind in _MOMENTS and column.get("targetDataType"):
        with suppress(ValueError, TypeError):  # partial dates stay text
            values = [x and _MOMENTS[kind].fromisoformat(x) for x in values]
    return np.array([*values, None], dtype=object)[codes]

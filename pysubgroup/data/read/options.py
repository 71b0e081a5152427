"""The readers' keywords, checked and in the form that a record keeps."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from pysubgroup.data.columns.labels import to_label
from pysubgroup.data.messages import quote
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked


def make_reading(
    *,
    missing: Any = None,
    encoding: Any = None,
    delimiter: Any = None,
    decimal: Any = None,
    sheet: Any = None,
    header_row: Any = None,
    blank_as_no: Any = None,
    where: Any = None,
    param: Any = None,
    visit: Any = None,
    population: Any = None,
    analysis_flag: Any = None,
) -> Reading:
    if decimal not in (None, ".", ","):
        raise DataError(f"{ticked('decimal')} must be '.' or ',', not {quote(decimal)}.")
    if header_row is not None and (not isinstance(header_row, Integral) or int(header_row) < 1):
        raise DataError(
            f"{ticked('header_row')} must be a line number from 1, not {quote(header_row)}."
        )
    if where is not None and not isinstance(where, Mapping):
        raise DataError(
            f"{ticked('where')} takes columns and the values to keep, as in {{'visit': 'Week 24'}}."
        )
    return Reading(
        missing=None if missing is None else _texts(missing),
        encoding=_text(encoding, "encoding"),
        delimiter=_text(delimiter, "delimiter"),
        decimal=decimal,
        header_row=None if header_row is None else int(header_row),
        sheet=_text(sheet, "sheet"),
        blank_as_no=_texts(blank_as_no),
        param=_text(param, "param"),
        visit=_text(visit, "visit"),
        where={str(name): _texts(values) or ("",) for name, values in (where or {}).items()},
        population=_texts(population),
        analysis_flag=_text(analysis_flag, "analysis_flag"),
    )


def over(given: Reading, earlier: Reading) -> Reading:
    """`earlier`, with each option that `given` sets in place of its own."""
    unset = vars(Reading())
    return replace(earlier, **{k: value for k, value in vars(given).items() if value != unset[k]})


def asks_for_adam(reading: Reading, adsl: object) -> bool:
    return any((adsl, reading.param, reading.visit, reading.population, reading.analysis_flag))


def _text(value: Any, name: str) -> str | None:
    if pd.api.types.is_list_like(value):
        raise DataError(f"{ticked(name)} takes one value, not a {type(value).__name__}.")
    return None if value is None else str(to_label(value))


def _texts(value: Any) -> tuple[str, ...]:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    items = value if pd.api.types.is_list_like(value) else [] if value is None else [value]
    return tuple(dict.fromkeys("" if item is None else str(item) for item in items))

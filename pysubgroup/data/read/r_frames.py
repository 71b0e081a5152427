"""A data frame from R's saveRDS or save."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pysubgroup.data.attrs import column_label, keep_labels
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.read import r_objects as r
from pysubgroup.data.read.formats import as_durations, choose
from pysubgroup.data.read.grid import refuse_repeated_names
from pysubgroup.data.read.missing import MissingCodes
from pysubgroup.data.read.r_objects import RObject
from pysubgroup.data.read.text import MAX_FILE_BYTES, code_page, codec_name, too_large, unpacked
from pysubgroup.data.read.value_labels import DECLARED_MISSING, with_labels
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked

_DAY = 86_400
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": _DAY, "weeks": 7 * _DAY}
# lubridate's Period holds its seconds as data, and its other parts as attributes.
_PERIOD = {"year": 365.25 * _DAY, "month": 30.4375 * _DAY, "day": _DAY, "hour": 3600, "minute": 60}
_YEARS_1_TO_9999 = (-62_135_596_800, 253_402_300_799)


def read_r(
    file: Path,
    sheet: str | None,
    encoding: str | None,
    usual_encoding: str | None,
    missing: MissingCodes,
    notices: Notices,
) -> pd.DataFrame:
    decode = partial(_decode, encoding and codec_name(encoding), code_page(usual_encoding), notices)
    content = r.parse(unpacked(file.read_bytes()), decode)
    try:
        return _frame(_chosen(_expanded(content), file.stem, sheet), missing, notices)
    except DataError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise DataError(
            f"Its data frame is damaged or of an unknown kind ({quote(str(error))}). Save it "
            "again with saveRDS(as.data.frame(x), file)."
        ) from error


def _decode(given: str | None, usual: str, notices: Notices, raw: bytes, native: str | None) -> str:
    for encoding in [given] if given else [native or "utf-8", "utf-8"]:
        with suppress(UnicodeDecodeError, LookupError):
            return raw.decode(encoding)
    if given:
        raise DataError(f"Its text is not valid {given}. Pass another {ticked('encoding')}.")
    notices.add(
        "encoding_guessed",
        f"The file's text is not UTF-8 and was read as {usual}; {ticked('encoding')} changes that.",
    )
    return raw.decode(codec_name(usual), "backslashreplace")


def _chosen(content: RObject, stem: str, sheet: str | None) -> RObject:
    objects = [(stem, content)]
    if content.kind == r.PAIRS:
        objects = content.value
    elif content.kind == r.LIST and "data.frame" not in _attribute(content, "class"):
        objects = list(zip(_attribute(content, "names"), content.value, strict=False))
    frames = {str(name): x for name, x in objects if "data.frame" in _attribute(x, "class")}
    if not frames:
        raise DataError("It holds no data frame. Save one with saveRDS(as.data.frame(x), file).")
    if sheet is None and len(frames) > 1:
        raise DataError(
            f"It holds several data frames: {listing(frames)}. Choose one with {ticked('sheet')}."
        )
    return _expanded(frames[choose(list(frames), sheet or "1", "data frames")])


def _frame(content: RObject, missing: MissingCodes, notices: Notices) -> pd.DataFrame:
    names = [str(name) for name in _attribute(content, "names")]
    refuse_repeated_names(names)
    columns = dict(zip(names, map(_expanded, content.value), strict=True))
    frame = pd.DataFrame({x: _column(x, columns[x], missing, notices) for x in names})
    # The package foreign keeps the labels with the frame, and haven and Hmisc with each column.
    shared = _attribute(content, "variable.labels") or _attribute(content, "var.labels")
    labels = dict(zip(names, shared, strict=False))
    for name, column in columns.items():
        label = next(iter(_attribute(column, "label")), labels.get(name))
        is_duration = frame[name].dtype.kind == "m"  # the fit takes it in days, whatever its unit
        unit = None if is_duration else next(iter(_attribute(column, "units")), None)
        labels[name] = column_label(name, label, unit)
    keep_labels(frame, labels)
    return frame


def _column(name: str, column: RObject, missing: MissingCodes, notices: Notices) -> Any:
    classes = set(_attribute(column, "class"))
    is_matrix = _attribute(column, "dim")[1:] not in ([], [1])  # scale() makes one column
    if is_matrix or classes & {"data.frame", "POSIXlt"} or column.value is None:
        raise DataError(
            f"Column {quote(name)} is a Surv object, a matrix, a data frame or another object with "
            "several parts. Store its parts as columns of their own, or drop it, and save the "
            "data again."
        )
    if "factor" in classes:
        levels = _attribute(column, "levels")
        named = list(dict.fromkeys(x for x in levels if x is not None))  # addNA() makes a level NA
        codes = np.append(pd.Index(named).get_indexer(levels), -1)
        cells = codes[np.where(column.value > 0, column.value, 0) - 1]
        return pd.Categorical.from_codes(cells, named, "ordered" in classes)
    if "integer64" in classes:  # their bits are stored as doubles
        bits = column.value.view(np.int64)
        return pd.arrays.IntegerArray(bits, bits == np.iinfo(np.int64).min)
    if classes & {"Date", "POSIXct"}:
        return _dates(_floats(column) * (_DAY if "Date" in classes else 1))
    if classes & {"difftime", "Duration", "Period", "Interval"}:
        numbers = pd.DataFrame({name: _floats(column)})
        missing.blank(numbers)
        seconds = numbers[name] * _SECONDS[(_attribute(column, "units") or ["secs"])[0]]
        for part, length in _PERIOD.items() if "Period" in classes else ():
            seconds += length * _floats(_expanded(column.attributes[part]))
        return as_durations(seconds, name)
    values = pd.Series(_values(column), name=name)
    return _labelled(values, column, missing, notices)


def _labelled(values: pd.Series, column: RObject, missing: MissingCodes, notices: Notices) -> Any:
    """As the SPSS or Stata file that haven read would give it."""
    codes, limits = _attribute(column, "na_values"), _attribute(column, "na_range")
    if codes or limits:
        notices.about("declared_missing", DECLARED_MISSING, str(values.name))
        declared = values.isin(codes) | (values.between(*limits) if limits else False)
        values = values.mask(declared.fillna(False).astype(bool))
    labelled = column.attributes.get("labels")
    if labelled is None or not (texts := _attribute(labelled, "names")):
        return values
    labels = dict(zip(_attribute(column, "labels"), map(str, texts), strict=True))
    return with_labels(values, labels, False, missing, notices)


def _values(vector: RObject) -> Any:
    if vector.kind == r.TEXT:
        return pd.array(np.array(vector.value, dtype=object), "string")
    if vector.kind == r.LIST:  # a fit refuses nested values if it needs the column
        return [[] if x.value is None else list(x.value) for x in map(_expanded, vector.value)]
    if vector.kind == r.LOGICAL:
        return pd.arrays.BooleanArray(vector.value != 0, vector.value == r.INTEGER_NA)
    if vector.kind == r.INTEGER:
        return pd.arrays.IntegerArray(vector.value, vector.value == r.INTEGER_NA)
    return _floats(vector)


def _floats(vector: RObject) -> NDArray[np.float64]:
    """R's NA is a NaN of its own, on which arithmetic would warn."""
    values = vector.value
    gaps = np.isnan(values) if vector.kind == r.REAL else values == r.INTEGER_NA
    return np.where(gaps, np.nan, values)


def _dates(seconds: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """Infinite dates, which min() gives for a subject without any, are missing as R prints them."""
    known = np.where(np.isfinite(seconds), np.clip(seconds, *_YEARS_1_TO_9999), np.nan)
    return np.round(known * 1e6).astype("datetime64[us]")


def _attribute(item: RObject, name: str) -> list[Any]:
    found = _expanded(item.attributes[name]) if name in item.attributes else RObject(0)
    if isinstance(found.value, np.ndarray):
        return found.value.tolist()
    return found.value if found.kind == r.TEXT else []


def _expanded(item: RObject) -> RObject:
    """R stores some vectors as a recipe, such as 6:1 or as.character(x)."""
    if item.kind != r.COMPACT:
        return item
    recipe, state = item.value
    if recipe in ("compact_intseq", "compact_realseq"):
        n, start, step = state.value
        if 8 * n > MAX_FILE_BYTES:
            raise DataError(too_large())
        kind, dtype = (r.INTEGER, np.int32) if "int" in recipe else (r.REAL, np.float64)
        return RObject(kind, (start + step * np.arange(int(n))).astype(dtype), item.attributes)
    if recipe.startswith("wrap_"):
        inner = state.value[0][1] if state.kind == r.PAIRS else state.value[0]
        return replace(_expanded(inner), attributes=item.attributes)
    if recipe == "deferred_string":
        numbers, penalty = _expanded(state.value[0][1]), state.value[1][1].value[0]
        penalty = np.inf if numbers.kind == r.INTEGER else penalty
        texts = [None if x != x else _as_character(x, penalty) for x in _floats(numbers).tolist()]
        return RObject(r.TEXT, texts, item.attributes)
    raise DataError(
        f"It has a column that only R can build ({quote(recipe)}). Save it again with version = 2."
    )


def _as_character(number: float, penalty: float) -> str:
    """Fifteen digits, in the shorter of the two notations."""
    if np.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    number = float(f"{number:.15g}")
    fixed = np.format_float_positional(number, trim="-")
    scientific = np.format_float_scientific(number, trim="-").replace(".e", "e")
    return fixed if len(fixed) <= len(scientific) + penalty else scientific

"""Compare tables of estimates, whether they are the package's frames or come from its output."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..evidence import Comparison, compare, compare_columns
from ..tolerances import CLOSED_FORM, ITERATIVE, Tolerance

_COUNTS = ("node", "n", "events")
_LABELS = ("variable", "level", "arm", "interval")


class Precision(NamedTuple):
    tolerance: Tolerance
    unit: float  # of an effect


def precision_on(scale: str, spread: float) -> Precision:
    """`spread` is the outcome's standard deviation."""
    if scale.endswith("_ratio"):
        return Precision(ITERATIVE, 1.0)
    return Precision(CLOSED_FORM, 1.0 if scale == "risk_difference" else spread)


def compare_table(
    label: str, theirs: dict[str, Any], ours: pd.DataFrame, precision: Precision
) -> Iterator[Comparison]:
    """Every column of R's table, whose rows are by any node: what each row is, and its numbers."""
    ours = ours.sort_values("node", kind="stable") if "node" in theirs else ours
    keys = [name for name in theirs if name in _LABELS or name.partition("_")[0] in _COUNTS]
    yield compare(f"{label}: {', '.join(keys)}", _rows(theirs, keys), _rows(ours, keys))
    if "mean" in theirs:
        # A mean near 1e9 is rounded at 1e-7, and so is the spread of such means.
        size = np.nan_to_num(np.abs(theirs["mean"])).max()
        precision = precision._replace(unit=max(precision.unit, 1e-4 * size))
    if numbers := [name for name in theirs if name not in keys]:
        yield compare_columns(label, numbers, theirs, ours[numbers].astype(float), *precision)


def as_labels(values: Iterable[Any]) -> list[str]:
    """Arms and levels as text, alike for R's "1" and "TRUE" and for Python's 1.0 and True."""
    return [_label(value) for value in values]


def listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"


def _label(value: Any) -> str:
    if pd.isna(value):
        return "(missing)"
    text = " ".join(str(value).split())
    if text.lower() in ("true", "false"):
        return text.lower()
    try:
        return f"{float(text) + 0.0:.15g}"
    except ValueError:
        return text


def _rows(table: Any, columns: list[str]) -> list[str]:
    cells = zip(*(as_labels(table[name]) for name in columns), strict=True)
    return [", ".join(row).replace("(missing)", "-") for row in cells]

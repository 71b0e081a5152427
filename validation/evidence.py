"""What a check is, and how observed values are compared with expected ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .reference import Reference
from .tolerances import EXACT, Tolerance

Stage = Literal["IQ", "OQ", "PQ"]
_MOST_SHOWN = 4


@dataclass(frozen=True)
class Comparison:
    """One quantity. Of many values it shows only the one that agrees least."""

    quantity: str
    count: int
    shown: list[str]  # which values `expected` and `observed` hold
    expected: list[str]
    observed: list[str]
    difference: float | None  # the largest; None for text, or where it has no finite value
    tolerance: str
    passed: bool


@dataclass(frozen=True)
class Check:
    """Comparisons with one reference, as evidence for some requirements."""

    key: str
    stage: Stage
    title: str
    reference: str
    requirements: tuple[int, ...]
    run: Callable[[Reference], Iterable[Comparison]]


def compare(
    quantity: str,
    expected: Any,
    observed: Any,
    tolerance: Tolerance = EXACT,
    unit: float = 1.0,
    names: list[str] | None = None,
) -> Comparison:
    """Compare scalars or sequences. NaN agrees only with NaN, and no values at all is a failure."""
    wanted, found = _flatten(expected), _flatten(observed)
    if len(wanted) != len(found) or not wanted:
        sizes = [f"{len(wanted)} values"], [f"{len(found)} values"]
        return Comparison(quantity, len(wanted), [], *sizes, None, tolerance.name, False)
    is_numeric = all(isinstance(value, int | float) for value in wanted + found)
    if is_numeric:
        differences = _differences(np.array(wanted, float), np.array(found, float), unit)
    else:
        differences = np.array(
            [0 if a == b else np.inf for a, b in zip(wanted, found, strict=True)]
        )
    largest = float(differences.max())
    worst = int(differences.argmax()) if largest else _first_telling(wanted)
    shown = slice(None) if len(wanted) <= _MOST_SHOWN else slice(worst, worst + 1)
    return Comparison(
        quantity=quantity,
        count=len(wanted),
        shown=(names or _positions(len(wanted)))[shown],
        expected=[_text(value) for value in wanted[shown]],
        observed=[_text(value) for value in found[shown]],
        difference=largest if is_numeric and np.isfinite(largest) else None,
        tolerance=tolerance.name,
        passed=largest <= tolerance.limit,
    )


def compare_columns(
    label: str,
    columns: Iterable[str],
    expected: Any,
    observed: Any,
    tolerance: Tolerance = EXACT,
    unit: float = 1.0,
) -> Comparison:
    """Compare the same columns of two tables, as one quantity."""
    columns = list(columns)
    wanted, found = ([x for name in columns for x in t[name]] for t in (expected, observed))
    names = [f"{name} {place}" for name in columns for place in _positions(len(expected[name]))]
    names = [name.removesuffix(" 1/1") for name in names]
    names = names if len(columns) > 1 else _positions(len(wanted))
    return compare(f"{label}: {', '.join(columns)}", wanted, found, tolerance, unit, names)


def labelled(label: str, comparisons: Iterable[Comparison]) -> Iterator[Comparison]:
    """For a check that compares the same quantities several times."""
    for comparison in comparisons:
        yield replace(comparison, quantity=f"{label}: {comparison.quantity}")


def _positions(count: int) -> list[str]:
    return [f"{k}/{count}" for k in range(1, count + 1)]


def _flatten(values: Any) -> list[Any]:
    items = np.array(values, dtype=object).ravel()
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def _differences(expected: np.ndarray, observed: np.ndarray, unit: float) -> np.ndarray:
    same = (expected == observed) | (np.isnan(expected) & np.isnan(observed))
    with np.errstate(invalid="ignore", divide="ignore"):
        relative = np.abs(observed - expected) / np.maximum(np.abs(expected), unit)
    return np.where(same, 0.0, np.where(np.isnan(relative), np.inf, relative))


def _first_telling(values: list[Any]) -> int:
    """When all agree, a value other than 0, 1 or NaN says most."""
    return next((i for i, value in enumerate(values) if value not in (0, 1) and value == value), 0)


def _text(value: Any) -> str:
    return f"{value:.13g}" if isinstance(value, float) else str(value)

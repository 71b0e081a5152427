"""Prespecified variables as levels: a factor's own, or a number's ranges."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pysubgroup.arguments import check_whole_number, is_number
from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.columns.labels import LabelIndex, fold
from pysubgroup.data.columns.table import Table
from pysubgroup.data.columns.values import as_levels
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.trial import Covariate, Trial
from pysubgroup.errors import DataError
from pysubgroup.results.rules import format_name, format_number
from pysubgroup.wording import either, keyword, ticked

MAX_LEVELS = 50
FEW_VALUES = 5  # a number with no more than these, such as a performance status, is not cut
_SIGNS = {"right": ("<=", ">"), "left": ("<", ">=")}


@dataclass(frozen=True)
class Cutting:
    """Where numbers are cut. `subgroup_table` documents the fields."""

    cuts: Mapping[str, Any] = field(default_factory=dict)
    quantiles: int = 2
    closed: str = "right"

    def __post_init__(self) -> None:
        check_whole_number("quantiles", self.quantiles, 2, MAX_LEVELS)
        if self.closed not in list(_SIGNS):
            raise DataError(f"{keyword('closed')} must be 'right' or 'left', not {self.closed!r}.")
        if not isinstance(self.cuts, Mapping):
            raise DataError(f"{ticked('cuts')} gives each variable's points, as in {_example()}.")


class Levels(NamedTuple):
    """One variable's subgroups. That of the missing values, if any, is the last."""

    variable: str
    names: list[str]
    rules: list[str]  # each with the variable's name, for notices
    codes: Integers  # by subject
    is_ordered: bool
    has_missing: bool


def read_levels(frame: Any, trial: Trial, cutting: Cutting) -> list[Levels]:
    """Of each covariate of the trial, in the order in which they were listed."""
    variables, table = trial.variables, Table(frame)
    by_header = {table.find(name): name for name in variables}
    order = dict.fromkeys(map(table.find, trial.roles.covariates or table.headers))
    cuts = {}
    for name, points in cutting.cuts.items():
        header = table.find(str(name))
        if header is None or header not in order or header in cuts:
            raise DataError(
                f"{ticked('cuts')} names {quote(name)}, but takes each of these at most once: "
                f"{listing(by_header.values(), 20)}. List it in {ticked('by')}."
            )
        cuts[header] = _checked_points(str(name), points)
    found = []
    for header in filter(by_header.__contains__, order):
        covariate, values = variables.covariates[by_header[header]], variables[by_header[header]]
        if covariate.kind == "numeric":
            parts = _of_number(values, cuts.get(header or ""), cutting)
        elif header in cuts:
            raise DataError(
                f"{quote(covariate.name)} has the levels {listing(covariate.levels)}, not numbers, "
                f"so it cannot be cut. Take it off {ticked('cuts')}."
            )
        else:
            parts = _of_factor(covariate, values, _own_order(table, covariate, trial))
        found.append(_with_missing(covariate, np.isnan(values), *parts))
    return found


def _example(name: str = "age") -> str:
    return either(f"cuts={{{quote(name)}: [50, 65]}}", f"--cuts {quote(name + '=50,65')}")


def _checked_points(name: str, given: Any) -> Floats:
    points = (
        list(given) if isinstance(given, Iterable) and not isinstance(given, bytes) else [given]
    )
    if not (points and all(is_number(x) and math.isfinite(x) for x in points)):
        raise DataError(
            f"The points at which {quote(name)} is cut must be finite numbers, as in "
            f"{_example(name)}, not {quote(given)}."
        )
    return np.unique(np.array(points, np.float64))


_Parts = tuple[list[str], list[str], Integers]  # the levels' names and conditions, and the codes


def _with_missing(
    covariate: Covariate, missing: Flags, names: list[str], conditions: list[str], codes: Integers
) -> Levels:
    if len(names) > MAX_LEVELS:
        raise DataError(
            f"{quote(covariate.name)} has {len(names):,} levels ({listing(names, 5)}); the limit "
            f"for a table is {MAX_LEVELS}. Group its levels, or take it off {ticked('by')}."
        )
    codes = np.where(missing, len(names), codes)
    if covariate.n_missing:
        names = [*names, missing_name(names)]
        conditions = [*conditions, "missing"]
    rules = [f"{format_name(covariate.name)} {condition}" for condition in conditions]
    is_ordered = covariate.kind != "categorical"
    return Levels(covariate.name, names, rules, codes, is_ordered, covariate.n_missing > 0)


def _own_order(table: Table, covariate: Covariate, trial: Trial) -> Sequence[int]:
    """A trial sorts an unordered factor's levels, but its reader expects the order in the file."""
    positions = range(len(covariate.levels))
    if covariate.kind == "ordered":
        return positions
    rows = np.zeros(trial.n_input, np.bool_)
    rows[trial.source_row] = True
    column = table.column(table.find(covariate.name) or covariate.name)
    if column.storage == "text" and (numbers := _adam_numbers(table, covariate, trial)):
        return sorted(positions, key=numbers.__getitem__)
    index = LabelIndex(as_levels(column, rows, Notices(), keep_order=True).labels)
    return sorted(positions, key=lambda k: index.find(covariate.levels[k]) or 0)


def _adam_numbers(table: Table, covariate: Covariate, trial: Trial) -> list[float] | None:
    """Each level's number, where a column such as AGEGR1N orders the text in AGEGR1."""
    header = table.find(f"{covariate.name}N")
    if header is None or (column := table.column(header)).storage != "numbers":
        return None
    numbers, values = column.values[trial.source_row], trial.variables[covariate.name]
    by_level = [np.unique(numbers[values == k]) for k in range(len(covariate.levels))]
    is_code = all(len(own) == 1 and np.isfinite(own[0]) for own in by_level)
    return [own[0] for own in by_level] if is_code else None


def _of_factor(covariate: Covariate, values: Floats, order: Sequence[int]) -> _Parts:
    names = [str(covariate.levels[k]) for k in order]
    codes = np.argsort(order)[np.nan_to_num(values).astype(np.int64)]
    return names, [f"= {name}" for name in names], codes


def missing_name(names: Iterable[str]) -> str:
    """What to call the subjects without a value, beside levels of these names."""
    return "(no value)" if "missing" in map(fold, names) else "Missing"


def _of_number(values: Floats, points: Floats | None, cutting: Cutting) -> _Parts:
    present, closed = values[~np.isnan(values)], cutting.closed
    distinct = np.unique(present)
    if points is None and len(distinct) <= max(FEW_VALUES, cutting.quantiles):
        names = [*map(format_number, distinct)]
        return names, [f"= {name}" for name in names], distinct.searchsorted(values)
    if points is None:
        points, closed = np.array([*_quantiles(present, distinct, cutting.quantiles)]), "right"
    (below, above), texts = _SIGNS[closed], [*map(format_number, points)]
    inner = [f"{above} {low} to {below} {high}" for low, high in pairwise(texts)]
    names = [f"{below} {texts[0]}", *inner, f"{above} {texts[-1]}"]
    return names, names, points.searchsorted(values, "left" if closed == "right" else "right")


def _quantiles(present: Floats, distinct: Floats, n_groups: int) -> Iterator[float]:
    """Of type 7, without those that ties would leave with an empty range."""
    points = np.quantile(present, np.arange(1, n_groups) / n_groups)
    gaps = (distinct.searchsorted(points, "right") - 1).clip(0, len(distinct) - 2)
    for gap, first in zip(*np.unique(gaps, return_index=True), strict=True):
        low, high = distinct[gap : gap + 2].tolist()
        yield _short(points[first] if points[first] < high else low, low, high)


def _short(point: float, low: float, high: float) -> float:
    """The point in few digits, yet still from `low` up to but not including `high`."""
    if low <= (plain := float(f"{point:.6g}")) < high and math.isclose(plain, point):
        return plain
    nearby = (float(f"{x:.{k}g}") for k in range(3, 18) for x in (point, low / 2 + high / 2))
    return next(x for x in nearby if low <= x < high)

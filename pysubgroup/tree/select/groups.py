"""Algorithm 1, step 2a: cut a variable into groups, and sum the rows by group and arm."""

import math
from typing import NamedTuple

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import inlined, kernel
from pysubgroup.tree.arrays import NODE, SIZE, TOTAL, WEIGHT, Covariates, Workspace
from pysubgroup.tree.family import clear
from pysubgroup.tree.fast.lanes import (
    LANES,
    Lanes,
    add_if,
    add_to,
    add_two,
    load,
    prefetch,
    spread,
    store,
)
from pysubgroup.tree.split.gain import over_arms

ON_BOUNDARY = 1e-12  # relative to the mean absolute value: far above a mean's rounding error

_CACHED_CELLS = 2**17
_ROWS_AT_A_TIME = 128

# The rows of `Workspace.by_column`. Each group has two: its SIZE and TOTAL.
_CUT, _PRESENT, _SUM, _MAGNITUDE = 0, 1, 2, 3
_LOW, _HIGH, _MISSING = 1, 3, 5


class _Tile(NamedTuple):
    """Some rows of a node, few enough to stay in the CPU's cache while the columns take turns."""

    rows: Integers
    sums: Floats
    next_rows: Integers  # to fetch meanwhile; none if all the covariates fit in the cache
    n_columns: int


@inlined
def tabulate_at_means(
    n_columns: int, first: int, count: int, rows: Integers, pair: int, work: Workspace
) -> None:
    """Fill `work.ordinal_tables` for `count` columns from `first`: low, high and missing.

    The columns are taken `LANES` at a time. So the block is widened with whatever follows it in
    memory, and those sums are not used.
    """
    out, starts = work.by_column, work.arm_starts
    n_ahead = len(rows) * (len(work.ordinal_cells) > _CACHED_CELLS)
    _clear_sums(out, count)
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        stop = min(start + _ROWS_AT_A_TIME, len(rows))
        tile = _Tile(rows[start:stop], work.sums[start:stop], rows[stop:n_ahead], n_columns)
        for slot in range(0, count, LANES):
            _add_moments(work.ordinal_cells[first + slot :], tile, out, slot)
    size, any_missing = over_arms(work.sides[NODE], WEIGHT), False
    for slot in range(count):
        any_missing |= out[_PRESENT, slot] < size
        raised = out[_SUM, slot] + ON_BOUNDARY * out[_MAGNITUDE, slot]
        out[_CUT, slot] = raised / max(out[_PRESENT, slot], 1.0)
    for arm in range(len(starts) - 1):
        _clear_sums(out, count)
        for start in range(starts[arm], starts[arm + 1], _ROWS_AT_A_TIME):
            stop = min(start + _ROWS_AT_A_TIME, starts[arm + 1])
            tile = _Tile(rows[start:stop], work.sums[start:stop], rows[stop:n_ahead], n_columns)
            for slot in range(0, count, LANES):
                _add_by_side(work.ordinal_cells[first + slot :], tile, pair, any_missing, out, slot)
        for slot in range(count):
            for group in range(3):
                work.ordinal_tables[slot, group, arm, SIZE] = out[_LOW + 2 * group + SIZE, slot]
                work.ordinal_tables[slot, group, arm, TOTAL] = out[_LOW + 2 * group + TOTAL, slot]


@inlined
def _add_moments(values: Floats, tile: _Tile, out: Floats, slot: int) -> None:
    """Add the rows to each column's weight, sum and sum of absolute values, where it has one."""
    present = total = magnitude = spread(0.0)
    for place in range(len(tile.rows)):
        x, weight = _values_at(values, tile, place), spread(tile.sums[place, WEIGHT])
        present = add_if(x == x, present, weight)
        total = add_if(x == x, total, weight * x)
        magnitude = add_if(x == x, magnitude, abs(weight * x))
    for row, lanes in ((_PRESENT, present), (_SUM, total), (_MAGNITUDE, magnitude)):
        add_to(out[row], slot, lanes)


@inlined
def _add_by_side(
    values: Floats, tile: _Tile, pair: int, any_missing: bool, out: Floats, slot: int
) -> None:
    """Add each row's two sums to its group in each column."""
    cut, zero = load(out[_CUT], slot), spread(0.0)
    low = high = missing = (zero, zero)
    for place in range(len(tile.rows)):
        x, sums = _values_at(values, tile, place), tile.sums[place]
        size, total = spread(sums[pair + SIZE]), spread(sums[pair + TOTAL])
        low = add_if(x <= cut, low[SIZE], size), add_if(x <= cut, low[TOTAL], total)
        high = add_if(x > cut, high[SIZE], size), add_if(x > cut, high[TOTAL], total)
        if any_missing:
            missing = add_if(x != x, missing[SIZE], size), add_if(x != x, missing[TOTAL], total)
    for row, group in ((_LOW, low), (_HIGH, high), (_MISSING, missing)):
        add_to(out[row + SIZE], slot, group[SIZE])
        add_to(out[row + TOTAL], slot, group[TOTAL])


@inlined
def _values_at(values: Floats, tile: _Tile, place: int) -> Lanes:
    if place < len(tile.next_rows):
        prefetch(values, tile.next_rows[place] * tile.n_columns)
        prefetch(values, tile.next_rows[place] * tile.n_columns + LANES - 1)
    return load(values, tile.rows[place] * tile.n_columns)


@inlined
def _clear_sums(out: Floats, count: int) -> None:
    for row in range(_CUT + 1, len(out)):
        for slot in range(0, count, LANES):
            store(out[row], slot, spread(0.0))


@inlined
def tabulate_levels(codes: Integers, rows: Integers, pair: int, work: Workspace) -> None:
    """Fill `work.level_tables` for these categorical columns.

    Taking the columns in turn for each row keeps successive additions apart in memory.
    """
    tables = work.level_tables
    clear(tables[: len(codes)])
    for place in range(len(rows)):
        row, arm, sums = rows[place], work.arm[place], work.sums[place, pair:]
        add_two(tables[0, codes[0, row], arm], sums)  # one column is too few to set up a loop
        for slot in range(1, len(codes)):
            add_two(tables[slot, codes[slot, row], arm], sums)


@kernel
def label_groups(
    data: Covariates, variable: int, n_intervals: int, rows: Integers, sums: Floats, out: Integers
) -> int:
    """Give each row its group, an ordinal variable having 2, 3 or 4 intervals (Loh 2009).

    Returns the number of groups, the missing one and any empty ones included.
    """
    column = data.column[variable]
    if not data.is_ordinal[variable]:
        for place in range(len(rows)):
            out[place] = data.codes[column, rows[place]]
        return data.n_levels[column] + 1
    mean, sd, magnitude = describe_column(data.ordinal, column, rows, sums)
    # The cuts divide a uniform distribution with this mean and sd into equal parts.
    width = 2 * math.sqrt(3) * sd / n_intervals
    for place in range(len(rows)):
        x = data.ordinal[rows[place], column]
        group = 0 if x == x else n_intervals
        for cut in range(1, n_intervals):
            group += x > mean + (cut - n_intervals / 2) * width + ON_BOUNDARY * magnitude
        out[place] = group
    return n_intervals + 1


@kernel
def describe_column(
    values: Floats, column: int, rows: Integers, sums: Floats
) -> tuple[float, float, float]:
    """The mean, standard deviation and mean absolute value of the values present."""
    present = total = magnitude = squares = 0.0
    for place in range(len(rows)):
        x, w = values[rows[place], column], sums[place, WEIGHT]
        if x == x:
            present += w
            total += w * x
            magnitude += w * abs(x)
    mean = total / max(present, 1.0)
    for place in range(len(rows)):
        x = values[rows[place], column]
        if x == x:
            squares += sums[place, WEIGHT] * (x - mean) * (x - mean)
    return mean, math.sqrt(squares / max(present - 1, 1.0)), magnitude / max(present, 1.0)


@kernel
def tabulate_labels(
    labels: Integers, sums: Floats, arms: Integers, pair: int, table: Floats
) -> None:
    """Fill `table` from a group label per row."""
    clear(table)
    for place in range(len(labels)):
        table[labels[place], arms[place], SIZE] += sums[place, pair + SIZE]
        table[labels[place], arms[place], TOTAL] += sums[place, pair + TOTAL]

"""The tables of `select/groups.py`, for many columns in one pass over a node's rows."""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import inlined
from pysubgroup.tree.arrays import COUNT, SIZE, TOTAL, Covariates, NodeRows, aligned_zeros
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
from pysubgroup.tree.select.groups import ON_BOUNDARY
from pysubgroup.tree.sums import clear, over_arms

_COLUMN_BLOCK = 64  # columns tabulated together, few enough to stay in the CPU's cache
_CACHED_CELLS = 2**17
_ROWS_AT_A_TIME = 128

_PRESENT, _SUM, _MAGNITUDE = 0, 1, 2  # over the values present: their number, Σx and Σ|x|
_LOW, _HIGH, _MISSING = 0, 2, 4  # each followed by its TOTAL


class MeanTables(NamedTuple):
    """Memory for a block of ordinal columns. A "slot" is a column's position in the block."""

    cells: Floats  # a flat view of `Covariates.ordinal`
    moments: Floats  # (_PRESENT to _MAGNITUDE, slot)
    cuts: Floats  # (slot,): the means
    arm_sums: Floats  # (group and its sum, slot), for the arm in hand
    tables: Floats  # (slot, group, arm, 2): the result

    @classmethod
    def empty(cls, data: Covariates, n_arms: int) -> "MeanTables":
        sums = aligned_zeros(10, _COLUMN_BLOCK)
        tables = np.empty((_COLUMN_BLOCK, 3, n_arms, 2))
        return cls(data.ordinal.reshape(-1), sums[:3], sums[3], sums[4:], tables)


def empty_level_tables(n_groups: int, n_arms: int) -> Floats:
    """Memory (slot, group, arm, 2) for a block of categorical columns."""
    return np.empty((max(1, min(_COLUMN_BLOCK, 1024 // n_groups)), n_groups, n_arms, 2))


class _Tile(NamedTuple):
    """Some rows of a node, few enough to stay in the CPU's cache while the columns take turns."""

    rows: Integers
    sums: Floats
    next_rows: Integers  # to fetch meanwhile; none if all the covariates fit in the cache
    n_columns: int


@inlined
def tabulate_at_means(
    n_columns: int, first: int, here: NodeRows, first_sum: int, block: MeanTables
) -> None:
    """Fill `block.tables` for the columns from `first` on: low, high and missing.

    The columns are taken `LANES` at a time. So the block is widened with whatever follows it in
    memory, and those sums are not used.
    """
    rows, starts, moments, arm_sums = here.rows, here.arm_starts, block.moments, block.arm_sums
    n_slots = min(_COLUMN_BLOCK, n_columns - first)
    n_ahead = len(rows) * (len(block.cells) > _CACHED_CELLS)
    _clear_slots(moments, n_slots)
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        stop = min(start + _ROWS_AT_A_TIME, len(rows))
        tile = _Tile(rows[start:stop], here.sums[start:stop], rows[stop:n_ahead], n_columns)
        for slot in range(0, n_slots, LANES):
            _add_moments(block.cells[first + slot :], tile, moments, slot)
    size, any_missing = over_arms(here.totals, COUNT), False
    for slot in range(n_slots):
        any_missing |= moments[_PRESENT, slot] < size
        raised = moments[_SUM, slot] + ON_BOUNDARY * moments[_MAGNITUDE, slot]
        block.cuts[slot] = raised / max(moments[_PRESENT, slot], 1.0)
    for arm in range(len(starts) - 1):
        _clear_slots(arm_sums, n_slots)
        for start in range(starts[arm], starts[arm + 1], _ROWS_AT_A_TIME):
            stop = min(start + _ROWS_AT_A_TIME, starts[arm + 1])
            tile = _Tile(rows[start:stop], here.sums[start:stop], rows[stop:n_ahead], n_columns)
            for slot in range(0, n_slots, LANES):
                values, cut = block.cells[first + slot :], load(block.cuts, slot)
                _add_by_side(values, cut, tile, first_sum, any_missing, arm_sums, slot)
        for slot in range(n_slots):
            for group in range(3):
                block.tables[slot, group, arm, SIZE] = arm_sums[2 * group + SIZE, slot]
                block.tables[slot, group, arm, TOTAL] = arm_sums[2 * group + TOTAL, slot]


@inlined
def _add_moments(values: Floats, tile: _Tile, moments: Floats, slot: int) -> None:
    present = total = magnitude = spread(0.0)
    for place in range(len(tile.rows)):
        x, copies = _values_at(values, tile, place), spread(tile.sums[place, COUNT])
        present = add_if(x == x, present, copies)
        total = add_if(x == x, total, copies * x)
        magnitude = add_if(x == x, magnitude, abs(copies * x))
    for row, lanes in ((_PRESENT, present), (_SUM, total), (_MAGNITUDE, magnitude)):
        add_to(moments[row], slot, lanes)


@inlined
def _add_by_side(
    values: Floats,
    cut: Lanes,
    tile: _Tile,
    first_sum: int,
    any_missing: bool,
    arm_sums: Floats,
    slot: int,
) -> None:
    """Add each row's two sums to its group in each column."""
    zero = spread(0.0)
    low = high = missing = (zero, zero)
    for place in range(len(tile.rows)):
        x, sums = _values_at(values, tile, place), tile.sums[place]
        size, total = spread(sums[first_sum + SIZE]), spread(sums[first_sum + TOTAL])
        low = add_if(x <= cut, low[SIZE], size), add_if(x <= cut, low[TOTAL], total)
        high = add_if(x > cut, high[SIZE], size), add_if(x > cut, high[TOTAL], total)
        if any_missing:
            missing = add_if(x != x, missing[SIZE], size), add_if(x != x, missing[TOTAL], total)
    for row, group in ((_LOW, low), (_HIGH, high), (_MISSING, missing)):
        add_to(arm_sums[row + SIZE], slot, group[SIZE])
        add_to(arm_sums[row + TOTAL], slot, group[TOTAL])


@inlined
def _values_at(values: Floats, tile: _Tile, place: int) -> Lanes:
    if place < len(tile.next_rows):
        prefetch(values, tile.next_rows[place] * tile.n_columns)
        prefetch(values, tile.next_rows[place] * tile.n_columns + LANES - 1)
    return load(values, tile.rows[place] * tile.n_columns)


@inlined
def _clear_slots(sums: Floats, n_slots: int) -> None:
    for row in range(len(sums)):
        for slot in range(0, n_slots, LANES):
            store(sums[row], slot, spread(0.0))


@inlined
def tabulate_levels(codes: Integers, here: NodeRows, first_sum: int, tables: Floats) -> None:
    """Fill `tables` (slot, group, arm, 2) for these categorical columns.

    Taking the columns in turn for each row keeps successive additions apart in memory.
    """
    clear(tables[: len(codes)])
    for place in range(len(here.rows)):
        row, arm, sums = here.rows[place], here.arm[place], here.sums[place, first_sum:]
        add_two(tables[0, codes[0, row], arm], sums)  # one column is too few to set up a loop
        for slot in range(1, len(codes)):
            add_two(tables[slot, codes[slot, row], arm], sums)

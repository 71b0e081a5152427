"""The one sort of each ordinal column, which every tree then reuses."""

import numpy as np

from pysubgroup.array_types import Floats, Integers

_VALUES_PER_SORT = 2**16


def rank_columns(values: Floats) -> tuple[Integers, Integers]:
    """Each column's dense ranks, with missing values last, and its number of distinct values."""
    n, n_columns = values.shape
    ranks, n_distinct = np.empty((n_columns, n), np.uint32), np.empty(n_columns, np.int64)
    width = max(1, _VALUES_PER_SORT // n)
    for start in range(0, n_columns, width):
        columns = slice(start, start + width)
        block = values[:, columns].T.copy()
        block[np.isnan(block)] = np.inf
        order, block = _sort_rows(block)
        rises = np.zeros(block.shape, np.uint32)
        np.not_equal(block[:, 1:], block[:, :-1], out=rises[:, 1:])
        rises = rises.cumsum(axis=1, dtype=np.uint32)
        ranks[columns].reshape(-1)[order] = rises
        n_distinct[columns] = rises[:, -1] + (block[:, -1] < np.inf)
    return ranks, n_distinct


def _sort_rows(block: Floats) -> tuple[Integers, Floats]:
    """The flat positions that sort each row, and the sorted rows.

    `sort` is many times faster than `argsort`, so it is given integers made of each value's leading
    bits and its position. Values that differ only in the other bits are put right afterwards.
    """
    bits, low_bits = block.view(np.int64), 2 ** block.size.bit_length() - 1
    order = bits >> 63
    order &= np.iinfo(np.int64).max
    order ^= bits  # now in the order of the values, negative ones included
    order &= ~low_bits
    order |= np.arange(block.size).reshape(block.shape)
    order.sort(axis=1)
    order &= low_bits
    ascending = block.take(order)
    if (ascending[:, 1:] < ascending[:, :-1]).any():
        order = np.take_along_axis(order, ascending.argsort(axis=1, kind="stable"), axis=1)
        ascending = block.take(order)
    return order, ascending

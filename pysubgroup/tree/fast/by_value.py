"""Two ways to take a node's rows in the order of a variable's values.

A variable with few values is summed by value in one pass. Any other is sorted.
"""

from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.compiled import inlined, kernel, unsigned
from pysubgroup.tree.arrays import COUNT, N_SUMS, NodeRows, aligned_zeros
from pysubgroup.tree.fast.lanes import add_four, prefetch

_RADIX_BITS = 11
_AHEAD = 24  # sorted rows lie anywhere in memory, so each is asked for this long before its turn


class Sorting(NamedTuple):
    """A node's places in the order of a variable, the missing ones last."""

    places: Integers
    ranks: Integers  # of those places
    spare_places: Integers  # between the passes of the sort
    spare_ranks: Integers
    digit_starts: Integers  # (digit,): where a pass puts the next rank with that digit

    @classmethod
    def empty(cls, n: int) -> "Sorting":
        return cls._make([*np.empty((4, n), np.uint32), np.empty(2**_RADIX_BITS, np.uint32)])


class Values(NamedTuple):
    """The distinct values of a variable in a node, ascending. Missing counts as the highest."""

    ranks: Integers  # (value,)
    sorting: Sorting  # if the rows are sorted
    starts: Integers  # (value + 1,): then, where each value begins among them
    occurs: Flags  # (rank,): if they are summed instead
    sums: Floats  # (rank, arm, N_SUMS): then, their sums; all 0 between uses

    @classmethod
    def empty(cls, n: int, n_arms: int) -> "Values":
        most_summed = min(n + 1, 2**_RADIX_BITS)
        return cls(
            ranks=np.empty(n + 1, np.uint32),
            sorting=Sorting.empty(n),
            starts=np.empty(n + 1, np.uint32),
            occurs=np.empty(most_summed, np.bool_),
            sums=aligned_zeros(most_summed, n_arms, N_SUMS),
        )


@inlined
def list_values(
    ranks: Integers, top_rank: int, here: NodeRows, must_sort: bool, values: Values
) -> tuple[int, bool]:
    """Returns the number of values, and whether the rows were sorted.

    `add_value` must then be called once for each of them.
    """
    n_rows, n_values = len(here.rows), 0
    if not must_sort and top_rank < min(len(values.sums), 8 * n_rows):
        for rank in range(top_rank + 1):
            values.occurs[rank] = False
        for place in range(n_rows):
            rank = ranks[here.rows[place]]
            values.occurs[rank] = True
            add_four(values.sums[rank, here.arm[place]], here.sums[place])
        for rank in range(top_rank + 1):
            values.ranks[unsigned(n_values)] = rank
            n_values += values.occurs[rank]
        return n_values, False
    sort_by_rank(ranks, top_rank, here.rows, values.sorting)
    earlier = -1
    for k in range(n_rows):
        rank = values.sorting.ranks[k]
        values.ranks[unsigned(n_values)], values.starts[unsigned(n_values)] = rank, k
        n_values += rank != earlier
        earlier = rank
    values.starts[n_values] = n_rows
    return n_values, True


@inlined
def add_value(target: Floats, value: int, is_sorted: bool, here: NodeRows, values: Values) -> float:
    """Add the rows with this value to `target` (arm, N_SUMS), and return their number."""
    count = 0.0
    if is_sorted:
        places, last = values.sorting.places, len(here.rows) - 1
        for k in range(values.starts[unsigned(value)], values.starts[unsigned(value + 1)]):
            place, ahead = places[k], places[unsigned(min(k + _AHEAD, last))]
            prefetch(here.sums[ahead], 0)
            prefetch(here.arm, ahead)
            count += here.sums[place, COUNT]
            add_four(target[here.arm[place]], here.sums[place])
        return count
    sums = values.sums[values.ranks[unsigned(value)]]
    for arm in range(len(target)):
        count += sums[arm, COUNT]
        add_four(target[arm], sums[arm])
        for kind in range(N_SUMS):
            sums[arm, kind] = 0.0
    return count


@kernel
def sort_by_rank(ranks: Integers, top_rank: int, rows: Integers, sorting: Sorting) -> None:
    """A stable radix sort, which fills `sorting.places` and `sorting.ranks`."""
    n_bits = 1
    while top_rank >> n_bits:
        n_bits += 1
    n_passes = -(-n_bits // _RADIX_BITS)
    width = -(-n_bits // n_passes)
    mask, starts = (1 << width) - 1, sorting.digit_starts
    places, keys = sorting.places, sorting.ranks
    next_places, next_keys = sorting.spare_places, sorting.spare_ranks
    if n_passes % 2:  # each pass changes sides, and the last must not end in the spare memory
        places, keys, next_places, next_keys = next_places, next_keys, places, keys
    for place in range(len(rows)):
        places[place], keys[place] = place, ranks[rows[place]]
    for shift in range(0, n_passes * width, width):
        for digit in range(mask + 1):
            starts[digit] = 0
        for k in range(len(rows)):
            starts[(keys[k] >> shift) & mask] += 1
        start = 0
        for digit in range(mask + 1):
            starts[digit], start = start, start + starts[digit]
        for k in range(len(rows)):
            digit = (keys[k] >> shift) & mask
            next_places[starts[digit]], next_keys[starts[digit]] = places[k], keys[k]
            starts[digit] += 1
        places, keys, next_places, next_keys = next_places, next_keys, places, keys

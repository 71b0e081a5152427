"""Two ways to take a node's rows in the order of a variable's values.

A variable with few values is summed by value in one pass. Any other is sorted.
"""

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import inlined, kernel, unsigned
from pysubgroup.tree.arrays import N_SUMS, RADIX_BITS, WEIGHT, Workspace
from pysubgroup.tree.fast.lanes import add_four, prefetch

_AHEAD = 24  # sorted rows lie anywhere in memory, so each is asked for this long before its turn


@inlined
def sum_by_value(ranks: Integers, top_rank: int, rows: Integers, work: Workspace) -> int:
    """Fill `work.value_sums`, list the ranks that occur, and return their number."""
    value_sums, sums, occurs = work.value_sums, work.sums, work.counts
    for rank in range(top_rank + 1):
        occurs[rank] = 0
    for place in range(len(rows)):
        rank, arm = ranks[rows[place]], work.arm[place]
        occurs[rank] = 1
        add_four(value_sums[rank, arm], sums[place])
    n_values = 0
    for rank in range(top_rank + 1):
        work.keys[1, unsigned(n_values)] = rank
        n_values += occurs[rank]
    return n_values


@inlined
def move_sums(target: Floats, source: Floats) -> float:
    """Add `source` to `target` and clear it. Returns the weight moved."""
    weight = 0.0
    for arm in range(len(target)):
        weight += source[arm, WEIGHT]
        add_four(target[arm], source[arm])
        for kind in range(N_SUMS):
            source[arm, kind] = 0.0
    return weight


@inlined
def list_values(sorted_ranks: Integers, out: Integers) -> int:
    """Put the distinct ranks in `out`, and return their number."""
    out[0], n_values = sorted_ranks[0], 1
    for k in range(1, len(sorted_ranks)):
        out[unsigned(n_values)] = sorted_ranks[k]
        n_values += sorted_ranks[k] != sorted_ranks[k - 1]
    return n_values


@inlined
def add_sorted(
    target: Floats, rank: int, position: int, step: int, n_rows: int, work: Workspace
) -> int:
    """Add the run of sorted rows with this rank, and return the position after it."""
    while 0 <= position < n_rows and work.keys[0, position] == rank:
        place, ahead = work.order[0, position], work.order[0, min(position + _AHEAD, n_rows - 1)]
        prefetch(work.sums[ahead], 0)
        prefetch(work.arm, ahead)
        add_four(target[work.arm[place]], work.sums[place])
        position += step
    return position


@kernel
def sort_by_rank(ranks: Integers, top_rank: int, rows: Integers, work: Workspace) -> None:
    """Radix sort: leave the node's places in `work.order[0]` and their ranks in `work.keys[0]`."""
    n_bits = 1
    while top_rank >> n_bits:
        n_bits += 1
    n_passes = -(-n_bits // RADIX_BITS)
    width = -(-n_bits // n_passes)
    mask, counts = (1 << width) - 1, work.counts
    source = n_passes % 2  # the two buffers alternate, ending in the first
    for place in range(len(rows)):
        work.order[source, place], work.keys[source, place] = place, ranks[rows[place]]
    for shift in range(0, n_passes * width, width):
        order, keys = work.order[source], work.keys[source]
        source = 1 - source
        next_order, next_keys = work.order[source], work.keys[source]
        for digit in range(mask + 1):
            counts[digit] = 0
        for k in range(len(rows)):
            counts[(keys[k] >> shift) & mask] += 1
        start = 0
        for digit in range(mask + 1):
            counts[digit], start = start, start + counts[digit]
        for k in range(len(rows)):
            digit = (keys[k] >> shift) & mask
            next_order[counts[digit]], next_keys[counts[digit]] = order[k], keys[k]
            counts[digit] += 1

"""Cut a variable into groups, and sum a node's rows by group and arm.

This is step 2a of Algorithm 1, and step 1a of Algorithm 2.
"""

import math

from pysubgroup.array_types import Floats, Integers
from pysubgroup.compiled import kernel
from pysubgroup.tree.arrays import AT_QUARTILES, COUNT, SIZE, TOTAL, Covariates, NodeRows
from pysubgroup.tree.fast.by_value import Sorting, sort_by_rank
from pysubgroup.tree.sums import clear

ON_BOUNDARY = 1e-12  # relative to the mean absolute value: far above a mean's rounding error
MOST_INTERVALS = 4
_QUARTILES_FROM = 60  # rows; tertiles below


@kernel
def label_groups(
    data: Covariates,
    variable: int,
    grouping: int,
    sorting: Sorting | None,
    here: NodeRows,
    labels: Integers,
) -> int:
    """Give each place its group. Returns their number, with the missing one and any empty ones.

    An ordinal variable has 2 intervals about its mean in the paper, and 3 or 4 in Loh (2009).
    AT_QUARTILES needs `sorting`, and is not compiled without it.
    """
    column, rows = data.column[variable], here.rows
    if not data.is_ordinal[variable]:
        for place in range(len(rows)):
            labels[place] = data.codes[column, rows[place]]
        return data.n_levels[column] + 1
    if sorting is not None and grouping == AT_QUARTILES:
        sort_by_rank(data.ranks[column], data.n_distinct[column], rows, sorting)
        return _label_at_quartiles(sorting, data.n_distinct[column], here, labels)
    n_intervals = grouping
    mean, sd, magnitude = describe_column(data.ordinal, column, rows, here.sums)
    # The cuts divide a uniform distribution with this mean and sd into equal parts.
    width = 2 * math.sqrt(3) * sd / n_intervals
    for place in range(len(rows)):
        x = data.ordinal[rows[place], column]
        group = 0 if x == x else n_intervals
        for cut in range(1, n_intervals):
            group += x > mean + (cut - n_intervals / 2) * width + ON_BOUNDARY * magnitude
        labels[place] = group
    return n_intervals + 1


@kernel
def _label_at_quartiles(
    ascending: Sorting, missing_rank: int, here: NodeRows, labels: Integers
) -> int:
    """The groups of today's GUIDE (Loh and Zhou 2021), each including its upper end.

    The type 7 quantile at p lies from the ⌊p(m - 1)⌋-th of the m values, counted from 0, to just
    below the next higher value. So a value exceeds it if more than p(m - 1) values are lower, and
    no rounding is involved.
    """
    places, ranks = ascending.places, ascending.ranks[: len(here.rows)]
    size = n_present = 0.0
    n_values = 0
    for k in range(len(ranks)):
        size += here.sums[places[k], COUNT]
        if ranks[k] != missing_rank:
            n_present = size
            n_values += k == 0 or ranks[k] != ranks[k - 1]
    n_intervals = (4 if size >= _QUARTILES_FROM else 3) - (n_present < size)
    has_few_values = n_values <= MOST_INTERVALS
    if has_few_values:
        n_intervals = n_values
    group, n_lower = 0, 0.0
    for k in range(len(ranks)):
        if ranks[k] == missing_rank:
            group = n_intervals
        elif k and ranks[k] != ranks[k - 1]:
            group += has_few_values
            while not has_few_values and n_lower * n_intervals > (group + 1) * (n_present - 1):
                group += 1
        labels[places[k]] = group
        n_lower += here.sums[places[k], COUNT]
    return n_intervals + 1


@kernel
def describe_column(
    values: Floats, column: int, rows: Integers, sums: Floats
) -> tuple[float, float, float]:
    """The mean, standard deviation and mean absolute value of the values present."""
    present = total = magnitude = squares = 0.0
    for place in range(len(rows)):
        x, copies = values[rows[place], column], sums[place, COUNT]
        if x == x:
            present += copies
            total += copies * x
            magnitude += copies * abs(x)
    mean = total / max(present, 1.0)
    for place in range(len(rows)):
        x = values[rows[place], column]
        if x == x:
            squares += sums[place, COUNT] * (x - mean) * (x - mean)
    return mean, math.sqrt(squares / max(present - 1, 1.0)), magnitude / max(present, 1.0)


@kernel
def tabulate_labels(labels: Integers, here: NodeRows, first_sum: int, table: Floats) -> None:
    """Fill `table` (group, arm, 2) from each place's group."""
    clear(table)
    for place in range(len(here.rows)):
        table[labels[place], here.arm[place], SIZE] += here.sums[place, first_sum + SIZE]
        table[labels[place], here.arm[place], TOTAL] += here.sums[place, first_sum + TOTAL]

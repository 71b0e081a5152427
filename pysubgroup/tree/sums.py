"""Small operations on sums that every step uses."""

from pysubgroup.array_types import Floats
from pysubgroup.compiled import inlined, unsigned
from pysubgroup.tree.fast.lanes import add_four


@inlined
def clear(array: Floats) -> None:
    for index in range(array.size):
        array.flat[index] = 0.0


@inlined
def add_sums(target: Floats, source: Floats) -> None:
    """Both have the shape (arm, N_SUMS)."""
    for arm in range(len(target)):
        add_four(target[arm], source[arm])


@inlined
def over_arms(sums: Floats, kind: int) -> float:
    """One of the sums, over all arms."""
    result = 0.0
    for arm in range(len(sums)):
        result += sums[arm, unsigned(kind)]
    return result

"""Checks of single arguments. `name` is the keyword, which the command line shows as an option."""

import math
from numbers import Integral, Real
from typing import Any

from pysubgroup.errors import DataError
from pysubgroup.wording import keyword


def check_whole_number(name: str, value: Any, lowest: int, highest: float = math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not lowest <= int(value) <= highest
    ):
        end = "up" if highest == math.inf else f"to {highest}"
        raise DataError(
            f"{keyword(name)} must be a whole number from {lowest} {end}, not {value!r}."
        )


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def check_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise DataError(
            f"{keyword('level')} must lie between 0 and 1, such as 0.95, not {level!r}."
        )

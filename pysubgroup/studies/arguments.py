"""Checks of the arguments of studies, generators and rivals."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

from pysubgroup.errors import DataError


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_number(name: str, value: Any, lowest: float, highest: float = math.inf) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (is_number and lowest <= value <= highest):
        end = "up" if highest == math.inf else f"to {highest}"
        raise DataError(f"{name} must be a number from {lowest} {end}, not {value!r}.")

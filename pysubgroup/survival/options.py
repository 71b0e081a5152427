"""Checks of the options, and the printing of the conventions that they choose."""

from collections.abc import Iterable
from numbers import Real
from statistics import NormalDist
from typing import Any, get_args

import numpy as np
import pandas as pd

from pysubgroup.data.messages import nearest, quote
from pysubgroup.errors import DataError
from pysubgroup.wording import ticked


def check_choice(name: str, value: object, literal: Any) -> None:
    choices = get_args(literal)
    if not (isinstance(value, str) and value in choices):
        raise DataError(f"`{name}` cannot be {quote(value)}. {nearest(value, choices, 'choices')}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise DataError(f"`{name}` must be True or False, not {quote(value)}.")


def normal_quantile(level: object) -> float:
    """The multiplier of a standard error in a two-sided interval."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise DataError(
            f"{ticked('level')} must lie between 0 and 1, such as 0.95, not {quote(level)}."
        )
    return -NormalDist().inv_cdf((1 - float(level)) / 2)


def printed(
    heading: Iterable[str], table: pd.DataFrame, conventions: dict[str, Any], notices: Iterable[str]
) -> str:
    body = table.to_string(
        index=table.index.name is not None, max_rows=30, min_rows=10, float_format="{:.6g}".format
    )
    used = ", ".join(f"{name}={value!r}" for name, value in conventions.items())
    return "\n".join([*heading, body, f"Conventions: {used}", *(f"Notice: {x}" for x in notices)])

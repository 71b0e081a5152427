"""The package's errors and notices."""

import warnings
from collections.abc import Iterable

from pysubgroup.wording import Message


class _Worded(Exception):
    def __init__(self, text: object = "", *rest: object) -> None:
        self.message = text if isinstance(text, Message) else Message(str(text))
        super().__init__(self.message, *rest)


class DataError(_Worded, ValueError):
    """Input that cannot be analysed. The message names the column, the values and the remedy."""


class DataWarning(_Worded, UserWarning):
    """A notice about how the data were read or used. `message` has its `code` and `fields`."""


class NotFittedError(ValueError, AttributeError):
    """A result was asked of an estimator before `fit`."""


def warn(notices: Iterable[Message], stacklevel: int = 2) -> None:
    for notice in notices:
        warnings.warn(DataWarning(notice), stacklevel=stacklevel + 1)

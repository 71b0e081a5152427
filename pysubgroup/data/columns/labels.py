"""Single values: what counts as a number, as missing, and as the same label."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

import numpy as np

from pysubgroup.data.trial import Label

MISSING_CODES = frozenset({"", ".", "na", "n/a", "#n/a", "<na>", "nan", "null"})
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
# The full-width forms of East Asian keyboards, and the typographic minus.
_OTHER_DIGITS = {0xFEE0 + ord(x): x for x in "0123456789.+-"} | {0x2212: "-"}
_EXACT_INTEGERS = 2**53


def to_label(value: object) -> Label:
    """A plain Python scalar. Whole floats become integers, since a gap alone makes them floats."""
    if type(value) is str or type(value) is int:
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float | Decimal):
        number = float(value)
        return int(number) if number.is_integer() and abs(number) <= _EXACT_INTEGERS else number
    if isinstance(value, int):
        return value if isinstance(value, bool) else int(value)
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def fold(text: str) -> str:
    """Text without its differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_missing_code(label: Label) -> bool:
    return isinstance(label, str) and label.strip().casefold() in MISSING_CODES


def as_number(label: Label) -> int | float | None:
    """The number that a label is or spells, if any."""
    if not isinstance(label, str):
        return label
    text = label.strip()
    if not text.isascii():
        text = text.translate(_OTHER_DIGITS)
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text)
    # Long codes must stay distinct, which floats cannot promise.
    return int(text) if math.isfinite(number) and text.lstrip("+-").isdigit() else number


@lru_cache(maxsize=4096, typed=True)
def identity(label: Label) -> Label:
    """What the spellings of one value share: 1, 1.0 and "1", or "Placebo" and "placebo "."""
    if isinstance(label, bool):
        return str(label).lower()
    number = as_number(label)
    if number is not None:
        return to_label(number)
    text = fold(str(label))
    return text.removesuffix(".") if text[-2:-1].isalpha() else text


@lru_cache(maxsize=4096, typed=True)
def sort_key(label: Label) -> tuple[bool, Label]:
    """Numbers by value, however they are stored, and then text by code point."""
    number = as_number(label)
    return (True, label) if number is None else (False, number)


def as_flag(label: Label) -> bool | None:
    """The truth value of 0/1, true/false or yes/no; None for anything else."""
    key = identity(label)
    if key in (1, "true", "t", "yes", "y"):
        return True
    return False if key in (0, "false", "f", "no", "n") else None


class LabelIndex:
    """Finds a value among known labels, however it is spelled."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self._exact: dict[Label, int] = {}
        self._loose: dict[Label, int | None] = {}
        for position, label in enumerate(labels):
            self._exact[label] = position
            key = identity(label)
            self._loose[key] = None if key in self._loose else position

    def find(self, label: Label) -> int | None:
        exact = self._exact.get(label.strip() if isinstance(label, str) else label)
        if exact is not None:
            return exact
        key = identity(label)
        if key in self._loose:
            return self._loose[key]
        # Booleans and 0/1 stand for each other, also as text.
        return self._exact.get(key == "true" if key in ("true", "false") else key)

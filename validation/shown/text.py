"""Compare text that holds rounded numbers.

An expected line is a string in which `within`, `fixed` or `rounded` stands for each of R's numbers.
"""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from ..evidence import Comparison, compare
from ..tolerances import ITERATIVE

NOT_ESTIMABLE = "not estimable"
_MARK = re.compile(r"⟦(\S+) (\S+)⟧")
_NUMBER = r"(-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?)"
_ABSENT = "(no such text)"


def within(value: float, step: float) -> str:
    """A number that must be rounded correctly, and to this step or a finer one."""
    return NOT_ESTIMABLE if math.isnan(value) else f"⟦{float(value)!r} {float(step)!r}⟧"


def fixed(value: float, decimals: int) -> str:
    return within(value, 10.0**-decimals)


def rounded(value: float, digits: int = 3) -> str:
    if value == 0 or math.isnan(value):
        return within(value, 0)
    return fixed(value, digits - 1 - Decimal(f"{value:.{digits}g}").adjusted())


def whole(count: float) -> str:
    return f"{count:,.0f}"


def row(*cells: str) -> str:
    """A table's row as a line, without its empty cells."""
    return " | ".join(filter(None, (" ".join(cell.split()) for cell in cells)))


class Document:
    """Lines that are struck out as they are compared, so that what is left can be named."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.lines = [line for line in lines if line]
        self._left = list(self.lines)

    def block(self, quantity: str, expected: Iterable[str]) -> Comparison:
        """Whole lines, which must follow each other in this order."""
        lines = list(expected)
        starts = (k for k, line in enumerate(self._left) if _pattern(lines[0]).fullmatch(line))
        start = next(starts, len(self._left))
        found = self._left[start : start + len(lines)]
        self._left[start : start + len(lines)] = [""] * len(found)
        return _compare(quantity, lines, found + [_ABSENT] * (len(lines) - len(found)))

    def phrases(self, quantity: str, expected: Iterable[str]) -> Comparison:
        """Parts of lines, anywhere."""
        phrases = list(expected)
        return _compare(quantity, phrases, [self._take(phrase) for phrase in phrases])

    def rest(self, *constants: str) -> Comparison:
        """`constants` are phrases whose numbers are no results, such as the year of a paper."""
        text = "\n".join(self._left)
        for constant in constants:
            text = text.replace(constant, "")
        left = re.findall(r"^.*(?<!\w)\d.*", text, re.MULTILINE)
        return compare("lines with a number that was not compared", "none", left[:1] or "none")

    def _take(self, phrase: str) -> str:
        for k, line in enumerate(self._left):
            if found := _pattern(phrase).search(line):
                self._left[k] = line[: found.start()] + line[found.end() :]
                return found[0]
        return _ABSENT


def _compare(quantity: str, expected: list[str], found: list[str]) -> Comparison:
    return compare(quantity, list(map(_as_shown, expected, found)), found)


def _pattern(expected: str) -> re.Pattern[str]:
    return re.compile(_NUMBER.join(map(re.escape, _MARK.split(expected)[::3])))


def _as_shown(expected: str, found: str) -> str:
    """The expected text. A number has the digits of `found` if those are its right rounding."""
    match = _pattern(expected).fullmatch(found)
    tokens = iter(match.groups() if match else ())

    def written(mark: re.Match[str]) -> str:
        value, token = float(mark[1]), next(tokens, None)
        return token if token and _rounds(value, float(mark[2]), token) else f"{value:.10g}"

    return _MARK.sub(written, expected)


def _rounds(value: float, step: float, token: str) -> bool:
    shown = Decimal(token.replace(",", ""))
    step = min(step, 10.0 ** int(shown.as_tuple().exponent))
    return abs(float(shown) - value) <= step / 2 + ITERATIVE.limit * abs(value)

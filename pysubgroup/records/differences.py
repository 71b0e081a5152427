"""Where two parts of a record differ, beyond the rounding that differs between machines."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pysubgroup.results.rules import format_level

TOLERANCE = 1e-8
_NOISE = 1e-11  # of the largest value of a quantity: a true 0 comes out as rounding error
_LABELS = re.compile(r"(\.arm|\.level|(\.arms|levels|event_values|stratum)\[\d+\])$")
_OBSERVED = re.compile(r"(splits\[\d+\]\.threshold|time(\[\d+\])?)$")  # so never rounded
_POSITION = re.compile(r"\[\d+\]")
_LONGEST = 120


def differences(recorded: Any, now: Any, path: str) -> list[str]:
    """A line for each value that differs, with its path in the record."""
    pairs = list(_pairs(recorded, now, path))
    largest: dict[str, float] = defaultdict(float)
    for where, _, value in pairs:
        if isinstance(value, float):
            quantity = _POSITION.sub("", where)
            largest[quantity] = max(largest[quantity], abs(value))
    return [
        f"{where}: recorded {_show(old)}, now {_show(new)}"
        for where, old, new in pairs
        if old != new and not _alike(where, old, new, largest[_POSITION.sub("", where)])
    ]


def _pairs(old: Any, new: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from _pairs(old[key], new[key], f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from _pairs(*pair, f"{path}[{k}]")
    else:
        yield path, old, new


def _alike(where: str, old: Any, new: Any, largest: float) -> bool:
    if _LABELS.search(where):
        return format_level(old) == format_level(new)  # one file has 1 where another has "1"
    if isinstance(old, float) and isinstance(new, float) and not _OBSERVED.search(where):
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=_NOISE * largest)
    return False


def _show(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if len(text) <= _LONGEST or isinstance(value, str):
        return text
    return f"a list of {len(value):,}" if isinstance(value, list) else f"{text[:_LONGEST]}..."

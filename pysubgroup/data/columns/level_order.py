"""The order of a factor's levels: given by the caller, kept by the dtype, or plain to see."""

import re
from collections.abc import Sequence

from pysubgroup.data.columns.labels import LabelIndex, as_number, fold, is_missing_code
from pysubgroup.data.columns.table import Column
from pysubgroup.data.columns.values import Levels, Rows, as_levels
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.trial import Label
from pysubgroup.errors import DataError
from pysubgroup.wording import either, ticked

_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
_SCALES = (
    ("none", "very low", "low", "medium", "high", "very high"),
    ("none", "very low", "low", "intermediate", "high", "very high"),
    ("none", "very low", "low", "moderate", "high", "very high"),
    ("low", "mid", "high"),
    ("low", "normal", "high"),
    ("none", "mild", "moderate", "severe", "very severe"),
    ("small", "medium", "large"),
    ("poor", "fair", "good", "very good", "excellent"),
    ("never", "rarely", "sometimes", "often", "always"),
)
_GRADED = re.compile(r"(|grade |stage |class |nyha )(0|[ivx]+|(?<= )\d)([abc]?)")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")


def evident_order(labels: Sequence[Label]) -> list[int] | None:
    """Positions from low to high, if the labels are a well-known scale such as I, II, III."""
    texts = [fold(str(label)) for label in labels]
    positions = range(len(texts))
    for scale in _SCALES:
        if all(text in scale for text in texts):
            return sorted(positions, key=lambda i: scale.index(texts[i]))
    grades, prefixes = [], set()
    for text in texts:
        match = _GRADED.fullmatch(text)
        if not match or not (match[2] in _ROMAN or match[2].isdigit()):
            return None
        prefixes.add(match[1])
        grades.append((int(match[2]) if match[2].isdigit() else _ROMAN.index(match[2]), match[3]))
    return sorted(positions, key=grades.__getitem__) if len(prefixes) == 1 else None


def ordered_levels(
    column: Column, given: tuple[Label, ...] | None, rows: Rows, notices: Notices
) -> Levels:
    """The levels seen in `rows`, from low to high."""
    # A missing code has no place on a scale, unless the caller gave it one.
    placed = any(map(is_missing_code, given)) if given else column.storage == "ordered"
    levels = as_levels(column, rows, notices, keep_order=True, on_scale=not placed)
    if given is not None:
        return _in_given_order(column.name, levels, given)
    if column.storage == "ordered" or column.labels is None:
        return levels
    order = _own_order(levels.labels)
    if order is not None:
        levels = levels.reordered(order)
    elif column.storage != "factor":
        example = either(
            f"ordered={{{quote(column.name)}: [...]}}",
            f"--ordered {quote(column.name + '=low,mid,high')}",
        )
        raise DataError(
            f"The order of the levels of {quote(column.name)} is not evident: "
            f"{listing(levels.labels)}. List them from low to high, as in {example}."
        )
    notices.about(
        "levels_ordered",
        "Levels were ordered from low to high as follows: {}.",
        column.name,
        f"{quote(column.name)} ({listing(levels.labels)})",
    )
    return levels


def _own_order(labels: Sequence[Label]) -> list[int] | None:
    positions = range(len(labels))
    numbers = [x for x in map(as_number, labels) if x is not None]
    if len(numbers) == len(labels):
        return sorted(positions, key=numbers.__getitem__)
    numbered = [match for x in labels if (match := _NUMBERED.fullmatch(str(x)))]
    same_wording = len({(match[1], match[3]) for match in numbered}) == 1
    # A minus sign before the digits would turn the order round.
    if len(numbered) == len(labels) and same_wording and not numbered[0][1].endswith("-"):
        return sorted(positions, key=lambda i: int(numbered[i][2]))
    return evident_order(labels)


def _in_given_order(name: str, levels: Levels, given: tuple[Label, ...]) -> Levels:
    index = LabelIndex(given)
    ranks = [index.find(label) for label in levels.labels]
    unlisted = [label for label, rank in zip(levels.labels, ranks, strict=True) if rank is None]
    if unlisted:
        raise DataError(
            f"Column {quote(name)} has levels that {ticked('ordered')} does not list: "
            f"{listing(unlisted)}. It lists {listing(given)}; add the others in their places."
        )
    return levels.reordered(sorted(range(len(ranks)), key=lambda i: ranks[i] or 0))

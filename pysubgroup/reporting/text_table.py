"""A table whose cells are already text. The console, HTML and RTF each lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass

Row = list[str]


@dataclass(frozen=True)
class TextTable:
    columns: Sequence[str]
    groups: Sequence[tuple[str, Sequence[Row]]]  # rows under a title, which may be empty
    n_names: int = 1  # the leading columns that hold words, not numbers
    lead: int | None = None  # the column to stress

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
    has_remarks: bool = False  # whether the last column holds words too

    def lines(self) -> list[Sequence[str]]:
        """The headings and all rows, without the groups' titles."""
        return [self.columns, *(row for _, rows in self.groups for row in rows)]

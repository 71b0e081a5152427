"""What a reader knows beyond the cells, kept in `frame.attrs` for the fit.

All of it is plain JSON, since pandas writes `attrs` into Parquet files.
"""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, Self

import pandas as pd

from pysubgroup.data.trial import ColumnLabel, Reading
from pysubgroup.wording import Notice


class _Shared(dict[str, Any]):
    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pandas copies `attrs` even to give one column, and labels can be thousands


def earlier_notices(frame: Any) -> list[Notice]:
    """What a reader said about the frame."""
    notices = _attribute(frame, "notices")
    if not isinstance(notices, list | tuple):
        return []
    return [each if isinstance(each, Notice) else Notice(str(each)) for each in notices]


def reading_of(frame: Any) -> Reading | None:
    """How the frame was read, if it came from a reader."""
    kept = _attribute(frame, "reading")
    if not isinstance(kept, Mapping) or kept.keys() != {each.name for each in fields(Reading)}:
        return None
    return Reading(**_with_tuples(kept))


def keep_reading(frame: pd.DataFrame, reading: Reading) -> None:
    frame.attrs["reading"] = _Shared(asdict(reading))


def labels_of(frame: Any) -> dict[str, ColumnLabel]:
    """The columns' labels, by header."""
    kept = _attribute(frame, "labels")
    entries = kept.items() if isinstance(kept, Mapping) else ()
    return {
        str(name): label
        for name, entry in entries
        if isinstance(entry, Mapping)
        and (label := column_label(str(name), entry.get("label"), entry.get("unit")))
    }


def keep_labels(frame: pd.DataFrame, labels: Mapping[str, ColumnLabel | None]) -> None:
    if entries := {name: asdict(label) for name, label in labels.items() if label}:
        frame.attrs["labels"] = _Shared(entries)


def column_label(name: str, label: object, unit: object = None) -> ColumnLabel | None:
    """None if the file says no more than the name."""
    text, measure = (" ".join(x.split()) if isinstance(x, str) else "" for x in (label, unit))
    if measure:
        text = text.removesuffix(f" ({measure})")
    return ColumnLabel(text or name, measure or None) if measure or text not in ("", name) else None


def _attribute(frame: Any, key: str) -> Any:
    return frame.attrs.get(key) if isinstance(frame, pd.DataFrame) else None


def _with_tuples(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_tuples(item) for key, item in value.items()}
    return tuple(value) if isinstance(value, list) else value

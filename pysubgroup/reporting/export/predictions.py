"""A table of predictions, and CSV that a spreadsheet will not run."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup.data.columns.labels import as_number
from pysubgroup.data.columns.table import Table
from pysubgroup.data.messages import Notices, listing
from pysubgroup.errors import DataError, warn
from pysubgroup.reporting.console.terminal import printable
from pysubgroup.results import predict
from pysubgroup.results.model import Partition
from pysubgroup.results.rules import format_number
from pysubgroup.wording import Notice

Columns = Iterator[tuple[str, Any]]
# The second four are the full-width forms, which some spreadsheets run too.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def prediction_table(
    model: Partition,
    frame: pd.DataFrame,
    keep: Sequence[str] | None = None,
    times: Sequence[Any] | None = None,
    higher_is_better: bool | None = None,
) -> pd.DataFrame:
    """A row for each row of `frame`, in its order. docs/cli.md lists the columns."""
    columns = [("row", np.arange(1, len(frame) + 1)), *_kept(frame, keep), *_effects(model, frame)]
    if times is not None:
        columns += _survival(model, frame, times)
    if higher_is_better is not None:
        columns.append(("recommended", predict.recommend(model, frame, higher_is_better)))
    repeated = [name for name, n in Counter(name for name, _ in columns).items() if n > 1]
    if repeated:
        raise DataError(
            f"The predictions would have two columns named {listing(repeated)}. Rename the file's "
            "column, or name it or the time only once."
        )
    return pd.DataFrame(dict(columns))


def _kept(frame: pd.DataFrame, keep: Sequence[str] | None) -> Columns:
    table = Table(frame)
    if keep is None:
        keep = ["USUBJID"] if table.find("USUBJID") else []
    for name in keep:
        header = table.resolve(name, "to keep", Notices())
        yield header, frame.rename(columns=str)[header].reset_index(drop=True)


def _effects(model: Partition, frame: pd.DataFrame) -> Columns:
    nodes = predict.apply(model, frame)
    position = pd.Index([leaf.node for leaf in model.leaves]).get_indexer(nodes)
    yield "node", nodes
    yield "rule", np.array([leaf.rule for leaf in model.leaves], dtype=object)[position]
    arms = model.schema.arms[1:]
    for k, arm in enumerate(arms):
        suffix = f"_{arm}" if len(arms) > 1 else ""
        effect = np.array([leaf.effects[k].effect for leaf in model.leaves])[position]
        yield f"effect{suffix}", effect
        if model.scale.is_ratio:
            yield f"{model.scale.name}{suffix}", model.scale.shown(effect)


def _survival(model: Partition, frame: pd.DataFrame, times: Sequence[Any]) -> Columns:
    for arm in model.schema.arms:
        for time, values in predict.predict_survival(model, frame, times, arm).items():
            yield f"survival_{format_number(time)}_{arm}", values.to_numpy()


def safe_csv(table: pd.DataFrame, for_terminal: bool = False) -> str:
    """Text is quoted, and gets a leading apostrophe where it could be taken for a formula."""
    guarded: dict[str, None] = {}

    def as_text(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        if _FORMULA.match(cell) and as_number(cell) is None:
            guarded[cell] = None
            cell = "'" + cell
        return printable(cell) if for_terminal else cell

    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[name] = pd.Series([*map(as_text, table[name])], table.index, dtype=object)
    header = [*map(as_text, table.columns)]
    if guarded:
        notice = f"An apostrophe keeps spreadsheets from running {listing(guarded, 3)}."
        warn([Notice(notice, "formula_guarded")])
    return safe.to_csv(
        index=False, header=header, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
    )

"""`pysubgroup predict`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pysubgroup.cli.inputs import input_paths, read_frame, recorded_reading, split_list
from pysubgroup.cli.options import FileOptions, Text, Texts
from pysubgroup.cli.paths import check_outputs
from pysubgroup.cli.streams import tell
from pysubgroup.errors import DataError
from pysubgroup.writing import write_atomically

if TYPE_CHECKING:
    from pysubgroup.results.model import Model

_DIRECTIONS = {None: None, "higher": True, "lower": False}


def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A record from fit --save.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The rows to score.")],
    reading: FileOptions,
    keep: Annotated[
        Texts, typer.Option(metavar="NAMES", help="Columns to copy; by default any USUBJID.")
    ] = None,
    times: Annotated[
        Texts, typer.Option(metavar="T1,T2", help="Add each arm's survival at these times.")
    ] = None,
    recommend: Annotated[
        Text,
        typer.Option(metavar="higher|lower", help="Add the best arm, given what outcome is good."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
    ] = None,
) -> None:
    """Give each row of a file its subgroup and estimated effect, as CSV.

    The record supplies the fit's missing codes, unless you give others.
    """
    from pysubgroup.records.file import read_record
    from pysubgroup.reporting.export.predictions import prediction_table, safe_csv

    if recommend not in _DIRECTIONS:
        raise DataError(f"--recommend takes higher or lower, not {recommend!r}.")
    fitted = read_record(model).model
    recorded = recorded_reading(fitted, "predict", curves=times is not None)
    inputs = [model, *input_paths(file, reading).values(), recorded.adsl_path(file)]
    check_outputs([out], filter(None, inputs))
    frame = read_frame(file, reading, recorded=recorded)
    _remind_of_decimal(fitted, reading)
    kept = split_list(keep, set(map(str, frame.columns)))
    table = prediction_table(fitted, frame, kept, split_list(times), _DIRECTIONS[recommend])
    text = safe_csv(table, for_terminal=out is None and sys.stdout.isatty())
    if out is None:
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    else:
        write_atomically(out, text)
        tell(f"Wrote {out}")


def _remind_of_decimal(fitted: "Model", reading: FileOptions) -> None:
    """Where the record lacks it, that option can change numbers without any notice."""
    is_known = reading.decimal or (fitted.reading and fitted.reading.decimal)
    if not is_known and any(n.code == "thousands_separator" for n in fitted.notices):
        tell(
            "Notice: The fit's file had thousands separators. If this file writes 1814 as 1.814, "
            'give --decimal ",".'
        )

"""`pysubgroup verify`."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pysubgroup.cli.inputs import read_frame, recorded_reading
from pysubgroup.cli.options import FileOptions, Text, WorkOptions
from pysubgroup.cli.streams import FAILED, tell
from pysubgroup.errors import DataError
from pysubgroup.reporting.console.terminal import printable

if TYPE_CHECKING:
    from pysubgroup.records.verify import Verification


def verify(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A record from fit --save.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The data that it was fitted on.")],
    reading: FileOptions,
    work: WorkOptions,
    folds: Annotated[
        Text, typer.Option(metavar="NAME", help="The column of folds, if the fit had your own.")
    ] = None,
) -> None:
    """Repeat a saved analysis on a file, and say what differs, if anything.

    The record supplies the reading options, such as --missing and --adsl, unless you give others.
    """
    from pysubgroup.data.trial import Reading
    from pysubgroup.records.file import open_record
    from pysubgroup.records.verify import verify_record

    record = open_record(model)
    fitted = record.analysis.model
    repeat = partial(
        verify_record,
        record,
        folds=folds,
        n_jobs=work.jobs,
        scheduler=work.scheduler,
        progress=work.progress,
    )
    recorded = recorded_reading(fitted, "verify")
    attempts = [lambda: repeat(read_frame(file, reading, recorded=recorded))]
    if recorded.fit != Reading(format=recorded.fit.format, sha256=recorded.fit.sha256):
        # An export of the analysed frame needs none of the fit's options.
        attempts.append(lambda: repeat(read_frame(file, reading)))
    if fitted.reading is None and reading.analysis_flag is None:
        # A version 1 record was fitted on every row, whatever its analysis flag.
        unflagged = replace(reading, analysis_flag="none")
        attempts.append(lambda: repeat(read_frame(file, unflagged, recorded=recorded)))
    result = _first_with_same_data(attempts)
    print(*(printable(line.on_command_line) for line in result.lines()), sep="\n")
    if result.parts["Data"] and fitted.reading is None:
        tell(
            "Notice: This record does not hold how its file was read. Check that you gave the "
            "fit's reading options again, such as --missing, --decimal, --sheet, --adsl or "
            "--population."
        )
    if not result.passed:
        raise typer.Exit(FAILED)


def _first_with_same_data(attempts: Sequence[Callable[[], "Verification"]]) -> "Verification":
    """Failing that, what the first attempt gave. Only the chosen attempt's notices are told."""
    outcomes: list[tuple[Verification | DataError, list[warnings.WarningMessage]]] = []
    for attempt in attempts:
        with warnings.catch_warnings(record=True) as told:
            try:
                outcomes.append((result := attempt(), told))
            except DataError as error:
                outcomes.append((error, told))
                continue
        if not result.parts["Data"]:
            outcomes.reverse()
            break
    outcome, told = outcomes[0]
    for each in told:
        warnings.warn(each.message, stacklevel=1)
    if isinstance(outcome, DataError):
        raise outcome
    return outcome

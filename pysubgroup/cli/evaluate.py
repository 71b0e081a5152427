"""`pysubgroup evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from pysubgroup.cli.files import write_and_print
from pysubgroup.cli.inputs import input_paths, read_frame, recorded_reading
from pysubgroup.cli.options import FileOptions
from pysubgroup.cli.paths import check_outputs


def evaluate(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A record from fit --save.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Another trial, with the same columns.")
    ],
    reading: FileOptions,
    level: Annotated[float, typer.Option(help="The level of the intervals.")] = 0.95,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object, not a table.")
    ] = False,
    rtf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table for a study report.")
    ] = None,
) -> None:
    """Estimate a saved tree's subgroups again on another trial, and test whether they differ.

    The record supplies the fit's missing codes, parameter, visit and flags, unless you give others.
    """
    from pysubgroup import load
    from pysubgroup.reporting.export.json_results import evaluation_json

    check_outputs([rtf], [model, *input_paths(file, reading).values()])
    tree = load(model)
    frame = read_frame(file, reading, recorded=recorded_reading(tree.model_, "evaluate"))
    found = tree.evaluate(frame, level=level)
    write_and_print([(rtf, found.to_rtf)], lambda: evaluation_json(found) if as_json else found)

"""`pysubgroup evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from pysubgroup.cli.inputs import read_frame, recorded_reading
from pysubgroup.cli.options import FileOptions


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
) -> None:
    """Estimate a saved tree's subgroups again on another trial, and test whether they differ.

    The record supplies the fit's missing codes, parameter, visit and flags, unless you give others.
    """
    from pysubgroup import load
    from pysubgroup.reporting.export.json_results import evaluation_json

    tree = load(model)
    frame = read_frame(file, reading, recorded=recorded_reading(tree.model_, "evaluate"))
    found = tree.evaluate(frame, level=level)
    print(evaluation_json(found) if as_json else found)

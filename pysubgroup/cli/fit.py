"""`pysubgroup fit`."""

from pathlib import Path
from typing import Annotated

import typer

from pysubgroup.cli.analysis import analyse
from pysubgroup.cli.inputs import input_paths
from pysubgroup.cli.options import FitOptions
from pysubgroup.cli.outputs import OutputOptions, print_results, write_files
from pysubgroup.errors import DataError


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="CSV, Excel, SAS, Stata, SPSS, R, Parquet, Dataset-JSON or a GUIDE description.",
        ),
    ],
    options: FitOptions,
    output: OutputOptions,
) -> None:
    """Fit a tree to a trial's file, and print its subgroups.

    For example: pysubgroup fit trial.csv --outcome time --event died --treatment arm
    """
    output.check(input_paths(file, options.reading).values(), bool(options.inference.bootstrap))
    tree = analyse(file, options)
    # Files come before printing, which a closed pipe would end.
    try:
        write_files(tree, output, options.work)
    except DataError:
        print_results(tree, output)
        raise
    print_results(tree, output)

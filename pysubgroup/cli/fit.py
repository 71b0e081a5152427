"""`pysubgroup fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pysubgroup.cli.analysis import complete, fit_file
from pysubgroup.cli.forest import SubgroupOptions
from pysubgroup.cli.inputs import input_paths, split_list
from pysubgroup.cli.options import FitOptions
from pysubgroup.cli.outputs import OutputOptions, deliver
from pysubgroup.errors import DataError, warn

if TYPE_CHECKING:
    from pandas import DataFrame

    from pysubgroup import SubgroupTable
    from pysubgroup.results.model import Model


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
    subgroups: SubgroupOptions,
) -> None:
    """Fit a tree to a trial's file, and print the verdict and the subgroups.

    For example: pysubgroup fit trial.csv --outcome time --event died --treatment arm
    """
    output.check(input_paths(file, options.reading).values(), bool(options.inference.bootstrap))
    if subgroups != SubgroupOptions() and not (subgroups.by and output.report):
        raise DataError(
            "--by and --report together add prespecified subgroups to the report, and --cuts, "
            "--closed and --quantiles need both. For their table alone, run pysubgroup forest."
        )
    tree, frame = fit_file(file, options)
    table = _prespecified(tree.model_, frame, subgroups, output.level) if subgroups.by else None
    deliver(complete(tree, options), table, options, output)


def _prespecified(
    model: "Model", frame: "DataFrame", options: SubgroupOptions, level: float
) -> "SubgroupTable":
    from pysubgroup.inference.levels import Cutting
    from pysubgroup.prespecified import tabulate, with_variables

    roles = with_variables(model.roles, None, split_list(options.by, set(map(str, frame.columns))))
    cutting = Cutting(options.points, options.quantiles, options.closed)
    table = tabulate(frame, roles, model.schema.estimand, cutting, level)
    warn(table.notices)
    return table

"""`pysubgroup reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from pysubgroup.cli.options import WorkOptions
from pysubgroup.cli.streams import tell


def reproduce(
    study: Annotated[
        str,
        typer.Argument(
            help="gbsg2, bias, accuracy, coverage, discovery, "
            "heterogeneity, importance, prespecified or timing."
        ),
    ],
    work: WorkOptions,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the CSV files, figure and checkpoints.")
    ] = Path("reproduction"),
    quick: Annotated[
        bool, typer.Option("--quick", help="A few runs, to see that the study works.")
    ] = False,
    runs: Annotated[
        int | None, typer.Option(help="Runs per design and method; for gbsg2, resamples.")
    ] = None,
    methods: Annotated[
        str | None, typer.Option(help="Such as gi,gs,gc. By default all that can run here.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds every run.")] = 0,
) -> None:
    """Rerun a simulation study, and print our values beside any published ones.

    An interrupted study goes on where it stopped when the command is given again.
    """
    from pysubgroup import studies

    try:
        result = studies.reproduce(
            study,
            methods=methods,
            runs=runs,
            quick=quick,
            random_state=seed,
            out=out,
            n_jobs=work.jobs,
            scheduler=work.scheduler,
            progress=work.progress,
        )
    except KeyboardInterrupt:
        tell(f"Finished runs are kept in {out}; the same command goes on.")
        raise
    print(result)
    tell(f"The CSV files and the figure are in {out}.")

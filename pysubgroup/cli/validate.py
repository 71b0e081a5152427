"""`pysubgroup validate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pysubgroup.cli.analysis import analyse
from pysubgroup.cli.inputs import input_paths
from pysubgroup.cli.options import FitOptions, WorkOptions
from pysubgroup.cli.streams import FAILED, tell
from pysubgroup.errors import DataError
from pysubgroup.reporting.console.terminal import printable


def validate(
    options: FitOptions,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="Your own trial, to analyse with the options of fit and in R."
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for validation.html and validation.json.")
    ] = Path("validation-report"),
    frozen: Annotated[
        bool, typer.Option("--frozen", help="Compare with stored R output, for sites without R.")
    ] = False,
    analysis_only: Annotated[
        bool, typer.Option("--analysis-only", help="Check only the installation and FILE.")
    ] = False,
) -> None:
    """Check this installation against R, lifelines and statsmodels, and write the audit report.

    Exits with 1 if a check fails or a reference is missing.
    """
    only_progress = WorkOptions(progress=options.work.progress)
    if file is None and (analysis_only or options != FitOptions(work=only_progress)):
        raise DataError("--analysis-only and the options of fit need a FILE to analyse.")
    if file is not None and frozen:
        raise DataError("--frozen cannot repeat your own analysis, which needs a live R.")

    from pysubgroup import validation
    from pysubgroup.validation.report import prepare_folder
    from pysubgroup.validation.suite import failures

    paths = prepare_folder(out)
    tree, inputs = None, {}
    if file is not None:
        tree = analyse(file, options)
        inputs = input_paths(file, options.reading)
        tell("Your analysis is repeated last. R can take minutes, and longer with --bootstrap.")
    record = validation.validate(
        out,
        tree=tree,
        analysis_only=analysis_only,
        frozen=frozen,
        inputs=inputs,
        data=file,
        options=options,
        progress=None if options.work.progress is False else _show,
    )
    facts = record["analysis"]["facts"] if record["analysis"] else {}
    scope = [f"{name}: {facts[name]}" for name in ("Input to R", "Left out") if facts]
    for line in (*failures(record), *scope, _verdict(record), f"Report: {paths[0]} and {paths[1]}"):
        print(printable(line))
    if not record["passed"]:
        raise typer.Exit(FAILED)


def _show(check: dict[str, Any]) -> None:
    tell(f"{check['id']}  {'pass' if check['passed'] else 'FAIL'}  {check['title']}")


def _verdict(record: dict[str, Any]) -> str:
    counts = [
        f"{sum(item['passed'] for item in record[name])} of {len(record[name])} {name}"
        for name in ("checks", "requirements")
    ]
    limits = "" if record["r"]["live"] else " R was not run: its output is frozen."
    limits += "" if record["whole_package"] else " The rest of the package was not checked."
    return f"{'PASSED' if record['passed'] else 'FAILED'}: {' and '.join(counts)} pass.{limits}"

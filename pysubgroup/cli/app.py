"""The commands, gathered into one program."""

from typing import Annotated

import typer

from pysubgroup import __version__
from pysubgroup.cli.demo import demo
from pysubgroup.cli.evaluate import evaluate
from pysubgroup.cli.fit import fit
from pysubgroup.cli.forest import ForestCommand, forest
from pysubgroup.cli.groups import with_option_groups
from pysubgroup.cli.predict import predict
from pysubgroup.cli.reproduce import reproduce
from pysubgroup.cli.streams import guarded
from pysubgroup.cli.validate import validate
from pysubgroup.cli.verify import verify

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,  # they can show local variables, and so subjects' data
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, fit, forest, predict, evaluate, verify, validate, reproduce):
    app.command(cls=ForestCommand if command is forest else None)(
        guarded(with_option_groups(command))
    )


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pysubgroup {__version__}")
        raise typer.Exit


@app.callback()
def program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the subgroups of a randomized trial in which the treatment effect differs."""

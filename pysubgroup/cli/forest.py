"""`pysubgroup forest`."""

import re
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from pysubgroup.cli.files import check_figure_names, save_figure, write_and_print
from pysubgroup.cli.inputs import input_paths, read_trial, split_list
from pysubgroup.cli.options import EstimandOptions, FileOptions, RoleOptions, Text, Texts
from pysubgroup.cli.paths import check_outputs
from pysubgroup.errors import DataError

if TYPE_CHECKING:
    from pysubgroup.prespecified import SubgroupTable

_subgroups = partial(typer.Option, rich_help_panel="Prespecified subgroups")
_output = partial(typer.Option, rich_help_panel="Output")
_file = partial(_output, metavar="FILE")
_DIRECTIONS = {None: None, "higher": True, "lower": False}
_PRINTED = Path("-")


class ForestCommand(TyperCommand):
    """Lets `--json` stand without a file, and print, as it does in the other commands."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        followed = zip(args, [*args[1:], "--"], strict=False)
        filled = [f"{a}=-" if a == "--json" and b.startswith("--") else a for a, b in followed]
        return super().parse_args(ctx, filled)


@dataclass(frozen=True)
class SubgroupOptions:
    by: Annotated[
        Texts, _subgroups(metavar="NAMES", help="The variables, in the table's order.")
    ] = None
    cuts: Annotated[
        Texts, _subgroups(metavar="NAME=POINTS", help="Such as age=50,65; once for each number.")
    ] = None
    closed: Annotated[
        str, _subgroups(metavar="right|left", help="A cut at 65 gives <= 65, or else < 65.")
    ] = "right"
    quantiles: Annotated[
        int, _subgroups(metavar="N", help="Cut any other number into N equal groups.")
    ] = 2

    @property
    def points(self) -> dict[str, list[float]]:
        return _cuts(self.cuts or [])


@dataclass(frozen=True)
class TableOutputs:
    level: Annotated[float, _output(help="The level of the intervals.")] = 0.95
    plot: Annotated[Path | None, _file(help="Draw the forest plot: .png, .svg or .pdf.")] = None
    csv: Annotated[Path | None, _file(help="Write the table's numbers.")] = None
    json: Annotated[
        Path | None, _file(help="Write all results; without FILE, print them, not the table.")
    ] = None
    rtf: Annotated[Path | None, _file(help="Write the table for a study report.")] = None
    title: Annotated[Text, _output(help="The RTF table's title.")] = None
    shrunken: Annotated[
        bool, _output(help="Whether the plot and the RTF table show shrunken effects.")
    ] = True
    plot_arm: Annotated[
        Text, _output(metavar="ARM", help="Draw this arm alone against the reference.")
    ] = None
    limits: Annotated[Text, _output(metavar="LOW,HIGH", help="The ends of the plot's axis.")] = None
    better: Annotated[
        Text,
        _output(metavar="higher|lower", help="What outcome is good, to say who is favoured."),
    ] = None

    def writers(self) -> list[tuple[Path, Callable[["SubgroupTable", Path], None]]]:
        """Each file and its writer, once the options are known to suit each other."""
        check_figure_names([self.plot])
        if self.better not in _DIRECTIONS:
            raise DataError(f"--better takes higher or lower, not {self.better!r}.")
        if not self.plot and (self.better or self.limits or self.plot_arm):
            raise DataError(
                "--plot-arm, --limits and --better belong to the plot. Add --plot FILE."
            )
        if self.title is not None and not self.rtf:
            raise DataError("--title names the RTF table. Add --rtf FILE.")
        limits = None if self.limits is None else _numbers(self.limits, "--limits", "0.25,4")
        look: dict[str, Any] = {"limits": limits, "higher_is_better": _DIRECTIONS[self.better]}
        writers: list[tuple[Path | None, Callable[[SubgroupTable, Path], None]]] = [
            (self.csv, lambda table, path: table.to_csv(path)),
            (None if self.json == _PRINTED else self.json, lambda table, path: table.to_json(path)),
            (self.plot, partial(_draw, arm=self.plot_arm, shrunken=self.shrunken, **look)),
            (self.rtf, lambda x, path: x.to_rtf(path, title=self.title, shrunken=self.shrunken)),
        ]
        return [(path, write) for path, write in writers if path]


def forest(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A trial, in any format of fit.")],
    subgroups: SubgroupOptions,
    roles: RoleOptions,
    estimand: EstimandOptions,
    reading: FileOptions,
    output: TableOutputs,
) -> None:
    """Print the effect in prespecified subgroups, with interaction tests, and draw the forest plot.

    For example: pysubgroup forest trial.csv --outcome y --treatment arm --by sex,age --cuts age=65
    """
    from pysubgroup.reporting.export.subgroups_json import subgroups_json

    writers = output.writers()
    check_outputs([path for path, _ in writers], input_paths(file, reading).values())
    table = _estimate(file, subgroups, roles, reading, level=output.level, **asdict(estimand))
    write_and_print(
        ((path, partial(write, table)) for path, write in writers),
        lambda: subgroups_json(table) if output.json == _PRINTED else table,
    )


def _estimate(
    file: Path, options: SubgroupOptions, roles: RoleOptions, reading: FileOptions, **model: Any
) -> "SubgroupTable":
    from pysubgroup.prespecified import subgroup_table

    if roles.folds is not None:
        raise DataError("--folds prunes a tree, and prespecified subgroups have none.")
    if options.by and roles.covariates:
        raise DataError("Both --by and --covariates give the variables. Use one or the other.")
    listed = replace(roles, covariates=options.by or roles.covariates)
    frame, keywords = read_trial(file, reading, listed)
    return subgroup_table(
        frame,
        by=keywords.pop("covariates", None),
        cuts=options.points,
        closed=options.closed,
        quantiles=options.quantiles,
        **keywords,
        **model,
    )


def _cuts(texts: Collection[str]) -> dict[str, list[float]]:
    cuts: dict[str, list[float]] = {}
    for text in texts:
        name, _, points = text.rpartition("=")
        if not name or re.search(r"=[-\d., ]+,", name):
            raise DataError(
                f"--cuts takes one name and its points, such as age=50,65, not {text!r}. Give it "
                "again for another variable."
            )
        cuts.setdefault(name, []).extend(_numbers(points, "--cuts", "age=50,65"))
    return cuts


def _numbers(text: str, option: str, example: str) -> list[float]:
    try:
        return [float(item) for item in split_list([text]) or ()]
    except ValueError:
        raise DataError(f"{option} takes numbers, such as {example}, not {text!r}.") from None


def _draw(table: "SubgroupTable", path: Path, **look: Any) -> None:
    save_figure(table.plot(**look), path)

"""The results of `fit`: their options, and their way to standard output and to files."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pysubgroup.cli.files import Writers, check_figure_names, save_figure, write_and_print
from pysubgroup.cli.inputs import split_list
from pysubgroup.cli.options import FitOptions, Text, Texts
from pysubgroup.cli.paths import check_outputs
from pysubgroup.errors import DataError
from pysubgroup.writing import write_atomically

if TYPE_CHECKING:
    from pysubgroup import SubgroupTable, SubgroupTree

_output = partial(Option, rich_help_panel="Output")
_file = partial(_output, metavar="FILE")
File = Path | None


@dataclass(frozen=True)
class OutputOptions:
    as_json: Annotated[bool, _output("--json", help="Print one JSON object, not a table.")] = False
    interval: Annotated[
        Texts,
        _output(
            metavar="KINDS",
            help="Of naive, shrunken, bootstrap, calibrated and simultaneous.",
        ),
    ] = None
    level: Annotated[float, _output(help="The level of the intervals.")] = 0.95
    save: Annotated[File, _file(help="Write the record, for predict and verify.")] = None
    report: Annotated[File, _file(help="Write an HTML report; --by adds a forest plot.")] = None
    rtf: Annotated[File, _file(help="Write the subgroups' table for a study report.")] = None
    title: Annotated[Text, _output(help="The title of the report and the RTF table.")] = None
    time_label: Annotated[Text, _output(help="The label of the survival curves' axis.")] = None
    plot: Annotated[File, _file(help="Draw the tree, as .png, .svg or .pdf.")] = None
    plot_forest: Annotated[File, _file(help="Draw the effects and their intervals.")] = None
    plot_effect: Annotated[File, _file(help="Draw the effect against a covariate.")] = None
    effect_variable: Annotated[
        Text, _output(metavar="NAME", help="That covariate; by default the leading modifier.")
    ] = None
    plot_modifiers: Annotated[File, _file(help="Draw the modifiers' scores.")] = None
    plot_pruning: Annotated[File, _file(help="Draw the cross-validated loss.")] = None
    plot_importance: Annotated[File, _file(help="Draw the importance scores.")] = None
    plot_stability: Annotated[File, _file(help="Draw the stability; needs --bootstrap.")] = None
    to_r: Annotated[File, _file(help="Write an R function that assigns the leaves.")] = None

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(kind.lower() for kind in split_list(self.interval) or ()))

    @property
    def figures(self) -> dict[str, Path]:
        """By the name of the tree's method that draws each."""
        return {name: path for name, path in vars(self).items() if name.startswith("plot") and path}

    def check(self, inputs: Iterable[Path], resampled: bool) -> None:
        """Refuse, before the long work, whatever could not be delivered after it."""
        from pysubgroup.arguments import check_level
        from pysubgroup.reporting.estimates import KINDS, RESAMPLED

        check_level(self.level)
        resampled = resampled or self.report is not None
        for kind in self.kinds:
            if kind not in KINDS:
                raise DataError(f"--interval takes {', '.join(KINDS)}, not {kind!r}.")
            if kind in RESAMPLED and not resampled:
                raise DataError(f"--interval {kind} needs resamples. Add --bootstrap 200, say.")
        if self.plot_stability and not resampled:
            raise DataError("--plot-stability needs resamples. Add --bootstrap 200, say.")
        if self.title is not None and not (self.report or self.rtf):
            raise DataError("--title names the report or the RTF table. Add --report FILE, say.")
        if self.effect_variable is not None and not self.plot_effect:
            raise DataError("--effect-variable belongs to a plot. Add --plot-effect FILE.")
        if self.time_label is not None and not (self.report or self.plot):
            raise DataError("--time-label labels survival curves. Add --plot or --report.")
        check_figure_names(self.figures.values())
        check_outputs([self.save, self.report, self.rtf, self.to_r, *self.figures.values()], inputs)


def deliver(
    tree: "SubgroupTree", table: "SubgroupTable | None", fit: FitOptions, options: OutputOptions
) -> None:
    """Write the files, and print the results. `table` is for the report."""
    from pysubgroup.parallel import dask_cluster

    def report(path: Path) -> None:
        with dask_cluster(fit.work.scheduler):
            tree.report(
                path,
                title=options.title,
                level=options.level,
                time_label=options.time_label,
                by=table,
                progress=fit.work.progress,
            )

    # The report comes first, so that the rest hold the inference that it runs.
    writers: Writers = [
        (options.report, report),
        *((path, partial(_draw, tree, name, options)) for name, path in options.figures.items()),
        (options.rtf, partial(tree.to_rtf, level=options.level, title=options.title)),
        (options.save, tree.save),
        (options.to_r, lambda path: write_atomically(path, tree.to_r())),
    ]
    write_and_print(writers, partial(_results, tree, options, fit.inference.modifiers))


def _draw(tree: "SubgroupTree", name: str, options: OutputOptions, path: Path) -> None:
    kinds, level = options.kinds, options.level
    in_tree = [kind for kind in kinds if kind in (kinds[0], "shrunken")]
    keywords: dict[str, dict[str, Any]] = {
        "plot": {"kind": in_tree or None, "level": level, "time_label": options.time_label},
        "plot_forest": {"kind": kinds or None, "level": level},
        "plot_effect": {"variable": options.effect_variable, "level": level},
    }
    save_figure(getattr(tree, name)(**keywords.get(name, {})), path)


def _results(tree: "SubgroupTree", options: OutputOptions, modifiers: bool) -> str:
    from pysubgroup.reporting.console.analysis import format_analysis
    from pysubgroup.reporting.export.json_results import format_json

    write = format_json if options.as_json else partial(format_analysis, modifiers=modifiers)
    return write(tree.presented(), options.kinds, options.level)

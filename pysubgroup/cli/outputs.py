"""The results of `fit`: their options, and their way to standard output and to files."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pysubgroup.cli.inputs import split_list
from pysubgroup.cli.options import Text, Texts, WorkOptions
from pysubgroup.cli.paths import check_outputs
from pysubgroup.cli.streams import tell
from pysubgroup.errors import DataError
from pysubgroup.writing import write_atomically

if TYPE_CHECKING:
    from pysubgroup import SubgroupTree

_output = partial(Option, rich_help_panel="Output")
_file = partial(_output, metavar="FILE")
File = Path | None
_FIGURE_FORMATS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class OutputOptions:
    as_json: Annotated[bool, _output("--json", help="Print one JSON object, not a table.")] = False
    interval: Annotated[
        Texts,
        _output(
            metavar="KINDS",
            help="Of bootstrap, calibrated, simultaneous and naive; by default all there are.",
        ),
    ] = None
    level: Annotated[float, _output(help="The level of the intervals.")] = 0.95
    save: Annotated[File, _file(help="Write the record, for predict and verify.")] = None
    report: Annotated[File, _file(help="Write an HTML report; runs all the inference.")] = None
    title: Annotated[Text, _output(help="The report's title.")] = None
    time_label: Annotated[Text, _output(help="The label of the survival curves' axis.")] = None
    plot: Annotated[File, _file(help="Draw the tree, as .png, .svg or .pdf.")] = None
    plot_forest: Annotated[File, _file(help="Draw the effects and their intervals.")] = None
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
        from pysubgroup.inference.bootstrap_result import INTERVAL_KINDS

        check_level(self.level)
        resampled = resampled or self.report is not None
        for kind in self.kinds:
            if kind not in INTERVAL_KINDS:
                raise DataError(f"--interval takes {', '.join(INTERVAL_KINDS)}, not {kind!r}.")
            if kind != "naive" and not resampled:
                raise DataError(f"--interval {kind} needs resamples. Add --bootstrap 200, say.")
        if self.plot_stability and not resampled:
            raise DataError("--plot-stability needs resamples. Add --bootstrap 200, say.")
        if self.title is not None and not self.report:
            raise DataError("--title names the report. Add --report FILE.")
        if self.time_label is not None and not (self.report or self.plot):
            raise DataError("--time-label labels survival curves. Add --plot or --report.")
        for path in self.figures.values():
            if path.suffix.lower() not in _FIGURE_FORMATS:
                raise DataError(f"A figure's name must end in .png, .svg or .pdf: {str(path)!r}.")
        check_outputs([self.save, self.report, self.to_r, *self.figures.values()], inputs)


def write_files(tree: "SubgroupTree", options: OutputOptions, work: WorkOptions) -> None:
    """One file that cannot be made costs none of the others."""
    from pysubgroup.parallel import dask_cluster

    def report(path: Path) -> None:
        with dask_cluster(work.scheduler):
            tree.report(
                path,
                title=options.title,
                level=options.level,
                time_label=options.time_label,
                progress=work.progress,
            )

    # The report comes first, so that the rest hold the inference that it runs.
    writers: list[tuple[File, Callable[[Path], None]]] = [
        (options.report, report),
        *((path, partial(_draw, tree, name, options)) for name, path in options.figures.items()),
        (options.save, tree.save),
        (options.to_r, lambda path: write_atomically(path, tree.to_r())),
    ]
    failures = []
    for path, write in writers:
        if path is None:
            continue
        try:
            write(path)
        except DataError as error:
            failures.append(f"{str(path)!r} was not written. {error.message.marked}")
        else:
            tell(f"Wrote {path}")
    if failures:
        raise DataError(" ".join(failures))


def _draw(tree: "SubgroupTree", name: str, options: OutputOptions, path: Path) -> None:
    kinds, level = options.kinds, options.level
    keywords: dict[str, dict[str, Any]] = {
        "plot": {"kind": next(iter(kinds), None), "level": level, "time_label": options.time_label},
        "plot_forest": {"kind": kinds or None, "level": level},
    }
    image = io.BytesIO()
    getattr(tree, name)(**keywords.get(name, {})).savefig(image, format=path.suffix[1:].lower())
    write_atomically(path, image.getvalue())


def print_results(tree: "SubgroupTree", options: OutputOptions) -> None:
    from pysubgroup.reporting.console.analysis import format_analysis
    from pysubgroup.reporting.export.json_results import format_json

    write = format_json if options.as_json else format_analysis
    print(write(tree.analysis_, options.kinds, options.level))

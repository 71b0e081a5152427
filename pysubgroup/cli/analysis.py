"""From a file and the options of `fit` to a fitted tree with its inference."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pysubgroup.cli.inputs import read_trial
from pysubgroup.cli.options import FitOptions, InferenceOptions, SettingOptions, WorkOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from pysubgroup import SubgroupTree

_MOST_DRAWS = 10**8


def analyse(file: Path, options: FitOptions) -> "SubgroupTree":
    """Read the file, fit the tree and run the inference that the options ask for."""
    return complete(fit_file(file, options)[0], options)


def fit_file(file: Path, options: FitOptions) -> tuple["SubgroupTree", "DataFrame"]:
    """The first tree, and the rows that it was fitted on."""
    check_counts(options.inference)
    frame, keywords = read_trial(file, options.reading, options.roles)
    tree = _new_tree(options.settings, options.work)
    return tree.fit(frame, **keywords, progress=options.work.progress), frame


def complete(tree: "SubgroupTree", options: FitOptions) -> "SubgroupTree":
    """The final tree, with its inference."""
    if options.inference.refit_important:
        tree = tree.refit_important(**_importance_options(options.inference))
    run_inference(tree, options.inference, options.work)
    return tree


def run_inference(tree: "SubgroupTree", wanted: InferenceOptions, work: WorkOptions) -> None:
    from pysubgroup.parallel import dask_cluster

    with dask_cluster(work.scheduler):
        if wanted.importance or (_importance_options(wanted) and not wanted.refit_important):
            tree.importance(**_importance_options(wanted), progress=work.progress)
        if wanted.heterogeneity or wanted.permutations:
            size = _given(n_permutations=wanted.permutations)
            tree.heterogeneity_test(**size, progress=work.progress)
        tree.presented(work.progress)
        if wanted.bootstrap:
            tree.bootstrap(wanted.bootstrap, progress=work.progress)


def _new_tree(options: SettingOptions, work: WorkOptions) -> "SubgroupTree":
    from pysubgroup import SubgroupTree

    settings = asdict(options)
    settings |= settings.pop("estimand")
    settings["random_state"] = settings.pop("seed")
    with suppress(ValueError):  # "auto", or a word that the fit will refuse
        settings["cv_repeats"] = int(options.cv_repeats)
    return SubgroupTree(**settings, n_jobs=work.jobs)


def check_counts(wanted: InferenceOptions) -> None:
    from pysubgroup.arguments import check_whole_number
    from pysubgroup.settings import DEEPEST

    if wanted.bootstrap:
        check_whole_number("--bootstrap", wanted.bootstrap, 2, _MOST_DRAWS)
    if wanted.permutations is not None:
        check_whole_number("--permutations", wanted.permutations, 1, _MOST_DRAWS)
    if wanted.importance_permutations is not None:
        check_whole_number(
            "--importance-permutations", wanted.importance_permutations, 20, _MOST_DRAWS
        )
    if wanted.importance_depth is not None:
        check_whole_number("--importance-depth", wanted.importance_depth, 1, DEEPEST)


def _importance_options(wanted: InferenceOptions) -> dict[str, int]:
    return _given(depth=wanted.importance_depth, n_permutations=wanted.importance_permutations)


def _given(**values: int | None) -> dict[str, int]:
    """The keywords that were set, so that the library's defaults hold for the rest."""
    return {name: value for name, value in values.items() if value is not None}

"""`pysubgroup demo`."""

from typing import Annotated

import typer

from pysubgroup.cli.analysis import check_counts, run_inference
from pysubgroup.cli.options import InferenceOptions, WorkOptions

_INTRODUCTION = """\
GBSG2: the German Breast Cancer Study Group's trial of hormonal therapy (horTh) in node-positive
breast cancer, analysed as in Loh, He and Man (2015). The outcome is recurrence-free survival."""


def demo(
    work: WorkOptions,
    bootstrap: Annotated[int, typer.Option(metavar="N", help="Resamples; 0 for none.")] = 100,
    seed: Annotated[int, typer.Option(help="Seeds folds and resamples.")] = 0,
) -> None:
    """Fit Gi and Gs to the paper's breast cancer trial, with the paper's bootstrap intervals."""
    from pysubgroup import SubgroupTree, datasets
    from pysubgroup.reporting.console.analysis import format_analysis

    wanted = InferenceOptions(bootstrap=bootstrap)
    check_counts(wanted)
    kinds = ["bootstrap", "naive"] if bootstrap else ["naive"]
    parts = [_INTRODUCTION]
    for method in ("gi", "gs"):
        tree = SubgroupTree(method, random_state=seed, n_jobs=work.jobs)
        tree.fit(datasets.load_gbsg2(), outcome="time", event="cens", treatment="horTh")
        run_inference(tree, wanted, work)
        parts.append(format_analysis(tree.analysis_, kinds))
    print(*parts, sep="\n\n\n")

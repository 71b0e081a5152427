"""`pysubgroup demo`."""

from typing import Annotated

import typer

from pysubgroup.cli.analysis import check_counts, run_inference
from pysubgroup.cli.options import InferenceOptions, WorkOptions

_PAPER = """\
GBSG2: the German Breast Cancer Study Group's trial of hormonal therapy (horTh) in node-positive
breast cancer. The outcome is recurrence-free survival.

Gi and Gs reproduce Loh, He and Man (2015): their trees and bootstrap intervals are the published
method. The verdict and the shrunken effects are ours. They combine published ideas, but are not in
that paper, and have not been peer reviewed."""
_OURS = """\
The effect tree is ours too, and is what we advise for your own trial (fit --method effect). It
splits only where the verdict's test rejects."""


def demo(
    work: WorkOptions,
    bootstrap: Annotated[int, typer.Option(metavar="N", help="For Gi and Gs; 0 for none.")] = 100,
    seed: Annotated[int, typer.Option(help="Seeds folds, resamples and sign flips.")] = 0,
) -> None:
    """Fit the paper's Gi and Gs, and our effect tree, to the paper's breast cancer trial."""
    from pysubgroup import SubgroupTree, datasets
    from pysubgroup.reporting.console.analysis import format_analysis
    from pysubgroup.reporting.estimates import leading_kinds

    def analysed(method: str, n_resamples: int) -> str:
        tree = SubgroupTree(method, random_state=seed, n_jobs=work.jobs)
        tree.fit(datasets.load_gbsg2(), outcome="time", event="cens", treatment="horTh")
        run_inference(tree, InferenceOptions(bootstrap=n_resamples), work)
        kinds = [*leading_kinds(tree.analysis_), *["bootstrap"] * bool(n_resamples)]
        return format_analysis(tree.analysis_, kinds)

    check_counts(InferenceOptions(bootstrap=bootstrap))
    published = [analysed(method, bootstrap) for method in ("gi", "gs")]
    print(_PAPER, *published, _OURS, analysed("effect", 0), sep="\n\n\n")

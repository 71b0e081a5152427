"""Our fits beside rpart's and lmtree's, in one process."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row, duration, median_seconds, seconds
from benchmarks.trials import GBSG2, SIMULATED, continuous_trial, fit_with, marker_trial, timed_tree
from pysubgroup import SubgroupTree, datasets
from pysubgroup.validation import rbridge


def _peer(name: str, making: str, frame: pd.DataFrame) -> Callable[[], object]:
    peers = rbridge.load(Path(__file__).with_name("peers.R"))
    rbridge.run(f"assign('{name}', {making}, parent.env(environment())); NULL", peers, frame=frame)
    import rpy2.rinterface

    return partial(rpy2.rinterface.baseenv["eval"], rpy2.rinterface.parse(f"{name}()"), peers)


def simulated(quick: bool) -> Iterator[Row]:
    trials = [("1,500 × 100 markers (M2)", marker_trial(100), 21)]
    if not quick:
        trials += [(f"{n:,} × 20", continuous_trial(n), k) for n, k in ((2_000, 21), (20_000, 7))]
    for name, frame, rounds in trials:
        calls: dict[str, Callable[[], object]] = {
            method: partial(timed_tree(method.lower()).fit, frame, SIMULATED)
            for method in ("Gi", "Gs")
        }
        calls["rpart"] = _peer("rpart_fit", "rpart_call(frame, 'y ~ .')", frame)
        times = median_seconds(calls, 1 if quick else rounds)
        rpart, lmtree = times.pop("rpart"), seconds(_peer("lmtree", "lmtree_call(frame)", frame))
        for method, ours in times.items():
            work, both = f"{method}, {name}", f"{duration(ours)}; "
            yield Row(work, f"{both}rpart {duration(rpart)}", "ours / rpart", ours / rpart)
            yield Row(work, f"{both}lmtree {duration(lmtree)}", "lmtree / ours", lmtree / ours)


def effect_tree(quick: bool) -> Iterator[Row]:
    frame = continuous_trial(n := 300 if quick else 2_000)
    calls: dict[str, Callable[[], object]] = {
        "Effect tree": partial(SubgroupTree("effect").fit, frame, SIMULATED),
        "Effect tree with shrunken effects": partial(fit_with, "effect", frame),
        "lmtree": _peer("lmtree", "lmtree_call(frame)", frame),
    }
    times = median_seconds(calls, 1 if quick else 11)
    lmtree = times.pop("lmtree")
    for work, ours in times.items():
        both = f"{duration(ours)}; lmtree {duration(lmtree)}"
        yield Row(f"{work}, {n:,} × 20", both, "ours / lmtree", ours / lmtree)


def gbsg2(quick: bool) -> Iterator[Row]:
    frame, n_resamples = datasets.load_gbsg2(), 10 if quick else 500
    rpart_fit = _peer("rpart_fit", "rpart_call(frame, 'survival::Surv(time, cens) ~ .')", frame)
    calls: dict[str, Callable[[], object]]
    calls = {"fit": partial(timed_tree().fit, frame, GBSG2), "rpart": rpart_fit}
    ours, rpart = median_seconds(calls, 1 if quick else 101).values()
    times = f"{duration(ours)}; rpart {duration(rpart)}"
    yield Row("Gi, GBSG2, five iterations", times, "ours / rpart", ours / rpart)

    trees = [timed_tree().set_params(n_jobs=n_jobs).fit(frame, GBSG2) for n_jobs in (1, 2)]
    calls = {
        "one": partial(trees[0].bootstrap, n_resamples, progress=False),
        "two": partial(trees[1].bootstrap, n_resamples, progress=False),
        "rpart": lambda: [rpart_fit() for _ in range(n_resamples)],
    }
    one, two, rpart = median_seconds(calls, 1 if quick else 7).values()
    work = f"{n_resamples:,} resamples of GBSG2, each with two refits"
    times = f"{duration(one)}; rpart {duration(rpart / n_resamples)} a fit"
    yield Row(work, times, "a refit / rpart", one / (2 * rpart))
    yield Row(f"{work}, two cores", duration(two), "one core / two", one / two)


def adjusted(quick: bool) -> Iterator[Row]:
    frame, n_resamples = datasets.load_gbsg2(), 2 if quick else 100
    tree = SubgroupTree(adjust="linear", cv_repeats=1, n_jobs=1).fit(frame, GBSG2)
    work = 'Gi, GBSG2, `adjust="linear"`'
    if not quick:
        fit = seconds(partial(tree.set_params(cv_repeats="auto").fit, frame, GBSG2))
        yield Row(f"{work}, the default 10 rounds of folds", "", "seconds", fit)
    for n_jobs, cores in ((1, "one core"), (2, "two cores")):
        tree.set_params(n_jobs=n_jobs).bootstrap(2, progress=False)
        time = seconds(partial(tree.bootstrap, n_resamples, progress=False))
        yield Row(f"{work}, {n_resamples} resamples, {cores}", "", "seconds", time)

"""Results that must not change, and input that must not pass unremarked."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import pysubgroup
from pysubgroup import DataError, SubgroupTree, datasets

from ..evidence import Check, Comparison, compare
from ..reference import Reference
from ..requirements import Req
from . import gbsg2


def _results(tree: SubgroupTree) -> list[float]:
    upper = tree.bootstrap(10, progress=False).intervals()["upper"]
    return [*tree.subgroups_["effect"], *tree.pruning_["cv_loss"], *upper]


def _repeatable(reference: Reference) -> Iterator[Comparison]:
    frame, tree = datasets.load_gbsg2(), gbsg2.fit("gi")
    expected, label = _results(tree), "effects, cross-validated losses and bootstrap limits"
    reversed_frame = gbsg2.fit("gi", frame.iloc[::-1, ::-1])
    yield compare(f"{label}, rows and columns reversed", expected, _results(reversed_frame))
    yield compare(f"{label}, two workers", expected, _results(gbsg2.fit("gi", n_jobs=2)))
    on_same_folds = SubgroupTree(random_state=1).fit(frame, **gbsg2.ROLES, folds=tree.folds_)
    losses = tree.pruning_["cv_loss"], on_same_folds.pruning_["cv_loss"]
    yield compare("cross-validated losses, given the recorded folds", *losses)
    with tempfile.TemporaryDirectory() as folder:
        tree.save(Path(folder, "tree.json"))
        loaded = pysubgroup.load(Path(folder, "tree.json"))
    yield compare("predictions of the saved tree", tree.predict(frame), loaded.predict(frame))


def _folds(reference: Reference) -> Iterator[Comparison]:
    frame, folds = datasets.load_gbsg2(), gbsg2.fit("gi").folds_
    yield compare("distinct rounds of folds", 10, len(np.unique(folds, axis=0)))
    strata = [frame["horTh"], frame["cens"]]
    counts = [pd.crosstab(labels, strata).drop(index=-1) for labels in folds]
    yield compare("folds in each round", [10] * 10, [len(table) for table in counts])
    spread = max((table.max() - table.min()).max() for table in counts)
    yield compare("largest difference between folds in a stratum of arm and event", 1, spread)


def _bad_input(reference: Reference) -> Iterator[Comparison]:
    frame = datasets.load_gbsg2()
    faults = {
        "event coded 1/2": ("cens", frame["cens"] + 1),
        "a negative time": ("time", frame["time"].mask(frame.index == 0, -1)),
        "one arm": ("horTh", "yes"),
        "no events in an arm": ("cens", frame["cens"] * (frame["horTh"] == "no")),
        "'<5' among numbers": (
            "progrec",
            frame["progrec"].astype(object).mask(frame.index == 0, "<5"),
        ),
    }
    for fault, (column, values) in faults.items():
        try:
            gbsg2.fit("gi", frame.assign(**{column: values}), cv_folds=0)
            answer = "accepted"
        except DataError as error:
            answer = f"refused, naming {column}" if column in str(error) else f"refused: {error}"
        yield compare(fault, f"refused, naming {column}", answer)
    tree = gbsg2.fit("gi", frame.assign(time=frame["time"].mask(frame.index < 7)), cv_folds=0)
    yield compare("7 missing times: subjects analysed", len(frame) - 7, tree.arms_["n"].sum())
    is_told = any("7" in notice and "time" in notice for notice in tree.notices_)
    yield compare("7 missing times: a notice gives the count", True, is_told)
    yield from _notices(frame.drop(columns="tgrade"))  # whose order a CSV file would lose


def _notices(frame: pd.DataFrame) -> Iterator[Comparison]:
    untidy = frame.rename(columns={"age": "age  then"})
    with tempfile.TemporaryDirectory() as folder:
        for name, written, count in (
            ("a tidy file", frame, 0),
            ("a header with two spaces", untidy, 1),
        ):
            written.to_csv(path := Path(folder, "trial.csv"), index=False)
            tree = gbsg2.fit("gi", pysubgroup.read_table(path), cv_folds=0, max_depth=0)
            yield compare(f"{name}: notices", count, len(tree.notices_))


CHECKS = [
    Check(
        "behaviour/repeatable",
        "OQ",
        "The same analysis gives the same result",
        "a first fit of GBSG2 in this run",
        (Req.REPEATABLE,),
        _repeatable,
    ),
    Check(
        "behaviour/folds",
        "OQ",
        "The default folds are stratified",
        "the documented method, on GBSG2",
        (Req.PRUNING,),
        _folds,
    ),
    Check(
        "behaviour/bad-input",
        "OQ",
        "Faults put into GBSG2",
        "the documented behaviour",
        (Req.BAD_INPUT,),
        _bad_input,
    ),
]

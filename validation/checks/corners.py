"""Small trials that are built to reach what random ones hardly ever do."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pysubgroup import SubgroupTree

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req


def _repeat(reference: Reference, frame: pd.DataFrame, **roles: Any) -> Repetition:
    roles |= {"outcome": "y", "treatment": "arm"}
    settings: dict[str, Any] = {"cv_folds": 0, "max_depth": 1, "baseline_iterations": 1}
    tree = SubgroupTree(**settings).fit(frame, **roles)
    return Repetition(tree, reference, Source(frame, roles), settings)


def _follow_up(reference: Reference) -> Iterator[Comparison]:
    """Each arm of each leaf has its ten events in a span of its own."""
    row = np.arange(40)
    cases = {"spans in a chain": ([0, 6, 12, 18], 2), "one span apart": ([0, 6, 12, 30], 1)}
    for name, (starts, count) in cases.items():
        time = np.repeat(starts, 10) + row % 10 + 1
        frame = pd.DataFrame({"arm": row // 10 % 2, "x": row // 20, "y": time, "event": 1})
        repetition = _repeat(reference, frame, event="event")
        yield from labelled(name, repetition.estimates())
        effects = repetition.r["tables"][0]["subgroups"]["effect"]
        yield compare(f"{name}: effects that R can estimate", count, np.isfinite(effects).sum())


def _decimal_cuts(reference: Reference) -> Iterator[Comparison]:
    """R 4.2 on x86 reads the first of these one bit too low, and the second one bit too high."""
    row = np.arange(60)
    for cut in (0.937722, 0.577903):
        frame = pd.DataFrame({"arm": row % 2, "x": np.repeat([0.25, cut, 0.99], 20)})
        frame["y"] = row % 7 + 50 * frame["arm"] * (frame["x"] > cut)
        repetition = _repeat(reference, frame)
        yield compare("the cut", cut, repetition.tree.splits_["threshold"])
        yield from labelled(str(cut), repetition.by_subject())


CHECKS = [
    Check(
        "corner/follow-up",
        "OQ",
        "Hazard ratios where one group's follow-up ends before another's first event",
        "R: coxph, stratified where no finite ratio links two groups; the R implementation",
        (Req.COX,),
        _follow_up,
    ),
    Check(
        "corner/decimal-cuts",
        "OQ",
        "Rules and the exported function at cuts that R's parser misreads",
        "the R implementation, on subjects who lie at the cut",
        (Req.RULES, Req.R_FUNCTION),
        _decimal_cuts,
    ),
]

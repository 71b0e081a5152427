"""Observed and shrunken effects in the levels of eight prespecified factors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pysubgroup.prespecified import subgroup_table
from pysubgroup.studies.study import Cell, Estimate, Key, Panel, Plan, Record, Study, average_runs

_N = 800
_SHARES = ((1, 1), (3, 7), (3, 17), (1, 1, 1), (1, 3, 6), (1, 1), (1, 1, 1, 1), (2, 3))
# What the first level of each factor adds to the effect, in residual standard deviations.
_DESIGNS = {
    "no modifier": (0.0,) * 8,
    "one moderate": (0.3, 0, 0, 0, 0, 0, 0, 0),
    "one strong": (0.8, 0, 0, 0, 0, 0, 0, 0),
    "one strong, one in a small level": (0.8, 0, 0.4, 0, 0, 0, 0, 0),
    "all weak": (0.2,) * 8,
}
_IN_LEVEL = "shrunken coverage in "


def simulate(rng: np.random.Generator, design: str) -> Record:
    shares, added = [np.divide(each, sum(each)) for each in _SHARES], np.array(_DESIGNS[design])
    codes = np.array([rng.choice(len(p), _N, p=p) for p in shares])
    z, names = rng.integers(2, size=_N), [f"X{k + 1}" for k in range(len(shares))]
    y = z * (added @ (codes == 0)) + rng.normal(size=_N)
    frame = pd.DataFrame(dict(zip(names, codes, strict=True)) | {"z": z, "y": y})
    table = subgroup_table(frame, "y ~ z", by=names, categorical=names).frame
    overall = added @ [p[0] for p in shares]
    truth = np.concatenate(
        [
            overall + b * ((np.arange(len(p)) == 0) - p[0])
            for b, p in zip(added, shares, strict=True)
        ]
    )
    record = {}
    for kind, prefix, column in (("observed", "", "effect"), ("shrunken", "shrunken_", "shrunken")):
        lower, upper = table[prefix + "lower"], table[prefix + "upper"]
        covers = (lower <= truth) & (truth <= upper)
        record[f"{kind} coverage"] = covers.mean()
        record[f"{kind} width"] = (upper - lower).mean()
        record[f"{kind} absolute error"] = (table[column] - truth).abs().mean()
    return record | {f"{_IN_LEVEL}{k}": each for k, each in enumerate(covers)}


def _summarise(cell: Cell, records: Sequence[Record]) -> dict[Key, Estimate]:
    rows = average_runs(cell, records)
    levels = [rows.pop(key) for key in list(rows) if key[2].startswith(_IN_LEVEL)]
    return rows | {(cell.design, cell.method, "shrunken coverage, worst level"): min(levels)}


def _cells(plan: Plan) -> list[Cell]:
    return [Cell(design, "table", plan.size(400, 3), simulate, (design,)) for design in _DESIGNS]


STUDY = Study(
    title="95% intervals in prespecified subgroups",
    methods=("table",),
    cells=_cells,
    panels=(Panel("shrunken coverage", 0.95), Panel("shrunken coverage, worst level", 0.95)),
    note="Each measure is the mean over the table's 20 levels. The paper has no such study.",
    summarise=_summarise,
)

"""The breast cancer trees of the paper's Figure 1, and their important variables (Section 7)."""

from collections.abc import Sequence

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.datasets import load_gbsg2
from pysubgroup.errors import DataError
from pysubgroup.estimator import SubgroupTree
from pysubgroup.studies.study import Cell, Estimate, Key, Panel, Plan, Record, Study

_FIGURE_1 = {
    ("progrec <= 21", "gi"): (274, 0.55, 1.42),
    ("progrec > 21", "gi"): (398, 0.29, 0.94),
    ("pnodes <= 3", "gs"): (370, 0.33, 1.02),
    ("pnodes > 3", "gs"): (302, 0.46, 1.06),
}
_IMPORTANT = {"gi": ("progrec",), "gs": ("pnodes", "progrec", "estrec")}
_VARIABLES = ("age", "estrec", "menostat", "pnodes", "progrec", "tgrade", "tsize")
_JOIN, _ERROR = ": ", " (error)"


def analyse(rng: np.random.Generator, method: str, n_resamples: int, seed: int) -> Record:
    """The seed is the tree's own, so these are the numbers that a user's fit gives."""
    tree = SubgroupTree(method, random_state=seed, n_jobs=1)
    tree.fit(load_gbsg2(), outcome="time", event="cens", treatment="horTh")
    result = tree.bootstrap(n_resamples, progress=False)
    errors = _error_of_sd(np.array([each.effect for each in result.replicates]))
    record = {}
    for leaf, error in zip(result.intervals().to_dict("records"), errors, strict=True):
        prefix = leaf["rule"] + _JOIN
        record[prefix + "size"] = leaf["n_fit"]
        record[prefix + "hazard ratio"] = leaf["hazard_ratio"]
        for side in ("lower", "upper"):
            name, limit = f"{prefix}bootstrap {side} limit", leaf[f"hazard_ratio_{side}"]
            record[name], record[name + _ERROR] = limit, 2 * error * limit  # exp(effect ± 2 sd)
    for row in tree.importance().to_dict("records"):
        record[row["variable"] + _JOIN + "important"] = row["important"]
        record[row["variable"] + _JOIN + "score / threshold"] = row["score"] / row["threshold"]
    return record


def _error_of_sd(values: Floats) -> Floats:
    """The delta-method standard error of each column's standard deviation."""
    squares = (values - values.mean(axis=0)) ** 2
    return squares.std(axis=0) / np.sqrt(len(values)) / (2 * values.std(axis=0))


def _summarise(cell: Cell, records: Sequence[Record]) -> dict[Key, Estimate]:
    (record,), n_resamples = records, cell.arguments[1]
    rows = {}
    for name, value in record.items():
        if not name.endswith(_ERROR):
            design, measure = name.rsplit(_JOIN, 1)
            runs = n_resamples if name + _ERROR in record else 1
            rows[design, cell.method, measure] = Estimate(
                value, record.get(name + _ERROR, np.nan), runs
            )
    # If another seed gives another tree, the published leaves stay in the table, without values.
    missed = [key for key in STUDY.published if key[1] == cell.method and key not in rows]
    return rows | dict.fromkeys(missed, Estimate(np.nan, np.nan, 0))


def _cells(plan: Plan) -> list[Cell]:
    if plan.runs == 1:
        raise DataError("For gbsg2, runs is the number of resamples, and must be at least 2.")
    return [
        Cell("GBSG2", method, 1, analyse, (method, plan.size(500, 20), plan.seed))
        for method in plan.methods
    ]


_LIMITS = ("bootstrap lower limit", "bootstrap upper limit")
STUDY = Study(
    title="The GBSG2 trees of Figure 1, and their important variables",
    methods=("gi", "gs"),
    cells=_cells,
    panels=(*(Panel(limit, 1) for limit in _LIMITS), Panel("score / threshold", 1)),
    published={
        **{
            (*leaf, measure): value
            for leaf, values in _FIGURE_1.items()
            for measure, value in zip(("size", *_LIMITS), values, strict=True)
        },
        **{
            (variable, method, "important"): float(variable in important)
            for method, important in _IMPORTANT.items()
            for variable in _VARIABLES
        },
    },
    note="Limits are of the 95% bootstrap interval for the hazard ratio, and their runs are "
    'resamples. Sizes leave out those censored before the first event. "important" is 1 for yes.',
    summarise=_summarise,
)

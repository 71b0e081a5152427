"""How often each method reports a subgroup that is not there, and finds one that is."""

import numpy as np

from pysubgroup.studies.designs import IRRELEVANT, Design
from pysubgroup.studies.methods import RIVALS, make_tree
from pysubgroup.studies.study import Cell, Panel, Plan, Record, Study, draw_seed

_MEAN, _ODDS, _HAZARD = "mean_difference", "odds_ratio", "hazard_ratio"
_LEVEL = 0.05

CONSTANT = {
    "small trial": Design(_MEAN, 100, effect=0.5, n_prognostic=2),
    "prognostic": Design(_MEAN, 2_000, effect=0.5, n_prognostic=10, prognosis=0.5),
    "unequal variances, 3:1": Design(_MEAN, 400, (3, 1), effect=0.5, noise="unequal"),
    "skewed, 1:3": Design(_MEAN, 400, (1, 3), effect=0.5, noise="skewed"),
    "three arms, unequal variances": Design(_MEAN, 450, (1, 1, 1), effect=0.5, noise="unequal"),
    "high-risk group": Design("risk_difference", 400, base=-3, noise="unequal"),
    "odds, prognostic": Design(_ODDS, 2_000, effect=-1, n_prognostic=4),
    "rare events": Design(_ODDS, 800, base=-2.7, effect=-1, n_prognostic=1, prognosis=0.5),
    "rare events, 1:3": Design(_ODDS, 600, (1, 3), base=-3),
    "rare events, three arms": Design(_ODDS, 600, (1, 1, 1), base=-2.7),
    "risk ratio": Design("risk_ratio", 600, base=-1.5, effect=-0.5, n_prognostic=2, prognosis=0.25),
    "counts": Design("rate_ratio", 400, effect=-0.5, n_prognostic=2, prognosis=0.5),
    "hazards, prognostic": Design(
        _HAZARD, 600, base=-1, effect=-0.7, n_prognostic=4, prognosis=0.7
    ),
    "hazards, large": Design(_HAZARD, 5_000, base=-1, effect=-0.7, n_prognostic=4, prognosis=0.7),
    "restricted mean, 1:2": Design("rmst_difference", 450, (1, 2), base=-1, n_prognostic=2),
}
VARYING = {
    "step": Design(_MEAN, 400, shape="step", size=0.7, n_prognostic=4),
    "step, prognostic too": Design(
        _MEAN, 400, shape="step", size=0.7, n_prognostic=4, modifier_prognosis=1
    ),
    "step, crossing": Design(
        _MEAN, 400, shape="step", size=0.7, n_prognostic=4, modifier_prognosis=-0.14
    ),
    "corner": Design(_MEAN, 400, shape="corner", size=1, n_prognostic=4),
    "middle": Design(_MEAN, 400, shape="middle", size=0.7, n_prognostic=4),
    "step, three arms": Design(_MEAN, 600, (1, 1, 1), shape="step", size=0.7, n_prognostic=4),
    "odds, slope": Design(
        _ODDS, 600, base=-0.5, shape="slope", size=1.2, n_prognostic=4, prognosis=0.5
    ),
    "counts, slope": Design(
        "rate_ratio", 400, shape="slope", size=0.9, n_prognostic=2, prognosis=0.5
    ),
    "hazards, tail": Design(
        _HAZARD, 600, base=-1, shape="tail", size=-1.3, n_prognostic=4, prognosis=0.5
    ),
}
DESIGNS = CONSTANT | VARYING
# Runs with a constant effect, and with one that varies.
_RUNS = {
    "effect": (2_000, 1_000),
    "effect-favour": (1_000, 400),
    "gi": (1_000, 400),
    "gs": (1_000, 400),
    "it": (100, 100),
    "mob": (100, 100),
}
_RIVALS_UP_TO = 2_000  # subjects
# These fits take some twenty seconds each.
_SLOW = {("hazards, prognostic", "it"), ("hazards, tail", "it"), ("odds, prognostic", "mob")}


def simulate(rng: np.random.Generator, name: str, method: str) -> Record:
    design = DESIGNS[name]
    frame = design.draw(rng)
    tree, roles, record = make_tree(method, draw_seed(rng)), design.roles(frame), {}
    if method in RIVALS:
        roles["exclude"] = ["incomplete"] * (method == "mob")  # it takes no missing numbers
        first = tree.fit(frame, **roles).root_variable(frame, **roles) or ""
    else:
        scores = tree.set_params(**design.settings).fit(frame, **roles).split_scores()
        first, among = scores.idxmax(), scores.reindex(IRRELEVANT).idxmax()
        if method == "effect":
            record["test rejects"] = tree.model_.nodes[0].p_value <= _LEVEL
            if not design.modifiers:
                record |= {f"first of the irrelevant: {each}": each == among for each in IRRELEVANT}
    if design.modifiers:
        record |= {
            "power": bool(tree.model_.splits),
            "a modifier is first": first in design.modifiers,
        }
    else:
        record["false discovery"] = bool(tree.model_.splits)
    if design.n_prognostic:
        record["a prognostic variable is first"] = first.startswith("P")
    return record


def _can_run(method: str, design: Design) -> bool:
    if method not in RIVALS:
        return True
    scales = (_MEAN, "risk_difference", _ODDS, "risk_ratio") + (_HAZARD,) * (method == "it")
    return design.scale in scales and len(design.allocation) == 2 and design.n <= _RIVALS_UP_TO


def _runs(name: str, method: str) -> int:
    return 20 if (name, method) in _SLOW else _RUNS[method][name in VARYING]


def _cells(plan: Plan) -> list[Cell]:
    quick = ("small trial", "rare events, three arms", "step")
    return [
        Cell(name, method, plan.size(_runs(name, method), 3), simulate, (name, method))
        for name, design in DESIGNS.items()
        for method in plan.methods
        if _can_run(method, design) and (name in quick or not plan.quick)
    ]


STUDY = Study(
    title="False discoveries, power, and the variable ranked first",
    methods=tuple(_RUNS),
    cells=_cells,
    panels=(Panel("false discovery", _LEVEL), Panel("power"), Panel("a modifier is first")),
    note="False discovery and power are the share of trees with a split, when the effect is "
    "constant and when it varies. A split on a prognostic variable counts in both, so read power "
    "beside the share in which a modifier is first. The paper has no such study.",
)

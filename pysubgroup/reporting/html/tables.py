"""The tables that only the report has, as text. The templates escape it."""

from dataclasses import asdict
from heapq import nlargest

from pysubgroup.data.messages import count, join
from pysubgroup.data.trial import Covariate
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.stability import Stability
from pysubgroup.reporting.names import label_and_name
from pysubgroup.reporting.text_table import TextTable
from pysubgroup.reporting.tree_text import importance_score
from pysubgroup.reporting.words import percent
from pysubgroup.results import rules
from pysubgroup.results.model import Model
from pysubgroup.settings import ONLY_FOR

_MOST_LEVELS, _MOST_CUTS = 12, 15
_MOST_COVARIATES, _TOP_COVARIATES = 400, 100  # past the first, the table has only the second


def covariates_table(analysis: Analysis) -> tuple[TextTable, list[str]]:
    """The candidates by name; and, when there are too many for a table, the names of the rest."""
    model, covariates = analysis.model, analysis.model.schema.covariates
    used = {split.variable for split in model.splits}
    at_root = model.nodes[0].scores
    importance = analysis.importance
    ranked = importance.scores if importance else at_root
    shown = set(range(len(covariates)))
    if len(covariates) > _MOST_COVARIATES:
        shown = set(nlargest(_TOP_COVARIATES, shown, key=ranked.__getitem__))
    rows, rest = [], []
    for k, each in enumerate(covariates):
        if k not in shown and each.name not in used:
            rest.append(each.name)
            continue
        row = [
            label_and_name(model.labels, each.name),
            _kind(each),
            "yes" * (each.name in used),
            f"{each.n_missing:,}",
        ]
        rows.append(
            [
                *row,
                f"{at_root[k]:.2f}",
                *([importance_score(importance, ranked[k])] if importance else []),
            ]
        )
    columns = ["Covariate", "Kind", "In the tree", "Missing", "Score at the root"]
    title = f"The tree's variables and the {len(shown)} highest scoring of {len(covariates):,}"
    groups = [(title if rest else "", rows)]
    return TextTable(columns + ["Importance"] * bool(importance), groups, n_names=3), rest


def settings_table(model: Model) -> TextTable:
    """Those that apply to the method and the scale."""
    settings, n = model.settings, model.overall.n
    values = {name: str(value) for name, value in asdict(settings).items()}
    values["scale"] = model.scale.name
    if settings.adjust is None:
        values["adjust"] = (
            "auto" if settings.chooses_covariates(bool(model.roles.adjust_for)) else "none"
        )
    if settings.min_leaf_size is None:
        values["min_leaf_size"] = f"{settings.leaf_size(n)} (the default for this trial's size)"
    if model.own_folds:
        for name in ("cv_folds", "cv_repeats"):
            values[name] += " (the tree was pruned on supplied folds instead)"
    elif settings.cv_folds == 0:
        values["cv_folds"] += " (no pruning)"
    elif settings.cv_repeats == "auto":
        values["cv_repeats"] += f" ({count(settings.rounds(n), 'round')})"
    rows = [[name, value] for name, value in values.items() if _applies(name, model)]
    return TextTable(["Setting", "Value"], [("", rows)], n_names=2)


def _applies(setting: str, model: Model) -> bool:
    if setting in ("horizon", "ties"):
        return setting in model.scale.options
    if setting == "baseline_iterations" and not model.baselines:
        return False
    return model.settings.method in ONLY_FOR.get(setting, [model.settings.method])


def cuts_table(model: Model, stability: Stability) -> TextTable:
    numeric = stability.variables.dropna(subset="cut_median")
    shown = numeric.sort_values("tree_share", ascending=False, kind="stable").head(_MOST_CUTS)
    rows = [
        [
            label_and_name(model.labels, row.variable),
            percent(row.tree_share),
            *(f"{cut:.10g}" for cut in (row.cut_q25, row.cut_median, row.cut_q75)),
        ]
        for row in shown.itertuples()
    ]
    title = f"The {_MOST_CUTS} most used of {len(numeric):,}" if len(shown) < len(numeric) else ""
    columns = ["Variable", "Trees that use it", "Lower quartile", "Median", "Upper quartile"]
    return TextTable(columns, [(title, rows)])


def _kind(covariate: Covariate) -> str:
    if covariate.kind == "numeric":
        return "numeric"
    return f"{covariate.kind}: {join(map(rules.format_level, covariate.levels), _MOST_LEVELS)}"

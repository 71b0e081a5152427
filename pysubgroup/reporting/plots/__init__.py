"""Figures of a fitted tree. docs/reports.md describes them and their options."""

from pysubgroup.reporting.plots.effect_curve import plot_effect
from pysubgroup.reporting.plots.forest import plot_forest
from pysubgroup.reporting.plots.importance import plot_importance
from pysubgroup.reporting.plots.modifiers import plot_modifiers
from pysubgroup.reporting.plots.pruning import plot_pruning
from pysubgroup.reporting.plots.stability import plot_stability
from pysubgroup.reporting.plots.tree import plot_tree

__all__ = [
    "plot_effect",
    "plot_forest",
    "plot_importance",
    "plot_modifiers",
    "plot_pruning",
    "plot_stability",
    "plot_tree",
]

"""How a `SubgroupTree` shows itself. Each library is imported where it is used."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING

from pysubgroup.arguments import check_level
from pysubgroup.data import Trial
from pysubgroup.errors import DataError
from pysubgroup.inference.analysis import Analysis
from pysubgroup.inference.effect_curve import WINDOW, EffectCurve
from pysubgroup.prespecified import SubgroupTable, check_same_trial, table_of_trial
from pysubgroup.results.fit import Fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pysubgroup.reporting.verdict import Verdict


class Displays(ABC):
    """Text, figures and files. Each runs the inference that it shows, unless that has been run."""

    _fitted: Fitted | None

    @property
    @abstractmethod
    def analysis_(self) -> Analysis: ...

    @abstractmethod
    def presented(self, progress: bool | None = None) -> Analysis: ...

    @abstractmethod
    def bootstrap(self, *, progress: bool | None = None) -> object: ...

    @abstractmethod
    def importance(self) -> object: ...

    @abstractmethod
    def _curve(self, variable: str | None, window: float) -> EffectCurve: ...

    @abstractmethod
    def _is_fitted(self) -> bool: ...

    @abstractmethod
    def _with_data(self) -> Fitted: ...

    def verdict(self) -> "Verdict":
        """How strong the evidence is that the effect varies, and what the tree then means."""
        from pysubgroup.reporting.verdict import verdict_of

        return verdict_of(self.presented())

    def plot(
        self,
        *,
        kind: str | Sequence[str] | None = None,
        level: float = 0.95,
        time_label: str | None = None,
        times: Sequence[float] | None = None,
        node: int = 1,
        max_leaves: int = 24,
    ) -> "Figure":
        """The verdict and the tree, with effects and curves or arm means under its leaves.

        Parameters
        ----------
        kind : str or list of str, optional
            The effects' intervals: "naive", "shrunken", "bootstrap", "calibrated" or
            "simultaneous". By default the first two, that is, the observed and shrunken effects.
        level : float
            The intervals' level.
        time_label, times : optional
            Censored outcomes: the time axis's label, and where its ticks and numbers at risk stand.
        node, max_leaves : int
            The node to draw from, and the most columns. Branches beyond them end in a dashed node.
        """
        from pysubgroup.reporting.plots import plot_tree

        return plot_tree(
            self.presented(),
            self._trial_if_held(),
            kind=kind,
            level=level,
            time_label=time_label,
            times=times,
            node=node,
            max_leaves=max_leaves,
        )

    plot_tree = plot

    def plot_forest(
        self, *, kind: str | Sequence[str] | None = None, level: float = 0.95
    ) -> "Figure":
        """The overall effect and each subgroup's, with their intervals at `level`.

        `kind` is as for `plot`. "shrunken" has estimates of its own.
        """
        from pysubgroup.reporting.plots import plot_forest

        return plot_forest(self.presented(), kind=kind, level=level)

    def plot_effect(
        self, variable: str | None = None, *, level: float = 0.95, window: float = WINDOW
    ) -> "Figure":
        """The effect against a covariate, by default the leading modifier: see `effect_curve`."""
        from pysubgroup.reporting.plots import plot_effect

        check_level(level)
        curve = self._curve(variable, window)
        return plot_effect(self.presented(), curve, level=level)

    def plot_modifiers(self, *, max_variables: int = 20) -> "Figure":
        """The `max_variables` highest scores of `modifiers()`, with their p-values."""
        from pysubgroup.reporting.plots import plot_modifiers

        return plot_modifiers(self.presented(), max_variables=max_variables)

    def plot_pruning(self) -> "Figure":
        """The cross-validated loss of each subtree."""
        from pysubgroup.reporting.plots import plot_pruning

        return plot_pruning(self.analysis_)

    def plot_importance(self, *, max_variables: int = 20) -> "Figure":
        """The `max_variables` highest scores and their threshold. Runs `importance` if need be."""
        from pysubgroup.reporting.plots import plot_importance

        if self.analysis_.importance is None:
            self.importance()
        return plot_importance(self.analysis_, max_variables=max_variables)

    def plot_stability(self, *, max_variables: int = 15) -> "Figure":
        """How often resamples find each leaf, and split on the `max_variables` most used variables.

        Runs `bootstrap` if need be.
        """
        from pysubgroup.reporting.plots import plot_stability

        if self.analysis_.bootstrap is None:
            self.bootstrap()
        return plot_stability(self.analysis_, max_variables=max_variables)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str | None = None,
        level: float = 0.95,
        time_label: str | None = None,
        by: Sequence[str] | SubgroupTable | None = None,
        progress: bool | None = None,
    ) -> None:
        """Write one self-contained HTML report. First runs whatever inference has not been run.

        Parameters
        ----------
        title : str, optional
            The heading; by default it names the outcome and the treatment.
        level : float
            The intervals' level.
        time_label : str, optional
            Censored outcomes: the label of the time axis.
        by : list of str, or a result of `subgroup_table`, optional
            Adds the forest plot of prespecified subgroups. Names must be columns that the tree
            analysed, and a number is cut at its median. A table can have any columns and cuts.
        progress : bool, optional
            Whether the inference shows a bar; by default on a terminal.
        """
        from pysubgroup.reporting.html.report import check_report, write_report

        check_report(self.analysis_.model, path, level, time_label)
        if isinstance(by, SubgroupTable):
            check_same_trial(by, self.analysis_.model)
        elif by is not None:
            by = table_of_trial(self._with_data().trial, by, level)
        not_run = self._complete_inference(progress) if self._fitted else []
        test = self.analysis_.heterogeneity
        write_report(
            self.analysis_,
            self._trial_if_held(),
            path,
            not_run=not_run,
            curve=self._curve(test.variable, WINDOW) if test and self._fitted else None,
            prespecified=by,
            title=title,
            level=level,
            time_label=time_label,
        )

    def to_rtf(
        self, path: str | PathLike[str], level: float = 0.95, *, title: str | None = None
    ) -> None:
        """Write the verdict and the observed and shrunken effects. This needs the extra `rtf`."""
        from pysubgroup.reporting.export.tree_rtf import write_tree_rtf

        check_level(level)
        write_tree_rtf(self.presented(), path, level, title)

    def to_r(self, name: str = "assign_subgroup") -> str:
        """The source of an R function that gives each row of a data frame its leaf."""
        from pysubgroup.reporting.export.r_function import r_function

        return r_function(self.analysis_.model, name)

    def __str__(self) -> str:
        from pysubgroup.reporting.console.analysis import format_analysis

        return format_analysis(self.presented()) if self._is_fitted() else repr(self)

    def _repr_html_(self) -> str | None:
        from pysubgroup.reporting.html.report import notebook_html

        return notebook_html(self.presented()) if self._is_fitted() else None

    def _trial_if_held(self) -> Trial | None:
        return self._fitted.trial if self._fitted else None

    def _complete_inference(self, progress: bool | None) -> list[str]:
        """Run each missing part with its defaults. Returns why any of them could not be run."""
        analysis = self.presented(progress)
        reasons: list[str] = []
        parts: list[Callable[[], object]] = []
        if analysis.bootstrap is None:
            parts.append(partial(self.bootstrap, progress=progress))
        if analysis.importance is None and analysis.model.settings.method != "effect":
            parts.append(self.importance)
        for run in parts:
            try:
                run()
            except DataError as error:
                reasons.append(error.message)
        return reasons

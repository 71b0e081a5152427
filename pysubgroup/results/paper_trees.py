"""Gs, Gi and Gc as a `Method`: their search on arrays, told in the trial's own names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.data.splits import is_under
from pysubgroup.data.trial import feature_blocks
from pysubgroup.errors import DataError
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.results.checks import too_few_rows
from pysubgroup.results.method import Findings, FoundTree, Regrow
from pysubgroup.results.model import Node, Subtree
from pysubgroup.seeds import FOLD_STREAM, random_stream
from pysubgroup.tree.arrays import ALL_SUBSETS_BELOW
from pysubgroup.tree.found import SearchResult
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.folds import Draw, with_folds
from pysubgroup.tree.search import Search
from pysubgroup.wording import Notice, keyword, ticked


@dataclass(frozen=True, eq=False)
class PaperTrees:
    model: TrialModel
    problem: Problem

    @property
    def splits_copies(self) -> bool:
        return self.problem.settings.cv_folds > 0

    def find(self, n_threads: int) -> tuple[Findings, SearchResult]:
        trial, settings = self.model.trial, self.problem.settings
        rows = np.arange(trial.n)
        if trial.folds is None:
            rng = random_stream(settings.random_state, FOLD_STREAM)
            draw = self._with_folds(rows, settings.rounds(trial.n), rng)
        else:
            draw = Draw(rows, self._checked(trial.folds))
        search = Search(self.problem)
        result = search.run(draw, n_threads)
        numbers, fits = result.tree.numbers().tolist(), result.tree.fits
        scores = search.node_scores(result, result.tree, numbers).tolist()
        nodes = tuple(
            Node(number, int(fits.size[k]), float(fits.loss[k]), tuple(scores[k]))
            for k, number in enumerate(numbers)
        )
        notices = tuple(self._notices(result))
        return Findings(self._named(result, draw), nodes, _subtrees(result), notices), result

    def regrower(self) -> Regrow:
        search = Search(self.problem)

        def regrow(rows: Integers, rng: np.random.Generator, by_subject: bool) -> FoundTree:
            draw = self._with_folds(rows, 1, rng, by_subject)
            return self._named(search.run(draw), draw)

        return regrow

    def _with_folds(
        self, rows: Integers, n_rounds: int, rng: np.random.Generator, by_subject: bool = False
    ) -> Draw:
        model, n_folds = self.model, self.problem.settings.cv_folds
        return with_folds(model.scale, model.subjects, rows, n_folds, n_rounds, rng, by_subject)

    def _named(self, result: SearchResult, draw: Draw) -> FoundTree:
        tree, covariates = result.tree, self.model.trial.schema.covariates
        ordinal, adjusted = feature_blocks(covariates)[0], tree.is_leaf & (tree.fits.term >= 0)
        pairs = zip(tree.numbers()[adjusted].tolist(), tree.fits.term[adjusted], strict=True)
        terms = {node: ordinal[column].name for node, column in pairs}
        return FoundTree(tree.named_splits(covariates), terms, draw.folds)

    def _checked(self, folds: Integers) -> Integers:
        """The caller's folds, with -1 for the subjects outside the search."""
        trial, subjects, poisson = self.model.trial, self.model.subjects, self.problem.rules.poisson
        if self.problem.settings.cv_folds == 0:
            raise DataError(
                f"folds were given, but {keyword('cv_folds', 0)} turns pruning off. Leave out one "
                "of them."
            )
        searched = self.model.scale.is_informative(subjects)
        unlabelled = (folds < 0).any(axis=0) & searched
        if unlabelled.any():
            raise DataError(
                f"folds has a negative label for {unlabelled.sum()} subjects who take part in the "
                f"search, first in row {trial.source_row[unlabelled].min() + 1}. Give each a fold."
            )
        needed = subjects.y > 0 if poisson else searched
        for position, arm in enumerate(trial.schema.arms):
            labels = folds[:, needed & (trial.arm == position)]
            if (labels.min(axis=1) == labels.max(axis=1)).any():
                raise DataError(
                    f"One of the folds holds all the {'events' if poisson else 'subjects'} of arm "
                    f"{arm!r}, so no tree can be grown without it. Spread each arm over the folds, "
                    f"or leave {ticked('folds')} out."
                )
        return np.where(searched, folds, -1)

    def _notices(self, result: SearchResult) -> Iterator[Notice]:
        trial, rules, settings = self.model.trial, self.problem.rules, self.problem.settings
        root = result.unpruned.fits
        was_searched = rules.max_depth > 0 and trial.schema.covariates and root.loss[0] > 0
        if was_searched and len(root.loss) == 1:
            yield too_few_rows(trial, settings, int(root.size[0]), needs_events=rules.poisson)
        if settings.method == "gi" and not rules.extended_levels:
            for name in self._ordered_by_pooled_rule(result):
                yield Notice(
                    f"{name!r} has {ALL_SUBSETS_BELOW} or more levels, and the paper's rule for "
                    "splitting it pools the arms, so it can miss an effect that only changes sign. "
                    f"Try {keyword('level_search', 'extended')}.",
                    "pooled_level_order",
                    {"columns": [name]},
                )

    def _ordered_by_pooled_rule(self, result: SearchResult) -> list[str]:
        """The many-level factors that split the pruned tree, or a node that pruning made a leaf.

        The second kind matters most: a poor split is pruned, and the subgroup silently lost.
        """
        if self.problem.most_levels + 1 < ALL_SUBSETS_BELOW:
            return []
        unpruned, data = result.unpruned, self.problem.covariates
        factors = feature_blocks(self.model.trial.schema.covariates)[1]
        numbers = unpruned.numbers()
        leaf = numbers[unpruned.route(data)]
        on_factor = ~unpruned.is_leaf & ~unpruned.branches.is_ordinal
        found = set()
        for node in np.flatnonzero(on_factor & np.isin(numbers, result.tree.numbers())):
            column = unpruned.branches.column[node]
            codes = data.codes[column, is_under(leaf, numbers[node]) & (result.multiplicity > 0)]
            if len(np.unique(codes)) >= ALL_SUBSETS_BELOW:
                found.add(factors[column].name)
        return sorted(found)


def _subtrees(result: SearchResult) -> tuple[Subtree, ...]:
    if result.pruning is None:
        return ()
    penalty, cv_loss, cv_se, chosen = result.pruning
    n_leaves, loss = result.subtree_sizes(penalty)
    columns = (n_leaves, penalty, loss, cv_loss, cv_se, np.arange(len(penalty)) == chosen)
    return tuple(map(Subtree, *(column[::-1].tolist() for column in columns)))

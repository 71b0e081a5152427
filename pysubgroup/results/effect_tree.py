"""The effect tree as a `Method`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.effects.columns import Candidates
from pysubgroup.effects.node import NodeFitter
from pysubgroup.effects.scores import ScoreTest, is_borderline
from pysubgroup.effects.tree import Bar, EffectNode, grow_effect_tree
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.parallel import progress_bar
from pysubgroup.results.checks import too_few_rows
from pysubgroup.results.method import Findings, FoundTree, Regrow
from pysubgroup.results.model import Node
from pysubgroup.settings import Settings
from pysubgroup.wording import Notice, keyword

_LONG_FROM = 5 * 10**6  # values of the covariates, which take about a second to test


def tested_candidates(model: TrialModel, settings: Settings) -> Candidates:
    candidates = Candidates.of(model.trial)
    if settings.favour == "none":
        return candidates
    return candidates.favouring({c.name for c in (*model.adjusted_for, *model.trial.schema.strata)})


def scoring_bar(candidates: Candidates, progress: bool | None, node: int = 1) -> Bar:
    """By default there is one only for a long test, on a terminal."""
    if progress is None and len(candidates) * len(candidates.features.ordinal) < _LONG_FROM:
        progress = False
    return progress_bar(f"Testing node {node}", len(candidates), progress)


@dataclass(frozen=True, eq=False)
class EffectTree:
    model: TrialModel
    candidates: Candidates
    settings: Settings
    splits_copies = False

    def find(self, progress: bool | None) -> tuple[Findings, ScoreTest | None]:
        """Also gives the root's test."""
        model, settings, seed = self.model, self.settings, self.settings.random_state
        fitter, bar = (
            NodeFitter(model.scale, model.subjects),
            partial(scoring_bar, self.candidates, progress),
        )
        grown = grow_effect_tree(
            fitter, self.candidates, model.trial.variables, settings, seed, bar
        )
        informative = model.scale.is_informative(model.subjects)
        nodes = tuple(
            Node(
                node=node.number,
                n_fit=int(informative[node.fit.rows].sum()),
                loss=math.nan,
                scores=tuple(node.test.scores.tolist())
                if node.test
                else (math.nan,) * len(self.candidates),
                p_value=float(node.test.p_values().min()) if node.test else None,
            )
            for node in grown
        )
        notices = tuple(
            notice for pair in zip(grown, nodes, strict=True) for notice in self._notices(*pair)
        )
        return Findings(_found(grown, seed, model.trial.n), nodes, (), notices), grown[0].test

    def regrower(self) -> Regrow:
        def regrow(rows: Integers, rng: np.random.Generator, by_subject: bool) -> FoundTree:
            model, seed = self.model, int(rng.integers(2**31))
            fitter = NodeFitter(model.scale, model.subjects, rows)
            grown = grow_effect_tree(
                fitter, self.candidates, model.trial.variables, self.settings, seed
            )
            return _found(grown, seed, len(rows))

        return regrow

    def _notices(self, grown: EffectNode, node: Node) -> Iterator[Notice]:
        settings, n = self.settings, self.model.trial.n
        if grown.test is None or node.p_value is None or settings.max_depth == 0:
            return
        fields, alpha = {"nodes": [str(node.node)]}, keyword("alpha", settings.alpha)
        smallest = np.bincount(grown.fit.arm).min()
        if node.node == 1 and (
            n < 2 * settings.leaf_size(n) or smallest < 2 * settings.min_arm_size
        ):
            yield too_few_rows(self.model.trial, settings, n, grown.fit.needed.size > 0)
        elif node.p_value <= settings.alpha and grown.split is None and grown.test.scores.any():
            name = self.candidates.covariates[int(grown.test.scores.argmax())].name
            events = ", and an estimable effect" * (grown.fit.needed.size > 0)
            yield Notice(
                f"The effect varies with {name!r} in node {node.node} (p = {node.p_value:.3g}), "
                f"but no split of it leaves each side {settings.leaf_size(n)} subjects "
                f"({keyword('min_leaf_size')}), {settings.min_arm_size} of every arm "
                f"({keyword('min_arm_size')}){events}.",
                "no_admissible_split",
                fields | {"columns": [name]},
            )
        if is_borderline(node.p_value, settings.alpha, len(grown.test.null)):
            yield Notice(
                f"The p-value of node {node.node}, {node.p_value:.3g}, is within Monte Carlo error "
                f"of {alpha}: with another seed the node might {'not ' * bool(grown.split)}be "
                "split.",
                "borderline_p_value",
                fields,
            )


def _found(grown: Sequence[EffectNode], seed: int, n_rows: int) -> FoundTree:
    splits = tuple(node.split for node in grown if node.split)
    return FoundTree(splits, {}, np.empty((0, n_rows), np.int64), seed)

"""Importance scores, their threshold, and the trial with only the important covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Floats, Integers
from pysubgroup.data import Roles, Schema, Trial, analysis_frame, prepare_trial
from pysubgroup.errors import DataError
from pysubgroup.parallel import run_tasks
from pysubgroup.results.fit import Fitted
from pysubgroup.results.paper_trees import PaperTrees
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.tree.found import SearchResult
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.folds import Draw
from pysubgroup.tree.search import Search
from pysubgroup.wording import Notice, either

_FEWEST_PERMUTATIONS = 20  # with fewer, none would lie beyond the threshold


@dataclass(frozen=True)
class PermutationScaling:
    """What the scores would be if no covariate were related to the outcome or the arm."""

    n_permutations: int
    random_state: int
    means: tuple[float, ...]  # by covariate
    raw_scores: tuple[float, ...]  # which the means divide
    raw_threshold: float  # the 95% quantile of each permutation's largest raw score


@dataclass(frozen=True)
class Importance:
    depth: int
    scores: tuple[float, ...]  # in the order of `Schema.covariates`
    threshold: float
    scaling: PermutationScaling | None = None

    def frame(self, schema: Schema) -> pd.DataFrame:
        """A row per variable, the most important first."""
        frame = pd.DataFrame(
            {"variable": [c.name for c in schema.covariates], "score": self.scores}
        )
        frame["threshold"] = self.threshold
        frame["important"] = frame["score"] > self.threshold
        if self.scaling:
            frame["raw_score"] = self.scaling.raw_scores
            frame["raw_threshold"] = self.scaling.raw_threshold
        return frame.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def score_importance(fitted: Fitted, depth: int) -> Importance:
    """The paper's Section 7."""
    from scipy.special import chdtri

    problem = _problem(fitted, depth)
    assert fitted.search is not None
    size, scores = _top_nodes(Search(problem), fitted.search, depth)
    # Satterthwaite: a scaled chi-squared with the mean and variance of Σ n_t χ²₁.
    scale = np.sum(size**2) / size.sum()
    threshold = scale * chdtri(size.sum() / scale, 0.05)
    return Importance(
        int(depth), tuple((size[:, None] * scores).sum(axis=0).tolist()), float(threshold)
    )


def scaled_importance(
    fitted: Fitted,
    depth: int,
    n_permutations: int,
    seed: int,
    n_jobs: int | None,
    progress: bool | None,
) -> Importance:
    """Today's GUIDE's (Loh and Zhou 2021): Σ √n·q, over its mean with the covariates permuted."""
    check_whole_number("n_permutations", n_permutations, _FEWEST_PERMUTATIONS)
    check_whole_number("random_state", seed, 0)
    problem = _problem(fitted, depth).with_rules(
        max_depth=min(depth, fitted.model.settings.max_depth)
    )
    # A renewed baseline would depend on the covariates, and so differ from the permutations'.
    problem = replace(problem, settings=replace(problem.settings, baseline_iterations=1))
    raw, batch = _raw_scores(problem, depth), partial(_permuted_scores, problem, depth, seed)
    null = np.array([*run_tasks(batch, range(n_permutations), n_jobs, "Importance", progress)])
    means, raw_threshold = null.mean(axis=0), float(np.quantile(null.max(axis=1, initial=0), 0.95))
    scores = np.divide(raw, means, np.zeros(len(raw)), where=means > 0)
    scaling = PermutationScaling(
        int(n_permutations), int(seed), tuple(means.tolist()), tuple(raw.tolist()), raw_threshold
    )
    threshold = _dividing(scores, means, raw_threshold, int(np.sum(raw > raw_threshold)))
    return Importance(int(depth), tuple(scores.tolist()), threshold, scaling)


def importance_permutation(n: int, seed: int, number: int) -> Integers:
    """Subject i keeps their outcome and arm, and takes the covariates of `permutation[i]`."""
    return random_stream(seed, PERMUTATION_STREAM, number).permutation(n)


def _dividing(scores: Floats, means: Floats, raw_threshold: float, n_important: int) -> float:
    """A line below exactly this many of the scaled scores."""
    order = np.argsort(-scores, kind="stable")
    if 0 < n_important < len(scores):
        return float(scores[order[n_important - 1 : n_important + 1]].mean())
    nearest = means[order[-1 if n_important else 0]] if len(scores) else 0.0
    return raw_threshold / nearest if nearest > 0 else 0.0


def _problem(fitted: Fitted, depth: int) -> Problem:
    check_whole_number("depth", depth, 1, DEEPEST)
    if not isinstance(fitted.method, PaperTrees):
        raise DataError(
            "Importance scores come from the unpruned tree of Gi, Gs or Gc. For the effect tree, "
            f"{either('modifiers()', '--modifiers')} ranks the variables."
        )
    return fitted.method.problem


def _top_nodes(search: Search, result: SearchResult, depth: int) -> tuple[Floats, Floats]:
    """The sizes and scores of the root, and of the other split nodes in the top levels."""
    tree = result.unpruned
    numbers = tree.numbers()
    counted = (numbers == 1) | (~tree.is_leaf & (numbers < 2**depth))
    return tree.fits.size[counted], search.node_scores(result, tree, numbers[counted].tolist())


def _raw_scores(problem: Problem, depth: int) -> Floats:
    search, unpruned = (
        Search(problem),
        Draw(np.arange(problem.n), np.empty((0, problem.n), np.int64)),
    )
    size, scores = _top_nodes(search, search.run(unpruned), depth)
    return np.sqrt(size) @ scores


def _permuted_scores(
    problem: Problem, depth: int, seed: int, numbers: Sequence[int]
) -> list[Floats]:
    data, found = problem.covariates, []
    for number in numbers:
        rows = importance_permutation(problem.n, seed, number)
        moved = data._replace(
            ordinal=data.ordinal[rows], ranks=data.ranks[:, rows], codes=data.codes[:, rows]
        )
        found.append(_raw_scores(replace(problem, covariates=moved), depth))
    return found


def restrict_covariates(trial: Trial, names: list[str]) -> Trial:
    """The trial that the same frame would give with only these covariates."""
    schema, roles = trial.schema, trial.roles
    adjusters, strata = ([c.name for c in each] for each in (schema.adjust_for, schema.strata))
    decoded = Roles(
        outcome=schema.outcome,
        treatment=schema.treatment,
        event=schema.event,
        reference=schema.arms[0],
        covariates=tuple(names),
        adjust_for=tuple(adjusters),
        strata=tuple(strata),
        exposure=schema.exposure,
    )
    narrow = prepare_trial(analysis_frame(trial), decoded, trial.folds, schema.estimand)
    notice = Notice(
        f"The covariates are the {len(names)} of {len(schema.covariates)} found important "
        "in these same data. Intervals and tests on this tree do not allow for that selection.",
        "screened_covariates",
    )
    used = {*names, *adjusters}
    return replace(
        narrow,
        schema=replace(schema, covariates=narrow.schema.covariates),
        roles=replace(
            roles,
            covariates=tuple(names),
            exclude=(),
            categorical=tuple(name for name in roles.categorical if name in used),
            ordered={name: levels for name, levels in roles.ordered.items() if name in used},
        ),
        source_row=trial.source_row[narrow.source_row],
        n_input=trial.n_input,
        reading=trial.reading,
        labels=trial.labels,
        notices=(*trial.notices, notice),
    )

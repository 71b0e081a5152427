"""The heterogeneity test of version 1 records, kept only so that they verify.

It permutes the covariates within arms, and so rejects too often when variances are unequal.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.inference.heterogeneity import HeterogeneityTest
from pysubgroup.parallel import run_tasks
from pysubgroup.results.fit import Fitted
from pysubgroup.results.paper_trees import PaperTrees
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.tolerances import TIE
from pysubgroup.tree.arrays import GI, Response
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import Search
from pysubgroup.tree.split.gain import first_best


def run_permutation_test(
    fitted: Fitted, n_permutations: int, seed: int, n_jobs: int | None, progress: bool | None
) -> HeterogeneityTest:
    assert isinstance(fitted.method, PaperTrees)
    problem = fitted.method.problem.with_rules(method=GI, max_depth=0)
    problem = replace(problem, settings=replace(problem.settings, pair_tests=False))
    scores = Search(problem).scores(*_first_response(problem))
    statistic = float(scores.max())
    tolerance = TIE * max(1.0, statistic)
    batch = partial(_null_statistics, problem, seed)
    null = tuple(run_tasks(batch, range(n_permutations), n_jobs, "Permutations", progress))
    return HeterogeneityTest(
        statistic=statistic,
        p_value=(1 + sum(value >= statistic - tolerance for value in null)) / (1 + len(null)),
        variable=fitted.model.schema.covariates[first_best(scores, tolerance)].name,
        n_permutations=len(null),
        random_state=int(seed),
        null_statistics=null,
        scheme="permutation",
    )


def draw_permutation(problem: Problem, seed: int, number: int) -> Integers:
    """Row i takes the covariates of row `permutation[i]`, which is in the same arm.

    Subjects outside the search keep their own.
    """
    permutation = np.arange(problem.n)
    rows = permutation[problem.scale.is_informative(problem.subjects)]
    shuffled = random_stream(seed, PERMUTATION_STREAM, number).permutation(rows)
    arm = problem.subjects.arm.astype(np.uint8)  # for which numpy's stable sort is a radix sort
    by_arm = rows[np.argsort(arm[rows], kind="stable")]
    permutation[by_arm] = shuffled[np.argsort(arm[shuffled], kind="stable")]
    return permutation


def _first_response(problem: Problem) -> tuple[Response, Floats]:
    searched = problem.scale.is_informative(problem.subjects)
    found = problem.scale.search_response(problem.subjects.take(searched))
    return problem.response(np.flatnonzero(searched), found), searched.astype(np.float64)


def _null_statistics(problem: Problem, seed: int, numbers: Sequence[int]) -> list[float]:
    (response, searched), search = _first_response(problem), Search(problem)
    statistics = []
    source = np.empty(problem.n, np.int64)
    for number in numbers:
        # Moving the responses the other way is the same, and copies no covariates.
        source[draw_permutation(problem, seed, number)] = np.arange(problem.n)
        statistics.append(float(search.scores(response.take(source), searched).max()))
    return statistics

"""A permutation test of whether the treatment effect varies with any covariate."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pysubgroup.compiled import Integers
from pysubgroup.errors import DataError
from pysubgroup.inference.parallel import run_tasks
from pysubgroup.results.fit import Fitted
from pysubgroup.tree.arrays import GI, TIE
from pysubgroup.tree.folds import PERMUTATION_STREAM, random_stream
from pysubgroup.tree.gain import first_best
from pysubgroup.tree.grower import Grower
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import is_searched
from pysubgroup.tree.settings import check_whole_number


@dataclass(frozen=True)
class HeterogeneityTest:
    """The largest Gi score at the root, against its values with the covariates permuted."""

    statistic: float
    p_value: float
    variable: str  # the one with that score
    n_permutations: int
    random_state: int
    null_statistics: tuple[float, ...] = field(repr=False)


def run_heterogeneity_test(
    fitted: Fitted, n_permutations: int, seed: int, n_jobs: int | None, progress: bool | None
) -> HeterogeneityTest:
    check_whole_number("n_permutations", n_permutations, 1)
    check_whole_number("random_state", seed, 0)
    if not fitted.model.schema.covariates:
        raise DataError(
            "The heterogeneity test needs at least one covariate, and this fit has none."
        )
    problem = fitted.problem.with_rules(method=GI, max_depth=0)
    problem = replace(problem, settings=replace(problem.settings, pair_tests=False))
    weight = fitted.search.weight
    scores = Grower(problem).scores(problem.response(weight), weight)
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
    )


def draw_permutation(problem: Problem, seed: int, number: int) -> Integers:
    """Row i takes the covariates of row `permutation[i]`, which is in the same arm.

    Subjects outside the search keep their own.
    """
    permutation = np.arange(problem.n)
    rows = permutation[is_searched(problem, permutation)]
    shuffled = random_stream(seed, PERMUTATION_STREAM, number).permutation(rows)
    arm = problem.arm.astype(np.uint8)  # for which numpy's stable sort is a radix sort
    by_arm = rows[np.argsort(arm[rows], kind="stable")]
    permutation[by_arm] = shuffled[np.argsort(arm[shuffled], kind="stable")]
    return permutation


def _null_statistics(problem: Problem, seed: int, numbers: Sequence[int]) -> list[float]:
    weight = is_searched(problem, np.arange(problem.n)).astype(np.float64)
    response, grower = problem.response(weight), Grower(problem)
    statistics = []
    source = np.empty(problem.n, np.int64)
    for number in numbers:
        # Moving the responses the other way is the same, and copies no covariates.
        source[draw_permutation(problem, seed, number)] = np.arange(problem.n)
        statistics.append(float(grower.scores(response.take(source), weight).max()))
    return statistics

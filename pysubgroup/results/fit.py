"""Run the search on a whole trial, and record what it found as a `Model`."""

from dataclasses import dataclass

import numpy as np

from pysubgroup.data.trial import Trial
from pysubgroup.results.branches import named_splits
from pysubgroup.results.checks import check_folds, check_method, fit_notices, method_notices
from pysubgroup.results.describe import describe_partition
from pysubgroup.results.model import Model, Node, Subtree
from pysubgroup.tree.folds import FOLD_STREAM, random_stream
from pysubgroup.tree.grower import Grower
from pysubgroup.tree.grown import TreeFit
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import Sample, draw_sample, fit_tree, node_scores
from pysubgroup.tree.settings import Settings


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model together with the subjects' data that resampling and curves need."""

    model: Model
    trial: Trial
    problem: Problem
    sample: Sample
    search: TreeFit


def fit_trial(trial: Trial, settings: Settings, n_threads: int = 1) -> Fitted:
    check_method(trial, settings)
    problem = Problem.from_trial(trial, settings)
    rows = np.arange(trial.n)
    if trial.folds is None:
        rng = random_stream(settings.random_state, FOLD_STREAM)
        sample = draw_sample(problem, rows, settings.rounds(trial.n), rng)
    else:
        sample = Sample(rows, check_folds(trial, problem, trial.folds))
    grower = Grower(problem)
    search = fit_tree(grower, sample, n_threads)
    tree, numbers = search.tree, search.tree.numbers().tolist()
    scores = node_scores(grower, search, tree, numbers)
    del grower  # its memory is needed for the estimates
    splits = named_splits(tree, trial.schema.covariates)
    terms = dict(zip(numbers, tree.fits.term.tolist(), strict=True))
    partition = describe_partition(trial, problem, splits, terms)
    model = Model(
        **vars(partition),
        roles=trial.roles,
        settings=settings,
        nodes=tuple(
            Node(
                number, int(tree.fits.size[k]), float(tree.fits.loss[k]), tuple(scores[k].tolist())
            )
            for k, number in enumerate(numbers)
        ),
        pruning=_subtrees(search),
        notices=(
            *trial.notices,
            *method_notices(trial, problem),
            *fit_notices(trial, problem, search, partition),
        ),
        n_input=trial.n_input,
        own_folds=trial.folds is not None,
    )
    return Fitted(model, trial, problem, sample, search)


def _subtrees(search: TreeFit) -> tuple[Subtree, ...]:
    table = search.pruning
    if table is None:
        return ()
    chosen = np.arange(len(table.penalty)) == table.chosen
    columns = (table.n_leaves, table.penalty, table.loss, table.cv_loss, table.cv_se, chosen)
    return tuple(map(Subtree, *(column[::-1].tolist() for column in columns)))

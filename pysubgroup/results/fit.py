"""Run a method on a whole trial, and record what it found as a `Model`."""

from dataclasses import dataclass

from pysubgroup.array_types import Integers
from pysubgroup.data.trial import Trial
from pysubgroup.effects.prognostic import with_prognostic_covariates
from pysubgroup.effects.scores import ScoreTest
from pysubgroup.outcomes.trial_model import model_notices, trial_model
from pysubgroup.results.checks import check_method, estimate_notices, method_notices
from pysubgroup.results.describe import describe_partition
from pysubgroup.results.effect_tree import EffectTree, tested_candidates
from pysubgroup.results.method import Method
from pysubgroup.results.model import Model
from pysubgroup.results.paper_trees import PaperTrees
from pysubgroup.settings import Settings
from pysubgroup.tree.found import SearchResult
from pysubgroup.tree.problem import Problem


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model together with the subjects' data that resampling and curves need."""

    model: Model
    method: Method
    folds: Integers  # (round, subject)
    search: SearchResult | None = None  # of the paper's trees
    root_test: ScoreTest | None = None  # of the effect tree

    @property
    def trial(self) -> Trial:
        return self.method.model.trial


def fit_trial(
    trial: Trial, settings: Settings, n_threads: int = 1, progress: bool | None = None
) -> Fitted:
    """`trial` was prepared with `settings.estimand`."""
    own_model = trial_model(trial)
    check_method(own_model, settings)
    if settings.chooses_covariates(bool(trial.roles.adjust_for)):
        own_model = with_prognostic_covariates(own_model)
    method: EffectTree | PaperTrees
    search = root_test = None
    if settings.method == "effect":
        method = EffectTree(own_model, tested_candidates(own_model, settings), settings)
        found, root_test = method.find(progress)
    else:
        method = PaperTrees(own_model, Problem.of(own_model, settings))
        found, search = method.find(n_threads)
    partition, remarks = describe_partition(own_model, found.tree.splits, found.tree.terms)
    model = Model(
        **vars(partition),
        roles=trial.roles,
        settings=settings,
        nodes=found.nodes,
        pruning=found.pruning,
        notices=(
            *trial.notices,
            *model_notices(own_model),
            *method_notices(trial, settings),
            *found.notices,
            *remarks,
            *estimate_notices(own_model.scale, partition.leaves),
        ),
        n_input=trial.n_input,
        own_folds=trial.folds is not None,
        reading=trial.reading,
        labels=trial.labels,
    )
    return Fitted(model, method, found.tree.folds, search, root_test)

"""The partial-likelihood tree (Negassa et al. 2005), as Loh, He and Man describe its splits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pysubgroup.array_types import Floats
from pysubgroup.data import Trial
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.hazard_ratio import HazardRatio
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.seeds import FOLD_STREAM, random_stream
from pysubgroup.settings import Settings
from pysubgroup.studies.rivals.base import NOT_PRUNED, Found, GreedyRival
from pysubgroup.studies.rivals.greedy import GreedySearch, first_best, typical_penalties
from pysubgroup.studies.rivals.likelihood_ratio import TREATED, LikelihoodRatio
from pysubgroup.tree.prune.folds import draw_folds, fold_groups


@dataclass(kw_only=True, eq=False)
class PartialLikelihoodTree(GreedyRival):
    """Splits where a treatment coefficient for each side most raises the Cox likelihood.

    The model has no term for the side itself, so a purely prognostic variable also raises it.

    Parameters
    ----------
    min_leaf_size, min_arm_size, max_depth, cv_folds, random_state
        As for `SubgroupTree`.
    """

    cv_folds: int = 10

    _title = "Partial-likelihood tree"
    _scales = (HazardRatio,)

    def _check_settings(self) -> None:
        self._limits()
        Settings(cv_folds=self.cv_folds)

    def _root_variable(self, trial: Trial) -> int | None:
        return self._greedy_search(trial, LikelihoodRatio(trial, [TREATED])).root_variable()

    def _search(self, trial: Trial) -> Found:
        criterion = LikelihoodRatio(trial, [TREATED])
        search = self._greedy_search(trial, criterion)
        tree = search.grow(np.ones(trial.n))
        complexity = tree.complexity()
        steps = np.unique(complexity)
        is_split = complexity > steps[::-1, None]
        deviance, chosen = np.full(len(steps), np.nan), len(steps) - 1
        if self.cv_folds and tree.cuts:
            group = fold_groups(scale_of(trial.schema), trial_model(trial).subjects)
            rng = random_stream(self.random_state, FOLD_STREAM)
            (folds,) = draw_folds(group, self.cv_folds, 1, rng)
            penalties = typical_penalties(steps)[::-1]
            deviance = np.sum(
                [
                    held_out_deviance(search, criterion, 1.0 * (folds != fold), penalties)
                    for fold in np.unique(folds)
                ],
                axis=0,
            )
            chosen = first_best(-deviance)
        pruning = {
            "n_leaves": is_split.sum(axis=1) + 1,
            "statistic": is_split @ tree.gain,
            "cv_deviance": deviance,
            "chosen": np.arange(len(steps)) == chosen,
        }
        return Found(
            tree.splits(is_split[chosen]),
            tables={"pruning": pd.DataFrame(pruning)},
            conclusion=NOT_PRUNED * (not self.cv_folds),
            notices=search.notices(tree),
        )


def held_out_deviance(
    search: GreedySearch, criterion: LikelihoodRatio, multiplicity: Floats, penalties: Floats
) -> Floats:
    """-2 times what the held-out subjects add to the log partial likelihood of each subtree.

    A subtree's model has one hazard for all controls, and one for the treated of each leaf.
    """
    tree, treated = search.grow(multiplicity), criterion.subjects.arm == 1
    training, everyone = (
        criterion.risk_sets(multiplicity),
        criterion.risk_sets(np.ones(len(multiplicity))),
    )
    deviance = []
    for is_split in tree.complexity() > penalties[:, None]:
        cells = np.array([[~treated, *(treated & tree.members[k] for k in tree.leaves(is_split))]])
        design = np.eye(cells.shape[1])[:, 1:]
        fitted, log_risk = training.maximise(*training.tally(cells[..., training.rows]), design)
        deviance.append(
            -2 * (everyone.log_likelihood(*everyone.tally(cells), log_risk) - fitted)[0]
        )
    return np.array(deviance)

"""Whether the treatment effect varies with any covariate, and with which."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.data.trial import Schema
from pysubgroup.effects.node import NodeFitter
from pysubgroup.effects.prognostic import with_prognostic_covariates
from pysubgroup.effects.scores import family_wise_p, score_test
from pysubgroup.effects.tree import by_score
from pysubgroup.errors import DataError
from pysubgroup.outcomes.trial_model import TrialModel
from pysubgroup.results.effect_tree import scoring_bar, tested_candidates
from pysubgroup.results.fit import Fitted
from pysubgroup.seeds import FLIP_STREAM, random_stream


@dataclass(frozen=True)
class HeterogeneityTest:
    """The largest score of any variable, against its values with signs flipped at random."""

    statistic: float
    p_value: float
    variable: str  # the one with that score
    n_permutations: int  # the number of flips
    random_state: int
    null_statistics: tuple[float, ...] = field(repr=False)
    scheme: Literal["sign_flips", "permutation"] = field(default="sign_flips", repr=False)
    scores: tuple[float, ...] = field(default=(), repr=False)  # in the order of the covariates
    adjusted_for: tuple[str, ...] = ()  # the covariates of its working model

    @property
    def is_current(self) -> bool:
        """False for the permutation test of a version 1 record, which can reject too often."""
        return self.scheme == "sign_flips"

    def modifiers(self, schema: Schema) -> pd.DataFrame:
        scores = np.array(self.scores)
        frame = pd.DataFrame(
            {
                "variable": [covariate.name for covariate in schema.covariates],
                "score": scores,
                "p_value": family_wise_p(scores, np.array(self.null_statistics)),
            }
        )
        # Rounded, so that the name decides between scores that differ only in their last digits.
        return frame.iloc[np.argsort(-scores.round(9), kind="stable")].reset_index(drop=True)


def run_heterogeneity_test(
    fitted: Fitted, n_flips: int, seed: int, progress: bool | None
) -> HeterogeneityTest:
    check_whole_number("n_permutations", n_flips, 1)
    check_whole_number("random_state", seed, 0)
    if not fitted.model.schema.covariates:
        raise DataError(
            "The heterogeneity test needs at least one covariate, and this fit has none."
        )
    model, test, settings = tested_model(fitted), fitted.root_test, fitted.model.settings
    candidates = tested_candidates(model, settings)
    if test is None or (len(test.null), settings.random_state) != (n_flips, seed):
        node = NodeFitter(model.scale, model.subjects).fit()
        with scoring_bar(candidates, progress) as advance:
            test = score_test(
                node, candidates, n_flips, random_stream(seed, FLIP_STREAM, 1), advance
            )
    best = next(by_score(test.scores, np.arange(len(candidates))))
    return HeterogeneityTest(
        statistic=float(test.scores.max()),
        p_value=float(test.p_values().min()),
        variable=candidates.covariates[best].name,
        n_permutations=int(n_flips),
        random_state=int(seed),
        null_statistics=tuple(test.null.tolist()),
        scores=tuple(test.scores.tolist()),
        adjusted_for=tuple(covariate.name for covariate in model.adjusted_for),
    )


def tested_model(fitted: Fitted) -> TrialModel:
    """The effect tree's working model, whatever the method, so that a trial has one verdict."""
    model, settings = fitted.method.model, fitted.model.settings
    are_named = bool(fitted.trial.roles.adjust_for)
    is_wanted = settings.adjust == "linear" or (settings.adjust is None and not are_named)
    if is_wanted and not settings.chooses_covariates(are_named):
        return with_prognostic_covariates(model)
    return model

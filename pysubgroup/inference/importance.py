"""Importance scores and their threshold (the paper's Section 7)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.data import Roles, Schema, Trial, analysis_frame, prepare_trial
from pysubgroup.errors import DataError
from pysubgroup.results.fit import Fitted
from pysubgroup.results.paper_trees import PaperTrees
from pysubgroup.settings import DEEPEST
from pysubgroup.tree.search import Search
from pysubgroup.wording import Notice, either


@dataclass(frozen=True)
class Importance:
    depth: int
    scores: tuple[float, ...]  # in the order of `Schema.covariates`
    threshold: float

    def frame(self, schema: Schema) -> pd.DataFrame:
        """A row per variable, the most important first."""
        frame = pd.DataFrame(
            {"variable": [c.name for c in schema.covariates], "score": self.scores}
        )
        frame["threshold"] = self.threshold
        frame["important"] = frame["score"] > self.threshold
        return frame.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def score_importance(fitted: Fitted, depth: int) -> Importance:
    from scipy.special import chdtri

    check_whole_number("depth", depth, 1, DEEPEST)
    if fitted.search is None or not isinstance(fitted.method, PaperTrees):
        raise DataError(
            "Importance scores come from the unpruned tree of Gi, Gs or Gc. For the effect tree, "
            f"{either('modifiers()', '--modifiers')} ranks the variables."
        )
    grown = fitted.search.unpruned
    numbers = grown.numbers()
    counted = (numbers == 1) | (~grown.is_leaf & (numbers < 2**depth))
    size = grown.fits.size[counted]
    scores = Search(fitted.method.problem).node_scores(
        fitted.search, grown, numbers[counted].tolist()
    )
    # Satterthwaite: a scaled chi-squared with the mean and variance of Σ n_t χ²₁.
    scale = np.sum(size**2) / size.sum()
    threshold = scale * chdtri(size.sum() / scale, 0.05)
    return Importance(
        int(depth), tuple((size[:, None] * scores).sum(axis=0).tolist()), float(threshold)
    )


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

"""What every scale provides. The rest of the package asks this, and never which outcome it has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.messages import listing, quote
from pysubgroup.data.trial import OutcomeKind, Schema, Trial
from pysubgroup.errors import DataError
from pysubgroup.newton import Maximum
from pysubgroup.outcomes.leaves import Cells, EffectCovariance, LeafEstimates
from pysubgroup.outcomes.subjects import Subjects

_LARGEST_OFFSET = 50.0


class Regression(NamedTuple):
    """A scale's model, fitted with some design."""

    fit: Maximum
    residual: Floats  # r: the derivative of each subject's log likelihood in their predictor
    weight: Floats  # w: minus its expected second derivative
    dispersion: float = 1.0  # φ: the variance of r is about φ·w


class WorkingModel(NamedTuple):
    """The arms, the strata and the adjustment covariates, with one effect for everyone."""

    residual: Floats
    weight: Floats
    dispersion: float
    covariate_part: Floats  # of each subject's linear predictor


class SearchResponse(NamedTuple):
    """What the paper's trees are grown on: least squares on `y`, or Poisson with an exposure."""

    y: Floats
    exposure: Floats | None = None
    renew: Callable[[Floats], Floats] | None = None  # the next exposure, from a tree's log rates


@dataclass(frozen=True)
class Scale(ABC):
    """A kind of effect: its model, its estimates, and how it is named, bounded and shown."""

    schema: Schema

    name: ClassVar[str]  # the value of `scale`, and of a ratio's columns
    outcome_kind: ClassVar[OutcomeKind]
    words: ClassVar[str]  # the effect, as it is shown
    is_ratio: ClassVar[bool] = False  # then `effect` is its logarithm
    effect_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    predictor_words: ClassVar[str] = "mean"  # what an adjustment term adds to
    mean_word: ClassVar[str | None] = "Mean"  # None if an arm has no mean
    mean_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    adjusts_means: ClassVar[bool] = False  # else an arm's mean is the observed one
    arm_columns: ClassVar[tuple[str, ...]]  # of "events", "share" and "mean": what tables show
    has_curves: ClassVar[bool] = False  # whether leaves are drawn as survival curves
    is_poisson: ClassVar[bool] = False  # the family of the paper's search
    suits_gc: ClassVar[bool] = False
    outcome_sign: ClassVar[int] = 1  # -1 if a higher effect means a lower outcome
    higher_is_better: ClassVar[bool | None] = None  # of the outcome, where that goes without saying
    options: ClassVar[tuple[str, ...]] = ()  # of "exposure", "horizon" and "ties"
    why_not_estimable: ClassVar[str] = (
        "an arm has no subjects there, or the model cannot tell it from its strata and covariates"
    )

    # The model

    def check(self, trial: Trial) -> None:
        """Raise a `DataError` if this scale cannot be used on the trial."""
        return

    @abstractmethod
    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        """The model, for a reader: such as "logistic regression"."""

    def subjects(self, trial: Trial, stratum: Integers) -> Subjects:
        """The unadjusted model's arrays. Strata are fixed effects, so they become columns."""
        strata = np.eye(stratum.max() + 1)[stratum, 1:]
        return Subjects(
            trial.outcome, trial.arm, len(self.schema.arms), strata - strata.mean(axis=0)
        )

    def resample(self, subjects: Subjects, rows: Integers) -> Subjects:
        """These rows as a trial of their own."""
        return subjects.take(rows)

    @abstractmethod
    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        """Fit the model with this design, in place of `subjects.x`."""

    def working_model(self, subjects: Subjects) -> WorkingModel:
        found = self.regress(subjects, np.column_stack([subjects.arm_columns(), subjects.x]))
        covariate_part = subjects.x @ found.fit.coefficients[subjects.n_arms :]
        return WorkingModel(found.residual, found.weight, found.dispersion, covariate_part)

    def search_offset(self, subjects: Subjects) -> Floats:
        """The covariates' part of a log rate, kept finite where they separate the events."""
        return self.working_model(subjects).covariate_part.clip(-_LARGEST_OFFSET, _LARGEST_OFFSET)

    # Counts

    def events(self, subjects: Subjects) -> Floats | None:
        """Each subject's number of events; None if the outcome has none."""
        return subjects.y

    def needed(self, subjects: Subjects) -> list[Flags]:
        """Kinds of subject, each of which every arm of a leaf needs for a finite effect."""
        return []

    def information(self, subjects: Subjects) -> float:
        """The number of subjects or events that limits how many coefficients can be fitted."""
        return subjects.n

    def is_informative(self, subjects: Subjects) -> Flags:
        """False for a subject who adds nothing to the likelihood."""
        return np.ones(subjects.n, np.bool_)

    # Estimates

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        """One model for all leaves, which share the coefficients of the strata and covariates."""
        fit = self.regress(subjects, cells.design(subjects.x)).fit
        return self.wald(fit, fit.covariance, subjects, cells)

    def wald(
        self, fit: Maximum, covariance: Floats, subjects: Subjects, cells: Cells
    ) -> LeafEstimates:
        """The effects of a fit with `cells.design`, beside each arm's observed mean."""
        contrasts, shape = cells.contrasts(len(covariance)), (cells.shape[0], cells.shape[1] - 1)
        by_effect = contrasts @ covariance
        variance = (by_effect * contrasts).sum(axis=1)
        unknown = ~fit.is_estimable(contrasts)
        if self.is_ratio:
            unknown |= variance > self.largest_variance(subjects, cells)
        effect = np.where(unknown, np.nan, contrasts @ fit.coefficients).reshape(shape)
        se = np.sqrt(np.where(unknown, np.nan, variance.clip(0))).reshape(shape)
        is_finite = fit.is_estimable(np.eye(len(covariance)))
        value, value_se = self.observed_means(subjects, cells)
        return LeafEstimates(
            value=value,
            value_se=value_se,
            effect=effect,
            se=se,
            df=np.full(shape, np.inf),
            calibration_se=se,
            covariance=lambda: EffectCovariance(by_effect @ contrasts.T, np.full(shape[0], np.inf)),
            slope=cells.slopes(np.where(is_finite, fit.coefficients, np.nan)),
            shared=fit.coefficients[len(covariance) - subjects.x.shape[1] :],
        )

    def largest_variance(self, subjects: Subjects, cells: Cells) -> float:
        """Of an estimable log ratio. More is separation in all but name."""
        return 25.0

    def observed_means(self, subjects: Subjects, cells: Cells) -> tuple[Floats, Floats]:
        """Each cell's mean per subject, or per unit of exposure, and its standard error."""
        exposure = np.ones(subjects.n) if subjects.exposure is None else subjects.exposure
        total = cells.sum(exposure)
        mean = cells.sum(subjects.y) / total
        squares = cells.sum((subjects.y - mean.flat[cells.index] * exposure) ** 2)
        return mean, np.sqrt(
            squares * cells.size / np.where(cells.size > 1, cells.size - 1, np.nan)
        ) / total

    def baselines(
        self, subjects: Subjects, log_risk: Floats, period: Integers | None
    ) -> list[tuple[int, int, Floats, Floats]]:
        """If the model has them: each period and stratum, its event times and cumulative hazard."""
        return []

    @abstractmethod
    def search_response(self, subjects: Subjects) -> SearchResponse:
        """For Gi and Gs, with the part of the strata and covariates as an offset."""

    # Words and numbers for a reader

    def shown(self, effect: Any) -> Any:
        """A ratio is shown as itself, never as its logarithm."""
        with np.errstate(over="ignore"):
            return np.exp(effect) if self.is_ratio else effect

    @property
    def effect_words(self) -> str:
        """What the column `effect` holds."""
        return f"log {self.words}" if self.is_ratio else self.words

    @property
    def mean_name(self) -> str:
        """An arm's mean, in full."""
        return f"{self.mean_word} {self.schema.outcome}"

    def require_in_every_arm(self, trial: Trial, wanted: Flags, what: str) -> None:
        counts = np.bincount(trial.arm, wanted, len(self.schema.arms))
        if without := [arm for arm, n in zip(self.schema.arms, counts, strict=True) if n == 0]:
            raise DataError(
                f"There are no {what} in arm {listing(without)} of {quote(self.schema.treatment)}, "
                f"so no {self.words} can be estimated. Check {quote(self.schema.outcome)}, use "
                "another scale, or leave that arm out."
            )

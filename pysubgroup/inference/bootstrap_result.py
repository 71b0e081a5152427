"""Intervals and stability from a set of bootstrap refits."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_level
from pysubgroup.array_types import Floats
from pysubgroup.data.splits import Split
from pysubgroup.data.trial import Schema
from pysubgroup.errors import DataError
from pysubgroup.inference.stability import Stability, summarise_stability
from pysubgroup.outcomes import scale_of
from pysubgroup.results.frames import arms_frame, effect_values, effects_frame, subgroups_frame
from pysubgroup.results.intervals import paper_multiplier
from pysubgroup.results.model import Leaf

INTERVAL_KINDS = ("naive", "bootstrap", "calibrated", "simultaneous")
NARROWER, TOO_FEW = "narrower than naive", "too few resamples"
_FOR_A_SD, _BEYOND_A_QUANTILE = 50, 5  # resamples


def caution(width: float, naive_width: float, are_few: bool) -> str:
    """What to say beside a resampled interval; `are_few` is of its resamples."""
    return "; ".join([NARROWER] * bool(width < naive_width * (1 - 1e-9)) + [TOO_FEW] * are_few)


@dataclass(frozen=True)
class TreeBySubject:
    """A resample's tree when pruning keeps each subject's copies in one fold."""

    splits: tuple[Split, ...]
    overlap: tuple[float, ...]


@dataclass(frozen=True)
class Replicate:
    """One resample's tree, and its estimates averaged into the original leaves."""

    n_redrawn: int  # draws before this one that could not be fitted
    splits: tuple[Split, ...]
    effect: tuple[float, ...]  # in the order of `subgroups_`
    mean: tuple[float, ...]  # in the order of `arms_`; NaN on the hazard scale
    z: tuple[float, ...]  # over its own leaves and effects; NaN without a standard error
    overlap: tuple[float, ...]  # by original leaf: the Jaccard index of the leaf most like it
    by_subject: TreeBySubject | None = None  # None if the tree above parts no copies


@dataclass(frozen=True, repr=False)
class BootstrapResult:
    """What `SubgroupTree.bootstrap` returns. docs/intervals.md says which interval to report."""

    schema: Schema
    leaves: tuple[Leaf, ...]
    random_state: int
    replicates: tuple[Replicate, ...]
    stability_by_subject: bool = True  # False in a version 1 record, whose stability is overstated

    @property
    def n_resamples(self) -> int:
        return len(self.replicates)

    @property
    def n_redrawn(self) -> int:
        """How many draws could not be fitted, and were replaced."""
        return sum(replicate.n_redrawn for replicate in self.replicates)

    def intervals(self, kind: str = "bootstrap", level: float = 0.95) -> pd.DataFrame:
        """The effects with "bootstrap", "calibrated", "simultaneous" or "naive" intervals.

        The rows are those of `subgroups_`, and the limits are on the scale of `effect`. NaN
        limits mean that the interval is not estimable. See `cautions` before reporting one.
        """
        check_level(level)
        if kind not in INTERVAL_KINDS:
            raise DataError(f"kind must be one of {', '.join(INTERVAL_KINDS)}, not {kind!r}.")
        if kind == "naive":
            return subgroups_frame(self.schema, self.leaves, level)
        if kind == "bootstrap":
            se, multiplier = self._sd("effect"), paper_multiplier(level)
        else:
            se = effect_values(self.leaves, "calibration_se")
            multiplier = self.multiplier(kind, level)
        return effects_frame(self.schema, self.leaves, se, multiplier, kind)

    def arm_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The arm means with the paper's bootstrap intervals, in the rows of `arms_`."""
        check_level(level)
        if scale_of(self.schema).mean_word is None:
            raise DataError("A hazard ratio has no arm means. Use intervals() for its effects.")
        return arms_frame(self.schema, self.leaves, level, self._sd("mean"), "bootstrap")

    def multiplier(self, kind: str = "calibrated", level: float = 0.95) -> float:
        """The number of standard errors in half a "calibrated" or "simultaneous" interval."""
        check_level(level)
        if kind not in ("calibrated", "simultaneous"):
            raise DataError(f"kind must be calibrated or simultaneous, not {kind!r}.")
        by_tree = [[abs(z) for z in each.z if not np.isnan(z)] for each in self.replicates]
        if kind == "calibrated":
            values = [z for tree in by_tree for z in tree]
        else:
            values = [max(tree) for tree in by_tree if tree]
        return float(np.quantile(values, level)) if values else np.nan

    def stability(self) -> Stability:
        """How often the resamples' trees use each variable, and how well they find each leaf."""
        found = [replicate.by_subject or replicate for replicate in self.replicates]
        trees, overlap = [each.splits for each in found], np.array([each.overlap for each in found])
        return summarise_stability(self.schema, self.leaves, trees, overlap)

    def cautions(self, kind: str = "bootstrap", level: float = 0.95) -> list[str]:
        """For each row of `intervals`: "narrower than naive", "too few resamples", both, or ""."""
        own, naive = (self.intervals(each, level) for each in (kind, "naive"))
        widths = zip(own["upper"] - own["lower"], naive["upper"] - naive["lower"], strict=True)
        are_few = self.n_resamples < self.resamples_needed(kind, level)
        return [caution(width, naive_width, are_few) for width, naive_width in widths]

    def resamples_needed(self, kind: str = "bootstrap", level: float = 0.95) -> int:
        """The fewest that this interval should rest on.

        A standard deviation needs 50, to be within about 10%. A quantile needs 5 beyond it.
        """
        check_level(level)
        if kind in ("calibrated", "simultaneous"):
            return max(_FOR_A_SD, math.ceil(round(_BEYOND_A_QUANTILE / (1 - level), 6)))
        return _FOR_A_SD * (kind == "bootstrap")

    def _sd(self, field: str) -> Floats:
        values = np.array([getattr(replicate, field) for replicate in self.replicates])
        sd = values.std(axis=0, ddof=1)
        # Equal estimates can differ in their last digits, which is no evidence of precision.
        return np.where(sd <= 1e-14 * np.abs(values).max(axis=0), 0.0, sd)

    def __repr__(self) -> str:
        table = self.intervals().drop(columns=["n_fit", "se"])
        if any(cautions := self.cautions()):
            table["caution"] = cautions
        return (
            f"{self.n_resamples} resamples ({self.n_redrawn} redrawn), 95% bootstrap intervals\n"
            + table.to_string(index=False, na_rep="not estimable")
        )

"""A tree of a synthetic trial or of GBSG2, with its inference, as a check against R."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pysubgroup import SubgroupTree, datasets

from ..evidence import Check, Comparison, compare, labelled
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req
from ..trials import Design, draw_folds
from . import gbsg2

SECOND_IMPLEMENTATION = "the R implementation, on the same folds"
SAME_DRAWS = "the R implementation, on the same folds and other random draws"

# What `Repetition.everything` shows of any analysis, and of one on each scale.
EVERY_REPETITION = (
    *(Req.CODING, Req.PREDICTION, Req.RULES, Req.R_FUNCTION, Req.RECOMMEND),
    *(Req.HETEROGENEITY, Req.MODIFIERS, Req.SHRUNKEN),
)
OF_SCALE = {
    "mean_difference": (Req.MEANS,),
    "risk_difference": (Req.MEANS,),
    "odds_ratio": (Req.RATIOS,),
    "risk_ratio": (Req.RATIOS,),
    "rate_ratio": (Req.RATES,),
    "hazard_ratio": (Req.COX, Req.BASELINE, Req.SURVIVAL),
    "rmst_difference": (Req.RESTRICTED_MEAN,),
}
USUAL_SCALE = {
    "continuous": "mean_difference",
    "binary": "risk_difference",
    "censored": "hazard_ratio",
}

Splits = list[dict[str, list[Any]]]
# A case is evidence for these only if R's unpruned tree shows that it reached them.
_REACHED: dict[Req, tuple[str, Callable[[Splits], bool]]] = {
    Req.SPLIT: ("at least three splits", lambda splits: len(splits) >= 3),
    Req.MISSING: (
        "missing values sent each way",
        lambda splits: len({split["missing_left"][0] for split in splits}) == 2,
    ),
    Req.MANY_LEVELS: (
        "a split of the 12-level factor at the root",
        lambda splits: splits[0]["variable"] == ["site"],
    ),
}


@dataclass(frozen=True)
class Case:
    """An analysis of a synthetic trial or, without a design, of GBSG2."""

    key: str
    title: str
    design: Design | None
    settings: dict[str, Any]
    covers: tuple[Req, ...] = ()
    columns: tuple[str, ...] = ()  # the covariates, if not all
    n_folds: int = 5
    rounds: int = 1
    n_resamples: int = 0
    model: dict[str, Any] = field(default_factory=dict)  # `adjust_for` and `strata`
    n_permutations: int | None = None  # of importance

    def check(self) -> Check:
        requirements = [Req[self.settings["method"].upper()], *self.covers, *EVERY_REPETITION]
        outcome = self.design.outcome if self.design else "censored"
        requirements += OF_SCALE[self.settings.get("scale") or USUAL_SCALE[outcome]]
        requirements += [Req.MODEL, Req.MODEL_IN_SEARCH] if self.model else []
        requirements += [Req.PRUNING] if self.n_folds else []
        if self.n_resamples:
            requirements += [Req.BOOTSTRAP, Req.CALIBRATION, Req.STABILITY, Req.DRAWS]
            requirements += [Req.SCALED_IMPORTANCE if self.n_permutations else Req.IMPORTANCE]
        return Check(
            f"{'inference' if self.n_resamples else 'tree'}/{self.key}",
            "OQ" if self.design else "PQ",
            self.title,
            f"{SAME_DRAWS if self.n_resamples else SECOND_IMPLEMENTATION} ({self._described()})",
            tuple(sorted(set(requirements))),
            self._run,
        )

    def _described(self) -> str:
        parts = [f"synthetic, n = {self.design.n}"] if self.design else []
        parts += [f"{name} = {value}" for name, value in self.settings.items() if name != "method"]
        parts += [f"covariates {' and '.join(self.columns)}"] if self.columns else []
        parts += [f"{self.rounds} × {self.n_folds} folds" if self.n_folds else "no pruning"]
        parts += [f"{name} {', '.join(columns)}" for name, columns in self.model.items()]
        parts += [f"{self.n_resamples} resamples"] if self.n_resamples else []
        parts += [f"{self.n_permutations} permutations"] if self.n_permutations else []
        return "; ".join(parts)

    def _fit(self, settings: dict[str, Any], n_folds: int) -> tuple[SubgroupTree, Source]:
        frame = self.design.frame() if self.design else datasets.load_gbsg2()
        roles = self.design.roles if self.design else gbsg2.ROLES
        if self.columns:
            frame = frame[[*roles.values(), *self.columns]]
        folds = draw_folds(len(frame), n_folds, self.rounds) if n_folds else None
        tree = SubgroupTree(**settings, cv_folds=n_folds)
        tree.fit(frame, **roles, **self.model, folds=folds)
        return tree, Source(frame, roles | self.model)

    def _repeat(self, reference: Reference, n_folds: int) -> Repetition:
        tree, source = self._fit(self.settings, n_folds)
        if self.n_resamples:
            tree.bootstrap(self.n_resamples, progress=False)
            tree.importance(n_permutations=self.n_permutations, progress=False)
        return Repetition(tree, reference, source, self.settings)

    def _run(self, reference: Reference) -> Iterator[Comparison]:
        if self.n_folds and not self.n_resamples:
            grown = self._repeat(reference, n_folds=0)
            yield from labelled("unpruned", grown.search())
            for requirement in sorted(_REACHED.keys() & self.covers):
                description, is_reached = _REACHED[requirement]
                yield compare(f"the case has {description}", True, is_reached(grown.r["splits"]))
            for option in sorted(self.settings.keys() & {"grouping", "level_search", "pair_tests"}):
                plain, _ = self._fit({**self.settings, option: getattr(SubgroupTree(), option)}, 0)
                matters = plain.model_.splits != grown.tree.model_.splits
                yield compare(f"{option} changes the tree", True, matters)
        repetition = self._repeat(reference, self.n_folds)
        repetition.tree.presented(progress=False)
        if self.n_resamples:
            yield compare("the case has subgroups", True, bool(repetition.r["splits"]))
        if Req.CHOSEN_COVARIATES in self.covers:
            yield compare("the case chooses a covariate", True, bool(repetition.r["adjusted_for"]))
        yield from repetition.everything()

"""The numbered requirements. A number is never reused, since reports on file cite it."""

from enum import IntEnum
from typing import NamedTuple


class Req(IntEnum):
    INSTALLATION = 1
    REFERENCES = 2
    DATA = 3
    KAPLAN_MEIER = 4
    NELSON_AALEN = 5
    LOG_RANK = 6
    COX = 7
    PROPORTIONAL_HAZARDS = 8
    MEANS = 9
    GS = 10
    GI = 11
    GC = 12
    SPLIT = 13
    MISSING = 14
    MANY_LEVELS = 15
    ARMS = 16
    PRUNING = 17
    BASELINE = 18
    PREDICTION = 19
    ADJUSTMENT = 20
    GC_OPTIONS = 21
    BOOTSTRAP = 22
    CALIBRATION = 23
    STABILITY = 24
    IMPORTANCE = 25
    HETEROGENEITY = 26
    PAPER = 27
    REPEATABLE = 28
    BAD_INPUT = 29
    OWN_ANALYSIS = 30


class Requirement(NamedTuple):
    statement: str
    functions: tuple[str, ...]  # under `pysubgroup`: the public entry, then what does the work


REQUIREMENTS = {
    Req.INSTALLATION: Requirement(
        "The package that runs is the one installed, with the libraries that it declares.",
        ("__version__",),
    ),
    Req.REFERENCES: Requirement(
        "Every reference is present and of a known version.", ("validation.rbridge.require",)
    ),
    Req.DATA: Requirement(
        "The bundled GBSG2 trial equals the published data.", ("datasets.load_gbsg2",)
    ),
    Req.KAPLAN_MEIER: Requirement(
        "Kaplan-Meier curves, Greenwood standard errors, intervals and medians are correct.",
        ("survival.kaplan_meier",),
    ),
    Req.NELSON_AALEN: Requirement(
        "The Nelson-Aalen estimate and its variance are correct.", ("survival.nelson_aalen",)
    ),
    Req.LOG_RANK: Requirement(
        "The log-rank test is correct, for two or more groups.", ("survival.logrank_test",)
    ),
    Req.COX: Requirement(
        "For a censored outcome, the leaves' effects, standard errors and baseline hazard are "
        "those of one Cox model with Breslow ties.",
        ("SubgroupTree.fit", "survival.breslow_baseline"),
    ),
    Req.PROPORTIONAL_HAZARDS: Requirement(
        "The test of proportional hazards is the score test of Grambsch and Therneau.",
        ("survival.proportional_hazards_test",),
    ),
    Req.MEANS: Requirement(
        "For a continuous or binary outcome, the leaves' means, effects and naive intervals are "
        "those of the leaf's linear model or of Welch's test.",
        ("SubgroupTree.fit",),
    ),
    Req.GS: Requirement(
        "Gs scores each variable by the paper's Algorithm 1.",
        ("SubgroupTree.split_scores", "tree.select.gs"),
    ),
    Req.GI: Requirement(
        "Gi scores each variable by the lack-of-fit test of the paper's Algorithm 2.",
        ("SubgroupTree.split_scores", "tree.select.gi"),
    ),
    Req.GC: Requirement(
        "Gc scores each variable against the class (Y + Z) mod 2.",
        ("SubgroupTree.split_scores", "tree.select.gc"),
    ),
    Req.SPLIT: Requirement(
        "The best variable is split at the admissible cut or subset with the lowest loss.",
        ("SubgroupTree.fit", "tree.split"),
    ),
    Req.MISSING: Requirement(
        "Missing covariate values form a group in the tests, and go to the side that the split "
        "chose for them.",
        ("SubgroupTree.fit", "tree.select.groups", "tree.route"),
    ),
    Req.MANY_LEVELS: Requirement(
        "A factor with ten or more levels is split by the paper's rule, or by the extended search.",
        ("SubgroupTree.fit", "tree.split.levels"),
    ),
    Req.ARMS: Requirement(
        "Trials with three or more arms are analysed correctly.",
        ("SubgroupTree.fit", "tree.select.additive"),
    ),
    Req.PRUNING: Requirement(
        "Trees are pruned by cost-complexity, cross-validation and the standard-error rule.",
        ("SubgroupTree.fit", "tree.prune"),
    ),
    Req.BASELINE: Requirement(
        "Censored outcomes are searched by Poisson trees with an iterated baseline hazard.",
        ("SubgroupTree.fit", "tree.search", "outcomes.hazard_ratio"),
    ),
    Req.PREDICTION: Requirement(
        "Each subject is sent to the right leaf, and gets that leaf's prediction and best arm.",
        (
            "SubgroupTree.apply",
            "SubgroupTree.predict",
            "SubgroupTree.predict_survival",
            "SubgroupTree.recommend",
        ),
    ),
    Req.ADJUSTMENT: Requirement(
        "Linear adjustment adds the best numeric covariate to each node's model.",
        ("SubgroupTree.fit", "tree.adjust"),
    ),
    Req.GC_OPTIONS: Requirement(
        "Gc's pair tests and its pruning on class errors follow their definitions.",
        ("SubgroupTree.fit", "tree.select.pairs"),
    ),
    Req.BOOTSTRAP: Requirement(
        "Bootstrap intervals follow the paper's Sections 5 and 6.", ("SubgroupTree.bootstrap",)
    ),
    Req.CALIBRATION: Requirement(
        "Calibrated and simultaneous intervals follow their definitions.",
        ("SubgroupTree.bootstrap",),
    ),
    Req.STABILITY: Requirement(
        "The stability summary describes the trees of the resamples.", ("SubgroupTree.bootstrap",)
    ),
    Req.IMPORTANCE: Requirement(
        "Importance scores and their threshold follow the paper's Section 7, and the refit uses "
        "the important variables alone.",
        ("SubgroupTree.importance", "SubgroupTree.refit_important"),
    ),
    Req.HETEROGENEITY: Requirement(
        "The heterogeneity test refers the largest root Gi score to permutations within arms.",
        ("SubgroupTree.heterogeneity_test",),
    ),
    Req.PAPER: Requirement(
        "Default settings reproduce the paper's breast cancer analysis.", ("SubgroupTree.fit",)
    ),
    Req.REPEATABLE: Requirement(
        "A result depends on the data, settings and seed, not on row order, column order or the "
        "number of workers; and a saved tree predicts as the fitted one.",
        ("SubgroupTree.fit", "SubgroupTree.save", "load"),
    ),
    Req.BAD_INPUT: Requirement(
        "Data that cannot be analysed are refused, and rows left out are reported.",
        ("SubgroupTree.fit", "data.prepare_trial"),
    ),
    Req.OWN_ANALYSIS: Requirement(
        "The analysis submitted with this run gives the same result in R.", ("SubgroupTree.fit",)
    ),
}

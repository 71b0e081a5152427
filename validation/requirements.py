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
    RATIOS = 31
    RATES = 32
    RESTRICTED_MEAN = 33
    MODEL = 34
    MODEL_IN_SEARCH = 35
    EVALUATE = 36
    FILES = 37
    CODING = 38
    RULES = 39
    R_FUNCTION = 40
    RECOMMEND = 41
    SURVIVAL = 42
    DEFAULTS = 43
    DRAWS = 44
    JSON = 45
    QUARTILES = 46
    MODIFIERS = 47
    CHOSEN_COVARIATES = 48
    FAVOUR = 49
    EFFECT = 50
    SHRUNKEN = 51
    PRESPECIFIED = 52
    EFFECT_CURVE = 53
    SCALED_IMPORTANCE = 54
    TABLES = 55
    REPORT = 56
    FOREST = 57


class Requirement(NamedTuple):
    statement: str
    functions: tuple[str, ...]  # under `pysubgroup`: the public entry, then what does the work


REQUIREMENTS = {
    Req.INSTALLATION: Requirement(
        "The package has the installed version and the libraries that it declares. Unless it "
        "runs from a checkout, its files are those that were installed.",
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
        "For the hazard ratio, the effects, standard errors and naive intervals, overall and by "
        "leaf, are those of one Cox model with Breslow's or Efron's ties. Without covariates or "
        "strata, so is the Breslow baseline.",
        ("SubgroupTree.fit", "survival.breslow_baseline"),
    ),
    Req.PROPORTIONAL_HAZARDS: Requirement(
        "The test of proportional hazards is the score test of Grambsch and Therneau.",
        ("survival.proportional_hazards_test",),
    ),
    Req.MEANS: Requirement(
        "For the mean difference and the risk difference, the means, effects and naive "
        "intervals, overall and by leaf, are those of the linear model or of Welch's test.",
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
        "Trees and estimates for trials with three and four arms agree with the references.",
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
        "Each subject is sent to the right leaf, and gets that leaf's effect for each arm.",
        ("SubgroupTree.apply", "SubgroupTree.predict"),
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
        "On each scale, the heterogeneity test has the documented working model and robust score "
        "statistic, and its p-value is the share of the sign flips, the data among them, that "
        "reach that statistic.",
        ("SubgroupTree.heterogeneity_test", "effects.scores"),
    ),
    Req.PAPER: Requirement(
        "Default settings give the splits, sizes and Gi's important variable of the paper's "
        "breast cancer analysis, and its bootstrap limits within the Monte Carlo tolerance.",
        ("SubgroupTree.fit",),
    ),
    Req.REPEATABLE: Requirement(
        "The result for GBSG2 is the same with its rows and columns reversed and with two "
        "workers, and the saved tree predicts as the fitted one.",
        ("SubgroupTree.fit", "SubgroupTree.save", "load"),
    ),
    Req.BAD_INPUT: Requirement(
        "An ambiguous event code, a negative time, a single arm, an arm without events and text "
        "among numbers are refused. Rows without an outcome are reported, and a tidy file gets "
        "no notice.",
        ("SubgroupTree.fit", "data.prepare_trial"),
    ),
    Req.OWN_ANALYSIS: Requirement(
        "The analysis submitted with this run gives the same result in R, from the input that "
        "section 2 names.",
        ("SubgroupTree.fit",),
    ),
    Req.RATIOS: Requirement(
        "Odds ratios and risk ratios, overall and by leaf, with their standard errors and naive "
        "intervals, are those of logistic regression and of Poisson regression with sandwich "
        "errors.",
        ("SubgroupTree.fit", "outcomes.odds_ratio", "outcomes.risk_ratio"),
    ),
    Req.RATES: Requirement(
        "Rate ratios, overall and by leaf, with their standard errors and naive intervals, are "
        "those of the negative binomial model, or of the Poisson model if the counts are not "
        "overdispersed.",
        ("SubgroupTree.fit", "outcomes.rate_ratio"),
    ),
    Req.RESTRICTED_MEAN: Requirement(
        "Restricted mean differences, overall and by leaf, with their standard errors and naive "
        "intervals, are those of Kaplan-Meier areas or, if adjusted, of a regression of "
        "pseudo-values with sandwich errors.",
        ("SubgroupTree.fit", "outcomes.rmst_difference"),
    ),
    Req.MODEL: Requirement(
        "On each scale, numbers, factors and strata, with their missing values, enter one model "
        "that all leaves share.",
        ("SubgroupTree.fit", "outcomes.trial_model"),
    ),
    Req.MODEL_IN_SEARCH: Requirement(
        "Gi and Gs are grown, pruned and resampled with the covariates and strata as an offset.",
        ("SubgroupTree.fit", "SubgroupTree.bootstrap"),
    ),
    Req.EVALUATE: Requirement(
        "On a second trial, the frozen subgroups get that trial's estimates under the same "
        "model, beside the original ones, and Wald's or Johansen's test of equal effects.",
        ("SubgroupTree.evaluate",),
    ),
    Req.FILES: Requirement(
        "The sample files give the subjects and values that R reads from them: a CSV file with "
        "missing codes and decimal commas, an R file, and ADaM transport files with a parameter, "
        "a visit and flags.",
        ("read_table", "read_adam"),
    ),
    Req.CODING: Requirement(
        "The arms, the reference arm, the events, the kinds and levels of covariates and the "
        "analysed rows are those that R derives from the raw columns and the options.",
        ("SubgroupTree.fit", "data.prepare_trial"),
    ),
    Req.RULES: Requirement(
        "Each leaf's rule, applied in R to the trial, selects that leaf's subjects and no others.",
        ("SubgroupTree.subgroups_", "results.rules"),
    ),
    Req.R_FUNCTION: Requirement(
        "The exported R function gives each subject of the trial their leaf.",
        ("SubgroupTree.to_r",),
    ),
    Req.RECOMMEND: Requirement(
        "On each scale, the recommended arm is the one with the best estimate, whether a higher "
        "or a lower outcome is good.",
        ("SubgroupTree.recommend",),
    ),
    Req.SURVIVAL: Requirement(
        "Predicted survival is the Cox model's, under each arm and under the subject's own.",
        ("SubgroupTree.predict_survival",),
    ),
    Req.DEFAULTS: Requirement(
        "The defaults of the settings, of the numbers of resamples and permutations and of the "
        "level are the documented ones.",
        ("SubgroupTree", "cli.options"),
    ),
    Req.DRAWS: Requirement(
        "A resample has n subjects from all arms, drawn with replacement and equal chances. "
        "The test's signs are even and uncorrelated, and importance's permutations are of all "
        "subjects. All these draws differ from each other and with the seed.",
        ("SubgroupTree.bootstrap", "SubgroupTree.heterogeneity_test", "SubgroupTree.importance"),
    ),
    Req.JSON: Requirement(
        "On each scale, the verdict, estimates, limits, counts and labels of fit --json are R's, "
        "at 95% and at 80%. So are those of evaluate --json at 80%, and the CSV of predict.",
        ("reporting.export.json_results", "reporting.export.predictions"),
    ),
    Req.QUARTILES: Requirement(
        "With grouping='quartiles', Gi and Gs score a number by its quartiles, as today's GUIDE "
        "does.",
        ("SubgroupTree.split_scores", "tree.select.groups"),
    ),
    Req.MODIFIERS: Requirement(
        "The modifiers are ranked by that test's scores, with p-values that allow for all of them.",
        ("SubgroupTree.modifiers",),
    ),
    Req.CHOSEN_COVARIATES: Requirement(
        "With adjust='auto', the effect tree, Gi and Gs adjust for the covariates that Rao's "
        "statistic picks in turn, within the documented limits.",
        ("SubgroupTree.fit", "effects.prognostic"),
    ),
    Req.FAVOUR: Requirement(
        "With favour='prognostic', the model's covariates and strata get the documented bonus.",
        ("SubgroupTree.fit", "effects.columns"),
    ),
    Req.EFFECT: Requirement(
        "On each scale, the effect tree tests each node, and splits it only where the test "
        "rejects, at the admissible split with the largest contrast.",
        ("SubgroupTree.fit", "effects.tree", "effects.contrasts"),
    ),
    Req.SHRUNKEN: Requirement(
        "For each method and scale, the shrunken effects and their intervals are the documented "
        "average over models.",
        ("SubgroupTree.shrunken", "effects.shrinkage", "effects.averaging"),
    ),
    Req.PRESPECIFIED: Requirement(
        "On each scale, prespecified levels have the subjects that their labels name, the "
        "estimates of a trial of their own, Wald's or Johansen's test of interaction, and the "
        "documented shrunken effects.",
        ("subgroup_table", "inference.prespecified", "inference.levels"),
    ),
    Req.EFFECT_CURVE: Requirement(
        "The effect curve has the documented windows or levels, each with the estimate and "
        "interval of a trial of its own.",
        ("SubgroupTree.effect_curve",),
    ),
    Req.SCALED_IMPORTANCE: Requirement(
        "With permutations, importance is scaled by its mean under them, and has one threshold "
        "for all variables.",
        ("SubgroupTree.importance", "inference.importance"),
    ),
    Req.TABLES: Requirement(
        "On each scale, the verdict and every number and table label that fit prints or writes as "
        "RTF are R's, correctly rounded, at 95% and at 80%. So are those of evaluate, at 80%.",
        ("SubgroupTree.to_rtf", "reporting.console", "reporting.export.rtf"),
    ),
    Req.REPORT: Requirement(
        "On each scale, the HTML report's verdict, and every number and table label outside its "
        "figures, notices and provenance, are R's, correctly rounded, at 80% or at 95%.",
        ("SubgroupTree.report", "reporting.html", "reporting.balance"),
    ),
    Req.FOREST: Requirement(
        "The numbers and labels that forest prints, or writes as JSON, CSV or RTF, are R's, at "
        "95% and at 80%.",
        ("reporting.subgroup_text", "reporting.export.subgroups_json"),
    ),
}

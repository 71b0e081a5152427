"""Deliberate faults: mistakes that give a plausible wrong number, not a crash."""

from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    file: str  # under pysubgroup/
    correct: str  # source text that occurs exactly once in the file
    wrong: str
    check: str  # the key of a check that must notice


FAULTS = [
    Fault(
        "yates-correction",
        "tree/select/gs.py",
        "statistic += excess * excess /",
        "statistic += max(abs(excess) - 0.5, 0.0) ** 2 /",
        "worked/gs",
    ),
    Fault(
        "strict-inequality",
        "data/splits.py",
        "values <= (",
        "values < (",
        "worked/routing",
    ),
    Fault(
        "wrong-df",
        "tree/select/gi.py",
        "size - n_cells",
        "size - rank",
        "nodes/linear",
    ),
    Fault(
        "missing-wrong-way",
        "data/splits.py",
        "& split.missing_left",
        "& (not split.missing_left)",
        "tree/gc-missing",
    ),
    Fault(
        "no-missing-group",
        "tree/select/groups.py",
        "0 if x == x else n_intervals",
        "0",
        "tree/gc-missing",
    ),
    Fault(
        "leaf-size-off-by-one",
        "tree/split/gain.py",
        ">= rules.min_leaf_size",
        "> rules.min_leaf_size",
        "rpart/anova",
    ),
    Fault(
        "unscaled-penalty",
        "tree/prune/cross_validate.py",
        "share * penalties[k]",
        "penalties[k]",
        "tree/gs-continuous",
    ),
    Fault(
        "arithmetic-mean",
        "tree/prune/subtrees.py",
        "root[:-1] * root[1:]",
        "(penalty[:-1] + penalty[1:]) / 2",
        "rpart/poisson-folds",
    ),
    Fault(
        "no-se-rule",
        "tree/prune/subtrees.py",
        "se_rule * cv_se[best]",
        "0.0",
        "tree/gi-binary",
    ),
    Fault(
        "one-baseline-only",
        "tree/search.py",
        "problem.settings.baseline_iterations - 1",
        "0",
        "tree/gs-censored",
    ),
    Fault(
        "pooled-binary-se",
        "outcomes/risk_difference.py",
        "welch=True",
        "welch=False",
        "nodes/welch",
    ),
    Fault(
        "bootstrap-divisor",
        "inference/bootstrap_result.py",
        "ddof=1",
        "ddof=0",
        "inference/gc",
    ),
    Fault(
        "p-value-without-one",
        "inference/heterogeneity.py",
        "(1 + sum(",
        "(sum(",
        "inference/gc",
    ),
    Fault(
        "calibration-by-signed-z",
        "inference/bootstrap_result.py",
        "[abs(z) for",
        "[z for",
        "inference/gc",
    ),
    Fault(
        "importance-threshold-at-90",
        "inference/importance.py",
        "scale, 0.05)",
        "scale, 0.1)",
        "inference/gc",
    ),
    Fault(
        "slope-costs-no-df",
        "outcomes/least_squares.py",
        "keepdims=True) - has_term",
        "keepdims=True)",
        "lm/adjusted",
    ),
    Fault(
        "greenwood-without-survivors",
        "survival/product_limit.py",
        "events / (at_risk * survivors)",
        "events / (at_risk * at_risk)",
        "kaplan-meier/gi",
    ),
    Fault(
        "log-rank-ignores-ties",
        "survival/logrank.py",
        "events * (at_risk - events) / np.maximum(at_risk - 1, 1)",
        "events",
        "log-rank/synthetic",
    ),
    Fault(
        "drift-after-the-event",
        "survival/proportional.py",
        "np.append(1, np.cumprod(1 - events / sample.at_risk())[:-1])",
        "np.cumprod(1 - events / sample.at_risk())",
        "cox/proportional-hazards",
    ),
]

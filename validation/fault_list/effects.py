"""Faults in the heterogeneity test, the effect tree, shrinkage and prespecified groups."""

from .fault import Fault

FAULTS = [
    Fault(
        "p-value-without-one",
        "effects/scores.py",
        "(1 + len(null) - below)",
        "(len(null) - below)",
        "draws",
    ),
    Fault(
        "one-flip",
        "effects/scores.py",
        "rng.integers(256, size=(n_subjects, -(-n_flips // 8)), dtype=np.uint8)",
        "255 * rng.integers(2, size=(n_subjects, 1), dtype=np.uint8).repeat(-(-n_flips // 8), 1)",
        "draws",
    ),
    Fault(
        "one-flip-for-all-nodes",
        "effects/tree.py",
        "FLIP_STREAM, number)",
        "FLIP_STREAM, 1)",
        "effect/mean",
    ),
    Fault(
        "modifiers-against-halved-flips",
        "inference/heterogeneity.py",
        "np.array(self.null_statistics))",
        "np.array(self.null_statistics) / 2)",
        "effect/gbsg2",
    ),
    Fault(
        "no-skew-allowance",
        "effects/scores.py",
        "_SKEW_ALLOWANCE = 0.75",
        "_SKEW_ALLOWANCE = 0.0",
        "effect/rare-events",
    ),
    Fault(
        "covariates-by-log-n-alone",
        "effects/prognostic.py",
        "least = penalty(subjects.n, len(candidates))",
        "least = math.log(subjects.n)",
        "effect/many-candidates",
    ),
    Fault(
        "half-the-bonus",
        "effects/columns.py",
        "favoured * 2 * np.log",
        "favoured * np.log",
        "effect/favour",
    ),
    Fault(
        "split-above-alpha",
        "effects/tree.py",
        "test.p_values() <= alpha",
        "test.p_values() <= 1",
        "effect/gbsg2",
    ),
    Fault(
        "shrunken-without-overall-variance",
        "effects/shrinkage.py",
        "np.tile(se**2, ",
        "np.tile(0 * se**2, ",
        "effect/mean",
    ),
    Fault(
        "cut-on-the-wrong-side",
        "inference/levels.py",
        '"left" if closed == "right" else "right"',
        '"right" if closed == "right" else "left"',
        "prespecified/mean",
    ),
    Fault(
        "window-without-its-end",
        "inference/effect_curve.py",
        "(values <= high)",
        "(values < high)",
        "effect/mean",
    ),
]

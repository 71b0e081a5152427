"""The report's fixed text: the intended use, its limits, and the known differences."""

from typing import NamedTuple

INTENDED_USE = [
    "pysubgroup looks for subgroups with different treatment effects in a randomized trial, with "
    "the Gs, Gi and Gc trees of Loh, He and Man (2015), Statistics in Medicine 34, 1818-1833, "
    "called the paper here, and with its own effect tree. It is meant for exploratory analysis "
    "by a statistician, of a continuous, binary, count or right-censored outcome with baseline "
    "covariates. A subgroup that it finds is a hypothesis for another trial to test.",
    "This report is validation evidence that, on the cases below, this installation meets the "
    "requirements of section 3. The references are R with its packages survival, MASS, sandwich "
    "and rpart, lifelines, statsmodels, published results, small cases worked from the formulas, "
    "and a second implementation of the method in R. The real data are those of the German "
    "Breast Cancer Study Group's trial GBSG2. The user's quality system decides whether the "
    "evidence suffices.",
]

NOT_COVERED = [
    "That the method suits a given trial, or that its intervals have their nominal coverage there.",
    "Independent authorship of the second implementation. It shares no code with the package, but "
    "comes from the same project and the same statement of the method.",
    "The figures, in the HTML report or on their own; the notebook display; the page layout of "
    "the RTF; and the wording of notices, errors and explanatory notes. The outputs of a submitted "
    "analysis: its results are compared, and the outputs only for the sample files.",
    "Any option or result that no requirement names, such as the units of variables, and the "
    "report's test of proportional hazards under linear adjustment. Nor pysubgroup verify, records "
    "of earlier versions, running on a cluster, the rival methods or the simulation studies.",
    "Files other than delimited text, XPT and R files, and of those, layouts and encodings that "
    "the sample files lack. The search for identifiers and dates among the columns.",
    "The random number generator. R is given the package's folds, resamples, sign flips and "
    "permutations, and only the properties that a requirement names are checked.",
    "Access control, audit trails and electronic signatures, which the package does not provide.",
]


class Difference(NamedTuple):
    source: str
    topic: str
    text: str


KNOWN_DIFFERENCES = [
    Difference(
        "The paper",
        "Pruning",
        "The paper does not state its pruning, node sizes or tie-breaks. The package's are in its "
        "documentation, and the R implementation follows them.",
    ),
    Difference(
        "The paper",
        "Sizes in Figure 1",
        "The paper's nodes add up to 672 of 686 subjects, since 14 are censored before the first "
        "event. The package reports both: n counts all, and n_fit is compared with the paper.",
    ),
    Difference(
        "The paper",
        "Missing values",
        "Algorithm 1, step 4a intersects 'missing' with X ≤ c, which is empty. A union is used.",
    ),
    Difference(
        "The paper",
        "Continuity correction",
        "The statistics of Figure 2, 21.2 and 35.2, have Yates's correction. The algorithm has "
        "none, and neither has the package, which gives 23.86 and 38.68.",
    ),
    Difference(
        "The paper",
        "Importance for Gs",
        "The paper finds pnodes, progrec and estrec important and states no depth. The package "
        "finds further variables, so only Gi's list is compared with the paper.",
    ),
    Difference(
        "The paper",
        "Simulations",
        "The accuracy table does not follow from the stated sample size of 100, and the gene "
        "study is confidential. Neither is part of this suite.",
    ),
    Difference(
        "R survival",
        "Ties in the Cox model",
        "coxph defaults to Efron's method. The paper's Poisson model is Breslow's, which is the "
        "package's default, so coxph is always told which to use.",
    ),
    Difference(
        "R",
        "Reading decimals",
        "R reads a few decimals one bit too high, which would move a cut. The R implementation "
        "reads numbers in text through jsonlite, which rounds them correctly.",
    ),
    Difference(
        "R MASS",
        "Negative binomial",
        "glm.nb stops when θ changes by 1e-4, so its fit is iterated further. Where the counts are "
        "not overdispersed it does not converge, and the package and the check use the Poisson "
        "model.",
    ),
    Difference(
        "R",
        "Separation",
        "Where an estimate runs off to infinity, glm and coxph report a huge number. The package "
        "reports it as not estimable, and the rest at their limits. R's functions are run "
        "without the subjects whom the limit fits exactly.",
    ),
    Difference(
        "R survival",
        "Close times",
        "R ties times whose gap is at most 1.5e-8, absolutely or relative to their mean. The "
        "package uses the relative rule only, so that the unit of time does not matter.",
    ),
    Difference(
        "R survival",
        "Limits before the first event",
        "R gives no log-log limits while the curve is 1; the package gives 1. Limits are compared "
        "from the first event on.",
    ),
    Difference(
        "R survival",
        "Median",
        "On a plateau at 0.5 that lasts to the end of follow-up, survfit prints its start and "
        "quantile gives a midpoint. The package follows the printed one.",
    ),
    Difference(
        "R rpart",
        "Choice of variable",
        "rpart searches all variables at once, so its trees differ by design. It is compared on "
        "one covariate, and through a user-written method that supplies the scores and cuts.",
    ),
    Difference(
        "R rpart",
        "Cuts and sides",
        "rpart cuts at midpoints and orders children by their means. Partitions are compared, and "
        "cross-validation on a covariate with no held-out value inside a gap.",
    ),
    Difference(
        "R rpart",
        "Exposure",
        "rpart rescales survival times by an interpolated hazard that is not Nelson-Aalen's. It "
        "is given the Nelson-Aalen exposure, with no shrinkage.",
    ),
    Difference(
        "R rpart",
        "Complexity table",
        "rpart finds its complexities in one pass, which can leave the weakest-link sequence. The "
        "whole sequence is compared with an exhaustive search of rpart's subtrees, and rpart's "
        "table on the rows that this search confirms.",
    ),
    Difference(
        "lifelines",
        "Nelson-Aalen",
        "lifelines smooths tied events by default, and without smoothing its variance is "
        "Σd(n − d)/n³, not Σd/n². The package defaults to R's conventions, and is compared with "
        "lifelines under ties='smoothed' and variance='binomial'.",
    ),
    Difference(
        "lifelines",
        "Kaplan-Meier",
        "lifelines has log-log intervals only; the package defaults to log, as R does. On a "
        "plateau at 0.5 lifelines takes an end, not the midpoint; an unreached median is infinite. "
        "It is compared under interval='log-log', plateau='start' and unreached='inf', with its "
        "curve rounded to 12 decimals for the median. Where the curve is 0 its limits are 0, "
        "while R and the package have none; those limits are not compared.",
    ),
    Difference(
        "lifelines",
        "Ties in the Cox model",
        "lifelines has only Efron's method, so it is compared after ties in the times are broken.",
    ),
]

"""The options that commands share. Nothing heavy is imported, so that `--help` is instant."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

_reading = partial(Option, rich_help_panel="Reading the file")
_column = partial(Option, rich_help_panel="Columns")
_setting = partial(Option, rich_help_panel="Settings")
_inference = partial(Option, rich_help_panel="Inference")
_working = partial(Option, rich_help_panel="Computing")

Text = str | None
Texts = list[str] | None  # given once with commas, or several times


@dataclass(frozen=True)
class FileOptions:
    missing: Annotated[
        Texts, _reading(metavar="CODES", help="Codes for a missing value, such as -99.")
    ] = None
    encoding: Annotated[Text, _reading(help="Such as cp1252; by default detected.")] = None
    delimiter: Annotated[Text, _reading(help="Such as ';' or tab; by default detected.")] = None
    decimal: Annotated[Text, _reading(help="'.' or ','; by default detected.")] = None
    header_row: Annotated[
        int | None, _reading(metavar="N", help="The line that holds the column names, from 1.")
    ] = None
    sheet: Annotated[
        Text, _reading(help="A sheet, or a data frame in an R file: a name, or a number from 1.")
    ] = None
    adsl: Annotated[
        Path | None, _reading(metavar="FILE", help="ADaM: the ADSL to join to this data set.")
    ] = None
    param: Annotated[Text, _reading(metavar="CODE", help="ADaM: the PARAMCD to keep.")] = None
    population: Annotated[
        Texts, _reading(metavar="FLAGS", help="ADaM: keep rows with Y in all these, such as ITTFL.")
    ] = None
    visit: Annotated[Text, _reading(help="ADaM: the AVISIT or AVISITN to keep.")] = None
    analysis_flag: Annotated[
        Text, _reading(metavar="FLAG|none", help="ADaM: marks the rows; by default ANL01FL.")
    ] = None
    where: Annotated[
        Texts, _reading(metavar="NAME=VALUE", help="Keep these rows; repeat it for more values.")
    ] = None
    blank_as_no: Annotated[
        Texts, _reading(metavar="NAMES", help="Flags in which a blank means no, such as CRIT1FL.")
    ] = None


@dataclass(frozen=True)
class RoleOptions:
    outcome: Annotated[Text, _column(metavar="NAME", help="The response or follow-up time.")] = None
    treatment: Annotated[Text, _column(metavar="NAME", help="The arm.")] = None
    event: Annotated[
        Text, _column(metavar="NAME", help="The event indicator of a censored outcome.")
    ] = None
    event_value: Annotated[
        Texts, _column(metavar="VALUES", help="What marks an event, if not 1, true or yes.")
    ] = None
    reference: Annotated[
        Text, _column(metavar="ARM", help="The arm to compare with; by default the control.")
    ] = None
    covariates: Annotated[
        Texts, _column(metavar="NAMES", help="Such as age,sex; by default all other columns.")
    ] = None
    exclude: Annotated[Texts, _column(metavar="NAMES", help="Columns to leave out.")] = None
    categorical: Annotated[
        Texts, _column(metavar="NAMES", help="Columns whose numbers are codes.")
    ] = None
    ordered: Annotated[
        Texts, _column(metavar="NAMES", help="Ordered factors; or one, as NAME=low,mid,high.")
    ] = None
    formula: Annotated[
        Text, _column(help="Such as 'Surv(time, cens) ~ arm | age + sex', in place of names.")
    ] = None
    adjust_for: Annotated[
        Texts, _column(metavar="NAMES", help="Covariates of the trial's own model.")
    ] = None
    strata: Annotated[Texts, _column(metavar="NAMES", help="Its strata, which are crossed.")] = None
    exposure: Annotated[Text, _column(metavar="NAME", help="The time at risk, for counts.")] = None
    folds: Annotated[
        Text, _column(metavar="NAME", help="A column of your own cross-validation folds.")
    ] = None


@dataclass(frozen=True)
class EstimandOptions:
    scale: Annotated[
        Text,
        _setting(
            help="mean_difference, risk_difference, odds_ratio, risk_ratio, rate_ratio, "
            "hazard_ratio or rmst_difference; by default the outcome's usual one."
        ),
    ] = None
    horizon: Annotated[
        float | None, _setting(metavar="TIME", help="The end of a restricted mean.")
    ] = None
    ties: Annotated[
        str, _setting(metavar="breslow|efron", help="How a Cox model treats tied times.")
    ] = "breslow"


@dataclass(frozen=True)
class SettingOptions:
    method: Annotated[
        str,
        _setting(
            metavar="effect|gi|gs|gc",
            help="The effect tree splits only where the effect varies; the others are the paper's.",
        ),
    ] = "gi"
    adjust: Annotated[
        Text,
        _setting(
            metavar="auto|linear|none",
            help="Add the prognostic covariates to the model, or the best one to each node.",
        ),
    ] = None
    estimand: EstimandOptions = field(default_factory=EstimandOptions)
    alpha: Annotated[float, _setting(help="The effect tree splits at a p-value up to this.")] = 0.05
    favour: Annotated[
        str,
        _setting(
            metavar="none|prognostic",
            help="Give half of the effect tree's test to the model's covariates.",
        ),
    ] = "none"
    grouping: Annotated[
        str, _setting(metavar="mean|quartiles", help="Where Gi and Gs cut a number to score it.")
    ] = "mean"
    min_leaf_size: Annotated[
        int | None, _setting(help="The fewest subjects in a leaf; by default max(10, n // 20).")
    ] = None
    min_arm_size: Annotated[int, _setting(help="The fewest subjects of each arm in a leaf.")] = 5
    max_depth: Annotated[int, _setting(help="The most splits from the root to a leaf.")] = 10
    cv_folds: Annotated[int, _setting(help="Folds for pruning; 0 for no pruning.")] = 10
    cv_repeats: Annotated[
        str, _setting(metavar="N|auto", help="Rounds of folds; auto is 10, or 1 above 5,000 rows.")
    ] = "auto"
    se_rule: Annotated[
        float, _setting(help="Keep the smallest tree within this many standard errors of the best.")
    ] = 0.5
    baseline_iterations: Annotated[
        int, _setting(help="Censored outcomes: how often the baseline hazard is renewed.")
    ] = 5
    level_search: Annotated[
        str, _setting(metavar="paper|extended", help="How a factor of 10 or more levels is split.")
    ] = "paper"
    pair_tests: Annotated[
        bool, _setting("--pair-tests", help="Gc: also test pairs of variables.")
    ] = False
    prune_loss: Annotated[str, _setting(metavar="LOSS", help="Gc: gini or misclassification.")] = (
        "gini"
    )
    seed: Annotated[int, _setting(help="Seeds folds, resamples and sign flips.")] = 0


@dataclass(frozen=True)
class InferenceOptions:
    bootstrap: Annotated[
        int | None,
        _inference(metavar="N", help="Resamples, for the paper's intervals and stability."),
    ] = None
    heterogeneity: Annotated[
        bool, _inference("--heterogeneity", help="The verdict's test, which is always run.")
    ] = False
    permutations: Annotated[
        int | None, _inference(metavar="N", help="Run that test with N sign flips, not 999.")
    ] = None
    modifiers: Annotated[
        bool, _inference("--modifiers", help="Rank the covariates by how they change the effect.")
    ] = False
    importance: Annotated[
        bool, _inference("--importance", help="Score each covariate's importance.")
    ] = False
    importance_depth: Annotated[
        int | None, _inference(metavar="N", help="Score importance over N levels, not 3.")
    ] = None
    importance_permutations: Annotated[
        int | None,
        _inference(metavar="N", help="Scale importance by N permutations, as GUIDE does with 300."),
    ] = None
    refit_important: Annotated[
        bool, _inference("--refit-important", help="Fit again on the important covariates alone.")
    ] = False


@dataclass(frozen=True)
class WorkOptions:
    jobs: Annotated[
        int | None, _working(help="Workers; -1 for all cores. Results never depend on it.")
    ] = None
    scheduler: Annotated[
        Text, _working(metavar="ADDRESS", help="A Dask scheduler to send the work to.")
    ] = None
    progress: Annotated[
        bool | None,
        _working("--progress/--no-progress", help="Show a bar; by default on a terminal."),
    ] = None


@dataclass(frozen=True)
class FitOptions:
    """All that decides an analysis. It equals `FitOptions()` when nothing was changed."""

    roles: RoleOptions = field(default_factory=RoleOptions)
    settings: SettingOptions = field(default_factory=SettingOptions)
    inference: InferenceOptions = field(default_factory=InferenceOptions)
    reading: FileOptions = field(default_factory=FileOptions)
    work: WorkOptions = field(default_factory=WorkOptions)

# A trial is a list of vectors with one entry per subject, and a list `x` of covariates.
#   outcome, event   the outcome or the follow-up time, and its event indicator
#   arm              a factor, the reference arm first
#   time_at_risk     the exposure of a count
#   subject          a number that a resample's copies share, and by which flips are dealt
#   z, stratum       the model's covariate columns and strata (model.R)
#   y, exposure      what the search models (model.R)

# The defaults are those of docs/reference.md. The package's are never copied here.
tree_settings <- function(n, method = "gi", min_leaf_size = max(10, n %/% 20), min_arm_size = 5,
                          max_depth = 10, se_rule = 0.5, baseline_iterations = 5,
                          adjust = "usual", level_search = "paper", pair_tests = FALSE,
                          prune_loss = "gini", grouping = "mean", scale = NULL, horizon = NULL,
                          ties = "breslow", alpha = 0.05, favour = "none") {
  one_of <- function(value, ...) {
    if (!value %in% c(...)) stop("this reference does not implement ", dQuote(value, FALSE))
    value
  }
  list(
    method = one_of(method, "gi", "gs", "gc", "effect"),
    min_leaf_size = min_leaf_size, min_arm_size = min_arm_size, max_depth = max_depth,
    se_rule = se_rule, baseline_iterations = baseline_iterations,
    adjust = one_of(adjust, "usual", "none", "auto", "linear"),
    level_search = one_of(level_search, "paper", "extended"),
    pair_tests = pair_tests,
    prune_loss = one_of(prune_loss, "gini", "misclassification"),
    grouping = one_of(grouping, "mean", "quartiles"),
    scale = scale, horizon = horizon, ties = one_of(ties, "breslow", "efron"),
    alpha = alpha, favour = one_of(favour, "none", "prognostic"),
    # TRUE is for the many trees of folds and resamples. Their leaves are not scored, and their
    # tests are computed from totals (totals.R), where the others call lm, glm and chisq.test.
    quick = FALSE
  )
}

USUAL_SCALE <- c(continuous = "mean_difference", binary = "risk_difference",
                 censored = "hazard_ratio", count = "rate_ratio")

# `coded` is from coding.R. Ordered levels become ranks. `like` is the trial that a tree was fitted
# on, if this is another: an ordered level that it lacks has an infinite rank.
make_trial <- function(coded, settings, like = NULL) {
  candidates <- coded$columns[coded$covariates]
  scale <- c(settings[["scale"]], USUAL_SCALE[[coded$kind]])[1]
  trial <- list(
    kind = coded$kind, scale = scale, horizon = settings[["horizon"]], ties = settings$ties,
    poisson = scale %in% c("hazard_ratio", "rate_ratio"),
    outcome = if (coded$kind == "censored") merge_close_times(coded$outcome) else coded$outcome,
    event = coded[["event"]], arm = coded$arm,
    time_at_risk = c(coded[["exposure"]], rep(1, length(coded$arm)))[seq_along(coded$arm)],
    x = lapply(candidates, function(x) if (is.ordered(x)) as.integer(x) - 1 else x),
    adjusters = names(Filter(is.numeric, candidates)),
    ordered_levels = lapply(Filter(is.ordered, candidates), levels),
    subject = seq_along(coded$arm), columns = coded$columns,
    named = sort(as.character(coded$roles[["adjust_for"]]), method = "radix"),
    strata = coded$roles[["strata"]]
  )
  for (name in names(like$ordered_levels)) {
    trial$x[[name]][which(trial$x[[name]] >= length(like$ordered_levels[[name]]))] <- Inf
  }
  if (!is.null(like)) return(with_model(trial, like$adjusted_for))
  trial <- with_model(trial, trial$named)
  if (chooses_covariates(trial, settings)) with_chosen_covariates(trial) else trial
}

# The trial made of these rows, which may repeat.
take <- function(trial, rows) {
  fields <- c("y", "exposure", "arm", "outcome", "event", "time_at_risk", "stratum", "subject",
              "response", "offset", "r", "w")
  for (field in fields) if (!is.null(trial[[field]])) trial[[field]] <- trial[[field]][rows]
  trial$columns <- NULL
  if (!is.null(trial$z)) trial$z <- trial$z[rows, , drop = FALSE]
  trial$x <- lapply(trial$x, `[`, rows)
  trial
}

merge_close_times <- function(time) {
  distinct <- sort(unique(time))
  kept <- distinct[c(TRUE, diff(distinct) > 1.5e-8 * mean(distinct))]
  kept[findInterval(time, kept)]
}

# The position of the first value within `tolerance` of the lowest.
first_lowest <- function(values, tolerance) which(values <= min(values) + tolerance)[1]

first_highest_score <- function(scores) {
  best <- max(scores)
  which(scores >= best - if (is.finite(best)) 1e-9 * max(1, best) else 0)[1]
}

indicators <- function(f) diag(nlevels(f))[as.integer(f), , drop = FALSE]

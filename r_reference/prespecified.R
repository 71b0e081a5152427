# Groups that are each a trial of their own: prespecified levels (docs/forest.md), and the windows
# of the effect curve (docs/reports.md).

# A variable's groups are a list of `rows`, a logical vector for each, and their `level`. A range of
# numbers is named by its lowest and highest value, with every digit.
groups_by <- function(x, code, count = max(code, na.rm = TRUE)) {
  with_missing(x, lapply(seq_len(count), function(k) code %in% k))
}

with_missing <- function(x, rows) {
  span <- function(own) if (any(own)) sprintf("%.17g to %.17g", min(x[own]), max(x[own])) else ""
  labels <- if (is.factor(x)) levels(x) else vapply(rows, span, "")
  list(rows = c(rows, if (anyNA(x)) list(is.na(x))), level = c(labels, if (anyNA(x)) "Missing"))
}

# Each subject's level, as the shrinkage takes it: a factor, or the rank of an ordered level.
prespecified_levels <- function(x, cuts, closed, quantiles) {
  if (is.factor(x)) return(if (is.ordered(x)) as.integer(x) else x)
  if (length(cuts)) return(1 + findInterval(x, sort(cuts), left.open = closed == "right"))
  values <- sort(unique(x))
  if (length(values) <= max(5, quantiles)) return(match(x, values))
  points <- quantile(x, seq_len(quantiles - 1) / quantiles, na.rm = TRUE, type = 7)
  code <- findInterval(x, points, left.open = TRUE)
  match(code, sort(unique(code)))
}

# If all its covariates and strata are constant, a group's model is the unadjusted one.
own_trial <- function(rows, trial) {
  trial <- take(trial, rows)
  trial$is_adjusted <- nrow(unique(cbind(trial$z, trial$stratum))) > 1
  trial
}

own_estimates <- function(rows, trial) {
  trial <- own_trial(rows, trial)
  if (nlevels(droplevels(trial$arm)) > 1) return(leaf_estimates(list(id = 1), trial))
  arms <- observed_arms(list(list(id = 1)), as.integer(trial$arm), trial)
  list(arms = arms, effects = data.frame(arms[-1, c("node", "arm")], n = sum(rows), n_fit = NA,
                                         effect = NA_real_, se = NA_real_, df = Inf))
}

estimate_columns <- function(effects, trial, level) {
  table <- naive_table(effects, trial, level, "")
  table[setdiff(names(table), c("node", "n_fit", "interval"))]
}

with_arms <- function(estimates, trial, level) {
  arms <- estimates$arms
  shown <- c("n", if (trial$kind != "continuous") "events", if (trial$scale != "hazard_ratio") "mean")
  data.frame(estimate_columns(estimates$effects, trial, level),
             setNames(arms[-1, shown], paste0(shown, "_arm")),
             setNames(arms[1, shown], paste0(shown, "_reference")), row.names = NULL)
}

# `source` is as in read_source(), and its covariates are the variables.
subgroup_table <- function(source, settings = list(), cuts = list(), closed = "right",
                           quantiles = 2, level = 0.95) {
  read <- read_source(source)
  coded <- code_trial(read$data, read$roles, settings[["scale"]])
  settings <- do.call(tree_settings, c(list(0, min_leaf_size = 0, min_arm_size = 0), settings))
  trial <- make_trial(coded, settings)
  by <- intersect(coded$roles$covariates, coded$covariates)
  trial$x <- Map(function(name) {
    prespecified_levels(coded$columns[[name]], unlist(cuts[[name]]), closed, quantiles)
  }, by)
  root <- root_node(trial)

  variables <- lapply(by, function(name) {
    x <- coded$columns[[name]]
    raw <- read$data[[name]][coded$rows]
    if (is.factor(raw) && !is.ordered(x)) x <- factor(x, levels(as_levels(raw)))
    code <- as.integer(if (is.factor(x)) x else trial$x[[name]])
    groups <- groups_by(x, code, max(code, length(unlist(cuts[[name]])) + 1, na.rm = TRUE))
    estimates <- lapply(groups$rows, own_estimates, trial)
    test <- interaction_test(estimates, groups, trial, length(groups$rows) - anyNA(x))
    common <- common_effect(trial, trial$x[[name]])
    rows <- Map(function(label, rows, own) {
      data.frame(variable = name, level = label, with_arms(own, trial, level),
                 interaction_p = test$p_value,
                 shrunken_level(root, rows, own$effects, common, name, settings, level))
    }, groups$level, groups$rows, estimates)
    list(frame = do.call(rbind, unname(rows)), test = test)
  })
  list(scale = trial$scale, kind = trial$kind, arms = levels(trial$arm), n = length(trial$arm),
       n_input = coded$n_input, spread = sd(trial$outcome),
       overall = with_arms(own_estimates(TRUE, trial), trial, level),
       frame = do.call(rbind, lapply(variables, `[[`, "frame")),
       tests = setNames(lapply(variables, `[[`, "test"), by),
       values = lapply(Filter(is.numeric, coded$columns[by]), function(x) sort(unique(x))))
}

# The first `n_levels` groups have a value. Their estimates are independent.
interaction_test <- function(estimates, groups, trial, n_levels) {
  levels <- lapply(seq_len(n_levels), function(k) {
    if (anyNA(estimates[[k]]$effects$se)) return(NULL)
    comparable_effects(estimates[[k]], own_trial(groups$rows[[k]], trial))
  })
  part <- function(name) Filter(length, lapply(levels, `[[`, name))
  test <- wald_test(unlist(part("effect")), block_diagonal(part("covariance")), unlist(part("df")),
                    nlevels(trial$arm) - 1)
  c(test, list(is_partial = length(part("effect")) < n_levels))
}

shrunken_level <- function(root, rows, effects, common, name, settings, level) {
  if (!all(is.na(effects$effect))) {
    step <- shrunken_step(root, rows, effects$effect - common$mean, settings,
                          5 / ordered_splits(root$x[[name]]))
    effects$se <- ifelse(is.na(effects$effect), NA, sqrt(common$variance + step$variance))
    effects$effect <- ifelse(is.na(effects$effect), NA, common$mean + step$mean)
  }
  table <- estimate_columns(replace(effects, "df", Inf), root, level)
  table <- table[setdiff(names(table), c("arm", "n"))]
  setNames(table, sub("_effect$", "", paste0("shrunken_", names(table))))
}

effect_curve <- function(fit, variable, level = 0.95, window = 0.3) {
  x <- fit$trial$columns[[variable]]
  values <- sort(unique(x))
  groups <- if (is.factor(x)) groups_by(x, as.integer(x)) else
    if (length(values) <= 5) groups_by(x, match(x, values)) else with_missing(x, windows(x, window))
  do.call(rbind, unname(Map(function(label, rows) {
    own <- if (is.factor(x)) NA_real_ else x[rows]
    data.frame(variable, level = label, low = min(own), high = max(own),
               median = median(own),
               estimate_columns(own_estimates(rows, fit$trial)$effects, fit$trial, level))
  }, groups$level, groups$rows)))
}

windows <- function(x, share) {
  sorted <- sort(x)
  size <- ceiling(round(share * length(sorted), 9))
  first <- 1 + (0:20 * (length(sorted) - size)) %/% 20
  rows <- lapply(first, function(k) !is.na(x) & x >= sorted[k] & x <= sorted[k + size - 1])
  medians <- vapply(rows, function(own) median(x[own]), 0)
  by_median <- order(medians, vapply(rows, sum, 0))
  rows[by_median][!duplicated(medians[by_median])]
}

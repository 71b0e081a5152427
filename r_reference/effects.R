# Estimates in the leaves of a fixed tree, on the trial's scale.
#
#   effects      a row per leaf and non-reference arm: effect, se, df, pivot_se, slope
#   arms         a row per leaf and arm: n, events, mean, se
#   covariance   of the effects
#   regression   the fit of all leaves, where there is one

is_ratio <- function(trial) grepl("_ratio$", trial$scale)

leaf_estimates <- function(tree, trial) {
  leaf <- leaf_ids(tree, trial)
  searched <- in_search(trial)
  # A term keeps its variable, but takes its mean from the data now being fitted.
  leaves <- lapply(leaves_of(tree), function(node) {
    name <- node$model$term$name
    list(id = node$id,
         term = if (!is.null(name)) linear_term(take(trial, leaf == node$id & searched), name))
  })
  design <- leaf_design(leaves, leaf, trial)
  arms <- observed_arms(leaves, design$cell, trial)
  has_terms <- length(design$slopes) > 0
  needs_pseudo_values <- has_terms && trial$scale == "rmst_difference"
  apart <- !is_ratio(trial) && !trial$is_adjusted && !needs_pseudo_values
  found <- if (apart) leaves_apart(leaves, leaf, arms, trial) else
    leaves_together(leaves, leaf, design, arms, trial)

  treated <- arms$arm != levels(trial$arm)[1]
  control <- rep(which(!treated), each = nlevels(trial$arm) - 1)
  defined <- arms$defined[treated] & arms$defined[control] & !is.na(found$effect)
  se <- ifelse(defined, sqrt(diag(found$covariance)), NA)
  effects <- data.frame(
    arms[treated, c("node", "arm")],
    n = vapply(arms$node[treated], function(id) sum(leaf == id), 0),
    n_fit = vapply(arms$node[treated], function(id) sum(searched[leaf == id]), 0),
    effect = ifelse(defined, found$effect, NA), se, df = found$df,
    pivot_se = if (trial$scale == "risk_difference") agresti_caffo(arms, treated, control) else se,
    slope = rep(found$slope, each = nlevels(trial$arm) - 1), row.names = NULL
  )
  if (!is.null(found$means)) arms[c("mean", "se")] <- found$means
  arms[!arms$defined, c("mean", "se")] <- NA
  list(effects = effects, arms = arms, covariance = found$covariance, leaves = leaves, leaf = leaf,
       design = design, regression = found$regression)
}

# What each arm of each leaf shows without a model. `defined` is false if it can have no estimate.
observed_arms <- function(leaves, cell, trial) {
  arms <- expand.grid(arm = levels(trial$arm), node = field(leaves, "id"), stringsAsFactors = FALSE)
  values <- vapply(seq_len(nrow(arms)), function(k) {
    y <- trial$outcome[cell == k]
    event <- trial[["event"]][cell == k]
    exposure <- trial$time_at_risk[cell == k]
    n <- length(y)
    events <- switch(trial$kind, continuous = NA, censored = sum(event), sum(y))
    mean <- if (n == 0 || trial$scale == "hazard_ratio") c(NA, NA) else switch(
      trial$scale,
      rmst_difference = restricted_mean(y, event, trial$horizon),
      rate_ratio = c(events, sd(y - events / sum(exposure) * exposure) * sqrt(n)) / sum(exposure),
      c(mean(y), sd(y - y[1]) / sqrt(n))
    )
    c(n = n, events = events, mean = mean[[1]], se = mean[[2]],
      defined = n > 0 && (trial$scale == "hazard_ratio" || !is.na(mean[[1]])))
  }, numeric(5))
  arms <- data.frame(arms[2:1], t(values))
  transform(arms, defined = defined == 1)
}

# The Kaplan-Meier area and its standard error, unless follow-up ends before the curve does.
restricted_mean <- function(time, event, horizon) {
  curve <- survfit(Surv(time, event) ~ 1, timefix = FALSE)
  if (max(time) < horizon && min(curve$surv) > 0) return(c(NA, NA))
  # survfit refuses a horizon before the first time.
  table <- if (horizon <= min(time)) c(rmean = horizon, se_rmean = 0) else
    summary(curve, rmean = horizon)$table
  table[grep("rmean", names(table))] * c(1, if (length(time) > 1) 1 else NA)
}

# Without covariates or strata, each leaf of a difference scale stands alone.
leaves_apart <- function(leaves, leaf, arms, trial) {
  parts <- lapply(leaves, function(node) {
    own <- arms[arms$node == node$id, ]
    if (trial$scale == "mean_difference" || !is.null(node$term)) {
      return(least_squares_leaf(node, take(trial, leaf == node$id), own))
    }
    # Welch's interval is written out, since t.test refuses constant data.
    variance <- own$se^2
    doubt <- variance^2 / (own$n - 1)
    df <- (variance[-1] + variance[1])^2 / (doubt[-1] + doubt[1])
    list(effect = own$mean[-1] - own$mean[1],
         covariance = variance[1] + diag(variance[-1], nrow(own) - 1),
         df = if (trial$kind == "binary") df else rep(Inf, length(df)), slope = NA,
         means = own[c("mean", "se")])
  })
  part <- function(name) lapply(parts, `[[`, name)
  list(effect = unlist(part("effect")), covariance = block_diagonal(part("covariance")),
       df = unlist(part("df")), slope = unlist(part("slope")), means = do.call(rbind, part("means")))
}

block_diagonal <- function(blocks) {
  owner <- rep(seq_along(blocks), vapply(blocks, nrow, 0))
  whole <- matrix(0, length(owner), length(owner))
  for (k in seq_along(blocks)) whole[owner == k, owner == k] <- blocks[[k]]
  whole
}

least_squares_leaf <- function(node, trial, arms) {
  k <- nrow(arms) - 1
  result <- list(effect = rep(NA, k), covariance = matrix(NA, k, k), df = rep(NA, k), slope = NA,
                 means = arms[c("mean", "se")])
  if (length(trial$arm) == 0) return(result)
  trial$scale <- "mean_difference"
  term <- term_values(node$term, trial)
  fit <- linear_regression(cbind(indicators(trial$arm), term), trial)
  own <- seq_len(k + 1)
  contrasts <- cbind(-1, diag(k))
  if (!is.null(term)) {
    result$slope <- fit$coefficients[k + 2] / node$term$sd
    result$means <- data.frame(mean = fit$coefficients[own] + fit$centre,
                               se = sqrt(diag(fit$covariance)[own]))
  }
  modifyList(result, list(effect = drop(contrasts %*% fit$coefficients[own]),
                          df = rep(fit$model$df.residual, k),
                          covariance = contrasts %*% fit$covariance[own, own] %*% t(contrasts)))
}

leaves_together <- function(leaves, leaf, design, arms, trial) {
  fit <- fit_leaves(design, trial)
  own <- ncol(design$base) + seq_len(ncol(design$treated))
  estimate <- ifelse(fit$estimable, fit$coefficients, NA)
  sds <- lapply(leaves, function(node) node$term$sd)
  slope <- replace(rep(NA, length(leaves)), lengths(sds) > 0, estimate[design$slopes] / unlist(sds))
  result <- list(effect = estimate[own],
                 covariance = fit$covariance[own, own, drop = FALSE], df = Inf, slope = slope,
                 regression = fit)
  has_sandwich <- !is.null(fit$model) &&
    !trial$scale %in% c("mean_difference", "odds_ratio", "rate_ratio", "hazard_ratio")
  columns <- diag(length(estimate))
  if (has_sandwich) diag(result$covariance)[rests_on_one(fit, columns[own, , drop = FALSE])] <- NA
  by_model <- fit$covariance
  if (has_sandwich) by_model[fit$used, fit$used] <- suppressWarnings(vcov(fit$model))
  # A sandwich is 0 but for rounding where the outcome does not vary.
  diag(result$covariance)[which(diag(result$covariance) < 1e-12 * diag(by_model)[own])] <- 0
  if (is_ratio(trial)) {
    # Near separation shows in the model's own standard error, and not in a sandwich.
    result$effect[sqrt(diag(by_model)[own]) > if (length(design$slopes)) 1000 else 5] <- NA
    return(result)
  }

  result$df <- if (trial$scale == "mean_difference") fit$model$df.residual else
    rep(leaf_df(leaves, leaf, fit), each = nlevels(trial$arm) - 1)
  # An adjusted mean is taken at its leaf's mean covariates.
  at_mean <- t(mapply(function(node, arm) {
    rows <- design_under(leaves, leaf, trial, arm)[leaf == node, , drop = FALSE]
    colMeans(rows)
  }, arms$node, arms$arm))
  variance <- function(covariance) rowSums(at_mean %*% covariance * at_mean)
  is_rounding <- variance(fit$covariance) < 1e-12 * variance(by_model)
  result$means <- data.frame(mean = drop(at_mean %*% fit$coefficients) + fit$centre,
                             se = sqrt(ifelse(is_rounding, 0, variance(fit$covariance))))
  subjects <- qr(t(cbind(design$base, design$treated)))
  undetermined <- qr.resid(subjects, t(replace(at_mean, is.na(at_mean), 0)))
  result$means[colSums(abs(undetermined)) > 1e-7, ] <- NA
  if (has_sandwich) result$means$se[rests_on_one(fit, at_mean)] <- NA
  result
}

# Each leaf's subjects less their summed leverage.
leaf_df <- function(leaves, leaf, fit) {
  vapply(field(leaves, "id"), function(id) sum(1 - hatvalues(fit$model)[leaf == id]), 0)
}

# The design if every subject had been given this arm.
design_under <- function(leaves, leaf, trial, arm) {
  design <- leaf_design(leaves, leaf, trial, factor(rep(arm, length(leaf)), levels(trial$arm)))
  cbind(design$base, design$treated)
}

# The standard error of a risk difference after one success and one failure join each arm.
agresti_caffo <- function(arms, treated, control) {
  p <- (arms$events + 1) / (arms$n + 2)
  variances <- p * (1 - p) / (arms$n + 2)
  sqrt(variances[treated] + variances[control])
}

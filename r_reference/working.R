# The working model of docs/effects.md, and the covariates that it chooses.
#
# A node is a trial (trial.R) with more fields: each subject's residual `r`, weight `w` and
# `offset`, the root's `response`, and the dispersion `phi`.

root_node <- function(trial) {
  design <- leaf_design(list(list(id = 1)), rep(1, length(trial$arm)), trial)
  fit <- fit_leaves(design, trial)
  offset <- drop(design$base %*% fit$coefficients[seq_len(ncol(design$base))])
  # A subject whom the limit of a separated fit predicts exactly has no weight in any node.
  trial$offset <- ifelse(fit$kept, offset - mean(offset[fit$kept]), NA)
  trial$response <- if (is_ratio(trial)) trial$outcome else linear_response(trial) - fit$centre
  with_residuals(trial, fit$model, fit$kept)
}

# The model again, on some subjects of a node: a term for each arm, and the root's offset.
child_node <- function(node, rows) {
  node <- take(node, rows)
  kept <- !is.na(node$offset)
  if (node$scale != "hazard_ratio" && is_ratio(node)) {
    # An arm whose subjects all fare alike is fitted exactly.
    worst <- if (node$scale == "odds_ratio") 1 else Inf
    level <- ave(replace(node$response, !kept, NA), node$arm, FUN = function(y) mean(y, na.rm = TRUE))
    kept <- kept & level > 0 & level < worst
  }
  arms <- independent_columns(indicators(node$arm)[kept, , drop = FALSE])
  y <- node$response[kept]
  known <- node$offset[kept]
  model <- if (!any(kept)) NULL else if (node$scale == "hazard_ratio") {
    data <- data.frame(y, known, event = node$event[kept], stratum = node$stratum[kept])
    data$arms <- arms[, -1, drop = FALSE]
    suppressWarnings(tight_coxph(Surv(y, event) ~ arms + offset(known) + strata(stratum),
                                 data = data, ties = node$ties))
  } else if (is_ratio(node)) {
    settled_glm(arms, y, known + log(node$time_at_risk[kept]), node$scale)
  } else {
    lm(y - known ~ 0 + arms)
  }
  with_residuals(node, model, kept)
}

with_residuals <- function(node, model, kept) {
  node$r <- node$w <- numeric(length(kept))
  node$phi <- 1
  if (is.null(model)) return(node)
  if (node$scale == "hazard_ratio") {
    r <- residuals(model, "martingale")
    w <- node$event[kept] - r
    w[w < 1e-12] <- 0
  } else if (is_ratio(node)) {
    # The variance is mu (1 + mu / theta) for counts, and the slope of the inverse link is mu.
    slope <- model$family$mu.eta(model$linear.predictors)
    damping <- slope / model$family$variance(fitted(model))
    r <- residuals(model, "response") * damping
    w <- slope * damping
    if (node$scale == "risk_ratio") node$phi <- sum(r^2) / sum(w)
  } else {
    r <- residuals(model) * (deviance(model) > 1e-20 * sum(node$response^2))
    w <- 1
    node$phi <- sum(r^2) / max(1, df.residual(model))
  }
  node$r[kept] <- r
  node$w[kept] <- w
  node
}

# Wilson and Hilferty's conversion to 1 df, of a statistic with this mean and variance.
to_one_df <- function(statistic, mean, variance) {
  if (variance < 1e-6) return(0 * statistic)
  s <- variance / (9 * mean^2)
  pmax(0, 7 / 9 + ((statistic / mean)^(1 / 3) - 1 + s) * sqrt(2 / (9 * s)))^3
}

# Whether the tree's model, or that of its test, gains the prognostic covariates.
chooses_covariates <- function(trial, settings, for_test = FALSE) {
  by_default <- (for_test || settings$method == "effect") && length(trial$named) == 0
  switch(settings$adjust, usual = by_default, auto = TRUE, linear = for_test, none = FALSE)
}

with_chosen_covariates <- function(trial) {
  candidates <- setdiff(names(trial$x), trial$strata)
  threshold <- max(log(length(trial$arm)), qchisq(0.5 / length(trial$x), 1, lower.tail = FALSE))
  widths <- vapply(trial$columns, function(x) qr(cbind(1, model_columns(x)))$rank - 1, 0)
  while (length(trial$adjusted_for) < length(trial$named) + 15) {
    room <- informative_subjects(trial) / 10 - sum(widths[trial$adjusted_for])
    open <- setdiff(candidates[widths[candidates] <= room], trial$adjusted_for)
    if (length(open) == 0) break
    scores <- rao_scores(root_node(trial), trial$columns[open])
    if (max(scores) <= threshold) break
    trial <- with_model(trial, c(trial$adjusted_for, open[first_highest_score(scores)]))
  }
  trial
}

informative_subjects <- function(trial) {
  switch(
    trial$kind,
    continuous = length(trial$arm),
    binary = min(sum(trial$outcome), sum(1 - trial$outcome)),
    count = sum(trial$outcome > 0),
    censored = sum(trial$event[trial$outcome < c(trial$horizon, Inf)[1]])
  )
}

# The information is the cross-product of what a weighted regression on the model leaves of G.
rao_scores <- function(node, columns) {
  model <- qr(sqrt(node$w) * cbind(indicators(node$arm), node$z, indicators(node$stratum)))
  vapply(columns, function(x) {
    g <- model_columns(x)
    information <- eigen(crossprod(qr.resid(model, sqrt(node$w) * g)), symmetric = TRUE)
    own <- information$values > 1e-10 * max(colSums(node$w * g^2))
    u <- crossprod(g %*% information$vectors[, own, drop = FALSE], node$r)
    if (node$phi == 0) return(0)
    to_one_df(sum(u^2 / information$values[own]) / node$phi, sum(own), 2 * sum(own))
  }, 0)
}

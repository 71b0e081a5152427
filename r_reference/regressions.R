# The one regression of all leaves, leaf + leaf:arm + covariates + strata, on each scale.
#
# A fit is a list of `coefficients`, `covariance` and `estimable` for the design's columns, and of
# `kept`, the subjects who remain in the limit where separated ones are fitted exactly.

# `treated` has a column per leaf and non-reference arm, and `base` all the others.
leaf_design <- function(leaves, leaf, trial, arm = trial$arm) {
  in_leaf <- outer(leaf, field(leaves, "id"), "==") + 0
  terms <- lapply(leaves, function(node) term_values(node$term, trial) * (leaf == node$id))
  terms <- do.call(cbind, c(list(in_leaf[, 0]), Filter(length, terms)))
  other_arms <- indicators(arm)[, -1, drop = FALSE]
  fixed_strata <- if (trial$scale != "hazard_ratio") indicators(trial$stratum)
  list(
    base = cbind(in_leaf, terms, trial$z, fixed_strata),
    treated = do.call(cbind, lapply(seq_along(leaves), function(k) in_leaf[, k] * other_arms)),
    slopes = length(leaves) + seq_len(ncol(terms)),
    cell = (match(leaf, field(leaves, "id")) - 1) * nlevels(arm) + as.integer(arm)
  )
}

fit_leaves <- function(design, trial) {
  x <- cbind(design$base, design$treated)
  switch(
    trial$scale,
    hazard_ratio = cox_regression(x, design, trial),
    odds_ratio = , risk_ratio = , rate_ratio = generalized_regression(x, trial),
    linear_regression(x, trial)
  )
}

# Fits the columns that neither `beside` nor earlier ones determine, and gives the others a 0.
# A coefficient is estimable if no combination of the other columns can stand in for its own.
on_independent_columns <- function(x, kept, fit_with, beside = x[, 0]) {
  whole <- qr(cbind(beside, x)[kept, , drop = FALSE])
  used <- whole$pivot[seq_len(whole$rank)] - ncol(beside)
  used <- used[used > 0]
  unused <- setdiff(seq_len(ncol(x)), used)
  stand_ins <- qr.coef(whole, x[kept, unused, drop = FALSE])[ncol(beside) + used, , drop = FALSE]
  result <- list(coefficients = numeric(ncol(x)), covariance = matrix(0, ncol(x), ncol(x)),
                 estimable = seq_len(ncol(x)) %in% used[rowSums(abs(stand_ins)) < 1e-7],
                 kept = kept, used = used)
  if (length(used) == 0) return(result)
  fit <- fit_with(x[kept, used, drop = FALSE])
  result$coefficients[used] <- coef(fit$model)
  result$covariance[used, used] <- fit$covariance
  c(result, list(model = fit$model))
}

linear_regression <- function(x, trial) {
  y <- linear_response(trial)
  centre <- median(y)
  y <- y - centre
  fit <- on_independent_columns(x, rep(TRUE, length(y)), function(x) {
    model <- lm(y ~ 0 + x)
    covariance <- suppressWarnings(if (trial$scale == "mean_difference") vcov(model) else
      sandwich::vcovHC(model, omega = hc2))
    list(model = model, covariance = covariance * (deviance(model) > 1e-20 * sum(y^2)))
  })
  c(fit, list(centre = centre))
}

# As vcovHC's own HC2, but 0 in place of 0 / 0.
hc2 <- function(residuals, leverage, ...) {
  ifelse(leverage < 1 - 1e-8, residuals^2 / (1 - leverage), 0)
}

# How far each coefficient (a row) moves with each subject's outcome (a column).
subject_weights <- function(model) qr.coef(model$qr, diag(nobs(model)))

# Whether each combination of the coefficients (a row) moves with a subject of leverage 1. Such a
# subject has no residual, so a sandwich error would leave their variance out.
rests_on_one <- function(fit, combinations) {
  alone <- which(hatvalues(fit$model) >= 1 - 1e-8)
  weights <- qr.coef(fit$model$qr, outer(seq_len(nobs(fit$model)), alone, "==") + 0)
  rowSums(abs(combinations[, fit$used, drop = FALSE] %*% weights)) > 1e-7
}

generalized_regression <- function(x, trial) {
  family <- if (trial$scale == "odds_ratio") binomial() else poisson()
  log_time <- log(trial$time_at_risk)
  first <- suppressWarnings(glm.fit(independent_columns(x), trial$outcome, offset = log_time,
                                    family = family, control = TIGHT))
  relative_time <- trial$time_at_risk / mean(trial$time_at_risk)
  kept <- family$variance(first$fitted.values) > 1e-9 * relative_time
  on_independent_columns(x, kept, function(x) {
    model <- settled_glm(x, trial$outcome[kept], log_time[kept], trial$scale)
    list(model = model, covariance = if (trial$scale == "risk_ratio")
      sandwich::vcovHC(model, type = "HC0") else vcov(model, dispersion = 1))
  })
}

# glm's covariance has the weights of its last step but one, so it is started at its own answer.
settled_glm <- function(x, y, known, scale) {
  refit <- function(family, start = NULL) {
    glm(y ~ 0 + x + offset(known), family, start = start, control = TIGHT)
  }
  family <- if (scale == "odds_ratio") binomial() else poisson()
  model <- refit(family, coef(refit(family)))
  if (scale != "rate_ratio" || sum((y - fitted(model))^2 - y) <= 0) return(model)
  model <- suppressWarnings(MASS::glm.nb(y ~ 0 + x + offset(known), start = coef(model)))
  for (round in 1:50) {  # glm.nb stops at a change of 1e-4 in theta, whatever its control
    before <- coef(model)
    theta <- MASS::theta.ml(y, fitted(model), limit = 100, eps = 1e-9)
    model <- refit(MASS::negative.binomial(theta), before)
    if (max(abs(coef(model) - before)) < 1e-12) break
  }
  model
}

cox_regression <- function(x, design, trial) {
  cell <- design$cell
  kept <- in_search(trial)
  # The subjects of an indicator without events have a hazard of 0 in the limit.
  eventless <- colSums(x != 0 & x != 1) == 0 & colSums(x * trial$event) == 0
  kept <- kept & rowSums(x[, eventless, drop = FALSE]) == 0
  era <- comparable_cells(trial, cell, kept)
  baseline <- interaction(trial$stratum, era[cell], drop = TRUE)
  fit <- on_independent_columns(x, kept, beside = indicators(baseline), function(x) {
    data <- data.frame(time = trial$outcome, event = trial$event, baseline)[kept, ]
    data$x <- x
    model <- tight_coxph(Surv(time, event) ~ x + strata(baseline), data = data, ties = trial$ties)
    list(model = model, covariance = vcov(model))
  })
  # A coefficient that runs off to infinity has a huge variance, or coxph gives it up.
  variances <- diag(fit$covariance)
  unbounded <- seq_len(ncol(x)) %in% fit$used & !(variances > 0 & variances < 1e6)
  fit$coefficients[is.na(fit$coefficients)] <- 0
  fit$estimable <- fit$estimable & !unbounded & !any(unbounded[design$slopes])
  is_finite <- length(unique(era[cell[kept]])) == 1 && !any(unbounded) &&
    all(kept == in_search(trial))
  c(fit, list(baseline = baseline, is_finite = is_finite))
}

# Numbers the cells of leaf and arm by era. Two cells have a finite hazard ratio if each leads to
# the other through events at which the next was at risk. The limit is a model stratified by era.
comparable_cells <- function(trial, cell, kept) {
  cells <- factor(cell, seq_len(max(cell)))
  leads_to <- diag(nlevels(cells)) > 0
  for (rows in split(which(kept), trial$stratum[kept])) {
    time <- trial$outcome[rows]
    event_time <- ifelse(trial$event[rows] == 1, time, Inf)
    first_event <- tapply(event_time, cells[rows], min, default = Inf)
    leads_to <- leads_to | outer(first_event, tapply(time, cells[rows], max, default = -Inf), "<=")
  }
  for (step in seq_len(ceiling(log2(nlevels(cells))))) leads_to <- leads_to %*% leads_to > 0
  max.col(leads_to & t(leads_to), "first")
}

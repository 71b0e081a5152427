# The same fits and tests as node.R and score.R, without the overhead of R's model functions. They
# serve the many trees of folds and resamples. Every reported node is fitted by the slower way too.

# Fisher's scoring as glm does it, on independent columns.
quick_poisson_fit <- function(design, events, exposure) {
  deviance <- Inf
  mu <- (events + exposure * sum(events) / sum(exposure)) / 2
  for (step in 1:100) {
    root <- sqrt(mu)
    working <- log(mu / exposure) + events / mu - 1
    coefficients <- .lm.fit(design * root, working * root, tol = 1e-17)$coefficients
    mu <- exposure * exp(drop(design %*% coefficients))
    mu[mu < 1e-16] <- 1e-16
    before <- deviance
    deviance <- poisson_deviance(events, mu)
    if (!is.finite(deviance) || deviance > before + 1e-9) break
    if (before - deviance < 1e-14 * (deviance + 0.1)) {
      return(list(coefficients = coefficients, fitted.values = mu, deviance = deviance))
    }
  }
  poisson_fit(design, events, exposure)
}

poisson_deviance <- function(events, mu) sum(POISSON$dev.resids(events, mu, 1))

# A rate per arm is its events over its exposure.
arm_rates <- function(trial, design) {
  rate <- drop(crossprod(design, trial$y) / crossprod(design, trial$exposure))
  mu <- trial$exposure * drop(design %*% rate)
  # An arm without events has the rate that glm stops at.
  list(coefficients = log(pmax(rate, 1e-16)), fitted.values = mu,
       deviance = poisson_deviance(trial$y, mu))
}

pearson_statistic <- function(counts) {
  expected <- tcrossprod(rowSums(counts), colSums(counts)) / sum(counts)
  sum((counts - expected)^2 / expected)
}

# Gi's test without a term. On the totals of the cells, arm * group is saturated.
log_p_from_totals <- function(group, trial, model) {
  n_arms <- length(attr(trial$arm, "levels"))
  cell <- (as.integer(group) - 1L) * n_arms + as.integer(trial$arm) - 1L
  cells <- unique(cell)
  in_cell <- match(cell, cells)
  values <- if (trial$poisson) cbind(trial$y, trial$exposure) else cbind(model$residuals, 1)
  totals <- crossprod(diag(length(cells))[in_cell, , drop = FALSE], values)
  additive <- cbind(diag(n_arms)[cells %% n_arms + 1L, , drop = FALSE],
                    diag(max(cells) %/% n_arms + 1L)[cells %/% n_arms + 1L, -1, drop = FALSE])
  root <- if (trial$poisson) 1 else sqrt(totals[, 2])
  fit <- .lm.fit(additive * root, totals[, 1] / root)
  df <- length(cells) - fit$rank
  if (df == 0) return(0)
  if (trial$poisson) {
    additive <- additive[, fit$pivot[seq_len(fit$rank)], drop = FALSE]
    deviance <- quick_poisson_fit(additive, totals[, 1], totals[, 2])$deviance
    return(pchisq(deviance, df, lower.tail = FALSE, log.p = TRUE))
  }
  within <- sum((model$residuals - (totals[, 1] / totals[, 2])[in_cell])^2)
  log_p_of_f(sum(fit$residuals^2), df, within, length(cell) - length(cells), model$loss)
}

# A tree's frozen subgroups on another trial, and the test that they differ (docs/model.md).

# `source` is as in read_source(). The roles are those of the fit.
evaluate <- function(fit, source, levels = 0.95) {
  source$roles <- fit$coded$roles[c("outcome", "treatment")]
  coded <- code_second_trial(read_source(source)$data, fit$coded, fit$settings[["scale"]])
  trial <- make_trial(coded, fit$settings, like = fit$trial)
  estimates <- leaf_estimates(fit$tree, trial)
  list(n = length(coded$rows), tables = naive_tables(estimates, trial, levels, "prespecified"),
       test = equal_effects(estimates, trial))
}

# Wald's test, among the leaves whose effects are all estimable.
equal_effects <- function(estimates, trial) {
  effects <- estimates$effects
  covariance <- estimates$covariance
  df <- ave(effects$df, effects$node, FUN = min)
  if (trial$scale == "mean_difference" && trial$is_adjusted) {
    own <- own_variances(estimates)
    covariance <- own$covariance
    df <- rep(own$df, each = nlevels(trial$arm) - 1)
  }
  usable <- 1 == ave(seq_along(df), effects$node, FUN = function(own) {
    !anyNA(effects$se[own]) && !anyNA(covariance[own, own]) && qr(covariance[own, own])$rank == length(own)
  })
  p <- nlevels(trial$arm) - 1
  k <- sum(usable) / p
  if (k < 2) return(list(statistic = NA, df = 0, p_value = NA))

  contrasts <- kronecker(cbind(-1, diag(k - 1)), diag(p))
  covariance <- covariance[usable, usable]
  difference <- contrasts %*% effects$effect[usable]
  precision <- solve(contrasts %*% covariance %*% t(contrasts))
  statistic <- drop(t(difference) %*% precision %*% difference)
  q <- nrow(contrasts)
  # Johansen (1980). With infinite df, a is 0 and this is the chi-squared test.
  # His formula is for independent groups. Leaves that share covariates are nearly so, and each
  # enters with its own block of the covariance.
  common <- kronecker(rep(1, k), diag(p))
  pooled <- solve(t(common) %*% solve(covariance, common))
  a <- sum(vapply(split(seq_len(k * p), rep(seq_len(k), each = p)), function(own) {
    block <- diag(p) - pooled %*% solve(covariance[own, own])
    (sum(diag(block %*% block)) + sum(diag(block))^2) / (2 * df[usable][own[1]])
  }, 0))
  f <- statistic / (q + 2 * a - 6 * a / (q + 2))
  list(statistic = statistic, df = q, p_value = pf(f, q, q * (q + 2) / (3 * a), lower.tail = FALSE))
}

# The effects' covariance when each leaf has its own residual variance.
own_variances <- function(estimates) {
  fit <- estimates$regression
  leaf <- factor(estimates$leaf, field(estimates$leaves, "id"))
  df <- leaf_df(estimates$leaves, estimates$leaf, fit)
  variance <- tapply(residuals(fit$model)^2, leaf, sum) / df
  fit$covariance[fit$used, fit$used] <- sandwich::vcovHC(fit$model, omega = c(variance)[leaf])
  own <- -seq_len(ncol(estimates$design$base))
  list(covariance = fit$covariance[own, own, drop = FALSE], df = df)
}

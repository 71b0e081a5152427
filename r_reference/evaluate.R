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
  do.call(wald_test, c(comparable_effects(estimates, trial), p = nlevels(trial$arm) - 1))
}

comparable_effects <- function(estimates, trial) {
  effects <- estimates$effects
  covariance <- estimates$covariance
  df <- rep(Inf, nrow(effects))
  if (!is_ratio(trial)) {
    by_arm <- variances_by_arm(estimates, trial)
    covariance <- by_arm$covariance
    satterthwaite <- rowSums(by_arm$parts)^2 / drop(by_arm$parts^2 %*% (1 / pmax(by_arm$df, 1e-10)))
    df <- ave(satterthwaite, effects$node, FUN = min)
  }
  usable <- 1 == ave(seq_along(df), effects$node, FUN = function(own) {
    block <- covariance[own, own]
    isTRUE(all(effects$se[own] > 0)) && !anyNA(block) && qr(block)$rank == length(own)
  })
  list(effect = effects$effect[usable], covariance = covariance[usable, usable, drop = FALSE],
       df = df[usable])
}

# Each group has p effects.
wald_test <- function(effect, covariance, df, p) {
  k <- length(effect) / p
  if (k < 2) return(list(statistic = NA, df = 0, p_value = NA))

  contrasts <- kronecker(cbind(-1, diag(k - 1)), diag(p))
  difference <- contrasts %*% effect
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
    (sum(diag(block %*% block)) + sum(diag(block))^2) / (2 * df[own[1]])
  }, 0))
  f <- statistic / (q + 2 * a - 6 * a / (q + 2))
  list(statistic = statistic, df = q, p_value = pf(f, q, q * (q + 2) / (3 * a), lower.tail = FALSE))
}

# The effects' covariance when each arm of each leaf has its own variance. `parts` has a row per
# effect and a column per such arm, with its share of the effect's variance, and `df` is by arm.
variances_by_arm <- function(estimates, trial) {
  arms <- estimates$arms
  design <- estimates$design
  if (trial$scale == "rmst_difference" && is.null(estimates$regression)) {
    weights <- kronecker(diag(length(estimates$leaves)), cbind(-1, diag(nlevels(trial$arm) - 1)))
    variances <- arms$se^2 * arms$n / (arms$n - 1)
    variances[!is.finite(variances)] <- 0  # of an arm whose leaf is not compared
    in_arm <- diag(nrow(arms))
    df <- arms$n - 1
  } else {
    x <- cbind(design$base, design$treated)
    fit <- linear_regression(x, trial)
    weights <- matrix(0, ncol(x), nrow(x))
    weights[fit$used, ] <- subject_weights(fit$model)
    weights <- weights[-seq_len(ncol(design$base)), , drop = FALSE]
    alone <- rests_on_one(fit, diag(ncol(x))[-seq_len(ncol(design$base)), , drop = FALSE])
    weights[alone, ] <- NA
    variances <- hc2(residuals(fit$model), hatvalues(fit$model))
    in_arm <- diag(nrow(arms))[design$cell, , drop = FALSE]
    df <- drop((1 - hatvalues(fit$model)) %*% in_arm)
  }
  list(covariance = weights %*% (variances * t(weights)),
       parts = weights^2 %*% (variances * in_arm), df = df)
}

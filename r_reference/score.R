# Choosing the variable: each gets a score q(X) on the scale of a chi-squared with 1 df.

node_scores <- function(trial, model, settings) {
  score <- switch(settings$method, gs = gs_score, gi = gi_score, gc = gc_score)
  if (fits_perfectly(trial, model)) score <- function(...) 0
  vapply(trial$x, score, 0, trial, model, settings)
}

# Groups are numbered from 1, and none is empty. An ordinal variable is cut at mean + sds * sd.
groups_of <- function(x, sds = 0) {
  if (is.factor(x)) {
    code <- as.integer(x)
  } else {
    seen <- x[!is.na(x)]
    if (length(seen) == 0) seen <- 0
    spread <- if (length(seen) > 1 && length(sds) > 1) sd(seen) else 0
    cuts <- mean(seen) + sds * spread + 1e-12 * mean(abs(seen))
    code <- findInterval(x, cuts, left.open = TRUE)
  }
  as_groups(code)
}

# The groups of Gi and Gs. Quartiles are those of today's GUIDE: three groups in a node under 60
# rows, one fewer beside missing values, and each value its own if there are at most four.
scored_groups <- function(x, settings) {
  if (settings$grouping == "mean" || is.factor(x)) return(groups_of(x))
  seen <- x[!is.na(x)]
  if (length(unique(seen)) <= 4) return(as_groups(x))
  k <- (if (length(x) < 60) 3 else 4) - anyNA(x)
  cuts <- quantile(seen, seq_len(k - 1) / k, type = 7, names = FALSE)
  as_groups(findInterval(x, cuts + 1e-12 * mean(abs(seen)), left.open = TRUE))
}

as_groups <- function(code) match(code, unique(code))

# Equation (2) of the paper, from `df` degrees of freedom to one.
wilson_hilferty <- function(statistic, df) {
  max(0, (7 / 9 + sqrt(df) * ((statistic / df)^(1 / 3) - 1 + 2 / (9 * df)))^3)
}

pearson_score <- function(group, is_class_one, quick) {
  if (all(is_class_one) || !any(is_class_one)) return(0)
  n <- tabulate(group)
  ones <- tabulate(group[is_class_one], length(n))
  counts <- cbind(ones, n - ones)[n > 0, , drop = FALSE]
  if (nrow(counts) < 2) return(0)
  if (quick) return(wilson_hilferty(pearson_statistic(counts), nrow(counts) - 1))
  test <- suppressWarnings(chisq.test(counts, correct = FALSE))
  wilson_hilferty(test$statistic[[1]], test$parameter[[1]])
}

# Algorithm 1, steps 1 to 3.
gs_score <- function(x, trial, model, settings) {
  group <- scored_groups(x, settings)
  positive <- positive_residual(trial, model)
  by_arm <- vapply(seq_len(nlevels(trial$arm)), function(arm) {
    rows <- as.integer(trial$arm) == arm
    pearson_score(group[rows], positive[rows], settings$quick)
  }, 0)
  wilson_hilferty(sum(by_arm), length(by_arm))
}

gc_score <- function(x, trial, model, settings) {
  sds <- if (length(x) >= 40) c(-1, 0, 1) * sqrt(3) / 2 else c(-1, 1) * sqrt(3) / 3
  pearson_score(groups_of(x, sds), trial$y == 1, settings$quick)
}

# Algorithm 2: the lack of fit of arm + group. The tests give the logarithm of the p-value, which
# anova itself would round to zero.
gi_score <- function(x, trial, model, settings) {
  group <- scored_groups(x, settings)
  log_p <- if (settings$quick && is.null(model$term)) log_p_from_totals(group, trial, model) else
    log_p_from_subjects(group, trial, model, settings$quick)
  qchisq(log_p, df = 1, lower.tail = FALSE, log.p = TRUE)
}

log_p_from_subjects <- function(group, trial, model, quick) {
  cell <- group * nlevels(trial$arm) + as.integer(trial$arm)
  term <- term_values(model$term, trial)
  additive <- independent_columns(cbind(indicators(trial$arm), indicators(factor(group)), term))
  full <- independent_columns(cbind(indicators(factor(cell)), term))
  df <- ncol(full) - ncol(additive)
  if (df == 0) return(0)
  y <- trial$y
  if (!trial$poisson) {
    loss <- function(design) fit_design(trial, design, quick)$loss
    rss <- if (quick) c(loss(additive), loss(full)) else
      anova(lm(y ~ 0 + additive), lm(y ~ 0 + full))$RSS
    return(log_p_of_f(rss[1] - rss[2], df, rss[2], length(y) - ncol(full), sum(model$unadjusted^2)))
  }
  fit <- if (quick) function(design) quick_poisson_fit(design, y, trial$exposure) else
    function(design) poisson_fit(design, y, trial$exposure)
  pchisq(fit(additive)$deviance - fit(full)$deviance, df, lower.tail = FALSE, log.p = TRUE)
}

log_p_of_f <- function(lack_of_fit, df, residual, residual_df, node_loss) {
  rounding <- 1e-12 * node_loss
  if (residual_df == 0 || lack_of_fit <= rounding) return(0)
  f <- lack_of_fit / df / (max(residual, rounding) / residual_df)
  pf(f, df, residual_df, lower.tail = FALSE, log.p = TRUE)
}

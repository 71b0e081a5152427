# The test that the effect varies (docs/effects.md, "The test").

# Flips are a function of a node's number, its distinct subjects and the number of flips. It gives
# a matrix of signs with a row per subject, or NULL if it has none for that node.
own_flips <- function(id, n, count) matrix(sample(c(-1, 1), n * count, replace = TRUE), n)

# `packed` has, under each node's number, base 64 text: whole bytes by subject, highest bit first.
given_flips <- function(packed) {
  function(id, n, count) {
    bytes <- jsonlite::base64_dec(c(packed[[sprintf("%.0f", id)]], "")[1])
    if (length(bytes) != n * ceiling(count / 8)) return(NULL)
    bits <- matrix(as.integer(rawToBits(bytes)), 8)[8:1, ]
    1 - 2 * t(matrix(bits, ncol = n)[seq_len(count), , drop = FALSE])
  }
}

flips_for <- function(alpha) if (alpha < 0.01) ceiling(10 / alpha) - 1 else 999

# A resample's copies of a subject become one, in the order in which the flips are drawn.
distinct_subjects <- function(node) {
  sums <- rowsum(cbind(node$r, node$w), node$subject)
  node <- take(node, match(sort(unique(node$subject)), node$subject))
  replace(node, c("r", "w"), list(sums[, 1], sums[, 2]))
}

# Each arm's indicator less its weighted mean.
centred_arms <- function(node) {
  arms <- indicators(node$arm)
  sweep(arms, 2, colSums(node$w * arms) / sum(node$w))
}

tested_columns <- function(x, n_arms) {
  if (!is.factor(x)) return(cbind(replace(rank(x), is.na(x), 0) / length(x), is.na(x)))
  level <- as.integer(addNA(x))
  by_size <- match(level, order(-tabulate(level)))
  indicators(factor(pmin(by_size, 400 %/% (n_arms - 1))))
}

# `bonus` is added to each variable's scores. The result is NULL if there are no such flips.
score_test <- function(node, id, flips, count, bonus = 0) {
  node <- distinct_subjects(node)
  signs <- flips(id, length(node$arm), count)
  if (is.null(signs)) return(NULL)
  in_arm <- function(values) ave(values, node$arm, FUN = sum)
  h <- ifelse(node$w > 0, node$w / in_arm(node$w), 0)
  k <- ifelse(h < 1 - 1e-10, (1 - h)^1.5 / (1 - 1 / in_arm(h * 0 + 1)), 0)
  u <- centred_arms(node)[, -1, drop = FALSE] * ifelse(k > 0, node$r / k, 0)
  arms <- indicators(node$arm)

  scores <- vapply(node$x, function(x) {
    g <- tested_columns(x, nlevels(node$arm))
    g <- g - arms %*% crossprod(arms * h, g)
    s <- do.call(cbind, lapply(seq_len(ncol(u)), function(arm) g * u[, arm]))
    decomposition <- svd(s, nv = 0)
    basis <- decomposition$u[, decomposition$d > 1e-7 * sqrt(sum(u^2) / nrow(u)), drop = FALSE]
    form <- function(vectors) colSums(crossprod(basis, vectors)^2)  # v'Pv, for each column v
    d <- ncol(basis)
    if (d == 0) return(numeric(count + 1))
    p <- rowSums(basis^2)
    observed <- form(k) / (1 + 0.75 * (form(p) - sum(p^3)) / d)
    to_one_df(c(observed, form(signs)), d, 2 * (d - sum(p^2)))
  }, numeric(count + 1))
  scores <- sweep(scores, 2, bonus, "+")
  null <- do.call(pmax, as.data.frame(scores[-1, , drop = FALSE]))
  reached <- vapply(scores[1, ], function(score) sum(null >= score - 1e-9 * max(1, score)), 0)
  list(scores = scores[1, ], p_values = (1 + reached) / (1 + count), null = null)
}

prognostic_bonus <- function(trial, settings) {
  favoured <- names(trial$x) %in% c(trial$adjusted_for, trial$strata)
  applies <- settings$favour == "prognostic" && any(favoured) && mean(favoured) < 0.5
  if (applies) favoured * 2 * log(1 / mean(favoured) - 1) else 0
}

# The test of the root, which is the same under every method. `count` is NULL by default.
heterogeneity_test <- function(fit, flips, count = NULL) {
  trial <- fit$trial
  settings <- fit$settings
  if (chooses_covariates(trial, settings, for_test = TRUE) && !chooses_covariates(trial, settings)) {
    trial <- with_chosen_covariates(trial)
  }
  count <- c(count, flips_for(settings$alpha))[1]
  test <- score_test(root_node(trial), 1, flips, count, prognostic_bonus(trial, settings))
  modifiers <- data.frame(variable = names(trial$x), score = test$scores, p_value = test$p_values)
  list(modifiers = modifiers[order(-round(modifiers$score, 9)), ], count = count,
       null = c(test$null[1], mean(test$null), mean(test$null^2), test$null[count]),
       adjusted_for = as.character(trial$adjusted_for))
}

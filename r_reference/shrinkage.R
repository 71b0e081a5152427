# Shrunken effects (docs/effects.md). An estimate is a list of `mean` and `variance`, by contrast.

shrunken_tables <- function(fit, levels = 0.95) {
  effects <- shrunken_effects(fit)
  lapply(levels, function(level) naive_table(effects, fit$trial, level, "shrunken"))
}

shrunken_effects <- function(fit) {
  trial <- fit$trial
  effects <- fit$estimates$effects
  if (is_leaf(fit$tree)) return(effects)
  leaf <- fit$estimates$leaf
  root <- root_node(trial)
  common <- common_effect(trial, leaf)
  naive <- matrix(effects$effect, ncol = nlevels(trial$arm) - 1, byrow = TRUE)
  naive_of <- function(tree) {
    if (tree$id == 1) return(common$mean)
    below <- field(leaves_of(tree), "id")
    weights <- vapply(below, function(id) sum(root$w[leaf == id]), 0)
    colSums(naive[match(below, unique(effects$node)), , drop = FALSE] * weights) / sum(weights)
  }
  descend <- function(tree, node, estimate) {
    if (is_leaf(tree)) return(list(c(estimate, list(id = tree$id))))
    left <- goes_left(tree$split, node)
    x <- node$x[[tree$split$variable]]
    n_splits <- if (is.factor(x)) 2^(length(unique(x)) - 1) - 1 else ordered_splits(x)
    unlist(recursive = FALSE, Map(function(child, in_child) {
      step <- shrunken_step(node, in_child, naive_of(child) - naive_of(tree), fit$settings,
                            1 / n_splits)
      descend(child, if (!is_leaf(child)) child_node(node, in_child), Map(`+`, estimate, step))
    }, list(tree$left, tree$right), list(left, !left)))
  }
  leaves <- by_id(descend(fit$tree, root, common))
  part <- function(name) unlist(lapply(leaves, `[[`, name))
  replace(effects, c("effect", "se", "df"), list(part("mean"), sqrt(part("variance")), Inf))
}

ordered_splits <- function(x) min(9, length(unique(x)) - 1)

# The overall effect or, on a ratio scale, that of the model with a term for each of the groups.
common_effect <- function(trial, group) {
  effects <- leaf_estimates(list(id = 1), trial)$effects
  if (is_ratio(trial)) {
    trial$z <- cbind(trial$z, model_columns(factor(group)))
    within <- leaf_estimates(list(id = 1), trial)$effects
    effects[which(within$se > 0), ] <- within[which(within$se > 0), ]
  }
  list(mean = effects$effect, variance = effects$se^2)
}

# `gap` is the child's naive effect less the node's. `share` multiplies the prior odds of step 5.
shrunken_step <- function(node, in_child, gap, settings, share) {
  if (node$phi == 0) return(list(mean = replace(gap, is.na(gap), 0), variance = 0))
  sums <- effect_sums(node, in_child)
  side <- function(rows) t(colSums(sums[rows, , drop = FALSE]))
  own <- arm_differences(side(in_child), side(!in_child), node$phi)
  if (!all(is.finite(own$delta))) return(list(mean = 0, variance = 0))
  weight <- c(child = sum(node$w[in_child]), rest = sum(node$w[!in_child]))
  q <- weight[["rest"]] / sum(weight)
  taus <- c(0.25, 0.5, 1, 2) * sqrt(node$phi / mean(node$w))

  variables <- Filter(length, lapply(names(node$x), function(name) {
    splits <- effect_splits(name, node, settings, sums)
    if (is.null(splits)) return(NULL)
    x <- node$x[[name]]
    n_levels <- if (is.factor(x)) length(unique(x)) else 0
    splits$prior <- rep(if (n_levels >= 10) 2^(1 - n_levels) else 1 / splits$count, splits$count)
    splits
  }))
  stacked <- function(name) do.call(rbind, lapply(variables, function(x) cbind(x[[name]])))
  found <- list(mean = 0, variance = 0, lambda = 0)
  if (length(variables) > 0) {
    left <- rowSums(block(stacked("left"), "w"))
    of_child <- rowSums(block(stacked("left"), "child"))
    rho <- of_child / weight[["child"]] - (left - of_child) / weight[["rest"]]
    squared_correlation <- rho^2 * prod(weight) / (left * (sum(weight) - left))
    odds <- 0.8 / 0.2 * drop(stacked("prior")) / length(variables)
    found <- model_average(stacked("delta"), stacked("variance"), taus, odds, rho,
                           squared_correlation)
  }

  one_step <- own$delta[-1] - own$delta[1]
  exact <- ifelse(is.na(gap), one_step, gap / q)
  mean <- found$mean + found$lambda * (exact - one_step)
  rest <- model_average(cbind(0, t(exact - mean)), (1 - found$lambda) * own$variance, taus,
                        0.8 * share / max(1, length(variables)))
  list(mean = q * (mean + rest$mean), variance = q^2 * (found$variance + rest$variance))
}

# The posterior of rho times a split's contrasts, over "no difference" and each split and tau.
# `delta` and `variance` have a row per split, and `odds` are against "no difference".
model_average <- function(delta, variance, taus, odds, rho = 1, squared_correlation = 1) {
  log_likelihood <- function(variance) {
    -(rowSums(log(variance)) + log(rowSums(1 / variance)) + disagreement(delta, variance)) / 2
  }
  against_reference <- function(x, combine = `-`) combine(x[, -1, drop = FALSE], x[, 1])
  models <- lapply(taus, function(tau) {
    total <- variance + tau^2 / 2
    k <- tau^2 / 2 / total
    mean <- against_reference(k * (delta - weighted_centre(delta, total)))
    # Given the arms' common value, and then for the doubt about that value.
    spread <- against_reference(k * variance, `+`) + against_reference(k)^2 / rowSums(1 / total)
    list(log_odds = log(odds / length(taus)) + log_likelihood(total) - log_likelihood(variance),
         mean = rho * mean, square = rho^2 * (spread + mean^2),
         lambda = cbind(squared_correlation * rowMeans(k)))
  })
  log_odds <- unlist(lapply(models, `[[`, "log_odds"))
  top <- max(0, log_odds)
  chance <- exp(log_odds - top) / (exp(-top) + sum(exp(log_odds - top)))
  expected <- function(name) unname(colSums(chance * do.call(rbind, lapply(models, `[[`, name))))
  list(mean = expected("mean"), variance = expected("square") - expected("mean")^2,
       lambda = expected("lambda"))
}

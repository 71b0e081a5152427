# The effect tree (docs/effects.md). Its nodes are those of grow.R, with a `p_value` and no loss.

grow_effect_tree <- function(trial, settings, flips) {
  bonus <- prognostic_bonus(trial, settings)
  informative <- trial$subject[in_search(trial)]
  grow <- function(node, id, depth) {
    result <- list(id = id, depth = depth, n = sum(node$subject %in% informative),
                   model = list(loss = NA_real_))
    can_split <- depth < settings$max_depth && length(node$arm) >= 2 * settings$min_leaf_size
    if (length(node$x) == 0 || !(can_split || id == 1)) return(result)
    test <- score_test(node, id, flips, flips_for(settings$alpha), bonus)
    if (is.null(test)) return(result)
    result <- c(result, list(scores = test$scores, p_value = min(test$p_values)))
    scores <- test$scores[test$p_values <= settings$alpha & test$scores > 0 & can_split]
    while (is_leaf(result) && length(scores) > 0) {
      best <- first_highest_score(scores)
      result$split <- largest_contrast(effect_splits(names(scores)[best], node, settings))
      scores <- scores[-best]
    }
    if (is_leaf(result)) return(result)
    left <- goes_left(result$split, node)
    c(result, list(left = grow(child_node(node, left), 2 * id, depth + 1),
                   right = grow(child_node(node, !left), 2 * id + 1, depth + 1)))
  }
  grow(root_node(trial), 1, 0)
}

# What is summed over a side, in blocks of a column per arm. `in_child` marks some of the subjects.
effect_sums <- function(node, in_child = FALSE) {
  arm <- indicators(node$arm)
  copies <- ave(node$r, node$subject, FUN = length)
  has_event <- if (node$kind == "censored") node$event == 1 else node$outcome > 0
  z <- centred_arms(node)
  blocks <- list(n = arm, r = arm * node$r, w = arm * node$w, r2 = arm * copies * node$r^2,
                 events = arm * has_event, weighted = arm * (node$w > 0),
                 child = arm * node$w * in_child, zr = z * node$r, wz2 = z^2 * node$w)
  `colnames<-`(do.call(cbind, blocks), rep(names(blocks), each = ncol(arm)))
}

effect_splits <- function(name, node, settings, sums = effect_sums(node)) {
  keys <- function(by_level) {
    ratios <- block(by_level, "zr") / block(by_level, "wz2") / sqrt(node$phi)
    ratios[!is.finite(ratios)] <- 0
    lapply(if (ncol(ratios) == 2) 2 else seq_len(ncol(ratios)), function(arm) ratios[, arm])
  }
  suffices <- function(side) {
    n <- block(side, "n")
    lacking <- n < settings$min_arm_size | block(side, "weighted") == 0 |
      (is_ratio(node) & block(side, "events") == 0) |
      (node$scale == "odds_ratio" & block(side, "events") == n)
    rowSums(n) >= settings$min_leaf_size & rowSums(lacking) == 0
  }
  splits <- splits_where(suffices, name, node, sums, keys)
  if (!is.null(splits)) c(splits, arm_differences(splits$left, splits$right, node$phi))
}

# `delta` and its `variance`, with a row per split and a column per arm.
arm_differences <- function(left, right, phi) {
  over_sides <- function(f, combine = `+`) combine(f(left), f(right))
  by_model <- phi * over_sides(function(side) 1 / block(side, "w"))
  robust <- over_sides(function(side) block(side, "r2") / block(side, "w")^2)
  is_robust <- which(rowSums(robust) > rowSums(by_model))
  by_model[is_robust, ] <- pmax(robust, 1e-6 * by_model)[is_robust, ]
  list(delta = over_sides(function(side) block(side, "r") / block(side, "w"), `-`),
       variance = by_model)
}

weighted_centre <- function(delta, variance) rowSums(delta / variance) / rowSums(1 / variance)

disagreement <- function(delta, variance) {
  rowSums((delta - weighted_centre(delta, variance))^2 / variance)
}

largest_contrast <- function(splits) {
  if (is.null(splits)) return(NULL)
  splits$split(first_highest_score(disagreement(splits$delta, splits$variance)))
}

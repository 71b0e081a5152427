# Choosing the split of one variable (Algorithm 1, step 4).
#
# A split is a list: `variable`, `missing_left`, and either a `cut` (-Inf for "missing alone") or
# `left` and `right`, the level codes that the node saw, NA among them if it saw missing values.
# A set of candidates is a list of `totals`, a row of left-child sums per candidate, and
# `split`, a function from a candidate's number to its split.

goes_left <- function(split, trial) {
  x <- trial$x[[split$variable]]
  left <- if (is.factor(x)) {
    ifelse(as.integer(x) %in% c(split$left, split$right), as.integer(x) %in% split$left, NA)
  } else {
    x <= split$cut
  }
  left[is.infinite(x)] <- NA
  left[is.na(x)] <- split$missing_left
  left[is.na(left)] <- split$larger_left  # what the node never saw
  left
}

# Adds the rule for values that the node did not see.
complete_split <- function(split, trial) {
  split$larger_left <- NA
  split$larger_left <- mean(goes_left(split, trial)) >= 0.5
  if (!anyNA(trial$x[[split$variable]])) split$missing_left <- split$larger_left
  split
}

# What is summed over a child: blocks of one column per arm, then the positive residuals.
subject_sums <- function(trial, model) {
  arm <- indicators(trial$arm)
  sums <- cbind(arm, arm * model$unadjusted, arm * (if (trial$poisson) trial$y else 0),
                positive_residual(trial, model))
  colnames(sums) <- c(rep(c("n", "residual", "events"), each = ncol(arm)), "positive")
  sums
}

block <- function(totals, name) totals[, colnames(totals) == name, drop = FALSE]

right_totals <- function(left, sums) rep(colSums(sums), each = nrow(left)) - left

is_admissible <- function(child, trial, settings) {
  rowSums(block(child, "n")) >= settings$min_leaf_size &
    rowSums(block(child, "n") < settings$min_arm_size) == 0 &
    (!trial$poisson | rowSums(block(child, "events") == 0) == 0)
}

# By how much a child's own fit lowers the loss that its subjects had under the node's fit.
loss_reduction <- function(child, trial, settings) {
  n <- block(child, "n")
  residual <- block(child, "residual")
  if (settings$method == "gc") return(rowSums(residual)^2 / rowSums(n))
  if (!trial$poisson) return(rowSums(residual^2 / n))
  observed <- block(child, "events")
  2 * rowSums(observed * log(observed / (observed - residual)) - residual)
}

gini <- function(child) {
  positive <- drop(block(child, "positive"))
  2 * positive * (1 - positive / rowSums(block(child, "n")))
}

ordinal_candidates <- function(name, x, sums, thin) {
  seen <- !is.na(x)
  values <- sort(unique(x[seen]))
  step <- if (thin) max(1, ceiling(length(values) / 100)) else 1
  at <- seq_len(max(0, length(values) - 1) %/% step) * step
  missing_left <- rep(FALSE, length(at))
  if (!all(seen)) {
    missing_left <- c(TRUE, rep(c(FALSE, TRUE), length(at)))
    at <- c(0, rep(at, each = 2))
  }
  by_value <- rbind(0, rowsum(sums[seen, , drop = FALSE], match(x[seen], values)))
  for (j in seq_len(ncol(sums))) by_value[, j] <- cumsum(by_value[, j])
  list(
    totals = by_value[at + 1, , drop = FALSE] +
      outer(missing_left, colSums(sums[!seen, , drop = FALSE])),
    split = function(i) {
      list(variable = name, cut = c(-Inf, values)[at[i] + 1], missing_left = missing_left[i])
    }
  )
}

categorical_candidates <- function(name, x, sums, keys) {
  codes <- sort(unique(as.integer(x)), na.last = TRUE)
  by_level <- rowsum(sums, match(as.integer(x), codes))
  g <- length(codes)
  # `left` has a row per candidate and a column per level.
  if (g < 10) {
    counter <- seq_len(2^(g - 1) - 1) - 1
    left <- outer(2 * counter + 1, seq_len(g) - 1, function(k, bit) k %/% 2^bit %% 2 == 1)
  } else {
    left <- do.call(rbind, lapply(keys(by_level), function(key) {
      outer(seq_len(g - 1), rank(round(key, 10), ties.method = "first"), ">=")
    }))
    left <- left == left[, 1]
  }
  list(
    totals = left %*% by_level,
    has_many_levels = g >= 10,
    split = function(i) {
      list(variable = name, left = codes[left[i, ]], right = codes[!left[i, ]],
           missing_left = anyNA(codes[left[i, ]]))
    }
  )
}

# The values by which many levels are ordered, free of the outcome's units.
level_keys <- function(by_level, trial, settings) {
  n <- block(by_level, "n")
  keys <- list(drop(block(by_level, "positive")) / rowSums(n))
  if (settings$level_search == "paper") return(keys)
  residual <- block(by_level, "residual")
  by_arm <- if (trial$poisson) {
    ifelse(n > 0, block(by_level, "events") / (block(by_level, "events") - residual), 1)
  } else {
    ifelse(n > 0, residual / n, 0) / sd(trial$y)
  }
  c(keys, lapply(seq_len(ncol(n)), function(arm) by_arm[, arm]),
    combn(ncol(n), 2, function(arms) by_arm[, arms[2]] - by_arm[, arms[1]], simplify = FALSE))
}

admissible_splits <- function(name, trial, model, settings, thin = FALSE) {
  splits_where(function(child) is_admissible(child, trial, settings), name, trial,
               subject_sums(trial, model), function(totals) level_keys(totals, trial, settings),
               thin)
}

# One variable's splits whose sides both suffice, in the order that breaks ties, or NULL.
splits_where <- function(suffices, name, trial, sums, keys, thin = FALSE) {
  x <- trial$x[[name]]
  if (length(unique(x)) < 2) return(NULL)
  candidates <- if (is.factor(x)) {
    categorical_candidates(name, x, sums, keys)
  } else {
    ordinal_candidates(name, x, sums, thin)
  }
  left <- candidates$totals
  right <- right_totals(left, sums)
  kept <- which(suffices(left) & suffices(right))
  if (length(kept) == 0) return(NULL)
  list(count = length(kept), has_many_levels = isTRUE(candidates$has_many_levels),
       left = left[kept, , drop = FALSE], right = right[kept, , drop = FALSE],
       split = function(i) complete_split(candidates$split(kept[i]), trial))
}

best_split <- function(name, trial, model, settings) {
  splits <- admissible_splits(name, trial, model, settings)
  if (is.null(splits)) return(NULL)
  if (splits$has_many_levels && settings$level_search == "paper") {
    impurity <- gini(splits$left) + gini(splits$right)
    return(splits$split(first_lowest(impurity, 1e-9 * gini(splits$left + splits$right)[1])))
  }
  losses <- if (settings$adjust == "linear") {
    vapply(seq_len(splits$count), function(i) refitted_loss(splits$split(i), trial, settings), 0)
  } else {
    model$loss - loss_reduction(splits$left, trial, settings) -
      loss_reduction(splits$right, trial, settings)
  }
  splits$split(first_lowest(losses, 1e-9 * model$loss))
}

children <- function(split, trial) {
  left <- goes_left(split, trial)
  list(take(trial, left), take(trial, !left))
}

refitted_loss <- function(split, trial, settings) {
  settings$quick <- TRUE
  sum(vapply(children(split, trial), function(child) fit_node(child, settings)$loss, 0))
}

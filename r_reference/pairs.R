# Gc's interaction tests and two-level search (Loh 2009).

# The split of a significant pair, or NULL if a single variable is significant or no pair is.
pair_split <- function(trial, model, scores, settings) {
  varying <- names(Filter(function(x) length(unique(x)) > 1, trial$x))
  k <- length(varying)
  critical <- function(level) qchisq(level, df = 1, lower.tail = FALSE)
  if (k < 2 || max(scores) > critical(0.05 / k)) return(NULL)

  sds <- if (length(trial$y) < 90) 0 else c(-1, 1) * sqrt(3) / 3
  groups <- lapply(trial$x[varying], groups_of, sds)
  pairs <- combn(varying, 2, simplify = FALSE)
  pair_scores <- vapply(pairs, function(pair) {
    cell <- as_groups(paste(groups[[pair[1]]], groups[[pair[2]]]))
    pearson_score(cell, trial$y == 1, settings$quick)
  }, 0)
  if (max(pair_scores) <= critical(0.05 / (k * (k - 1)))) return(NULL)
  two_level_search(pairs[[first_highest_score(pair_scores)]], trial, model, settings)
}

two_level_search <- function(pair, trial, model, settings) {
  firsts <- list()
  losses <- numeric()
  for (turn in list(pair, rev(pair))) {
    splits <- admissible_splits(turn[1], trial, model, settings, thin = TRUE)
    for (i in seq_len(if (is.null(splits)) 0 else splits$count)) {
      first <- splits$split(i)
      firsts <- c(firsts, list(first))
      losses <- c(losses, sum(vapply(children(first, trial), loss_after, 0, turn[2], settings)))
    }
  }
  if (length(firsts) == 0) NULL else firsts[[first_lowest(losses, 1e-9 * model$loss)]]
}

# A child's loss after its best split on `name`, if it has one.
loss_after <- function(child, name, settings) {
  model <- fit_node(child, settings)
  second <- best_split(name, child, model, settings)
  if (is.null(second)) model$loss else refitted_loss(second, child, settings)
}

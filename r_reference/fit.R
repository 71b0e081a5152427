# The whole analysis: the effect tree on given flips; or Gs, Gi or Gc, pruned on given folds.

# `source` is as in read_source(), and `settings` has those that the user changed. `folds` has a
# row per round and a column per analysed subject, in the order of the data. `flips` is as in
# flips.R, and `dealt` has each subject's turn to get theirs.
subgroup_tree <- function(source, settings = list(), folds = NULL, flips = own_flips,
                          dealt = NULL) {
  coded <- code_source(source, settings[["scale"]])
  settings <- do.call(tree_settings, c(list(length(coded$rows)), settings))
  trial <- make_trial(coded, settings)
  if (!is.null(dealt)) trial$subject <- dealt
  c(fit_trial(trial, settings, folds, flips), list(coded = coded))
}

fit_trial <- function(trial, settings, folds, flips = NULL) {
  fit <- if (settings$method == "effect") list(tree = grow_effect_tree(trial, settings, flips)) else
    paper_tree(trial, settings, folds)
  c(fit, list(estimates = leaf_estimates(fit$tree, trial), trial = trial, settings = settings))
}

paper_tree <- function(trial, settings, folds) {
  searched <- searched_trial(trial, settings)
  if (!is.null(folds)) folds <- rbind(folds)[, in_search(trial), drop = FALSE]
  grown_on <- function(settings) {
    needed <- c("y", "exposure", "arm", "x", "adjusters", "poisson")
    grow_and_prune(searched[needed], settings, folds)
  }
  # Section 6. Only the last tree is reported, so only it needs the slower model functions.
  renewals <- if (trial$scale == "hazard_ratio") settings$baseline_iterations - 1 else 0
  for (iteration in seq_len(renewals)) {
    tree <- grown_on(modifyList(settings, list(quick = TRUE)))$tree
    rate <- at_leaves(tree, searched, function(leaf, subjects) {
      exp(linear_predictor(leaf$model, subjects, settings))
    })
    searched$exposure <- hazard_exposure(searched, rate)
  }
  grown_on(settings)
}

# A fit as plain tables, a row per node in the order of their numbers.
describe_fit <- function(fit, levels = 0.95) {
  nodes <- by_id(nodes_of(fit$tree))
  list(
    scale = fit$trial$scale, adjusted_for = as.character(fit$trial$adjusted_for),
    informative = informative_subjects(fit$trial),
    nodes = data.frame(
      node = field(nodes, "id"), n_fit = field(nodes, "n"),
      loss = vapply(nodes, function(node) node$model$loss, 0),
      p_value = vapply(nodes, function(node) c(node$p_value, NA)[1], 0),
      term = vapply(nodes, function(node) c(node$model$term$name, NA_character_)[1], "")
    ),
    splits = lapply(Filter(Negate(is_leaf), nodes), describe_split, fit$trial),
    scores = lapply(nodes, `[[`, "scores"),  # by variable name
    pruning = fit$pruning, leaf = fit$estimates$leaf, slopes = fit$estimates$effects$slope,
    tables = naive_tables(fit$estimates, fit$trial, levels)
  )
}

describe_split <- function(node, trial) {
  split <- node$split
  x <- trial$x[[split$variable]]
  ranked <- trial$ordered_levels[[split$variable]]
  trial$x[[split$variable]] <- if (is.factor(x)) factor(levels(x), levels(x)) else
    seq_along(ranked) - 1
  left_levels <- c(levels(x), ranked)[goes_left(split, trial)]
  numeric_cut <- !is.factor(x) && is.null(ranked) && is.finite(split$cut)
  list(node = node$id, variable = split$variable, threshold = if (numeric_cut) split$cut else NA,
       left_levels = as.character(left_levels), missing_left = split$missing_left)
}

# Why results that the package gives are absent from these.
not_computed <- function(results) {
  is_cox <- results$scale == "hazard_ratio"
  c(if (is_cox && is.null(results$predictions$survival)) {
    "Predicted survival was not compared, since the Cox model has no finite fit for some subjects."
  }, if (!is_cox && !is.null(results$bootstrap) && is.null(results$bootstrap$intervals[[1]]$arms)) {
    "Resampled arm means were not compared, since a resample cannot predict for all subjects."
  })
}

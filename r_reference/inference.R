# Intervals and stability, from given random draws.

# Each of the `resamples` has the `rows` drawn, and two sets of folds for them: `folds`, and
# `by_subject`, which keeps a subject's copies together. For an effect tree it has `flips`.
refit_resamples <- function(fit, resamples, folds) {
  settings <- modifyList(fit$settings, list(quick = TRUE))
  trial <- fit$trial
  # Only the spread of the means is used, and an outcome near 1e9 would round it.
  if (trial$kind == "continuous") trial$outcome <- trial$outcome - median(trial$outcome)
  lapply(resamples, function(resample) {
    fit_trial(take(trial, resample$rows), settings, resample[[folds]], given_flips(resample$flips))
  })
}

# Sections 5 and 6: a resample's estimates, averaged over the subjects of each original leaf.
averaged_into_leaves <- function(refit, fit) {
  trial <- fit$trial
  original <- fit$estimates$leaf
  resampled <- leaf_ids(refit$tree, trial)
  by_leaf <- function(table, average) mapply(average, table$node, table$arm)
  of_subjects <- function(table, column, arm) {
    own <- table[table$arm == arm, ]
    own[[column]][match(resampled, own$node)]
  }
  effects <- by_leaf(fit$estimates$effects, function(node, arm) {
    mean(of_subjects(refit$estimates$effects, "effect", arm)[original == node])
  })
  if (trial$scale == "hazard_ratio") return(list(effects = effects))

  # An adjusted mean is standardised to the whole leaf, and a plain one to the arm's subjects.
  has_terms <- fit$settings$adjust == "linear" && length(trial$adjusters) > 0
  adjusted <- !is_ratio(trial) && (has_terms || trial$is_adjusted)
  shift <- if (adjusted) covariate_part(refit, resampled, trial) else 0
  means <- by_leaf(fit$estimates$arms, function(node, arm) {
    weight <- (original == node & (adjusted | trial$arm == arm)) * trial$time_at_risk
    weighted.mean(of_subjects(refit$estimates$arms, "mean", arm) + shift, weight)
  })
  if (!is_ratio(trial) && !adjusted) {
    control <- fit$estimates$arms$arm == levels(trial$arm)[1]
    effects <- means[!control] - rep(means[control], each = nlevels(trial$arm) - 1)
  }
  list(means = means, effects = effects)
}

# How far each subject's prediction by `refit` lies from the mean of their leaf in it, which is
# taken at the mean covariates of the resample's own subjects there.
covariate_part <- function(refit, leaf, trial) {
  estimates <- refit$estimates
  base <- leaf_design(estimates$leaves, leaf, trial)$base
  slopes <- estimates$effects$slope[!duplicated(estimates$effects$node)]
  sds <- lapply(estimates$leaves, function(node) node$term$sd)
  terms <- estimates$design$slopes
  own <- drop(base[, terms, drop = FALSE] %*% (slopes[lengths(sds) > 0] * unlist(sds)))
  if (!trial$is_adjusted) return(own)
  # Without a level or a stratum of the trial, the resample has no prediction for its subjects.
  if (qr(estimates$design$base)$rank < qr(base)$rank) return(NA)
  coefficients <- replace(estimates$regression$coefficients[seq_len(ncol(base))], terms, 0)
  in_resample <- tapply(drop(estimates$design$base %*% coefficients), estimates$leaf, mean)
  own + drop(base %*% coefficients) - c(in_resample)[as.character(leaf)]
}

bootstrap_intervals <- function(fit, averages, level) {
  spread <- function(name) {
    values <- do.call(cbind, lapply(averages, `[[`, name))
    sds <- apply(values, 1, sd)
    ifelse(sds > 1e-14 * apply(abs(values), 1, max), sds, 0)  # beyond rounding error
  }
  estimates <- fit$estimates
  has_means <- fit$trial$scale != "hazard_ratio" && !anyNA(lapply(averages, `[[`, "means"), TRUE)
  list(
    bootstrap = effects_table(estimates$effects, fit$trial, spread("effects"),
                              two_or_normal(level), "bootstrap"),
    arms = if (has_means) arms_table(estimates$arms, fit$trial, level, spread("means"), "bootstrap")
  )
}

# The |z| of a resample's leaves, for which the original data stand in for the truth.
pivots <- function(refit, fit) {
  truth <- leaf_estimates(refit$tree, fit$trial)$effects$effect
  z <- abs(refit$estimates$effects$effect - truth) / refit$estimates$effects$pivot_se
  z[is.finite(z)]
}

calibrated_intervals <- function(fit, z, level) {
  effects <- fit$estimates$effects
  interval <- function(values, kind) {
    multiplier <- quantile(as.numeric(values), level, type = 7, names = FALSE)
    effects_table(effects, fit$trial, effects$pivot_se, multiplier, kind)
  }
  list(calibrated = interval(unlist(z), "calibrated"),
       simultaneous = interval(vapply(z, max, 0), "simultaneous"))
}

stability <- function(fit, refits) {
  splits <- lapply(refits, function(refit) {
    inner <- by_id(Filter(Negate(is_leaf), nodes_of(refit$tree)))
    described <- lapply(inner, describe_split, refit$trial)
    setNames(field(described, "threshold"), vapply(described, `[[`, "", "variable"))
  })
  variables <- lapply(names(fit$trial$x), function(name) {
    first <- vapply(splits, function(cuts) match(name, names(cuts)), 0)
    cuts <- quantile(mapply(`[`, splits, first), 1:3 / 4, na.rm = TRUE, names = FALSE)
    data.frame(variable = name, root_share = mean(first %in% 1), tree_share = mean(!is.na(first)),
               cut_q25 = cuts[1], cut_median = cuts[2], cut_q75 = cuts[3])
  })
  original <- leaf_ids(fit$tree, fit$trial)
  jaccard <- do.call(cbind, lapply(refits, function(refit) {
    both <- table(original, leaf_ids(refit$tree, fit$trial))
    apply(both / (outer(rowSums(both), colSums(both), "+") - both), 1, max)
  }))
  list(variables = do.call(rbind, variables), no_split_share = mean(lengths(splits) == 0),
       leaves = data.frame(mean_jaccard = rowMeans(jaccard),
                           recovered_share = rowMeans(jaccard >= 0.8)))
}

bootstrap <- function(fit, resamples, levels = 0.95) {
  refits <- refit_resamples(fit, resamples, "folds")
  averages <- lapply(refits, averaged_into_leaves, fit)
  z <- Filter(length, lapply(refits, pivots, fit))
  intervals <- lapply(levels, function(level) {
    c(bootstrap_intervals(fit, averages, level), calibrated_intervals(fit, z, level))
  })
  is_pruned <- !is.null(resamples[[1]]$folds)
  trees <- if (is_pruned) refit_resamples(fit, resamples, "by_subject") else refits
  list(n_resamples = length(refits), intervals = intervals, stability = stability(fit, trees))
}

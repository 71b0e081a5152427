# What a fitted tree says of each subject: effects, the best arm and survival.

predictions <- function(fit) {
  estimates <- fit$estimates
  arms <- levels(fit$trial$arm)
  by_leaf <- cbind(0, matrix(estimates$effects$effect, ncol = length(arms) - 1, byrow = TRUE))
  # A higher hazard means a lower outcome, which is the time.
  gain <- if (fit$trial$scale == "hazard_ratio") -by_leaf else by_leaf
  rounding <- 1e-12 * if (is_ratio(fit$trial)) 1 else sd(fit$trial$outcome)
  best <- function(gain) {
    apply(gain, 1, function(x) if (anyNA(x)) NA_character_ else arms[first_lowest(-x, rounding)])
  }
  list(nodes = field(estimates$leaves, "id"), higher = best(gain), lower = best(-gain),
       survival = if (fit$trial$scale == "hazard_ratio") predicted_survival(fit))
}

# Each subject's survival under each arm, at the median event time and the last one. It is NULL if
# the Cox model has no finite fit for some of them.
predicted_survival <- function(fit) {
  trial <- fit$trial
  estimates <- fit$estimates
  cox <- estimates$regression
  if (!cox$is_finite || anyNA(estimates$effects$effect)) return(NULL)
  times <- quantile(trial$outcome[trial$event == 1], c(0.5, 1), type = 1, names = FALSE)
  baselines <- basehaz(cox$model, centered = FALSE)
  strata <- if (is.null(baselines$strata)) cox$baseline[cox$kept][1] else
    sub("^baseline=", "", baselines$strata)
  strata <- rep_len(as.character(strata), nrow(baselines))
  hazards <- vapply(times, function(time) {
    passed <- tapply(baselines$hazard * (baselines$time <= time), strata, max)
    c(passed)[as.character(cox$baseline)]
  }, numeric(length(trial$arm)))
  hazards[is.na(hazards)] <- 0  # a stratum without events
  under <- lapply(levels(trial$arm), function(arm) {
    design <- design_under(estimates$leaves, estimates$leaf, trial, arm)
    exp(-hazards * exp(drop(design %*% cox$coefficients)))
  })
  list(times = times, under = under, own_arm = as.integer(trial$arm))
}

# The trial's own model (docs/model.md): its columns, and what it hands to the search.

# The one place where covariates and strata enter the model. `names` are the covariates'.
with_model <- function(trial, names) {
  n <- length(trial$arm)
  adjust_for <- trial$columns[names]
  strata <- trial$columns[trial$strata]
  trial$adjusted_for <- names
  trial$z <- do.call(cbind, c(list(matrix(0, n, 0)), lapply(adjust_for, model_columns)))
  crossed <- lapply(strata, function(x) match(x, unique(x)))  # so a missing value is a level
  trial$stratum <- if (length(strata)) interaction(unname(crossed), drop = TRUE) else gl(1, n)
  trial$is_adjusted <- length(adjust_for) + length(strata) > 0
  trial
}

# A missing number takes the mean and adds an indicator. Numbers are put in standard units.
model_columns <- function(x) {
  if (is.factor(x)) return(indicators(addNA(factor(x), ifany = TRUE)))
  spread <- sd(x, na.rm = TRUE)
  standard <- (x - mean(x, na.rm = TRUE)) / if (isTRUE(spread > 0)) spread else 1
  cbind(replace(standard, is.na(x), 0), if (anyNA(x)) is.na(x))
}

# Subjects censored before their stratum's first event have no exposure, and take no part.
in_search <- function(trial) {
  if (trial$scale != "hazard_ratio") return(rep(TRUE, length(trial$arm)))
  event_time <- ifelse(trial$event == 1, trial$outcome, Inf)
  trial$outcome >= ave(event_time, trial$stratum, FUN = min)
}

# The subjects of the search, with `y` and, for the Poisson family, `exposure` and `risk`.
# Covariates and strata are an offset, from one fit with a constant effect.
searched_trial <- function(trial, settings) {
  trial <- take(trial, in_search(trial))
  if (trial$poisson) {
    trial$risk <- if (trial$is_adjusted) exp(poisson_offset(trial)) else 1
    trial$y <- if (trial$kind == "censored") trial$event else trial$outcome
    trial$exposure <- if (trial$kind == "censored") hazard_exposure(trial, 1) else
      trial$risk * trial$time_at_risk
  } else if (settings$method == "gc") {
    stopifnot(trial$kind == "binary", nlevels(trial$arm) == 2)
    trial$y <- (trial$outcome + as.integer(trial$arm) - 1) %% 2
  } else {
    y <- linear_response(trial)
    y <- y - median(y)
    if (trial$is_adjusted) {
      fit <- lm.fit(cbind(indicators(trial$arm), trial$z, indicators(trial$stratum)), y)
      y <- unname(fit$residuals + fit$coefficients[as.integer(trial$arm)])
    }
    trial$y <- y - median(y)
  }
  trial
}

linear_response <- function(trial) {
  if (trial$scale == "rmst_difference") pseudo_values(trial) else trial$outcome
}

# The covariates' part of the linear predictor. A level without events has almost no risk.
poisson_offset <- function(trial) {
  design <- leaf_design(list(list(id = 1)), rep(1, length(trial$arm)), trial)
  fit <- fit_leaves(design, trial)
  offset <- drop(design$base %*% fit$coefficients[seq_len(ncol(design$base))])
  ifelse(fit$kept, offset - mean(offset[fit$kept]), -40)
}

# Each subject's `risk` times the cumulative hazard at their time, given the tree's rates.
hazard_exposure <- function(trial, rate) {
  risk <- rep_len(trial$risk * rate, length(trial$arm))
  hazard <- numeric(length(risk))
  for (rows in split(seq_along(risk), trial$stratum, drop = TRUE)) {
    hazard[rows] <- cumulative_hazard(trial$outcome[rows], trial$event[rows], risk[rows],
                                      trial$ties)
  }
  trial$risk * hazard
}

# At each subject's own time. Under Efron's rule, each of d tied subjects is in the k-th of their
# risk sets with the chance 1 - k / d. With a risk of 1, Breslow's is the Nelson-Aalen estimate.
cumulative_hazard <- function(time, event, risk, ties) {
  at <- match(time, sort(unique(time)))
  sums <- rowsum(cbind(risk, risk * event, event), at)
  d <- sums[, 3]
  step <- rep(seq_along(d), d)
  gone <- if (ties == "efron") (sequence(d) - 1) / d[step] else 0
  jump <- 1 / (rev(cumsum(rev(sums[, 1])))[step] - gone * sums[step, 2])
  by_time <- function(x) vapply(split(x, factor(step, seq_along(d))), sum, 0, USE.NAMES = FALSE)
  cumsum(by_time(jump))[at] - event * by_time(gone * jump)[at]
}

# The jackknife of the Kaplan-Meier area within each arm, by leaving out each subject in turn.
pseudo_values <- function(trial) {
  values <- numeric(length(trial$arm))
  for (rows in split(seq_along(values), trial$arm)) {
    time <- pmin(trial$outcome[rows], trial$horizon)
    died <- trial$event[rows] == 1
    times <- sort(unique(time))
    at <- match(time, times)
    width <- diff(c(0, times, trial$horizon))
    area <- function(kept) {
      at_risk <- rev(cumsum(rev(tabulate(at[kept], length(times)))))
      deaths <- tabulate(at[kept][died[kept]], length(times))
      sum(width * cumprod(c(1, 1 - deaths / pmax(at_risk, 1))))
    }
    n <- length(rows)
    values[rows] <- n * area(TRUE) - (n - 1) * vapply(-seq_len(n), area, 0)
  }
  values
}

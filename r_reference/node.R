# The model of one node: a value per arm and, if asked for, the best linear term.

POISSON <- poisson()

# So tight a criterion also disables glm's test of rank: give it independent columns only.
TIGHT <- glm.control(epsilon = 1e-14, maxit = 100)

independent_columns <- function(design) {
  decomposition <- qr(design)
  design[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
}

# glm.fit warns of the fitted zeros that a group without events rightly has.
poisson_fit <- function(design, events, exposure) {
  suppressWarnings(glm.fit(design, events, offset = log(exposure), family = POISSON,
                           control = TIGHT, intercept = FALSE))
}

# Gc's model is one mean of the class, whatever the arm.
arm_design <- function(trial, settings) {
  if (settings$method == "gc") matrix(1, length(trial$y)) else indicators(trial$arm)
}

fit_design <- function(trial, design, quick) {
  if (trial$poisson) {
    fit <- if (!quick) poisson_fit(design, trial$y, trial$exposure) else
      if (ncol(design) == nlevels(trial$arm)) arm_rates(trial, design) else
        quick_poisson_fit(design, trial$y, trial$exposure)
    list(coefficients = fit$coefficients, residuals = trial$y - fit$fitted.values,
         loss = fit$deviance)
  } else {
    fit <- if (quick) .lm.fit(design, trial$y) else lm.fit(design, trial$y)
    list(coefficients = fit$coefficients, residuals = fit$residuals, loss = sum(fit$residuals^2))
  }
}

fit_node <- function(trial, settings) {
  design <- arm_design(trial, settings)
  plain <- fit_design(trial, design, settings$quick)
  plain$unadjusted <- plain$residuals
  if (settings$adjust != "linear" || fits_perfectly(trial, plain)) return(plain)
  fits <- list()
  for (name in trial$adjusters) {
    term <- linear_term(trial, name)
    values <- term_values(term, trial)
    if (is.null(term) || !has_finite_slope(trial, values)) next
    fit <- fit_design(trial, cbind(design, values), settings$quick)
    fits[[name]] <- c(fit, list(term = term, unadjusted = plain$residuals))
  }
  if (length(fits) == 0) return(plain)
  fits[[first_lowest(vapply(fits, `[[`, 0, "loss"), 1e-9 * plain$loss)]]
}

linear_term <- function(trial, name) {
  seen <- trial$x[[name]][!is.na(trial$x[[name]])]
  if (length(seen) == 0 || min(seen) == max(seen)) return(NULL)
  list(name = name, mean = mean(seen), sd = sd(seen), lowest = min(seen), highest = max(seen))
}

# The covariate in standard units, so that a missing value is 0. `clamp` is for held-out rows.
term_values <- function(term, trial, clamp = FALSE) {
  if (is.null(term)) return(NULL)
  x <- trial$x[[term$name]]
  if (clamp) x <- pmin(pmax(x, term$lowest), term$highest)
  replace((x - term$mean) / term$sd, is.na(x), 0)
}

# Least squares needs the covariate to vary within an arm. The Poisson slope is also infinite
# when every event has its arm's highest value, or every event its arm's lowest.
has_finite_slope <- function(trial, x) {
  arm <- as.integer(trial$arm)
  range_in <- function(k) if (any(arm == k)) range(x[arm == k]) else c(0, 0)
  ranges <- vapply(seq_len(max(arm)), range_in, c(0, 0))
  below_top <- x < ranges[2, arm] - 1e-12
  above_bottom <- x > ranges[1, arm] + 1e-12
  counted <- if (trial$poisson) trial$y > 0 else TRUE
  any(below_top & counted) && any(above_bottom & counted)
}

# A mean, or the logarithm of a rate.
linear_predictor <- function(model, trial, settings) {
  design <- cbind(arm_design(trial, settings), term_values(model$term, trial, clamp = TRUE))
  drop(design %*% model$coefficients)
}

subject_losses <- function(model, trial, settings) {
  predictor <- linear_predictor(model, trial, settings)
  if (!trial$poisson) return((trial$y - predictor)^2)
  POISSON$dev.resids(trial$y, trial$exposure * exp(predictor), 1)
}

fits_perfectly <- function(trial, model) sum(model$residuals^2) <= 1e-20 * sum(trial$y^2)

positive_residual <- function(trial, model) model$residuals > 1e-10 * sqrt(mean(trial$y^2))

# Reference fits from the survival package. `data` has columns time and event, and those named.

library(survival)

# Newton's method is run until the coefficients, and not only the likelihood, have settled.
tight_coxph <- function(formula, ties = "breslow", ...) {
  control <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 100, timefix = FALSE)
  coxph(formula, ties = ties, control = control, model = TRUE, ...)
}

# Each kind of interval, and the curve and the numbers at risk at `times`.
kaplan_meier <- function(data, times, level = 0.95, timefix = TRUE) {
  kinds <- c("log", "log-log", "plain")
  fits <- lapply(setNames(kinds, kinds), function(kind) {
    survfit(Surv(time, event) ~ 1, data, conf.type = kind, conf.int = level, timefix = timefix)
  })
  fit <- fits$log
  at <- summary(fit, times = times, extend = TRUE)
  list(
    table = data.frame(time = fit$time, at_risk = fit$n.risk, events = fit$n.event,
                       censored = fit$n.censor, survival = fit$surv,
                       std_error = fit$surv * fit$std.err),
    limits = lapply(fits, function(fit) data.frame(lower = fit$lower, upper = fit$upper)),
    # The median and its limits, as they are printed.
    medians = lapply(fits, function(fit) tail(summary(fit, rmean = "none")$table, 3)),
    at = data.frame(at_risk = at$n.risk, survival = at$surv)
  )
}

# survfit gives limits for exp(-hazard), so its log-log is the hazard's log, and its log is plain.
nelson_aalen <- function(data, smoothed = FALSE, level = 0.95) {
  fits <- lapply(c(log = "log-log", plain = "log"), function(kind) {
    survfit(Surv(time, event) ~ 1, data, stype = 2, ctype = 1 + smoothed, conf.type = kind,
            conf.int = level)
  })
  list(
    table = data.frame(cumulative_hazard = fits$log$cumhaz, std_error = fits$log$std.chaz),
    limits = lapply(fits, function(fit) data.frame(lower = -log(fit$upper), upper = -log(fit$lower)))
  )
}

logrank <- function(data) {
  test <- survdiff(Surv(time, event) ~ arm, data)
  df <- sum(test$exp > 0) - 1
  list(statistic = test$chisq, df = df, p_value = pchisq(test$chisq, df, lower.tail = FALSE),
       observed = test$obs, expected = test$exp, covariance = test$var)
}

# A Cox model's baseline at linear predictor 0. `terms` is the right side of its formula.
cox_baseline <- function(data, terms) {
  data$design <- model.matrix(reformulate(terms), data)[, -1, drop = FALSE]
  fit <- tight_coxph(Surv(time, event) ~ design, data = data)
  list(linear_predictor = drop(data$design %*% coef(fit)), table = basehaz(fit, centered = FALSE))
}

proportional_hazards <- function(data, terms, transform = "km") {
  fit <- tight_coxph(reformulate(terms, "Surv(time, event)"), data = data, x = TRUE)
  table <- cox.zph(fit, transform = transform)$table
  list(statistic = table[, "chisq"], df = table[, "df"], p_value = table[, "p"],
       coefficients = coef(fit))
}

# The Cox model of a fixed tree, with a slope of x in each leaf if `data` has an x.
cox_by_leaf <- function(data) {
  terms <- if (is.null(data[["x"]])) ~ leaf + leaf:arm else ~ leaf + leaf:arm + leaf:x
  # basehaz refuses a formula that has an interaction without its main effect, but not a matrix.
  data$design <- model.matrix(terms, data)[, -1]
  fit <- tight_coxph(Surv(time, event) ~ design, data = data)
  effects <- grepl(":arm", names(coef(fit)))
  baseline <- basehaz(fit, centered = FALSE)  # that of the first leaf's reference arm
  list(
    effects = data.frame(effect = coef(fit), se = sqrt(diag(vcov(fit))),
                         lower = confint(fit)[, 1], upper = confint(fit)[, 2])[effects, ],
    slopes = coef(fit)[grepl(":x$", names(coef(fit)))],
    baseline = baseline[baseline$time %in% data$time[data$event == 1], ],
    survival = predict(fit, type = "survival")  # of each subject, at their own time
  )
}

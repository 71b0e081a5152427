# Reference fits by lm, written as a statistician would type them.

# The linear models of a fixed tree, with a slope of x in each leaf and a missing x at the leaf's
# mean. `data` has y, arm, leaf and x.
lm_by_leaf <- function(data) {
  fits <- lapply(split(data, data$leaf), function(rows) {
    rows$x[is.na(rows$x)] <- mean(rows$x, na.rm = TRUE)
    lm(y ~ arm + x, rows)
  })
  effects <- do.call(rbind, lapply(fits, function(fit) {
    data.frame(effect = coef(fit), se = sqrt(diag(vcov(fit))), lower = confint(fit)[, 1],
               upper = confint(fit)[, 2], slope = coef(fit)[["x"]])[2:nlevels(data$arm), ]
  }))
  by_arm <- t(vapply(fits, predict, numeric(nlevels(data$arm)),
                     data.frame(arm = levels(data$arm), x = 0)))[data$leaf, ]
  list(effects = effects, effect_by_subject = c(t(by_arm[, -1] - by_arm[, 1])),
       highest = levels(data$arm)[max.col(by_arm, "first")],
       lowest = levels(data$arm)[max.col(-by_arm, "first")])
}

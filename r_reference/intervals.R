# Tables of estimates with their limits, as the package's frames have them.

# The paper's multiplier for arm means and bootstrap intervals.
two_or_normal <- function(level) if (level == 0.95) 2 else qnorm((1 + level) / 2)

limits <- function(estimate, half_width, range) {
  half_width <- as.numeric(ifelse(half_width > 0, half_width, NA))
  data.frame(lower = pmax(estimate - half_width, pmin(range[1], estimate)),
             upper = pmin(estimate + half_width, pmax(range[2], estimate)))
}

mean_range <- function(trial) {
  switch(trial$kind, binary = c(0, 1), continuous = c(-Inf, Inf), c(0, Inf))
}

# `kind` is the interval's label. A ratio gets columns named after its scale.
effects_table <- function(effects, trial, se, multiplier, kind) {
  range <- if (is_ratio(trial)) c(-Inf, Inf) else c(-1, 1) * diff(mean_range(trial))
  table <- data.frame(effects[c("node", "arm", "n", "n_fit", "effect")], se,
                      limits(effects$effect, multiplier * se, range), interval = kind)
  if (is_ratio(trial)) {
    ratios <- paste0(trial$scale, c("", "_lower", "_upper"))
    table[ratios] <- exp(table[c("effect", "lower", "upper")])
  }
  table
}

naive_table <- function(effects, trial, level, kind) {
  multiplier <- suppressWarnings(qt((1 + level) / 2, effects$df))
  effects_table(effects, trial, effects$se, multiplier, kind)
}

arms_table <- function(arms, trial, level, se, kind) {
  counts <- arms[c("node", "arm", "n", "events")]
  if (trial$scale == "hazard_ratio") return(counts)
  data.frame(counts, mean = arms$mean, se,
             limits(arms$mean, two_or_normal(level) * se, mean_range(trial)), interval = kind)
}

# `estimates` are those of the leaves. The same model without leaves gives the overall effects.
naive_tables <- function(estimates, trial, levels, kind = "naive") {
  overall <- leaf_estimates(list(id = 1), trial)
  lapply(levels, function(level) {
    list(subgroups = naive_table(estimates$effects, trial, level, kind),
         overall = naive_table(overall$effects, trial, level, kind),
         overall_arms = arms_table(overall$arms, trial, level, overall$arms$se, kind),
         arms = arms_table(estimates$arms, trial, level, estimates$arms$se, kind))
  })
}

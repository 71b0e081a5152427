# What only the HTML report has (docs/reports.md), and the labels of a file's columns.

describe_report <- function(fit, source) {
  list(labels = column_labels(source$data),
       balance = lapply(fit$coded$columns[fit$coded$covariates], balance, fit),
       hazards = if (fit$trial$scale == "hazard_ratio") hazards_test(fit))
}

column_labels <- function(path) {
  if (!is.character(path) || tools::file_ext(path) != "xpt") return(NULL)
  about <- foreign::lookup.xport(path)[[1]]
  as.list(setNames(about$label, about$name)[nzchar(about$label)])
}

# `mean` and `sd` are by level, and within it by arm. `by_leaf` is in the order of their numbers.
balance <- function(x, fit) {
  arm <- fit$trial$arm
  values <- if (is.factor(x)) indicators(x) else cbind(x)
  among <- function(rows) {
    by_arm <- function(f) apply(values[rows, , drop = FALSE], 2, tapply, arm[rows], f, na.rm = TRUE)
    means <- by_arm(mean)
    sds <- if (is.factor(x)) sqrt(means * (1 - means)) else by_arm(sd)
    against <- function(m, combine) sweep(m[-1, , drop = FALSE], 2, m[1, ], combine)
    gaps <- abs(against(means, "-")) / sqrt(against(sds^2, "+") / 2)
    list(mean = unname(c(means)), sd = unname(c(sds)), difference = max(0, gaps, na.rm = TRUE))
  }
  leaf <- fit$estimates$leaf
  c(among(TRUE), list(
    missing = tabulate(arm[is.na(x)], nlevels(arm)),
    by_leaf = vapply(sort(unique(leaf)), function(id) among(leaf == id)$difference, 0)
  ))
}

# cox.zph, with a term for the arms in each leaf, centred there. Linear adjustment is left out.
hazards_test <- function(fit) {
  trial <- fit$trial
  leaf <- fit$estimates$leaf
  from_left <- function(node) if (is_leaf(node)) node$id else
    c(from_left(node$left), from_left(node$right))
  ids <- from_left(fit$tree)
  arms <- indicators(trial$arm)[, -1, drop = FALSE]
  terms <- lapply(ids, function(id) {
    (leaf == id) * sweep(arms, 2, colMeans(arms[leaf == id, , drop = FALSE]))
  })
  names(terms) <- if (length(ids) > 1) paste("Treatment in node", ids) else "Treatment"
  if (length(ids) > 1) terms$Subgroup <- indicators(factor(leaf))[, -1]
  for (name in trial$adjusted_for) {
    x <- trial$columns[[name]]
    terms[[paste("Covariate", name)]] <- model_columns(x)[, if (is.factor(x)) -1 else TRUE]
  }
  symbols <- paste0("term", seq_along(terms))
  data <- c(setNames(terms, symbols), trial[c("outcome", "event", "stratum")])
  formula <- reformulate(c(symbols, "strata(stratum)"), "Surv(outcome, event)")
  table <- cox.zph(tight_coxph(formula, trial$ties, data = data, x = TRUE))$table
  data.frame(term = c(names(terms), "All terms"), table, row.names = NULL)
}

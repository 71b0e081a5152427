# Runs the reference alone, with no Python.
#
#   Rscript run.R         the paper's breast cancer analysis, on TH.data::GBSG2
#   Rscript run.R trial.csv outcome=Y treatment=Z [event=E] [strata=a,b] [method=gs] [seed=1] ...
#
# The names are the keywords of the package, and lists are written as on its command line.
# Ten folds, and the flips, are drawn here, by R's generator.

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "load.R"), chdir = TRUE)

analyse <- function(data, options) {
  typed <- lapply(options, function(text) type.convert(text, as.is = TRUE))
  settings <- typed[names(options) %in% names(formals(tree_settings))]
  is_reading <- names(options) %in% c(FILE_OPTIONS, ROW_OPTIONS, ADAM_OPTIONS)
  source <- list(data = data, reading = options[is_reading], roles = options[!is_reading],
                 typed = TRUE)
  coded <- code_source(source, settings[["scale"]])
  set.seed(c(typed[["seed"]], 0)[1])
  status <- switch(coded$kind, continuous = 0 * coded$outcome, censored = coded$event,
                   coded$outcome > 0)
  folds <- order(order(coded$arm, status, runif(length(status)))) %% 10
  fit <- subgroup_tree(source, settings, folds)
  result <- describe_fit(fit)
  if (length(fit$trial$x)) {
    cat("Modifiers\n")
    print(heterogeneity_test(fit, own_flips)$modifiers, digits = 10, row.names = FALSE)
  }
  for (split in result$splits) {
    rule <- if (is.na(split$threshold)) sprintf("in {%s}", toString(split$left_levels)) else
      paste("<=", split$threshold)
    cat(sprintf("Node %d goes left if %s %s; missing goes %s\n", split$node, split$variable, rule,
                if (split$missing_left) "left" else "right"))
  }
  cat("Effects against", levels(coded$arm)[1], "for the", result$scale,
      "with naive 95% intervals\n")
  table <- result$tables[[1]]$subgroups[c("node", "n_fit", "arm", "effect", "se", "lower", "upper")]
  table$shrunken <- shrunken_effects(fit)$effect
  print(table, digits = 8, row.names = FALSE)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) {
  for (method in c("gi", "gs")) {
    cat("\nMethod", method, "\n")
    analyse(TH.data::GBSG2, list(formula = "Surv(time, cens) ~ horTh", method = method))
  }
} else {
  options <- split(sub("^[^=]*=", "", arguments[-1]), sub("=.*", "", arguments[-1]))
  analyse(arguments[1], options)
}

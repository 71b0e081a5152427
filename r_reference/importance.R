# Importance: the paper's Section 7, and today's GUIDE's, which is scaled by permutations.

top_nodes <- function(grown, depth) {
  Filter(function(node) node$depth == 0 || (node$depth < depth && !is_leaf(node)), nodes_of(grown))
}

summed_scores <- function(nodes, weight) {
  Reduce(`+`, lapply(nodes, function(node) weight(node$n) * node$scores))
}

# `permutations` has a row for each, in which a subject finds the one whose covariates they take.
importance <- function(fit, depth = 3, permutations = NULL) {
  if (!is.null(permutations)) return(scaled_importance(fit, depth, permutations))
  nodes <- top_nodes(fit$grown, depth)
  n <- field(nodes, "n")
  score <- summed_scores(nodes, identity)
  threshold <- sum(n^2) / sum(n) * qchisq(0.95, df = sum(n)^2 / sum(n^2))
  data.frame(variable = names(score), score, threshold, important = score > threshold)
}

# The scaled scores have a `threshold` only if it lies between two of them.
scaled_importance <- function(fit, depth, permutations) {
  settings <- modifyList(fit$settings, list(max_depth = min(depth, fit$settings$max_depth),
                                            baseline_iterations = 1, quick = TRUE))
  raw_scores <- function(rows) {
    trial <- replace(fit$trial, "x", list(lapply(fit$trial$x, `[`, rows)))
    summed_scores(top_nodes(paper_tree(trial, settings, NULL)$grown, depth), sqrt)
  }
  raw_score <- raw_scores(TRUE)
  null <- do.call(rbind, apply(permutations, 1, raw_scores, simplify = FALSE))
  raw_threshold <- quantile(apply(null, 1, max), 0.95, type = 7, names = FALSE)
  score <- ifelse(colMeans(null) > 0, raw_score / colMeans(null), 0)
  count <- sum(raw_score > raw_threshold)
  table <- data.frame(variable = names(score), score, raw_score, raw_threshold,
                      important = rank(-score, ties.method = "first") <= count)
  if (count %in% c(0, length(score))) return(table)
  data.frame(table, threshold = mean(sort(score, decreasing = TRUE)[count + 0:1]))
}

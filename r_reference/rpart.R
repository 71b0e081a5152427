# Reference fits from the rpart package.

library(rpart)

plain_control <- function(min_leaf_size, max_depth) {
  rpart.control(minsplit = 2 * min_leaf_size, minbucket = min_leaf_size, maxdepth = max_depth,
                cp = 0, xval = 0, maxcompete = 0, maxsurrogate = 0)
}

# rpart's own search on one covariate. `data` has x, y and, for "poisson", exposure.
rpart_own <- function(data, method, min_leaf_size, max_depth, fold = NULL) {
  control <- plain_control(min_leaf_size, max_depth)
  fit <- switch(
    method,
    anova = rpart(y ~ x, data, method = "anova", control = control, x = TRUE),
    poisson = rpart(cbind(exposure, y) ~ x, data, method = "poisson", parms = list(shrink = 0),
                    control = control, x = TRUE),
    # A negative cp keeps the splits that lower the Gini impurity but not the class errors.
    class = rpart(factor(y) ~ x, data, method = "class", parms = list(split = "gini"),
                  control = modifyList(control, list(cp = -1)))
  )
  result <- describe_rpart(fit)
  if (!is.null(fold)) {
    predicted <- xpred.rpart(fit, xval = fold, cp = cp_between(fit))
    losses <- if (method == "anova") (data$y - predicted)^2 else
      apply(predicted * data$exposure, 2, POISSON$dev.resids, y = data$y, wt = 1)
    result$cp$cv_loss <- rev(colSums(losses))
    result$cp$cv_se <- rev(sqrt(colSums(scale(losses, scale = FALSE)^2)))
  }
  result
}

# Geometric means of adjacent complexities, as rpart's own cross-validation uses.
cp_between <- function(fit) {
  cp <- fit$cptable[, "CP"]
  c(10, sqrt(head(cp, -1) * cp[-1]))
}

# rpart names and orders its nodes otherwise, so a node is known by its first row and its size.
describe_rpart <- function(fit) {
  ids <- as.numeric(rownames(fit$frame))
  leaf <- ids[fit$where]
  first_row <- vapply(ids, function(id) {
    which(leaf %/% 2^(floor(log2(leaf)) - floor(log2(id))) == id)[1]
  }, 0)
  nodes <- data.frame(first_row, n = fit$frame$n, loss = fit$frame$dev)
  table <- fit$cptable[rev(seq_len(nrow(fit$cptable))), , drop = FALSE]
  root_loss <- fit$frame$dev[1]
  list(
    partition = match(leaf, leaf),
    nodes = nodes[order(nodes$first_row, nodes$n), ],
    cp = data.frame(leaves = table[, "nsplit"] + 1, penalty = table[, "CP"] * root_loss,
                    loss = table[, "rel error"] * root_loss),
    exhaustive = exhaustive_pruning(setNames(fit$frame$dev, ids))
  )
}

# rpart finds its complexities in one pass, which can miss a step of the textbook sequence. That
# sequence is the lower convex hull of the least loss at each size, over all of rpart's subtrees.
exhaustive_pruning <- function(deviances) {
  least_losses <- function(id) {
    own <- deviances[[as.character(id)]]
    if (!as.character(2 * id) %in% names(deviances)) return(own)
    sums <- outer(least_losses(2 * id), least_losses(2 * id + 1), "+")
    c(own, tapply(sums, row(sums) + col(sums), min))
  }
  loss <- unname(least_losses(1))
  leaves <- sort(chull(c(seq_along(loss), length(loss)), c(loss, loss[1])), decreasing = TRUE)[-1]
  data.frame(leaves, penalty = c(0, -diff(loss[leaves]) / diff(leaves)), loss = loss[leaves])
}

# rpart grows and prunes a whole Gs or Gi tree, on complete data, when its `split` function gives
# q(X) at the variable's best cut and 0 elsewhere. The response is the subject's row number.
rpart_subgroup_tree <- function(data, outcome, treatment, event = NULL, ...) {
  settings <- tree_settings(nrow(data), ...)
  coded <- code_trial(data, list(outcome = outcome, treatment = treatment, event = event))
  trial <- searched_trial(make_trial(coded, settings), settings)
  method <- list(
    init = function(y, offset, parms, wt) {
      list(y = y, numresp = 1, numy = 1, summary = function(...) "")
    },
    eval = function(y, wt, parms) {
      list(label = 0, deviance = fit_node(take(trial, y), settings)$loss)
    },
    split = function(y, wt, x, parms, continuous) {
      rpart_goodness(take(trial, y), if (continuous) x else factor(x), settings)
    }
  )
  # Plain column names keep any name out of the formula.
  frame <- data.frame(row = seq_along(trial$y), x = unname(trial$x))
  describe_rpart(rpart(row ~ ., frame, method = method,
                       control = plain_control(settings$min_leaf_size, settings$max_depth)))
}

rpart_goodness <- function(node, x, settings) {
  node$x <- list(x = x)
  model <- fit_node(node, settings)
  split <- best_split("x", node, model, settings)
  positions <- if (is.factor(x)) nlevels(x) else length(x)
  goodness <- numeric(positions - 1)
  if (!is.null(split)) {
    at <- if (is.factor(x)) length(split$left) else sum(x <= split$cut)
    # rpart ignores a goodness that is small beside the node's deviance, so add that to q(X).
    goodness[at] <- model$loss + node_scores(node, model, settings)
  }
  direction <- if (!is.factor(x)) rep(-1, positions - 1) else
    as.numeric(levels(x))[if (is.null(split)) TRUE else c(split$left, split$right)]
  list(goodness = goodness, direction = direction)
}

# A tree is its root node. A node is a list of `id`, `depth`, `n`, `model`, `loss` and, unless it
# is a leaf, `split`, `left` and `right`. The children of node k are 2k and 2k + 1.

grow_tree <- function(trial, settings) {
  if (settings$prune_loss == "misclassification") {
    settings$class_costs <- length(trial$y) / (2 * pmax(1, tabulate(trial$y + 1, 2)))
  }
  grow_node(trial, settings, id = 1, depth = 0)
}

grow_node <- function(trial, settings, id, depth) {
  model <- fit_node(trial, settings)
  node <- list(id = id, depth = depth, n = length(trial$y), model = model, loss = model$loss)
  if (!is.null(settings$class_costs)) node <- with_class_errors(node, trial, settings$class_costs)
  can_split <- depth < settings$max_depth && node$n >= 2 * settings$min_leaf_size &&
    !fits_perfectly(trial, model)
  if (can_split || id == 1 || !settings$quick) node$scores <- node_scores(trial, model, settings)
  if (can_split) node$split <- choose_split(trial, model, node$scores, settings)
  if (!is_leaf(node)) {
    halves <- children(node$split, trial)
    node$left <- grow_node(halves[[1]], settings, 2 * id, depth + 1)
    node$right <- grow_node(halves[[2]], settings, 2 * id + 1, depth + 1)
  }
  node
}

choose_split <- function(trial, model, scores, settings) {
  split <- if (settings$pair_tests) pair_split(trial, model, scores, settings)
  while (is.null(split) && length(scores) > 0) {
    best <- first_highest_score(scores)
    split <- best_split(names(scores)[best], trial, model, settings)
    scores <- scores[-best]
  }
  split
}

# Replaces the loss that pruning sees by the cost of the node's class errors.
with_class_errors <- function(node, trial, costs) {
  cost_of_missing <- costs * tabulate(trial$y + 1, 2)
  predicts_one <- cost_of_missing[2] > cost_of_missing[1] * (1 + 1e-12)
  node$error_costs <- if (predicts_one) c(costs[1], 0) else c(0, costs[2])
  node$loss <- sum(node$error_costs[trial$y + 1])
  node
}

is_leaf <- function(node) is.null(node$split)

as_leaf <- function(node) node[setdiff(names(node), c("split", "left", "right"))]

nodes_of <- function(node) {
  if (is_leaf(node)) list(node) else c(list(node), nodes_of(node$left), nodes_of(node$right))
}

by_id <- function(nodes) nodes[order(field(nodes, "id"))]

leaves_of <- function(tree) by_id(Filter(is_leaf, nodes_of(tree)))

field <- function(nodes, name) vapply(nodes, function(node) as.numeric(node[[name]]), 0)

# Routes the subjects, and returns value(leaf, its subjects) for each of them.
at_leaves <- function(node, trial, value) {
  if (length(trial$arm) == 0) return(numeric())
  if (is_leaf(node)) return(rep_len(value(node, trial), length(trial$arm)))
  left <- goes_left(node$split, trial)
  result <- numeric(length(left))
  result[left] <- at_leaves(node$left, take(trial, left), value)
  result[!left] <- at_leaves(node$right, take(trial, !left), value)
  result
}

leaf_ids <- function(tree, trial) at_leaves(tree, trial, function(leaf, rows) leaf$id)

"""Cost-complexity pruning, by cross-validation."""

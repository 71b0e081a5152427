"""A prognostic linear term in each node (Loh, Man and Wang 2019)."""

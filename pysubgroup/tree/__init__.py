"""Growing and pruning on arrays. `search.Search` is the way in; docs/method.md is the method."""

"""Which variable splits a node: the scores of Gs, Gi and Gc."""

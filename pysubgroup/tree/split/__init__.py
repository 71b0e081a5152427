"""Where the chosen variable splits a node."""

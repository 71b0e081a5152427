"""One seed gives an independent random stream for each purpose."""

import numpy as np

# Saved analyses are repeated from their seeds, so these numbers never change.
FOLD_STREAM, BOOTSTRAP_STREAM, PERMUTATION_STREAM, FLIP_STREAM, STABILITY_STREAM = range(5)


def random_stream(seed: int, purpose: int, index: int = 0) -> np.random.Generator:
    """An independent generator, the same whichever process asks for it and in whatever order."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))

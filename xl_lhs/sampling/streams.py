"""Independent random streams from one seed, so that one choice never disturbs another."""

import numpy as np


def pairing_stream(seed: int) -> np.random.Generator:
    return _stream(seed, 0)


def value_stream(seed: int, column: int) -> np.random.Generator:
    return _stream(seed, 1, column)


def _stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))

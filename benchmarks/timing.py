"""Timing shared by the benchmarks."""

import time
from collections.abc import Callable

import numpy as np


def best_seconds(*works: Callable[[], object], repeats: int = 7) -> np.ndarray:
    """The least processor time of each piece of work. They take turns, so that a slow spell hits them all."""
    times = np.empty((repeats, len(works)))
    for repeat, position in np.ndindex(times.shape):
        start = time.process_time()
        works[position]()
        times[repeat, position] = time.process_time() - start
    return times.min(axis=0)

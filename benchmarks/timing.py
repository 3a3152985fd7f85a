"""Timing shared by the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

CHECKOUT = Path(__file__).resolve().parents[1]


def best_seconds(*works: Callable[[], object], repeats: int = 7) -> np.ndarray:
    """The least processor time of each piece of work. They take turns, so that a slow spell hits them all."""
    times = np.empty((repeats, len(works)))
    for repeat, position in np.ndindex(times.shape):
        start = time.process_time()
        works[position]()
        times[repeat, position] = time.process_time() - start
    return times.min(axis=0)


def python_in(checkout: Path, code: str, *arguments: object, stdout: int) -> subprocess.Popen:
    """Start a new Python that runs some code, in which ``estimator`` is that of a checkout."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=checkout, env=os.environ | {"PYTHONPATH": ""}, stdout=stdout)

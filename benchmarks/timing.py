"""Timing shared by the benchmarks."""

import argparse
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


def python_in(checkout: Path, code: str, *arguments: object, **streams: int) -> subprocess.Popen:
    """Start a new Python that runs some code, in which ``estimator`` is that of a checkout."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    paths = {"PYTHONPATH": os.pathsep.join(map(str, [checkout.resolve(), CHECKOUT / "benchmarks"]))}
    return subprocess.Popen(command, cwd=checkout, env=os.environ | paths, **streams)


def seconds_in(checkout: Path, setup: str, work: str, repeats: int = 3) -> float:
    """The least processor time of a statement with the code of a checkout. The setup may import the benchmarks."""
    code = f"import time, timeit; print(min(timeit.repeat({work!r}, {setup!r}, time.process_time, {repeats}, 1)))"
    with python_in(checkout, code, stdout=subprocess.PIPE) as process:
        return float(process.communicate()[0])


def given_releases(description: str | None) -> list[Path]:
    """The checkouts that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("releases", type=Path, nargs="*", help="checkouts of earlier releases, to time as well")
    return parser.parse_args().releases


def compare(label: str, releases: list[Path], setup: str, work: str, repeats: int = 3) -> None:
    """Print the time of a statement over that in each release, so that no slowdown hides behind a yardstick."""
    for release in releases:
        ours, theirs = (seconds_in(checkout, setup, work, repeats) for checkout in (CHECKOUT, release))
        print(f"{label} ÷ the same in {release.name}: {ours / theirs:.2f}", flush=True)

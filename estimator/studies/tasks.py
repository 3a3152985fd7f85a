"""The pieces of a study. Each can run anywhere, and gives the same numbers wherever it runs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.methods import estimate
from estimator.methods.wang import paper_estimates
from estimator.studies.process import Process
from estimator.studies.truth import Truth

#: What is measured in each run. The last three need intervals.
MEASURES = ("max_cdf_error", "mean_bias", "mean_abs_error", "mean_coverage", "cdf_coverage", "mean_interval_width")

#: Runs are simulated in blocks of at most this many runs, and about this many intervals or failures.
_BLOCK_RUNS = 250
_BLOCK_SIZE = 400_000
#: Runs per task where each is estimated on its own.
_SLOW_RUNS = 5


@dataclass(frozen=True, eq=False)
class Cell:
    """One distribution and schedule of a study."""

    label: str
    process: Process
    truth: Truth
    period: float
    interval: float
    n_intervals: int
    assets: int

    @property
    def log_size(self) -> float:
        """The intervals or the failures in one run, whichever are more."""
        return self.assets * max(self.n_intervals, self.period / self.process.mean)

    def tasks(self, runs: int, methods: tuple[str, ...], seed: int, confidence_level: float | None) -> Iterator[Task]:
        """The tasks for so many runs. The logs depend on the seed and on this cell alone."""
        name = f"{self.label}|{self.period!r}|{self.interval!r}|{self.assets}"
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
        per_block = int(np.clip(_BLOCK_SIZE // self.log_size, 1, _BLOCK_RUNS))
        per_task = per_block if all(is_batched(m, self.assets, confidence_level) for m in methods) else _SLOW_RUNS
        for first in range(0, runs, per_block):
            size = min(per_block, runs - first)
            for start in range(0, size, per_task):
                yield Task(self, (seed, key, first), size, slice(start, start + per_task), methods, confidence_level)


@dataclass(frozen=True, eq=False)
class Task:
    """Some runs of one block of one cell."""

    cell: Cell
    seed: tuple[int, ...]
    block_runs: int
    part: slice
    methods: tuple[str, ...]
    #: None where intervals are not judged.
    confidence_level: float | None


def is_batched(method: str, assets: int, confidence_level: float | None) -> bool:
    """Whether all runs of a block are estimated in one go."""
    return method == "wang" and assets == 1 and confidence_level is None


def run_task(task: Task) -> dict[str, Floats]:
    """For each method, one row of :data:`MEASURES` per run. A run without an estimate is all NaN."""
    cell = task.cell
    rng = np.random.default_rng(task.seed)
    counts = cell.process.counts(cell.n_intervals, cell.interval, task.block_runs * cell.assets, rng)
    failed = counts.reshape(task.block_runs, cell.assets, -1)[task.part] > 0
    return {method: _measure(task, failed, method) for method in task.methods}


def _measure(task: Task, failed: Bools, method: str) -> Floats:
    cell, truth = task.cell, task.cell.truth
    rows = np.full((len(failed), len(MEASURES)), np.nan)
    usable = np.flatnonzero(failed.any(axis=(1, 2)))
    if usable.size and is_batched(method, cell.assets, task.confidence_level):
        curves = paper_estimates(failed[usable, 0], cell.interval)
        rows[usable, 0], rows[usable, 1] = truth.max_cdf_errors(curves), curves.means - truth.mean
    else:
        for run in usable:
            try:
                fit = estimate(InspectionLog.from_indicators(failed[run], interval=cell.interval), method)
            except LogError:
                continue
            rows[run, :2] = truth.max_cdf_error(fit), fit.mean - truth.mean
            if task.confidence_level is not None:
                rows[run, 3:] = truth.coverage(fit, task.confidence_level)
    rows[:, 2] = np.abs(rows[:, 1])
    return rows

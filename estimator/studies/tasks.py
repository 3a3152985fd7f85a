"""The pieces of a study. Each can run anywhere, and gives the same numbers wherever it runs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator.inference.wang import paper_estimates
from estimator.processes import process_of
from estimator.processes.random_lives import KnownLives
from estimator.processes.schedule import Schedule, Simulated
from estimator.studies.simulate import Equipment
from estimator.studies.truth import Truth, ages_covered, estimate_by

#: What is measured in each run. The last three need intervals.
MEASURES = ("max_cdf_error", "mean_bias", "mean_abs_error", "mean_coverage", "cdf_coverage", "mean_interval_width")

#: Runs are simulated in blocks of at most this many runs, and about this many intervals or failures.
_BLOCK_RUNS = 250
_BLOCK_SIZE = 400_000
#: Runs per task where each is estimated on its own.
_SLOW_RUNS = 5


@dataclass(frozen=True, eq=False)
class Scenario:
    """One distribution and schedule of a study."""

    label: str
    source: KnownLives
    truth: Truth
    period: float
    interval: float
    n_intervals: int
    equipment: Equipment

    @property
    def log_size(self) -> float:
        """The intervals or the failures in one run, whichever are more."""
        return self.equipment.assets * max(self.n_intervals, self.period / self.source.mean)

    def is_batched(self, method: str, confidence_level: float | None) -> bool:
        """Whether all runs of a block are estimated in one go, which is about 25 times as fast."""
        return method == "wang" and self.equipment.assets == 1 and self.equipment.is_papers and confidence_level is None

    def tasks(self, runs: int, methods: tuple[str, ...], seed: int, confidence_level: float | None) -> Iterator[Task]:
        """The tasks for so many runs. The logs depend on the seed and on this cell alone."""
        name = f"{self.label}|{self.period!r}|{self.interval!r}|{self.equipment.assets}"
        key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
        per_block = int(np.clip(_BLOCK_SIZE // self.log_size, 1, _BLOCK_RUNS))
        per_task = per_block if all(self.is_batched(m, confidence_level) for m in methods) else _SLOW_RUNS
        schedule = self.equipment.schedule(self.n_intervals, self.interval)
        for first in range(0, runs, per_block):
            size = min(per_block, runs - first)
            for start in range(0, size, per_task):
                part = slice(start, start + per_task)
                yield Task(self, schedule, (seed, key, first), size, part, methods, confidence_level)


@dataclass(frozen=True, eq=False)
class Task:
    """Some runs of one block of one cell."""

    cell: Scenario
    schedule: Schedule
    seed: tuple[int, ...]
    block_runs: int
    part: slice
    methods: tuple[str, ...]
    #: None where intervals are not judged.
    confidence_level: float | None


def run_task(task: Task) -> dict[str, Floats]:
    """For each method, one row of :data:`MEASURES` per run. A run without an estimate is all NaN."""
    rng = np.random.default_rng(task.seed)
    simulated = process_of(task.schedule.log).simulate(task.schedule, task.cell.source, task.block_runs, rng)
    results = {}
    for method in task.methods:
        rows = results[method] = np.full((len(range(task.block_runs)[task.part]), len(MEASURES)), np.nan)
        if task.cell.is_batched(method, task.confidence_level):
            _measure_together(task, simulated, rows)
        else:
            _measure_each(task, simulated, method, rows)
        rows[:, 2] = np.abs(rows[:, 1])
    return results


def _measure_together(task: Task, simulated: Simulated, rows: Floats) -> None:
    """Fill in the rows for Wang's estimator."""
    failed, truth = simulated.has_failure()[task.part], task.cell.truth
    usable = failed.any(axis=1)
    if usable.any():
        curves = paper_estimates(failed[usable], task.cell.interval)
        rows[usable, 0], rows[usable, 1] = truth.max_cdf_errors(curves), curves.means - truth.mean


def _measure_each(task: Task, simulated: Simulated, method: str, rows: Floats) -> None:
    """Fill in the rows for any method."""
    runs, counts, truth = range(task.block_runs)[task.part], simulated.counts()[task.part], task.cell.truth
    for row in np.flatnonzero(counts.any(axis=1)):
        log = simulated.log(runs[row], counts[row])
        try:
            fit = estimate_by(method, log)
        except LogError:
            continue
        rows[row, :2] = truth.max_cdf_error(fit, ages_covered(log)), fit.mean - truth.mean
        if task.confidence_level is not None:
            rows[row, 3:] = truth.coverage(fit, task.confidence_level)

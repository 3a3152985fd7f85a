"""Logs that a fitted model would leave on the schedule of a real one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.arrays import Floats, Ints
from estimator.lifetimes import Lifetimes
from estimator.log import InspectionLog

#: Quantiles are tabulated at these logits of their share.
_LOGITS = np.sinh(np.linspace(-3, 3.2, 125))
#: Failures simulated per replica. A longer log is checked on an evenly spread part of it.
_MAX_FAILURES = 8000
#: From this many failures per interval on, a count is as good as normal.
_NORMAL_COUNT = 30


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The failed intervals of one log, real or simulated, and the count in each."""

    failed: Ints
    counts: Ints

    @classmethod
    def of(cls, counts: Ints) -> Outcomes:
        """From the counts of all intervals."""
        failed = np.flatnonzero(counts)
        return cls(failed, counts[failed])


def _crowded(log: InspectionLog) -> bool:
    return log.n_failures > _NORMAL_COUNT * log.n_intervals


def affordable_part(log: InspectionLog, mean: float) -> InspectionLog:
    """The log, or blocks spread evenly over it if it holds too many failures to simulate hundreds of times."""
    share = _MAX_FAILURES / (log.n_intervals if _crowded(log) else log.observed_time / mean)
    if share >= 1:
        return log
    n_blocks = int(np.clip(share * log.n_intervals / 50, 1, 37))
    return log.subset(np.arange(log.n_intervals) * n_blocks / log.n_intervals % 1 < share)


def replicas(log: InspectionLog, lifetimes: Lifetimes, rng: np.random.Generator) -> list[Outcomes]:
    """One replica of the log from each of the distributions."""
    log_quantiles = np.log(np.maximum(lifetimes.quantile(special.expit(_LOGITS)), 1e-300)).T
    simulate = _normal_counts if _crowded(log) else _Line(log, rng).simulate
    return [simulate(log, table, mean, rng) for table, mean in zip(log_quantiles, lifetimes.means, strict=True)]


def _gaps(log_quantiles: Floats, size: int, rng: np.random.Generator) -> Floats:
    return np.exp(np.interp(rng.logistic(size=size), _LOGITS, log_quantiles))


def _normal_counts(log: InspectionLog, log_quantiles: Floats, mean: float, rng: np.random.Generator) -> Outcomes:
    expected = log.widths / mean
    spread = np.sqrt(expected) * _gaps(log_quantiles, 4000, rng).std() / mean
    # Rounding the running total, not each count, gives neighbours the slight dependence of a renewal process.
    totals = np.floor(np.cumsum(np.maximum(rng.normal(expected, spread), 0)) + rng.random())
    return Outcomes.of(np.diff(totals, prepend=0).astype(np.int64))


class _Line:
    """A log's stretches laid along one time line, far enough apart that one process serves for them all."""

    def __init__(self, log: InspectionLog, rng: np.random.Generator) -> None:
        self._gap = log.observed_time / max(log.n_failures, 1)
        spacers = np.zeros(log.n_intervals)
        spacers[log.opens_stretch] = self._gap * rng.uniform(1, 3, int(log.opens_stretch.sum()))
        self._ends = np.cumsum(log.widths + spacers)

    def simulate(self, log: InspectionLog, log_quantiles: Floats, mean: float, rng: np.random.Generator) -> Outcomes:
        pieces = [np.array([-rng.uniform(10, 20) * self._gap])]
        size = int(min(1.1 * self._ends[-1] / mean + 60, 20 * _MAX_FAILURES))
        while pieces[-1][-1] < self._ends[-1] and len(pieces) < 50:
            pieces.append(pieces[-1][-1] + _gaps(log_quantiles, size, rng).cumsum())
        times = np.concatenate(pieces)
        times = times[times < self._ends[-1]]
        slots = np.searchsorted(self._ends, times)
        failed, counts = np.unique(slots[times > self._ends[slots] - log.widths[slots]], return_counts=True)
        return Outcomes(failed, counts if log.kind == "count" else np.ones_like(counts))

"""Stationary renewal processes, and the logs that inspections make of them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from estimator.arrays import Floats, Frozen, Ints, Seed, generator
from estimator.errors import LogError
from estimator.inputs import MAX_INSPECTIONS
from estimator.lifetimes.frozen import checked, checked_mean, describe, tabulate
from estimator.log import InspectionLog

MAX_EXPECTED_FAILURES = 10_000_000


def count_intervals(period: float, interval: float) -> int:
    """The number of whole intervals in a period: the paper's v = T/t, safe from rounding.

    >>> count_intervals(0.3, 0.1), count_intervals(10, 3)
    (3, 3)
    """
    if not (0 < period < math.inf and 0 < interval < math.inf):
        raise LogError(f"The period and the interval must be finite and above 0, not {period:g} and {interval:g}.")
    ratio = period / interval * (1 + 1e-12)
    if ratio < 1:
        raise LogError(f"The interval ({interval:g}) is longer than the period ({period:g}), so nothing is inspected.")
    if ratio >= MAX_INSPECTIONS + 1:
        raise LogError(
            f"T/t gives {ratio:,.0f} intervals, and a simulated log holds at most {MAX_INSPECTIONS:,}. "
            "Shorten the period or lengthen the interval."
        )
    return int(ratio)


@dataclass(frozen=True, eq=False)
class Process:
    """A renewal process that is already stationary at time 0."""

    distribution: Frozen
    mean: float
    #: The forward recurrence distribution G, as a table to invert.
    wait_times: Floats
    wait_shares: Floats

    @staticmethod
    @lru_cache(maxsize=16)
    def of(distribution: Frozen) -> "Process":
        """The process whose times between failures have this distribution."""
        mean = checked_mean(distribution)
        times, shortfall, excess = tabulate(distribution)
        survived = np.where(times < mean, times - shortfall, mean - excess)
        return Process(distribution, mean, times, np.maximum.accumulate(survived) / mean)

    def check_schedule(self, period: float, interval: float, assets: int = 1) -> int:
        """The number of intervals per asset, or a refusal if the log would pass a limit."""
        n_intervals = count_intervals(period, interval)
        if assets * n_intervals > MAX_INSPECTIONS:
            raise LogError(f"{assets:,} assets pass the limit of {MAX_INSPECTIONS:,} intervals in one simulated log.")
        failures = assets * period / self.mean
        if failures > MAX_EXPECTED_FAILURES:
            raise LogError(
                f"This period holds about {failures:.3g} failures, and a simulated log holds at most "
                f"{MAX_EXPECTED_FAILURES:,}. Shorten the period."
            )
        return n_intervals

    def failure_times(self, period: float, runs: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The run and the time of each failure in (0, period], for several independent runs."""
        run = np.arange(runs)
        latest = np.interp(rng.random(runs), self.wait_shares, self.wait_times)
        run, latest = run[latest <= period], latest[latest <= period]
        all_runs, all_times, drawn = [run], [latest], 0
        while run.size:
            expected = (period - latest.mean()) / self.mean
            # Doubling keeps the rounds few when most gaps are far below the mean.
            size = max(int(expected + 2 * math.sqrt(expected)) + 4, drawn // (4 * runs))
            drawn += size * run.size
            if drawn > 4 * MAX_EXPECTED_FAILURES:
                raise LogError(
                    f"{describe(self.distribution)} fails in bursts that pass the limit of "
                    f"{MAX_EXPECTED_FAILURES:,} failures in one log. Choose a less skewed distribution."
                )
            times = self.distribution.rvs(size=(run.size, size), random_state=rng).cumsum(axis=1)
            times += latest[:, None]
            inside = times <= period
            all_runs.append(np.repeat(run, inside.sum(axis=1)))
            all_times.append(times[inside])
            run, latest = run[inside[:, -1]], times[inside[:, -1], -1]
        return np.concatenate(all_runs), np.concatenate(all_times)

    def counts(self, n_intervals: int, interval: float, runs: int, rng: np.random.Generator) -> Ints:
        """The failures in each interval, one row per run."""
        run, times = self.failure_times(n_intervals * interval, runs, rng)
        slots = run * n_intervals + _slots(times, interval, n_intervals)
        return np.bincount(slots, minlength=runs * n_intervals).reshape(runs, n_intervals)


@dataclass(frozen=True, eq=False)
class History:
    """A simulated log, together with the failure times that it hides."""

    log: InspectionLog
    failure_times: Floats


def simulate_history(
    distribution: Frozen, *, period: float, interval: float, rng: Seed = None, counts: bool = False
) -> History:
    """As :func:`simulate_log`, but keeps the exact failure times too."""
    process = Process.of(checked(distribution))
    n_intervals = process.check_schedule(period, interval)
    _, times = process.failure_times(n_intervals * interval, 1, generator(rng))
    seen = np.bincount(_slots(times, interval, n_intervals), minlength=n_intervals)
    if counts:
        return History(InspectionLog.from_counts(seen, interval=interval), times)
    return History(InspectionLog.from_indicators(seen > 0, interval=interval), times)


def simulate_log(
    distribution: Frozen, period: float, interval: float, *, rng: Seed = None, counts: bool = False
) -> InspectionLog:
    """Inspect a stationary renewal process every ``interval`` (t) for a ``period`` (T).

    ``distribution`` is any frozen SciPy distribution on positive times with a finite mean. The log holds yes/no
    outcomes, or with ``counts=True`` the number of failures. What is left of T after the last whole interval is unused.

    >>> from scipy import stats
    >>> simulate_log(stats.weibull_min(5, scale=1.09), period=500, interval=0.2, rng=1).n_intervals
    2500
    """
    return simulate_history(distribution, period=period, interval=interval, rng=rng, counts=counts).log


def _slots(times: Floats, interval: float, n_intervals: int) -> Ints:
    return np.minimum((times / interval).astype(np.int64), n_intervals - 1)

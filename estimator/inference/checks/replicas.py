"""Logs that a fitted model would leave on the schedule of a real one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Ints
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.processes import process_of
from estimator.processes.planned_replacements import planned_marks, replacement_rule
from estimator.processes.random_lives import PlausibleLives
from estimator.processes.schedule import Schedule

#: Failures simulated per replica. A longer log is checked on an evenly spread part of it.
_MAX_FAILURES = 8000
#: From this many failures per interval on, a count is as good as normal.
_NORMAL_COUNT = 30
#: A part of a log is made of whole assets if it then has at least this many.
_ENOUGH_ASSETS = 30
#: About this many lives are simulated at once.
_BATCH = 500_000


@dataclass(frozen=True, eq=False)
class Replica:
    """What the inspections of a simulated log found, or of the real one, as positions among its intervals."""

    #: The intervals in which a unit failed, and the count in each.
    failed: Ints
    counts: Ints
    #: For each of those, the first later interval that begins with a working unit.
    resumed: Ints
    #: The intervals that follow a planned replacement.
    renewed: Ints

    @classmethod
    def of(cls, log: InspectionLog) -> Replica:
        """The outcomes of a real log."""
        failed, at_risk = np.flatnonzero(log.new_failures), np.append(np.flatnonzero(log.at_risk), log.n_intervals)
        renewed = np.flatnonzero(log.follows_renewal & (np.diff(log.asset_index, prepend=-1) == 0))
        return cls(failed, log.new_failures[failed], at_risk[np.searchsorted(at_risk, failed, side="right")], renewed)


def _crowded(log: InspectionLog) -> bool:
    return log.n_failures > _NORMAL_COUNT * log.n_intervals


def without_down_time(log: InspectionLog) -> InspectionLog:
    """The log on a time axis that stands still from a failure to the dated end of its repair.

    Those stops and renewals are outcomes, and no part of the schedule on which replicas are simulated.
    """
    repaired = log.follows_renewal & (np.roll(log.counts, 1) > 0) & (np.diff(log.asset_index, prepend=-1) == 0)
    # Replacements by the calendar follow a failure only now and then.
    if not log.upkeep.policy.renews_at_once or repaired.sum() < log.n_failed / 2:
        return log
    stopped = np.cumsum(np.where(repaired, log.starts - np.roll(log.ends, 1), 0))
    stopped -= stopped[np.searchsorted(log.asset_index, log.asset_index)]
    planned = np.flatnonzero(planned_marks(log))
    maintenance = replace(
        log.upkeep, replaced_assets=log.asset_index[planned], replaced_times=(log.ends - stopped)[planned]
    )
    return replace(log, starts=log.starts - stopped, ends=log.ends - stopped, upkeep=maintenance)


def affordable_part(log: InspectionLog, mean: float) -> InspectionLog:
    """The log, or a part spread evenly over it if it holds too many failures to simulate hundreds of times."""
    lives = log.n_intervals if _crowded(log) else max(log.observed_time / mean, log.follows_renewal.sum() / 4)
    share = _MAX_FAILURES / lives
    if share >= 1:
        return log
    if share * log.n_assets >= _ENOUGH_ASSETS:
        return log.subset((log.asset_index + 0.5) * share % 1 < share)
    n_blocks = int(np.clip(share * log.n_intervals / 50, 1, 37))
    return log.subset(np.arange(log.n_intervals) * n_blocks / log.n_intervals % 1 < share)


def replicas(log: InspectionLog, lifetimes: Lifetimes, rng: np.random.Generator) -> list[Replica]:
    """One replica of the log from each of the distributions, by the simulator of the log's own process."""
    real, size = Replica.of(log), lifetimes.means.size
    if _crowded(log):
        deviations = PlausibleLives(lifetimes).lives(np.arange(size), 4000, rng).std(axis=1)
        return [_normal_counts(log, real, *moments, rng) for moments in zip(lifetimes.means, deviations, strict=True)]
    process = process_of(log)
    schedule = Schedule(log, replacement_rule(log), process.repair_delay(log))
    # A distribution that hides far more failures than a typical one would cost far more, and look no different.
    lives = log.observed_time / lifetimes.means + schedule.first.size
    lifetimes = lifetimes.take(np.sort(np.resize(np.flatnonzero(lives <= 20 * np.median(lives)), size)))
    outcomes = []
    for members in np.array_split(np.arange(size), min(int(np.median(lives) * size / _BATCH) + 1, size)):
        simulated = process.simulate(schedule, PlausibleLives(lifetimes.take(members)), members.size, rng)
        seen_for = np.ones_like(simulated.intervals) if simulated.seen_for is None else simulated.seen_for
        failures = _by_copy(simulated.copies, members.size, log.n_intervals, simulated.intervals, seen_for)
        replaced = _by_copy(simulated.replaced_copies, members.size, log.n_intervals, simulated.replaced_intervals)
        for (intervals, lengths), (after,) in zip(failures, replaced, strict=True):
            renewed = real.renewed if schedule.replace_after is None else after[after + 1 < log.n_intervals] + 1
            outcomes.append(_as_seen(log, intervals, intervals + lengths, renewed))
    return outcomes


def _by_copy(copies: Ints, n_copies: int, n_intervals: int, intervals: Ints, *others: Ints) -> list[list[Ints]]:
    """For each copy, its part of some columns, in the order of the intervals."""
    order = np.argsort(copies * n_intervals + intervals, kind="stable")
    cuts = np.searchsorted(copies[order], np.arange(1, n_copies))
    return [
        list(parts) for parts in zip(*(np.split(column[order], cuts) for column in (intervals, *others)), strict=True)
    ]


def _as_seen(log: InspectionLog, intervals: Ints, passes_again: Ints, renewed: Ints) -> Replica:
    """Sorted failures as the inspections see them: those with no pass between them merge."""
    if log.upkeep.policy.waits_for_repair:
        # The pass that ends a run tells that the unit was renewed, so the next interval is the first at risk.
        resumed = np.minimum(passes_again + 1, log.n_intervals)
        is_new = (intervals >= np.append(0, resumed[:-1])) | log.follows_renewal[intervals]
        first = np.flatnonzero(is_new)
        return Replica(intervals[first], np.ones_like(first), resumed[np.append(first, is_new.size)[1:] - 1], renewed)
    failed, counts = np.unique(intervals, return_counts=True)
    return Replica(failed, counts if log.kind == "count" else np.ones_like(counts), failed + 1, renewed)


def _normal_counts(
    log: InspectionLog, real: Replica, mean: float, deviation: float, rng: np.random.Generator
) -> Replica:
    expected = log.widths / mean
    counts = np.maximum(rng.normal(expected, np.sqrt(expected) * deviation / mean), 0)
    # Rounding the running total, not each count, gives neighbours the slight dependence of a renewal process.
    whole = np.diff(np.floor(np.cumsum(counts) + rng.random()), prepend=0).astype(np.int64)
    failed = np.flatnonzero(whole)
    return Replica(failed, whole[failed], failed + 1, real.renewed)

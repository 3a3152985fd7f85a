"""The routine of a log's inspections: which visits belong to it, and how far apart they are.

There are two usual intervals, and they differ where a log has re-tests or has changed its schedule:

- ``log.typical_interval`` is the median over all intervals of the past. It is a scale: for tolerances, grids and axes,
  and the youngest age that the log resolves. :func:`median_intervals` is the same for each asset.
- :func:`routine_interval` is the schedule at the end of the log, without re-tests and other follow-ups. Forecasts,
  plans and all that speaks of "today's interval" use it. ``Routine.intervals`` is the same for each asset, and
  :func:`intervals_ahead` lets the user replace it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats, Ints, search_within
from estimator._util.caching import once_per_log
from estimator._util.errors import LogError
from estimator.data.inputs import one_each
from estimator.data.log import InspectionLog

#: A visit is early if it comes within this share of its asset's usual interval.
_EARLY = 0.4
#: So many early visits in a row, none of which a failure called for, are a new routine.
_NEW_ROUTINE = 3
#: A log keeps to a routine if this share of its intervals lie within this factor of their asset's usual one.
_MOST, _NEAR = 2 / 3, 1.3
#: In any other log, early visits are re-tests only if a failure makes one so many times as likely.
_CALLED_FOR = 3
#: The latest few intervals say what the routine is now. Up to so many like them are averaged to make it precise.
_LATEST, _AVERAGED = 3, 24
#: The median of the absolute difference of two standard normal values.
_MEDIAN_DIFFERENCE = 0.954


@dataclass(frozen=True, eq=False)
class Routine:
    """What the times of a log's visits show of its schedule."""

    #: For each asset: its recent routine interval, and the time of its last routine visit.
    intervals: Floats
    last_visits: Floats
    #: The standard deviation of the log of an interval about its asset's routine. It is 0 for a strict schedule.
    scatter: float
    #: Marks the intervals that end in a visit outside the routine, and of those the re-tests, which follow a failure.
    is_extra: Bools
    is_retest: Bools

    @classmethod
    @once_per_log
    def of(cls, log: InspectionLog) -> Routine:
        """The routine, without the visits that came far sooner than it calls for.

        >>> log = InspectionLog.from_indicators([0, 1, 0, 0, 1, 0], times=[0, 12, 24, 25, 36, 48, 49])
        >>> Routine.of(log).intervals, Routine.of(log).is_retest.nonzero()
        (array([12.]), (array([2, 5]),))
        """
        if log.is_even or is_watched_throughout(log):
            return cls.of_every_visit(log)
        return cls._without(log, _extra_visits(log))

    @classmethod
    def of_every_visit(cls, log: InspectionLog) -> Routine:
        """The routine if every visit is part of it."""
        none = np.zeros(log.n_intervals, dtype=bool)
        if log.is_even:
            return cls(np.full(log.n_assets, log.typical_interval), log.record_ends, 0, none, none)
        return cls._without(log, none)

    @classmethod
    def _without(cls, log: InspectionLog, is_extra: Bools) -> Routine:
        assets, _, gaps = routine_gaps(log, is_extra)
        changes = np.abs(np.diff(np.log(gaps)))[np.diff(assets) == 0]
        scatter = float(np.median(changes)) / _MEDIAN_DIFFERENCE if changes.size else 0.0
        last_visits = np.empty(log.n_assets)
        last_visits[log.asset_index[~is_extra]] = log.ends[~is_extra]
        intervals = _recent_intervals(log, assets, gaps, scatter)
        return cls(intervals, last_visits, scatter, is_extra, is_extra & _follows_failure(log))


def intervals_ahead(routine: Routine, interval: ArrayLike | None) -> Floats:
    """Each asset's time between the coming inspections: the one that the user gives, or else its routine one."""
    if interval is None:
        return routine.intervals
    intervals = one_each(interval, routine.intervals.size, "interval", "asset")
    wrong = ~(intervals > 0) | np.isinf(intervals)
    if wrong.any():
        raise LogError(f"The interval ahead must be finite and above 0, not {intervals[wrong][0]:g}.")
    return intervals


def routine_interval(log: InspectionLog) -> float:
    """The routine interval of the median asset, at the end of the log."""
    return float(np.median(Routine.of(log).intervals))


def median_intervals(log: InspectionLog, *, by_length: bool = False) -> Floats:
    """Each asset's median interval. Weighted ``by_length``, many short intervals do not outvote a few long ones."""
    if not by_length:
        return pd.Series(log.widths).groupby(log.asset_index).median().to_numpy()
    order = np.lexsort((log.widths, log.asset_index))
    widths, totals = log.widths[order], np.bincount(log.asset_index, log.widths)
    so_far = widths.cumsum() - (totals.cumsum() - totals)[log.asset_index]
    return widths[search_within(log.asset_index, so_far, np.arange(log.n_assets), totals / 2)]


def is_life_table(log: InspectionLog) -> bool:
    """Whether the log gives each unit's life by its bounds alone, and so shows no schedule."""
    return not log.upkeep.policy.renews and np.bincount(log.asset_index, log.counts == 0).max() <= 1


def is_watched_throughout(log: InspectionLog) -> bool:
    """Whether every failure comes to be known whatever the schedule, as in counts, lists of events and life tables."""
    return log.kind == "count" or is_life_table(log)


def failures_call_for_visits(log: InspectionLog, is_early: Bools) -> bool:
    """Whether early visits are far likelier after a failure than after a pass."""
    after_failure = _follows_failure(log)
    after_pass = ~after_failure & ~log.opens_stretch
    if not (is_early & after_failure).any():
        return False
    return bool(is_early[after_failure].mean() > _CALLED_FOR * is_early[after_pass].sum() / max(after_pass.sum(), 1))


def _follows_failure(log: InspectionLog) -> Bools:
    return (np.roll(log.counts, 1) > 0) & ~log.opens_stretch


def _extra_visits(log: InspectionLog) -> Bools:
    """Marks the re-tests and other follow-ups: early visits that are neither a new routine nor mere irregularity."""
    usual = median_intervals(log, by_length=True)
    is_early = (log.widths < _EARLY * usual[log.asset_index]) & ~log.opens_stretch
    is_early &= ~_in_new_routine(log, is_early)
    assets, _, gaps = routine_gaps(log, is_early)
    if gaps.size == 0 or np.mean(np.abs(np.log(gaps / usual[assets])) < np.log(_NEAR)) >= _MOST:
        return is_early
    return is_early & _follows_failure(log) & failures_call_for_visits(log, is_early)


def _in_new_routine(log: InspectionLog, is_early: Bools) -> Bools:
    """Marks the runs of early visits that are too long, or too common at the end of the log, to be follow-ups."""
    run = np.cumsum(~is_early) - 1
    lengths, unprompted = (np.bincount(run, marks) for marks in (is_early, is_early & ~_follows_failure(log)))
    is_routine = unprompted >= _NEW_ROUTINE
    last_runs = run[log.closes_record]
    has_changed = (lengths[last_runs] >= 2) & (unprompted[last_runs] >= 1)
    if has_changed.mean() >= _MOST and log.n_assets >= _NEW_ROUTINE:
        is_routine[last_runs] = True
    return is_routine[run]


def routine_gaps(log: InspectionLog, is_extra: Bools) -> tuple[Ints, Floats, Floats]:
    """The asset, the end and the length of each gap between routine visits.

    A stretch's first interval may be the reader's guess, and is left out.
    """
    visits = np.flatnonzero(~is_extra)
    gaps = np.diff(log.ends[visits])
    is_known = ~log.opens_stretch[visits[1:]] & (gaps > 0)
    closing = visits[1:][is_known]
    return log.asset_index[closing], log.ends[closing], gaps[is_known]


def _recent_intervals(log: InspectionLog, assets: Ints, gaps: Floats, scatter: float) -> Floats:
    """The mean of each asset's recent gaps that are like its latest, or of all of them if the latest disagree.

    An asset with no gap gets the fleet's median.
    """
    if gaps.size == 0:
        return np.full(log.n_assets, log.typical_interval)
    from_end = np.searchsorted(assets, assets, side="right") - np.arange(assets.size)
    is_latest = from_end <= _LATEST
    latest = pd.Series(gaps[is_latest]).groupby(assets[is_latest]).median().reindex(range(log.n_assets)).to_numpy()
    is_alike = (from_end <= _AVERAGED) & (np.abs(np.log(gaps / latest[assets])) <= max(3 * scatter, 0.15))
    is_settled = np.bincount(assets, is_alike & is_latest, log.n_assets) >= 2
    used = np.where(is_settled[assets], is_alike, from_end <= _AVERAGED)
    intervals = pd.Series(gaps[used]).groupby(assets[used]).mean().reindex(range(log.n_assets))
    return intervals.fillna(intervals.median()).to_numpy()

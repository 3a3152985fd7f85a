"""Why each asset has its interval, in a few words."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from estimator._util.arrays import Bools, Floats
from estimator._util.text import duration
from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.planning.due.rules import Rules

#: An interval within this factor of the calendar's needs no reason of its own.
_NOTICEABLE = 1.1


def reasons_for(fleet: FleetEstimate, rules: Rules, intervals: Floats) -> np.ndarray:
    """For each working asset, why it comes sooner or later than under a calendar with as many inspections."""
    log, shifts = fleet.log, np.log(rules.calendar(rules.effort(intervals)) / intervals)
    is_sooner, is_moved = shifts > 0, np.abs(shifts) > np.log(_NOTICEABLE)
    if not is_moved.any():
        causes = np.full(log.n_assets, "", dtype=object)
    elif readings := log.readings:
        causes = "last read " + _each(readings.scale.text, readings.at_ends[log.closes_record])
    else:
        causes = _causes(fleet, rules, is_sooner)
    unmoved = np.where(rules.is_at_longest(intervals), "At the longest interval", "Average risk")
    return np.where(is_moved, np.where(is_sooner, "Sooner: ", "Later: ").astype(object) + causes, unmoved)


def _causes(fleet: FleetEstimate, rules: Rules, is_sooner: Bools) -> np.ndarray:
    """The largest of three things that set an asset apart: its own MTBF, its unit's age, and today's interval."""
    log, unit, means = fleet.log, fleet.log.time_unit, fleet.assets["mean"].to_numpy()
    works = rules.works

    def above_median(values: Floats) -> Floats:
        return values - np.median(values[works])

    # Each is measured by what it adds to the log of τ · F(τ) at today's interval.
    chances = rules.curves.chances(np.full(log.n_assets, np.median(rules.today[works])))
    by_mean = above_median(-np.log(means))
    by_age = above_median(np.log(-np.log1p(-np.minimum(chances, 1 - 1e-12)))) - by_mean
    by_habit = above_median(2 * np.log(rules.today))
    largest = np.argmax(np.where(is_sooner, 1, -1) * np.stack([by_mean, by_age, by_habit]), axis=0)

    # A log says little of how long a good asset lasts, so such an asset is given the lower bound.
    own_mean = np.where(is_sooner, "its MTBF is about ", "its MTBF is over ").astype(object)
    own_mean += _lengths(np.where(is_sooner, means, fleet.assets["low"]), unit)
    habit = np.where(is_sooner, "inspected less often than most", "inspected more often than most").astype(object)
    return np.choose(largest, [own_mean, _ages(log, works), habit])


def _ages(log: InspectionLog, works: Bools) -> np.ndarray:
    """How long each asset's unit had run at its last inspection, as far as the log knows."""
    last_failures = np.full(log.n_assets, np.nan)
    last_failures[log.asset_index[log.counts > 0]] = log.ends[log.counts > 0]
    renewals = np.where(log.replaced[log.closes_record], log.record_ends, log.renewed_at[log.closes_record])
    begins = np.fmax(last_failures, renewals)
    ages = log.record_ends - np.where(np.isnan(begins), log.record_starts, begins)
    lengths = _lengths(ages, log.time_unit)
    is_young = ~np.isnan(begins) & (ages <= np.median(ages[works]))
    has_failed = last_failures == begins
    young = "only " + lengths + np.where(has_failed, " since a failure", " in place").astype(object)
    texts = np.where(is_young, young, "no failure for " + lengths)
    return np.where(ages > 0, texts, np.where(has_failed, "just repaired", "just replaced"))


def _lengths(times: Floats, unit: str) -> np.ndarray:
    """Times as text, to two digits."""
    steps = 10 ** np.floor(np.log10(np.clip(times, 1e-300, 1e300)) - 1)
    return _each(lambda time: duration(time, unit, 2), np.round(times / steps) * steps)


def _each(text: Callable[[float], str], values: Floats) -> np.ndarray:
    """A text for each value. A large fleet has few different ones."""
    distinct, positions = np.unique(values, return_inverse=True)
    return np.array([text(value) for value in distinct], dtype=object)[positions]

"""Why each asset has its interval, in a few words."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Bools, Floats
from estimator._util.text import duration
from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.planning.due.calendar import each_text
from estimator.planning.due.rules import Rules
from estimator.planning.due.wording import Outcome

#: An interval within this factor of another needs no reason of its own.
_NOTICEABLE = 1.1
#: For each direction, the opening of the reason of an asset whose interval the model would have made longer.
_HELD_BACK = {"sooner": "Sooner: ", "as usual": "No longer than today: ", "later": "Later, but no further: "}


def directions(intervals: Floats, today: Floats) -> np.ndarray:
    """Whether each interval is "sooner" than today's, "later", or "as usual"."""
    return np.select(
        [intervals * _NOTICEABLE < today, intervals > _NOTICEABLE * today], ["sooner", "later"], "as usual"
    )


def reasons_for(fleet: FleetEstimate, outcome: Outcome) -> np.ndarray:
    """For each working asset, why it comes sooner or later than today, or is to be renewed.

    An asset has a cause of its own only if it moves further than it would under a calendar with as many inspections.
    """
    log, rules, intervals, caution = fleet.log, outcome.rules, outcome.intervals, outcome.caution
    direction, by_calendar = directions(intervals, rules.today), bool(outcome.for_calendar)
    aim = "the cap" if outcome.request.risk else "the budget"
    is_sooner = direction == "sooner"
    has_cause = (direction == directions(intervals, rules.calendar(rules.effort(intervals)))) & (not by_calendar)
    causes = np.where(is_sooner, f"{aim} asks for it", f"{aim} allows it").astype(object)
    causes[rules.is_at_longest(intervals) & is_sooner] = "the longest interval asks for it"
    if (has_cause & (direction != "as usual")).any():
        readings = log.readings
        if readings:
            own = "last read " + each_text(readings.scale.text, readings.at_ends[log.closes_record])
        causes = np.where(has_cause, own if readings else _causes(fleet, rules, is_sooner), causes)
    unmoved = np.where(rules.is_at_longest(intervals), "At the longest interval", "Average risk")
    moved = np.where(is_sooner, "Sooner: ", "Later: ").astype(object) + causes
    by_model = np.where(direction != "as usual", moved, "Keeps to the calendar" if by_calendar else unmoved)
    held_back = each_text(_HELD_BACK.__getitem__, direction) + caution.reasons
    return np.select([caution.to_renew, outcome.is_held_back], [caution.why_renew, held_back], by_model)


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
    by_routine = above_median(2 * np.log(rules.today))
    largest = np.argmax(np.where(is_sooner, 1, -1) * np.stack([by_mean, by_age, by_routine]), axis=0)

    # A log says little of how long a good asset lasts, so such an asset is given the lower bound.
    own_mean = np.where(is_sooner, "its MTBF is about ", "its MTBF is over ").astype(object)
    own_mean += each_text(lambda mean: duration(mean, unit, 2), np.where(is_sooner, means, fleet.assets["low"]), 2)
    routine = np.where(is_sooner, "inspected less often than most", "inspected more often than most").astype(object)
    return np.choose(largest, [own_mean, _ages(log, works), routine])


def _ages(log: InspectionLog, works: Bools) -> np.ndarray:
    """How long each asset's unit had run at its last inspection, as far as the log knows."""
    last_failures = np.full(log.n_assets, np.nan)
    last_failures[log.asset_index[log.counts > 0]] = log.ends[log.counts > 0]
    renewals = np.where(log.replaced[log.closes_record], log.record_ends, log.renewed_at[log.closes_record])
    begins = np.fmax(last_failures, renewals)
    ages = log.record_ends - np.where(np.isnan(begins), log.record_starts, begins)
    lengths = each_text(lambda age: duration(age, log.time_unit, 2), ages, 2)
    is_young = ~np.isnan(begins) & (ages <= np.median(ages[works]))
    has_failed = last_failures == begins
    young = "only " + lengths + np.where(has_failed, " since a failure", " in place").astype(object)
    texts = np.where(is_young, young, "no failure for " + lengths)
    return np.where(ages > 0, texts, np.where(has_failed, "just repaired", "just replaced"))

"""What an inspector works out from the readings by hand: plain counts, rates of wear, and a remaining life."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats
from estimator.data.log import InspectionLog
from estimator.data.readings import Scale
from estimator.data.steps import Steps

#: A record has stopped if it is silent for this share of its routine interval, which all but misses a round.
_MISSED_ROUND = 0.95
#: One or two stopped records may be inspections that are overdue. So many show a habit, if the second
#: number of them have missed more than one round.
_ENOUGH_STOPPED, _ENOUGH_LONG_STOPPED = 3, 2
#: A unit is taken as due to fail if the hand rule gives it less than so many routine intervals.
_DUE_WITHIN = 1.5


class BeyondLimit(NamedTuple):
    """The plain count of the readings beyond the limit, among all readings. First readings count too."""

    n_beyond: int
    n_readings: int

    @classmethod
    def of(cls, log: InspectionLog) -> BeyondLimit:
        """The count of a log that holds readings. For calibrations, those are the readings as found."""
        steps = Steps.of(log)
        return cls(int(steps.scale.is_beyond(steps.all_values).sum()), steps.all_values.size)

    @property
    def share(self) -> float:
        """The share of the readings that are beyond the limit, or out of tolerance."""
        return self.n_beyond / self.n_readings


def toward_limit(scale: Scale) -> float:
    """The factor that makes a change of the reading positive toward a single limit. With two limits it is 1."""
    return -1.0 if scale.fails_above is None else 1.0


def rates_by_rule(log: InspectionLog) -> pd.DataFrame:
    """Each asset's ``short_term_rate``, ``long_term_rate`` and ``remaining_by_rule``, for a log of measurements.

    The long-term rate runs from the present unit's first reading to its last, and the short-term rate from the one
    before the last. Adjustments are taken out. The rate that reaches a limit sooner gives the remaining life, which
    is 0 beyond the limit and infinite if neither leads there. All three are NaN for a unit that was not read twice.

    >>> log = InspectionLog.from_readings([9, 8.5, 7], [0, 1, 2], fails_below=4)
    >>> rates_by_rule(log).iloc[0].tolist()
    [1.5, 1.0, 2.0]
    """
    steps = Steps.of(log)
    own, scale = _of_present_unit(steps), steps.scale
    is_last = own & (steps.ends == log.record_ends[steps.assets])

    def rate_over(among: Bools) -> Floats:
        change, time = (
            np.bincount(steps.assets[among], values[among], log.n_assets)
            for values in (steps.after - steps.before, steps.lengths)
        )
        return change / np.where(time > 0, time, np.nan)

    rates = np.array([rate_over(is_last), rate_over(own)])
    room = np.where(rates > 0, scale.highest - steps.present, steps.present - scale.lowest)
    lives = np.divide(room, np.abs(rates), out=np.full(rates.shape, np.inf), where=rates != 0)
    short_term, long_term = toward_limit(scale) * rates + 0.0  # Adding 0 turns −0 into 0.
    remaining = np.where(steps.is_beyond_now, 0, lives.min(axis=0))
    return pd.DataFrame({"short_term_rate": short_term, "long_term_rate": long_term, "remaining_by_rule": remaining})


def _of_present_unit(steps: Steps) -> Bools:
    """Marks the steps between two readings of each asset's present unit.

    A large gain renews the unit if it follows a failed reading or if the next reading bears it out, unless it only
    undoes the step before.
    """
    log, margins = steps.log, steps.scale.margins
    goes_on = np.roll(steps.continues, -1)
    midway = (margins(steps.before) + margins(steps.after)) / 2
    lasts = np.where(goes_on, margins(np.roll(steps.after, -1)) > midway, steps.scale.is_beyond(steps.before))
    undoes = steps.continues & (margins(np.roll(steps.before, 1)) > midway)
    renews = steps.is_repair & lasts & ~undoes & (not steps.readings.has_as_left)
    last_renewal = np.where(steps.is_renewed, np.inf, np.nan_to_num(log.renewed_at[log.closes_record], nan=-np.inf))
    ends_unit = renews | ~steps.is_plain
    np.maximum.at(last_renewal, steps.assets[ends_unit], steps.ends[ends_unit])
    # A unit that is renewed when it is found failed leaves no mark on the step that follows.
    if not log.upkeep.policy.stays_failed and not steps.readings.has_as_left:
        failed = steps.scale.is_beyond(steps.after)
        np.maximum.at(last_renewal, steps.assets[failed], steps.ends[failed])
    return steps.is_plain & (steps.ends > last_renewal[steps.assets])


def ended_by_failure(log: InspectionLog, silences: Floats, intervals: Floats) -> Bools:
    """Marks the assets whose records stopped just as they were due to fail, in a log where that is the habit.

    A unit that bursts is not read again. ``silences`` are the times since each asset's last reading, and ``intervals``
    its routine. It is the habit if most of the units that were due have stopped, and most of the others have not.
    One round may just have been skipped, so some of them must have missed more.
    """
    if log.readings is None or log.readings.scale.grades:
        return np.zeros(log.n_assets, dtype=bool)
    remaining, has_stopped = rates_by_rule(log)["remaining_by_rule"].to_numpy(), silences >= _MISSED_ROUND * intervals
    is_far = ~(remaining < _DUE_WITHIN * intervals)
    ended = has_stopped & ~is_far & (remaining > 0)
    is_habit = ended.sum() >= max(_ENOUGH_STOPPED, log.n_failures / 2) and 2 * has_stopped[is_far].sum() < is_far.sum()
    return ended & is_habit & (np.sum(ended & (silences >= (1 + _MISSED_ROUND) * intervals)) >= _ENOUGH_LONG_STOPPED)

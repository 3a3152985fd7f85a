"""A log of readings as the steps from one reading of a unit to its next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator.data.log import InspectionLog
from estimator.data.readings import Readings, Scale

#: A step looks like a repair if it gains this many robust standard deviations, and this share of the range.
_OUTLYING, _LARGE = 4.0, 0.15
#: A reading is wild if it lies outside the usual range by this many times its width.
_WILD = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Steps:
    """Each array has one entry per step, but for ``last``, ``present`` and ``is_renewed``, which have one per asset.

    ``is_wild`` and ``is_repair`` are rough screens for the hand rule and for first guesses. A model weighs such
    readings for itself.
    """

    log: InspectionLog
    readings: Readings
    #: The position of each step among the log's intervals.
    intervals: Ints
    begins: Floats
    #: As left, where the unit was adjusted. NaN where a step begins with a new unit that was not read.
    before: Floats
    #: Marks the steps that go on with the unit of the step before.
    continues: Bools
    #: Whether each asset's unit has been renewed since its last reading.
    is_renewed: Bools

    @classmethod
    def of(cls, log: InspectionLog) -> Self:
        """The steps of a log that holds readings. None runs across a recorded renewal."""
        readings, last = log.readings, log.closes_record
        assert readings is not None
        # An instrument that is adjusted stays the same unit.
        renews_when_seen = not log.upkeep.policy.stays_failed and not readings.has_as_left
        from_new = log.begins_new | (renews_when_seen & readings.scale.is_beyond(readings.at_starts))
        was_adjusted = ~np.isnan(readings.left_at_starts)
        before = np.where(was_adjusted, readings.left_at_starts, np.where(from_new, np.nan, readings.at_starts))
        is_plain = ~np.isnan(before)
        # What a new unit reads is only estimated, so a step from new is used only if no plain one follows it.
        begins = np.where(is_plain, log.starts, np.fmax(log.starts, log.renewed_at))
        used = is_plain | (from_new & (last | ~np.roll(is_plain, -1)) & (log.ends > begins))
        return cls(
            log=log,
            readings=readings,
            intervals=np.flatnonzero(used),
            begins=begins[used],
            before=before[used],
            continues=(is_plain & ~from_new & ~log.opens_stretch & np.roll(used, 1))[used],
            is_renewed=log.replaced[last] | (renews_when_seen & (log.counts[last] > 0)),
        )

    @property
    def scale(self) -> Scale:
        """What the readings mean."""
        return self.readings.scale

    @cached_property
    def assets(self) -> Ints:
        """The position of each step's asset."""
        return self.log.asset_index[self.intervals]

    @cached_property
    def ends(self) -> Floats:
        """When each step ends."""
        return self.log.ends[self.intervals]

    @cached_property
    def after(self) -> Floats:
        """The reading at its end, as found."""
        return self.readings.at_ends[self.intervals]

    @cached_property
    def lengths(self) -> Floats:
        """The time that each step took."""
        return self.ends - self.begins

    @cached_property
    def median_step(self) -> float:
        """The median of those times. Unlike the routine interval, it counts retests too."""
        return float(np.median(self.lengths)) if self.lengths.size else self.log.typical_interval

    @cached_property
    def is_plain(self) -> Bools:
        """Marks the steps that begin with a reading."""
        return ~np.isnan(self.before)

    @cached_property
    def last(self) -> Floats:
        """Each asset's last reading, as found."""
        return self.readings.at_ends[self.log.closes_record]

    @cached_property
    def present(self) -> Floats:
        """The same, but as left where the unit was adjusted."""
        left = self.readings.left_at_ends[self.log.closes_record]
        return np.where(np.isnan(left), self.last, left)

    @cached_property
    def is_beyond_now(self) -> Bools:
        """Marks the assets whose present unit last read beyond the limit, and was not adjusted to within it."""
        return self.scale.is_beyond(self.present) & ~self.is_renewed

    @cached_property
    def all_values(self) -> Floats:
        """Every reading of the log, as found."""
        firsts = self.readings.at_starts[self.log.opens_stretch]
        return np.append(firsts[~np.isnan(firsts)], self.readings.at_ends)

    @cached_property
    def values(self) -> Floats:
        """All readings but the wild ones."""
        return self.all_values[~self.is_wild(self.all_values)]

    def is_wild(self, values: Floats) -> Bools:
        """Marks the readings that lie far outside all others, as a code such as 9999 does."""
        low, high = self.usual_range
        reach = _WILD * (high - low) if high > low and not self.scale.grades else np.inf
        return (values < low - reach) | (values > high + reach)

    @cached_property
    def usual_range(self) -> Floats:
        """The range of the middle nine tenths of the readings, and of the limits."""
        ends = np.append(np.quantile(self.all_values, [0.05, 0.95]), self.scale.limits)
        return np.array([ends.min(), ends.max()])

    @cached_property
    def is_repair(self) -> Bools:
        """Marks the steps toward health that are far too large for noise."""
        if not self.is_plain.any():
            return self.is_plain
        gains = self.scale.margins(self.after) - self.scale.margins(self.before)
        scatter = stats.median_abs_deviation(gains[self.is_plain], scale="normal")
        return (gains > max(_OUTLYING * scatter, _LARGE * np.ptp(self.values))) & ~self.is_wild(self.before)

    @cached_property
    def shows_wear(self) -> Bools:
        """Marks the steps that neither look like a repair nor touch a wild reading."""
        return ~(self.is_repair | self.is_wild(self.before) | self.is_wild(self.after))

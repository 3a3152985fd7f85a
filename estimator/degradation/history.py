"""A log of readings as the steps from one reading of a unit to its next, and what a new unit reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator.data.log import InspectionLog
from estimator.data.readings import Scale

#: A step toward health is a repair if it is this many robust standard deviations out, and this share of the range.
_OUTLYING, _LARGE = 4.0, 0.15
#: A reading is wild if it lies outside the usual range by this many times its width.
_WILD = 3.0
#: First readings are all of new units if they scatter by less than this share of their distance from the limit.
_ALIKE = 0.12
#: Otherwise, without ages, a new unit is taken to read as well as this best share of the readings.
_BEST = 0.03
#: A unit is young up to so many usual intervals.
_YOUNG = 1.5


class NewLevel(NamedTuple):
    """What a new unit reads: on average, how much units differ in that, and the standard error of the average."""

    mean: float
    deviation: float
    error: float
    #: Whether the log shows this. Otherwise it is taken from the best readings.
    is_seen: bool


@dataclass(frozen=True, eq=False)
class History:
    """Each array has one entry per step, but for ``last`` and ``is_renewed``, which have one per asset."""

    log: InspectionLog
    scale: Scale
    assets: Ints
    begins: Floats
    ends: Floats
    #: NaN where a step begins with a new unit that was not read.
    before: Floats
    after: Floats
    #: Each asset's last reading, and whether its unit has been renewed since.
    last: Floats
    is_renewed: Bools

    @classmethod
    def of(cls, log: InspectionLog) -> History:
        """The steps of a log that holds readings. None runs across a recorded renewal."""
        assert log.readings is not None
        scale, before, after = log.readings.scale, log.readings.at_starts, log.readings.at_ends
        renews_when_seen, last = not log.upkeep.policy.stays_failed, log.closes_record
        from_new = log.begins_new | (renews_when_seen & scale.is_beyond(before))
        is_plain = ~from_new & ~np.isnan(before)
        # What a new unit reads is only estimated, so a step from new is used only if no plain one follows it.
        begins = np.fmax(log.starts, log.renewed_at)
        used = is_plain | (from_new & (last | ~np.roll(is_plain, -1)) & (log.ends > begins))
        begins, before = np.where(is_plain, log.starts, begins)[used], np.where(is_plain, before, np.nan)[used]
        is_renewed = log.replaced[last] | (renews_when_seen & (log.counts[last] > 0))
        return cls(
            log, scale, log.asset_index[used], begins, log.ends[used], before, after[used], after[last], is_renewed
        )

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
    def values(self) -> Floats:
        """All readings but the wild ones."""
        return self._all_values[~self.is_wild(self._all_values)]

    @property
    def wild_values(self) -> Floats:
        """The readings that lie far outside all others, as a slip of the pen or a code such as 9999 does."""
        return self._all_values[self.is_wild(self._all_values)]

    def is_wild(self, values: Floats) -> Bools:
        """Marks such readings."""
        low, high = self._usual_range
        reach = _WILD * (high - low) if high > low and not self.scale.grades else np.inf
        return (values < low - reach) | (values > high + reach)

    @cached_property
    def _usual_range(self) -> Floats:
        """The range of the middle nine tenths of the readings, and of the limits."""
        ends = np.append(np.quantile(self._all_values, [0.05, 0.95]), self.scale.limits)
        return np.array([ends.min(), ends.max()])

    @cached_property
    def _all_values(self) -> Floats:
        assert self.log.readings is not None
        firsts = self.log.readings.at_starts[self.log.opens_stretch]
        return np.append(firsts[~np.isnan(firsts)], self.log.readings.at_ends)

    @property
    def is_beyond_now(self) -> Bools:
        """Marks the assets whose present unit last read beyond the limit."""
        return self.scale.is_beyond(self.last) & ~self.is_renewed

    @cached_property
    def is_repair(self) -> Bools:
        """Marks the steps toward health that are far too large for noise: repairs that nobody recorded."""
        if not self.is_plain.any():
            return self.is_plain
        gains = self.scale.margins(self.after) - self.scale.margins(self.before)
        scatter = stats.median_abs_deviation(gains[self.is_plain], scale="normal")
        return (gains > max(_OUTLYING * scatter, _LARGE * np.ptp(self.values))) & ~self.is_wild(self.before)

    @cached_property
    def shows_wear(self) -> Bools:
        """Marks the steps that are neither a repair nor touch a wild reading."""
        return ~(self.is_repair | self.is_wild(self.before) | self.is_wild(self.after))

    def rate_near(self, value: float) -> float:
        """The mean change per unit of time in the quarter of the steps that began nearest a value, without repairs."""
        usable = np.flatnonzero(self.is_plain & self.shows_wear)
        nearest = usable[np.argsort(np.abs(self.before[usable] - value), kind="stable")[: usable.size // 4 + 1]]
        return float((self.after - self.before)[nearest].sum() / self.lengths[nearest].sum()) if usable.size else 0.0

    @cached_property
    def _first_readings(self) -> tuple[Floats, Floats]:
        """Each asset's first reading, and the age of its unit then, or NaN."""
        log, readings = self.log, self.log.readings
        assert readings is not None
        first = np.searchsorted(log.asset_index, np.arange(log.n_assets))
        was_read = ~np.isnan(readings.at_starts[first])
        ages = np.where(was_read, log.starts[first], log.ends[first]) - log.renewed_at[first]
        return np.where(was_read, readings.at_starts[first], readings.at_ends[first]), np.where(ages < 0, np.nan, ages)

    @property
    def _tame_firsts(self) -> Floats:
        firsts, _ = self._first_readings
        return firsts if self.is_wild(firsts).all() else firsts[~self.is_wild(firsts)]

    @cached_property
    def begins_alike(self) -> bool:
        """Whether the first readings agree so closely that the units seem to have been new together."""
        firsts = self._tame_firsts
        margin = float(np.median(self.scale.margins(firsts)))
        is_early = margin >= np.quantile(self.scale.margins(self.values), 0.5)
        return bool(is_early and firsts.std() <= _ALIKE * margin)

    @cached_property
    def new(self) -> NewLevel:
        """What a new unit reads. It is within the limits, so that a new unit has a life."""
        if self.scale.grades:
            return NewLevel(0, 0, 0, is_seen=True)
        level = self._new_by_age()
        if level is None and self.begins_alike:
            level = _average(self._tame_firsts)
        if level is not None and self.scale.margins(np.array(level.mean)) > 0:
            return level
        within = self.values[~self.scale.is_beyond(self.values)]
        margins = self.scale.margins(within)
        return NewLevel(float(np.median(within[margins >= np.quantile(margins, 1 - _BEST)])), 0, 0, is_seen=False)

    def _new_by_age(self) -> NewLevel | None:
        """The first readings, followed back to the installation. None if the ages do not allow that."""
        firsts, ages = self._first_readings
        known = ~np.isnan(ages) & ~self.is_wild(firsts)
        firsts, ages = firsts[known], ages[known]
        usable = self.is_plain & self.shows_wear
        if ages.size == 0:
            return None
        if not usable.any():
            if np.ptp(ages) == 0:
                return None
            # Readings fan out with age, so the young units say most about the start.
            weights = 1 / (ages + np.quantile(ages, 0.1))
            return _average(firsts - np.polyfit(ages, firsts, 1, w=weights)[0] * ages, weights**2, is_young=False)
        is_young = ages <= _YOUNG * self.median_step
        if is_young.sum() >= min(3, self.log.n_assets):
            pace = self.rate_near(float(np.median(firsts[is_young])))
            return _average((firsts - pace * ages)[is_young])
        if self.is_repair.mean() * np.median(ages) > 0.5 * self.median_step:
            return None  # Most of these units were repaired before their records began.
        pace = (self.after - self.before)[usable].sum() / self.lengths[usable].sum()
        return _average(firsts - pace * ages, (ages + self.median_step) ** -2, is_young=False)


def _average(values: Floats, weights: Floats | None = None, *, is_young: bool = True) -> NewLevel:
    """Only young units show how new ones differ. Older ones have also worn at different speeds."""
    weights = np.ones(values.size) / values.size if weights is None else weights / weights.sum()
    mean = float(weights @ values)
    deviation = float(np.sqrt(weights @ (values - mean) ** 2)) if is_young else 0.0
    return NewLevel(mean, deviation, float(np.linalg.norm(weights * (values - mean))), is_seen=True)

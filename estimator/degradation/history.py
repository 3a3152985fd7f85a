"""What the models of readings are fitted to: a log's steps, and what a new unit reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator.data.steps import Steps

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


@dataclass(frozen=True, eq=False, kw_only=True)
class History(Steps):
    """The steps, with what they show of a new unit."""

    #: What a fit has found a new unit to read, where the readings on their face do not show it.
    fitted_new: NewLevel | None = None

    def rate_near(self, value: float) -> float:
        """The mean change per unit of time in the quarter of the steps that began nearest a value, without repairs."""
        usable = np.flatnonzero(self.is_plain & self.shows_wear)
        nearest = usable[np.argsort(np.abs(self.before[usable] - value), kind="stable")[: usable.size // 4 + 1]]
        return float((self.after - self.before)[nearest].sum() / self.lengths[nearest].sum()) if usable.size else 0.0

    @property
    def moves_toward_limit(self) -> Floats:
        """For each asset, the number of its steps that ended nearer to the limit than they began."""
        margins = self.scale.margins
        has_worn = margins(self.after) < margins(np.where(self.is_plain, self.before, self.new.mean))
        return np.bincount(self.assets, has_worn, self.log.n_assets).astype(np.float64)

    @cached_property
    def _first_readings(self) -> tuple[Floats, Floats]:
        """Each asset's first reading, and the age of its unit then, or NaN."""
        log, readings = self.log, self.readings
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

    @property
    def shows_no_course(self) -> bool:
        """Whether each asset was read only once, and nothing shows from where it started."""
        return not self.is_plain.any() and not self.new.is_seen and self.assets.size <= self.log.n_assets

    @property
    def begins_censored(self) -> bool:
        """Whether most records begin with a reading that is only a bound."""
        return bool(np.mean(self.readings.sides_at_starts[self.log.opens_stretch] != 0) > 0.5)

    @cached_property
    def new(self) -> NewLevel:
        """What a new unit reads. It is within the limits, so that a new unit has a life."""
        if self.fitted_new and self.scale.margins(np.array(self.fitted_new.mean)) > 0:
            return self.fitted_new
        if self.scale.grades:
            return NewLevel(0, 0, 0, is_seen=True)
        left = np.append(self.readings.left_at_starts, self.readings.left_at_ends)
        left = left[~np.isnan(left) & ~self.is_wild(left)]
        # An instrument's life counts from an adjustment.
        level = _average(left) if left.size else self._new_by_age()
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
            weights = 1 / (ages + np.quantile(ages[ages > 0], 0.1))
            return _average(firsts - np.polyfit(ages, firsts, 1, w=weights)[0] * ages, weights**2, is_young=False)
        is_young = ages <= _YOUNG * self.median_step
        if is_young.sum() >= min(3, self.log.n_assets):
            rate = self.rate_near(float(np.median(firsts[is_young])))
            return _average((firsts - rate * ages)[is_young])
        if self.is_repair.mean() * np.median(ages) > 0.5 * self.median_step:
            return None  # Most of these units were repaired before their records began.
        rate = (self.after - self.before)[usable].sum() / self.lengths[usable].sum()
        return _average(firsts - rate * ages, (ages + self.median_step) ** -2, is_young=False)


def _average(values: Floats, weights: Floats | None = None, *, is_young: bool = True) -> NewLevel:
    """Only young units show how new ones differ. Older ones have also worn at different speeds."""
    weights = np.ones(values.size) / values.size if weights is None else weights / weights.sum()
    mean = float(weights @ values)
    deviation = float(np.sqrt(weights @ (values - mean) ** 2)) if is_young else 0.0
    return NewLevel(mean, deviation, float(np.linalg.norm(weights * (values - mean))), is_seen=True)

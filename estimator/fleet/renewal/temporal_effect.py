"""Good and bad spells of a whole fleet: weather, a change of crew or of reporting, or a trend of another form.

The fleet's model takes the assets as independent and the trend as smooth. Real totals often stray from it for a while.
So the log is cut into periods, and each period's failures are set against those that its assets' rates, the ages of
their units and the clock account for. What strays beyond chance is taken as a Gaussian process in time,

    y(t) = 2 (√(seen / expected) − 1) = spell(t) + chance,    Cov[spell(s), spell(t)] = size² · exp(−|s − t| / memory),

whose size and memory are averaged over a small grid. It says how much of the latest spell will last through a horizon,
and how far new ones may move the total. In a log that shows no spells, nothing changes.
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import linalg, special

from estimator._util.arrays import Bools, Floats, Ints, group_means
from estimator.data.log import InspectionLog
from estimator.fleet.forecast import EffectAhead
from estimator.fleet.renewal.posterior import spread_of_assets
from estimator.processes.scorer import Clock

#: The log is cut into at most so many periods, each of which expects at least so many failures. Fewer tell nothing.
_MOST_PERIODS, _FAILURES_PER_PERIOD, _FEWEST_PERIODS = 60, 4, 6
#: The chance, before the log is seen, that it has no spells; their sizes otherwise; and their memory, as a share of it.
_NO_SPELLS, _SIZES, _MEMORIES = 0.5, (0.1, 0.2, 0.35, 0.6), (0.005, 0.03, 0.15, 0.6)
#: Spells are allowed for only if the log brings the chance of none below this.
_SHOWN = 1 / 3
#: The time since a unit's last failure is taken in so many classes.
_AGE_CLASSES = 8
#: The prior variance of the level and of the trend, which the fleet's own fit has settled.
_FREE = 0.5
#: Anscombe's constant, which keeps the variance of the root of a small count steady.
_STEADYING = 3 / 8
#: So many times stand for a horizon.
_FUTURE_TIMES = 24
#: The factor on the clock is kept within this one either way.
_LARGEST_FACTOR = 3.0


class TemporalEffect:
    """The residuals y of a log's periods. Times within are shares of the log, counted from its middle."""

    def __init__(self, log: InspectionLog, clock: Clock, without_trend: Clock | None, *, by_age: bool) -> None:
        """``without_trend`` is the fitted clock less its trend, if it has one. ``by_age`` is whether ages matter."""
        used = log.at_risk & (log.widths > 0)
        seen, ends = log.counts[used], log.ends[used]
        expected, slopes = _expected(log, clock, used, by_age)
        period = _periods(ends, expected)
        seen_in, expected_in = np.bincount(period, seen), np.bincount(period, expected)
        self._clocks, self._assets = (clock, without_trend), spread_of_assets(log)
        self._middle, self._span = float(log.starts.min() + ends.max()) / 2, float(ends.max() - log.starts.min())
        self._times = (group_means((log.starts[used] + ends) / 2, period) - self._middle) / self._span
        self._residuals = 2 * (np.sqrt((seen_in + _STEADYING) / (expected_in + _STEADYING)) - 1)
        dispersion = ((seen - expected) ** 2).sum() / expected.sum()
        self._noise = np.maximum(dispersion / (expected_in + _STEADYING), 1e-6)
        #: How much the failures seen move with the rate. It is below 1 where one failed inspection can hide several.
        self._elasticity = float(np.clip(slopes.sum() / expected.sum(), 0.2, 1))
        #: The failures that each period expects without the trend, over those with it.
        self._untrended = np.ones(expected_in.size)
        if without_trend:
            flat = np.bincount(period, _expected(log, without_trend, used, by_age)[0])
            self._untrended = (flat + _STEADYING) / (expected_in + _STEADYING)

    def ahead(self, present: float, horizon: float) -> EffectAhead:
        """What the spells so far imply for a time ahead."""
        if self._times.size < _FEWEST_PERIODS:
            return EffectAhead()
        future = (present + horizon * (np.arange(_FUTURE_TIMES) + 0.5) / _FUTURE_TIMES - self._middle) / self._span
        has_trend, spells = self._clocks[1] is not None, list(product(_SIZES, _MEMORIES))
        as_fitted = np.ones(self._times.size + future.size)
        each_spell = (1 - _NO_SPELLS) / len(spells)
        priors = [_NO_SPELLS, *[each_spell] * len(spells)]
        results = [self._predict(future, as_fitted, has_trend, *spell) for spell in [(0, 1), *spells]]
        if has_trend:
            # What looks like a trend may be one long spell, which will not go on.
            untrended = np.sqrt(np.append(self._untrended, self._untrended_ahead(future)))
            priors += [each_spell] * len(spells)
            results += [self._predict(future, untrended, False, *spell) for spell in spells]
        log_evidence, means, variances = np.array(results).T
        weights = special.softmax(log_evidence + np.log(priors))
        if weights[0] > _SHOWN:
            return EffectAhead()
        # The fleet's fit has its own level and trend, with their uncertainty. Only what the spells add counts here.
        log_ratios = 2 * np.log(np.maximum(1 + (means - means[0]) / 2, 0.1))
        added = np.maximum(variances - variances[0] * np.exp(log_ratios), 0) / np.exp(log_ratios)
        log_ratio = float(weights @ log_ratios)
        factor = np.clip(np.exp(log_ratio / self._elasticity), 1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
        return EffectAhead(float(factor), float(weights @ (added + (log_ratios - log_ratio) ** 2)))

    def _untrended_ahead(self, future: Floats) -> Floats:
        """The ratio of the last period, carried on as the trend changes the rate."""
        times = self._middle + self._span * np.append(self._times[-1], future)
        assets, times = np.tile(self._assets, times.size), np.repeat(times, self._assets.size)
        with_trend, without = (
            (clock(assets, times + self._span / 1000) - clock(assets, times)).reshape(-1, self._assets.size).sum(axis=1)
            for clock in filter(None, self._clocks)
        )
        ratios = without / np.maximum(with_trend, 1e-300)
        return self._untrended[-1] * (ratios[1:] / ratios[0]) ** self._elasticity

    def _predict(
        self, future: Floats, scales: Floats, has_trend: bool, size: float, memory: float
    ) -> tuple[float, float, float]:
        """The log evidence for one kind of spell, and the mean and the variance of y averaged over the future.

        ``scales`` is, for each period and future time, the root of the failures expected here over those as fitted.
        """
        times, past, ahead = np.append(self._times, future), slice(self._times.size), slice(self._times.size, None)
        covariance = size**2 * np.exp(-np.abs(np.subtract.outer(times, times)) / memory) + _FREE
        if has_trend:
            covariance += _FREE * np.outer(times, times)
        covariance *= np.outer(scales, scales)
        prior_means = 2 * (scales - 1)
        factor = linalg.cho_factor(covariance[past, past] + np.diag(self._noise))
        offsets, across = self._residuals - prior_means[past], covariance[ahead, past].mean(axis=0)
        solved, gains = linalg.cho_solve(factor, offsets), linalg.cho_solve(factor, across)
        return (
            -offsets @ solved / 2 - np.log(factor[0].diagonal()).sum(),
            prior_means[ahead].mean() + across @ solved,
            covariance[ahead, ahead].mean() - across @ gains,
        )


def _expected(log: InspectionLog, clock: Clock, used: Bools, by_age: bool) -> tuple[Floats, Floats]:
    """Each interval's expected outcome, and its derivative by the log of the rate.

    The rate is the clock's, times a factor for the asset and one for the age of its unit. Each factor is fitted in
    turn to the failures seen, and is drawn toward 1 as if by one more failure.
    """
    hazards = (clock(log.asset_index, log.ends) - clock(log.asset_index, log.starts))[used]
    seen = log.counts[used]
    hazards = hazards * seen.sum() / hazards.sum()
    groupings = [_age_classes(log, used) if by_age else np.zeros(seen.size, dtype=np.int64)]
    if log.upkeep.policy.renews:
        groupings.append(log.asset_index[used])
    factors = [np.ones(groups.max() + 1) for groups in groupings]

    def outcomes() -> Floats:
        return hazards if log.kind == "count" else -np.expm1(-hazards)

    for _ in range(6):
        for groups, so_far in zip(groupings, factors, strict=True):
            change = (np.bincount(groups, seen) + 1) / (np.bincount(groups, outcomes()) + so_far)
            hazards, so_far[:] = hazards * change[groups], so_far * change
    return outcomes(), hazards if log.kind == "count" else hazards * np.exp(-hazards)


def _age_classes(log: InspectionLog, used: Bools) -> Ints:
    """Classes of the time since each unit's last failure or renewal, with one more for units whose age is unknown."""
    after_failure = (np.roll(log.counts, 1) > 0) & ~log.follows_renewal
    first = np.maximum.accumulate(np.arange(log.n_intervals) * (after_failure | log.follows_renewal))
    ages = (log.ends - np.where(after_failure[first], log.starts[first], log.renewed_at[first]))[used]
    # Rounding must not part equal ages.
    ages = np.round(ages / log.typical_interval, 3)
    known = ~np.isnan(ages)
    if not known.any():
        return np.zeros(ages.size, dtype=np.int64)
    shares, failed = np.arange(1, _AGE_CLASSES) / _AGE_CLASSES, known & (log.counts[used] > 0)
    cuts = np.union1d(np.quantile(ages[known], shares), np.quantile(ages[failed if failed.any() else known], shares))
    return np.where(known, 1 + np.searchsorted(cuts, ages), 0)


def _periods(ends: Floats, expected: Floats) -> Ints:
    """Each interval's period. The periods expect about equally many failures, and never part one time of inspection."""
    _, time = np.unique(ends, return_inverse=True)
    at_time = np.bincount(time, expected)
    size = max(at_time.sum() / _MOST_PERIODS, _FAILURES_PER_PERIOD)
    size = at_time.sum() / max(int(at_time.sum() / size), 1)
    return np.unique((at_time.cumsum() - at_time / 2) // size, return_inverse=True)[1][time]

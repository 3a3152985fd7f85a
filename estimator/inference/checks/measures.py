"""What the checks measure, in the same way on the real log and on each replica."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimator._util.arrays import Bools, Floats, Ints
from estimator.data.log import InspectionLog
from estimator.inference.checks.replicas import Replica
from estimator.processes.schedule import ages_at_starts

_PERIODS = 6
_MAX_RANKS = 30
#: How a life begins: with a unit of unknown age, with a new one, or after a failure.
_UNKNOWN, _NEW, _AFTER_FAILURE = range(3)


@dataclass(frozen=True, eq=False)
class WatchedLives:
    """A log cut into the times that units were watched, each up to a failure, a replacement or the end of a stretch."""

    #: The length in typical intervals. A whole gap runs from the middle of one failed interval to that of the next.
    lengths: Floats
    assets: Ints
    beginnings: Ints
    failed: Bools


@dataclass(frozen=True, eq=False)
class Series:
    """One log's successive values: its log gaps or, where intervals hold several failures, its counts."""

    values: Floats
    assets: Ints
    #: Marks each value but the last whose successor follows it directly.
    followed: Bools


class Statistics:
    """Measures outcomes on the schedule of one log."""

    def __init__(self, log: InspectionLog) -> None:
        self.log = log
        self.by_counts = log.n_failures > 1.2 * log.n_intervals
        self._middles, self._opening = (log.starts + log.ends) / 2, np.flatnonzero(log.opens_stretch)
        self._opens_new = self._opening[ages_at_starts(log, self._opening) == 0]
        #: Gaps of one month are alike, whether it had 30 days or 31.
        self._near_even = np.ptp(log.widths) < 0.3 * log.typical_interval
        rate = log.n_failures / log.observed_time
        share = min(log.n_failed / log.n_intervals, 0.99)
        #: What each interval would add to the total at a steady rate. The replicas make up for any error in this.
        self._due = log.widths * rate if log.kind == "count" else 1 - (1 - share) ** (log.widths / log.widths.mean())
        self._asset_due = np.bincount(log.asset_index, weights=self._due)
        centres = np.bincount(log.asset_index, weights=self._due * self._middles) / self._asset_due
        self._lateness = (self._middles - centres[log.asset_index]) / np.ptp([log.starts.min(), log.ends.max()])
        ordered = np.sort(self._lateness)
        cuts = np.unique(ordered[np.arange(1, _PERIODS) * ordered.size // _PERIODS])
        self._period = np.searchsorted(cuts[cuts > ordered[0]], self._lateness, side="right")
        self._period_due = np.bincount(self._period, weights=self._due)

    def lives(self, outcomes: Replica) -> WatchedLives:
        """The lives of one log."""
        log = self.log
        parts = (outcomes.resumed, self._opening, self._opens_new, outcomes.renewed)
        kinds = np.repeat([_AFTER_FAILURE, _UNKNOWN, _NEW, _NEW], [part.size for part in parts])
        # Where several beginnings fall on one interval, the one listed last holds.
        first, chosen = np.unique(np.concatenate(parts)[::-1], return_index=True)
        first, kinds = first[first < log.n_intervals], kinds[::-1][chosen][first < log.n_intervals]
        stop = np.append(first[1:], log.n_intervals)
        next_failure = np.append(outcomes.failed, log.n_intervals)[np.searchsorted(outcomes.failed, first)]
        last = np.minimum(next_failure, stop - 1)
        begun = np.where(kinds == _AFTER_FAILURE, self._middles[first - 1], log.starts[first] - log.widths[first] / 2)
        lengths = (self._middles[last] - begun) / log.typical_interval
        lengths = np.maximum(lengths.round(), 1) if self._near_even else lengths
        return WatchedLives(lengths, log.asset_index[first], kinds, next_failure < stop)

    def series(self, outcomes: Replica, lives: WatchedLives) -> Series:
        """The values whose distribution and order the checks look at."""
        log = self.log
        if self.by_counts:
            counts = np.bincount(outcomes.failed, weights=outcomes.counts, minlength=log.n_intervals)
            return Series((counts - self._due) / np.sqrt(self._due), log.asset_index, ~log.opens_stretch[1:])
        whole = np.flatnonzero(lives.failed & (lives.beginnings != _UNKNOWN))
        followed = (np.diff(whole) == 1) & (lives.beginnings[whole[1:]] == _AFTER_FAILURE)
        return Series(np.log(lives.lengths[whole]).round(6), lives.assets[whole], followed)

    def summaries(self, outcomes: Replica, series: Series) -> list[float]:
        """The level, then two measures of shape: much of what a fit takes from a log."""
        total, values = outcomes.counts.sum(), series.values
        spread = values.var() if values.size else 0
        if self.by_counts:
            return [np.log1p(total), np.log(spread + 1e-3), spread]
        return [np.log1p(total), values.mean() if values.size else 0, spread]

    def trend(self, outcomes: Replica) -> tuple[float, Floats]:
        """Laplace's score for a trend within assets; and the rate in each part of the record, against the average."""
        total = max(outcomes.counts.sum(), 1)
        seen = np.bincount(self._period[outcomes.failed], weights=outcomes.counts, minlength=self._period_due.size)
        score = outcomes.counts @ self._lateness[outcomes.failed] / np.sqrt(total)
        return float(score), seen / self._period_due * self._due.sum() / total

    def asset_rates(self, outcomes: Replica) -> Floats:
        """The assets' rates against the fleet's, in rising order."""
        seen = np.bincount(self.log.asset_index[outcomes.failed], weights=outcomes.counts, minlength=self.log.n_assets)
        due = self._asset_due * max(seen.sum(), 1) / self._due.sum()
        return np.sort(seen / due)[np.unique(np.linspace(0, seen.size - 1, _MAX_RANKS).round().astype(int))]

    def frailty(self, lives: WatchedLives, series: Series) -> float:
        """A score for assets that differ: whether the residuals of one asset lean the same way.

        A life's residual is its failure less its cumulative hazard, by Nelson and Aalen's estimate from all lives
        that begin like it. So no shape of the gaps, however skewed, raises the score while the assets are alike.
        """
        if self.by_counts:
            ranks = stats.rankdata(series.values)
            residuals, assets = ranks - ranks.mean(), series.assets
            variances = np.full(ranks.size, residuals.var())
        else:
            residuals, variances, assets = np.empty(lives.lengths.size), np.empty(lives.lengths.size), lives.assets
            for own in (lives.beginnings == _UNKNOWN, lives.beginnings != _UNKNOWN):
                _, length = np.unique(lives.lengths[own], return_inverse=True)
                hazard = np.bincount(length, lives.failed[own]) / np.bincount(length)[::-1].cumsum()[::-1]
                residuals[own] = lives.failed[own] - hazard.cumsum()[length]
                variances[own] = (hazard * (1 - hazard)).cumsum()[length]
        expected = np.bincount(assets, variances)
        return float((np.bincount(assets, residuals) ** 2 - expected).sum() / np.sqrt(expected @ expected + 1e-9))

    def dependence(self, series: Series, cuts: Floats) -> tuple[float, Floats]:
        """The correlation of successive values within assets; and the typical value after each class of value."""
        values, assets = series.values, series.assets
        first = np.flatnonzero(series.followed)
        if first.size == 0:
            return 0, np.full(cuts.size + 1, np.nan)
        centred = values - (np.bincount(assets, weights=values) / np.maximum(np.bincount(assets), 1))[assets]
        correlation = centred[first] @ centred[first + 1] / (centred @ centred + 1e-9)
        classes = np.searchsorted(cuts, values[first])
        with np.errstate(invalid="ignore"):
            after = np.bincount(classes, values[first + 1], cuts.size + 1) / np.bincount(classes, None, cuts.size + 1)
        return float(correlation), after if self.by_counts else np.exp(after) * self.log.typical_interval


def class_cuts(series: list[Series], shares: list[float]) -> Floats:
    """Upper ends of classes at about these shares of all values. Tied values stay in one class."""
    values = np.concatenate([one.values[:500] for one in series])
    cuts = np.unique(np.quantile(values, shares, method="lower"))
    return cuts[cuts < values.max()] + 1e-5


def histogram(series: Series, cuts: Floats) -> Floats:
    """The share of the values in each class."""
    return np.bincount(np.searchsorted(cuts, series.values), minlength=cuts.size + 1) / max(series.values.size, 1)

"""What the checks measure, in the same way on the real log and on each replica."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator.arrays import Bools, Floats, Ints
from estimator.checks.replicas import Outcomes
from estimator.log import InspectionLog

_PERIODS = 6
_MAX_RANKS = 30


@dataclass(frozen=True, eq=False)
class Series:
    """One log's successive values: its log gaps or, where intervals hold several failures, its counts."""

    values: Floats
    assets: Ints
    #: Marks each value but the last whose successor follows it directly.
    followed: Bools


class Ruler:
    """Measures outcomes on the schedule of one log."""

    def __init__(self, log: InspectionLog) -> None:
        self.log = log
        self.by_counts = log.n_failures > 1.2 * log.n_intervals
        self._stretch, self._middles = log.opens_stretch.cumsum(), (log.starts + log.ends) / 2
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

    def series(self, outcomes: Outcomes) -> Series:
        """The values whose distribution and order the checks look at."""
        log, failed = self.log, outcomes.failed
        if self.by_counts:
            counts = np.bincount(failed, weights=outcomes.counts, minlength=log.n_intervals)
            return Series((counts - self._due) / np.sqrt(self._due), log.asset_index, ~log.opens_stretch[1:])
        kept = np.flatnonzero(np.diff(self._stretch[failed]) == 0)
        gaps = np.diff(self._middles[failed])[kept] / log.typical_interval
        gaps = np.maximum(gaps.round(), 1) if self._near_even else gaps
        return Series(np.log(gaps).round(6), log.asset_index[failed[kept]], np.diff(kept) == 1)

    def summaries(self, outcomes: Outcomes, series: Series) -> list[float]:
        """The level, then two measures of shape: much of what a fit takes from a log."""
        total, values = outcomes.counts.sum(), series.values
        spread = values.var() if values.size else 0
        if self.by_counts:
            return [np.log1p(total), np.log(spread + 1e-3), spread]
        return [np.log1p(total), values.mean() if values.size else 0, spread]

    def trend(self, outcomes: Outcomes) -> tuple[float, Floats]:
        """Laplace's score for a trend within assets; and the rate in each part of the record, against the average."""
        total = max(outcomes.counts.sum(), 1)
        seen = np.bincount(self._period[outcomes.failed], weights=outcomes.counts, minlength=self._period_due.size)
        score = outcomes.counts @ self._lateness[outcomes.failed] / np.sqrt(total)
        return float(score), seen / self._period_due * self._due.sum() / total

    def assets(self, outcomes: Outcomes) -> tuple[float, Floats]:
        """Pearson's statistic for equal rates; and the assets' rates against the fleet's, in rising order."""
        seen = np.bincount(self.log.asset_index[outcomes.failed], weights=outcomes.counts, minlength=self.log.n_assets)
        due = self._asset_due * max(seen.sum(), 1) / self._due.sum()
        ranks = np.unique(np.linspace(0, seen.size - 1, _MAX_RANKS).round().astype(int))
        return float(np.cbrt(((seen - due) ** 2 / due).mean())), np.sort(seen / due)[ranks]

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

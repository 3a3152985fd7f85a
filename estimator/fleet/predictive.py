"""The distribution of a number of failures in a whole fleet, from its mean and variance in each of some draws."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimator._util.arrays import Floats, Ints
from estimator.distributions.draws import Interval, check_confidence_level

#: The draws' totals are drawn in by this factor, and each widened to make up for it, which smooths their mixture.
#: Without it, 24 draws give a large fleet's far quantiles too low.
_SHRINKING = 0.85


@dataclass(frozen=True, eq=False)
class PredictiveCount:
    """A mixture over the draws, in each of which the number is negative binomial or binomial."""

    means: Floats
    variances: Floats
    #: The most that can happen, such as the units in service if none is ever repaired.
    most: float = np.inf

    @property
    def mean(self) -> float:
        """The expected number."""
        return float(self.means.mean())

    def interval(self, confidence_level: float) -> Interval:
        """Whole numbers between which the count lies with at least this chance."""
        check_confidence_level(confidence_level)
        tail = (1 - confidence_level) / 2
        low, high = self.quantile(tail), self.quantile(1 - tail)
        # Whole numbers overshoot the level. The less likely end is dropped if the rest still reaches it.
        at_least = self.chance_of_more_than(np.array([low - 1, low, high - 1, high])).mean(axis=1)
        of_low, of_high = at_least[0] - at_least[1], at_least[2] - at_least[3]
        if low < high and at_least[0] - at_least[3] - min(of_low, of_high) >= confidence_level:
            return Interval(low + 1, high) if of_low < of_high else Interval(low, high - 1)
        return Interval(low, high)

    def quantile(self, share: float) -> int:
        """The smallest number that the count stays within with this chance."""

        def is_enough(count: int) -> bool:
            return bool(self.chance_of_more_than(np.array([count])).mean() <= 1 - share)

        # By Markov's inequality, the answer is below this bound.
        bound = min(self.mean / max(1 - share, 1e-300), 2**40)
        return bisect_left(range(int(bound) + 1), True, key=is_enough)

    def chance_of_more_than(self, counts: Ints) -> Floats:
        """The chance that the count is above each of these, with axes (count, draw)."""
        logs = np.log(np.maximum(self.means, 1e-300))
        means = np.exp(logs.mean() + _SHRINKING * (logs - logs.mean()))
        means *= max(self.mean, 1e-300) / means.mean()
        widening = max(self.means.var() - means.var(), 0) / max(float(np.mean(means**2)), 1e-300)
        # The variance over the mean says which of the two distributions can have both.
        ratios = self.variances / np.maximum(self.means, 1e-300) + widening * means
        ratios = np.where(np.abs(ratios - 1) < 1e-6, 1 + 1e-6, np.maximum(ratios, 1e-6))
        above, trials = np.maximum(ratios, 1 + 1e-6), np.ceil(means / (1 - np.minimum(ratios, 1 - 1e-6)) - 1e-9)
        trials = np.maximum(trials, 1)
        clustered = stats.nbinom.sf(counts[:, None], means / (above - 1), 1 / above)
        regular = stats.binom.sf(counts[:, None], trials, np.minimum(means / trials, 1))
        return np.where(ratios > 1, clustered, regular) * (counts < self.most)[:, None]

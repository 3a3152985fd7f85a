"""The paper's curves: known at multiples of t, and straight in between."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator.distributions import Curves


@dataclass(frozen=True, eq=False)
class Polygons(Curves):
    """Tables with one row per age kt and one column per estimate."""

    ages: Floats
    #: The paper's p̂(kt), ĝ(kt), F̂(kt) and μ̂.
    clean_shares: Floats
    densities: Floats
    shares: Floats
    mean_lives: Floats

    @classmethod
    def of(cls, ages: Floats, clean_shares: Floats, densities: Floats, means: Floats) -> Polygons:
        """F̂ = 1 − μ̂ ĝ, made monotone: equations (2), (6) and (7)."""
        shares = 1 - means * densities
        shares[0] = 0
        return cls(ages, clean_shares, densities, np.minimum(np.maximum.accumulate(shares), 1), means)

    @property
    def means(self) -> Floats:
        return self.mean_lives

    def _segment(self, x: Floats) -> np.ndarray:
        return np.minimum(np.searchsorted(self.ages, x * (1 + 1e-12), side="right"), self.ages.size - 1) - 1

    def _interpolate(self, table: Floats, x: Floats) -> Floats:
        k = self._segment(x)
        part = np.clip((x - self.ages[k]) / (self.ages[k + 1] - self.ages[k]), 0, 1)
        return table[k] + part[:, None] * (table[k + 1] - table[k])

    def cdf(self, x: Floats) -> Floats:
        return self._interpolate(self.shares, x)

    def clean_chance(self, x: Floats) -> Floats:
        return self._interpolate(self.clean_shares, x)

    def wait_density(self, x: Floats) -> Floats:
        return self._interpolate(self.densities, x)

    def quantile(self, share: Floats) -> Floats:
        k = np.stack([np.maximum(np.searchsorted(column, share), 1) for column in self.shares.T], axis=1)
        low, high = (np.take_along_axis(self.shares, rows, axis=0) for rows in (k - 1, k))
        part = (share[:, None] - low) / np.maximum(high - low, 1e-300)
        return self.ages[k - 1] + part * (self.ages[k] - self.ages[k - 1])

    def hazard(self, x: Floats) -> Floats:
        """The actuarial rate of each interval. Once all have failed, the last interval's rate holds."""
        k = np.minimum(self._segment(x)[:, None], (self.shares < 1).sum(axis=0) - 1)
        low, high = (np.take_along_axis(self.shares, rows, axis=0) for rows in (k, k + 1))
        return (high - low) / ((1 - low + (1 - high)) / 2 * (self.ages[k + 1] - self.ages[k]))

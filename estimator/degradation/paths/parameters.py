"""The degradation model. On a suitable axis, a unit's readings are

    y(t) = level + rate · t + walk · W(t) + season(t) + noise · ε,

with W a Brownian motion and ε standard normal. The rates differ between units as a skewed distribution, held as a
mixture of normal ones so that they can be integrated out exactly. Times are in median steps on the asset's own clock.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints
from estimator.data.rates import toward_limit
from estimator.degradation.history import History

#: The mixture's components stand at these normal scores. Each has this share of the standard deviation to itself.
_SCORES, _WEIGHTS = special.roots_hermitenorm(7)
WEIGHTS, _OWN_SHARE = _WEIGHTS / _WEIGHTS.sum(), 0.6
#: Keeps a variance or the argument of a logarithm above 0.
TINY = 1e-20


@dataclass(frozen=True)
class Axis:
    """Readings, or their logarithms, as shares u of their range that rise toward the limit.

    For wear that speeds up or slows down as it goes, the axis is then bent to (exp(bend · u) − 1) / bend.
    """

    middle: float
    #: Negative if the readings fall toward their limit.
    span: float
    is_logarithmic: bool

    @classmethod
    def of(cls, history: History, *, is_logarithmic: bool = False) -> Axis:
        """The axis of a history's readings."""
        values, limits = history.values, np.array(history.scale.limits)
        if is_logarithmic:
            values, limits = np.log(values[values > 0]), np.log(limits)
        span = float(np.ptp(values)) or float(np.abs(limits - values[0]).min()) or 1.0
        return cls(float(values.mean()), toward_limit(history.scale) * span, is_logarithmic)

    def shares(self, values: Floats | float) -> Floats:
        """Readings on the axis before it is bent."""
        plain = np.log(np.maximum(values, TINY * np.exp(self.middle))) if self.is_logarithmic else np.asarray(values)
        return (plain - self.middle) / self.span

    def stretch(self, values: Floats | float, bends: Floats | float = 0.0) -> Floats:
        """The derivative of the bent axis by the reading."""
        shares = self.shares(values)
        by_reading = -(self.middle + self.span * shares) if self.is_logarithmic else 0
        return np.exp(np.clip(bends * shares + by_reading, -300, 300)) / self.span

    def readings(self, places: Floats, bends: Floats) -> Floats:
        """The readings at some places on the bent axis."""
        shares = np.log(np.maximum(1 + bends * places, 1e-9)) / bends if bends.all() else places
        plain = self.middle + self.span * shares
        return np.exp(np.minimum(plain, 300)) if self.is_logarithmic else plain


class Parameters(NamedTuple):
    """Each has axes (draw, 1), but for the last three, whose second axis is said."""

    #: The median rate, and the spread and the skew of the rates: rate + spread · (exp(skew · z) − 1) / skew.
    rate: Floats
    spread: Floats
    skew: Floats
    walk: Floats
    noise: Floats
    bend: Floats
    #: The factors of the cosine and the sine of the time of year. Empty without a season.
    season: Floats
    #: The mean and the standard deviation of the level at a record's first reading. Empty unless readings are
    #: censored, since otherwise that reading speaks for itself.
    start: Floats
    #: One for each covariate.
    coefficients: Floats

    def take(self, draws: Ints) -> Parameters:
        """Some of the draws."""
        return Parameters(*(values[draws] for values in self))

    def bent(self, shares: Floats | float) -> Floats:
        """Shares of the range on each draw's bent axis."""
        if not self.bend.any():
            return self.bend + shares
        return shares * special.exprel(np.minimum(self.bend * shares, 100))

    def bent_variance(self, share: Floats | float, variance: Floats | float) -> Floats:
        """A small variance around a share, on the bent axis."""
        return variance * np.exp(2 * np.minimum(self.bend * share, 100))

    def seasonal(self, angles: Floats) -> Floats | float:
        """The season's part in the level, at times of year in radians."""
        return self.season[:, :1] * np.cos(angles) + self.season[:, 1:] * np.sin(angles) if self.season.size else 0.0

    @property
    def amplitude(self) -> Floats:
        """The most that the season adds to the level."""
        return np.sqrt((self.season**2).sum(axis=1, keepdims=True))

    def components(self) -> tuple[Floats, Floats]:
        """The mean and the variance of the rates in each component, with axes (component, draw, 1)."""
        scores = np.sqrt(1 - _OWN_SHARE**2) * _SCORES[:, None, None]
        means = self.rate + self.spread * scores * special.exprel(self.skew * scores)
        return means, (_OWN_SHARE * self.spread * np.exp(self.skew * scores)) ** 2

    def rate_moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of the whole mixture."""
        means, variances = self.components()
        weights = WEIGHTS[:, None, None]
        mean = (weights * means).sum(axis=0)
        return mean, (weights * (variances + (means - mean) ** 2)).sum(axis=0) + TINY

"""A known distribution, and how far an estimate lies from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Frozen
from estimator.data.log import InspectionLog
from estimator.distributions import Curves
from estimator.distributions.frozen import checked_mean
from estimator.distributions.polygons import Polygons
from estimator.inference.estimate import Estimate
from estimator.processes import process_of

_SHARES = np.concatenate([[1e-6, 1e-4, 1e-3], np.arange(1, 128) / 128, [0.999, 0.9999, 1 - 1e-6]])
_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, eq=False)
class Truth:
    """The distribution behind a simulated log."""

    distribution: Frozen
    mean: float
    #: Ages at evenly spaced values of the CDF, and the CDF there.
    ages: Floats
    shares: Floats

    @classmethod
    def of(cls, distribution: Frozen) -> Truth:
        """Prepare a distribution for judging estimates."""
        mean, ages = checked_mean(distribution), distribution.ppf(_SHARES)
        return cls(distribution, mean, ages, distribution.cdf(ages))

    def max_cdf_errors(self, curves: Curves) -> Floats:
        """sup |F̂ − F| over all x, for each of the curves."""
        errors = np.abs(curves.cdf(self.ages) - self.shares[:, None]).max(axis=0)
        if isinstance(curves, Polygons):
            # Between the ages the error is smooth, but a polygon can have its worst at a corner.
            with np.errstate(over="ignore"):
                corners = self.distribution.cdf(curves.ages)
            errors = np.maximum(errors, np.abs(curves.shares - corners[:, None]).max(axis=0))
        return errors

    def max_cdf_error(self, fit: Estimate, oldest: float = np.inf) -> float:
        """sup |F̂ − F| over all ages up to the oldest. Over all ages, it is the measure of the paper's Table 2."""
        if fit.curve is not None and np.isinf(oldest):
            return float(self.max_cdf_errors(fit.curve)[0])
        ages = np.unique(np.minimum(self.ages, oldest))
        shares = self.shares if ages.size == self.ages.size and np.isinf(oldest) else self.distribution.cdf(ages)
        return float(np.abs(fit.cdf(ages) - shares).max())

    def coverage(self, fit: Estimate, confidence_level: float) -> tuple[float, float, float]:
        """Whether the mean's interval holds the truth, the share of quartiles in the band, and the interval's width."""
        low, high = fit.mean_interval(confidence_level)
        band = fit.cdf_band(self.ages[np.isin(_SHARES, _QUARTILES)], confidence_level)
        inside = (band.low <= _QUARTILES) & (band.high >= _QUARTILES)
        return float(low <= self.mean <= high), float(inside.mean()), high - low


def ages_covered(log: InspectionLog) -> float:
    """The age up to which an estimate from this log is judged. A stationary log is judged at all ages."""
    seen = process_of(log).ages_seen(log)
    return np.inf if seen.fixes_mean else seen.oldest

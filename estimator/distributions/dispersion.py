"""One number for the shape of any family, its *dispersion*, with a range and a prior. 0 is the exponential's."""

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator.distributions.families import Family


@dataclass(frozen=True)
class Dispersion:
    """A way to measure how much lives scatter. Its prior is normal."""

    searched: tuple[float, float]
    prior_centre: float
    prior_deviation: float
    #: Whether it is read from the slope on a Weibull plot, and not from the coefficient of variation.
    by_slope: bool

    def shapes(self, family: type[Family], dispersions: Floats) -> Floats:
        """The family's own shape parameters for these dispersions."""
        return family.shape_for_slope(np.exp(-dispersions)) if self.by_slope else family.shape_for(dispersions)

    def with_mean_one(self, family: type[Family], dispersions: Floats) -> Family:
        """The members of a family with these dispersions and a mean of 1."""
        return family(self.shapes(family, dispersions), np.ones_like(dispersions))

    def log_prior(self, dispersions: Floats) -> Floats:
        """The log density of the prior."""
        scores = (dispersions - self.prior_centre) / self.prior_deviation
        return -(scores**2) / 2 - np.log(self.prior_deviation * np.sqrt(2 * np.pi))


#: The log of the coefficient of variation, which governs a long run of renewals. For the Weibull, the range is β from
#: about 25 down to 0.3, and the central 90% of the prior holds β from about 0.5 to 8.
LOG_CV = Dispersion((float(np.log(0.05)), float(np.log(6))), -0.4, 0.9, by_slope=False)
#: −log β, where β is the slope on a Weibull plot; with about the same prior, and β from 100 down to 0.07. Censored
#: lives show only that slope. Their CV hangs on a tail that nobody saw, and can be astronomical.
LOG_INVERSE_SLOPE = Dispersion((float(-np.log(100)), float(-np.log(0.07))), -0.45, 0.95, by_slope=True)

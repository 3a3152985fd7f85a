"""Any SciPy distribution as a batch of one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Frozen, Ints
from estimator._util.caching import cached_property
from estimator.distributions.base import Lifetimes, Pool
from estimator.distributions.frozen import checked_mean, integrate, tabulate


@dataclass(frozen=True, eq=False)
class Numerical(Lifetimes):
    """Any one frozen SciPy distribution, integrated numerically."""

    distribution: Frozen

    @cached_property
    def means(self) -> Floats:
        return np.array([checked_mean(self.distribution)])

    def take(self, positions: Ints) -> Pool:
        return Pool((self,) * positions.size)

    def quantile(self, share: Floats) -> Floats:
        return self.distribution.ppf(share)[:, None]

    def log_sf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.distribution.logsf(x)[:, None]

    def log_shortfall(self, x: Floats) -> Floats:
        times, shortfall, _ = tabulate(self.distribution)
        below = np.searchsorted(times, x, side="right") - 1
        with np.errstate(divide="ignore"):
            return np.log(shortfall[below] + integrate(self.distribution, times[below], x)[0])[:, None]

    def log_excess(self, x: Floats) -> Floats:
        times, _, excess = tabulate(self.distribution)
        x = np.minimum(x, times[-1])
        above = np.searchsorted(times, x)
        with np.errstate(divide="ignore"):
            return np.log(excess[above] + integrate(self.distribution, x, times[above])[1])[:, None]

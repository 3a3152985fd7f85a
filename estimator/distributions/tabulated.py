"""A distribution that is known only by a table of its quantiles, with the methods of a frozen SciPy one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimator._util.arrays import Floats, Seed, generator
from estimator.distributions.step_hazards import StepHazards

#: The shares at which the quantiles are tabulated: closely in the middle, and out to a millionth in either tail.
SHARES = special.expit(np.sinh(np.linspace(-3.3, 3.3, 241)))


class Tabulated:
    """The failure rate is constant between the tabulated ages, and after the last of them."""

    def __init__(self, quantiles: Floats, name: str) -> None:
        edges, first = np.unique(np.append(0, np.maximum(quantiles, quantiles[-1] * 1e-100)), return_index=True)
        rates = np.diff(-np.log1p(-np.append(0, SHARES)[first])) / np.diff(edges)
        self.lifetimes, self.name = StepHazards(edges[:-1], rates[:, None]), name

    @staticmethod
    def _each(function: Callable[[Floats], Floats], values: ArrayLike) -> Any:
        array = np.asarray(values, dtype=np.float64)
        return function(np.clip(array.ravel(), 0, 1e150)).reshape(array.shape)[()]

    def mean(self) -> float:
        """The mean."""
        return float(self.lifetimes.means[0])

    def support(self) -> tuple[float, float]:
        """The range of possible values."""
        return 0, np.inf

    def logsf(self, x: ArrayLike) -> Any:
        """log (1 − F(x))."""
        return self._each(self.lifetimes.log_sf, x)

    def sf(self, x: ArrayLike) -> Any:
        """1 − F(x)."""
        return np.exp(self.logsf(x))

    def cdf(self, x: ArrayLike) -> Any:
        """F(x)."""
        return -np.expm1(self.logsf(x))

    def ppf(self, share: ArrayLike) -> Any:
        """The age by which this share has failed."""
        return self._each(self.lifetimes.quantile, share)

    def isf(self, share: ArrayLike) -> Any:
        """The age that this share outlives."""
        return self.ppf(np.minimum(1 - np.asarray(share), 1 - 1e-16))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Random lives."""
        return self.ppf(generator(random_state).random(size))

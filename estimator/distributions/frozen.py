"""One fixed distribution: SciPy's, checked and integrated numerically, or a table with the same methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimator._util.arrays import Floats, Frozen, Ints, Seed, generator
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.distributions.base import Lifetimes, Pool
from estimator.distributions.step_hazards import StepHazards

#: The shares at which the quantiles are tabulated: closely in the middle, and out to a millionth in either tail.
SHARES = special.expit(np.sinh(np.linspace(-3.3, 3.3, 241)))
_NODES, _WEIGHTS = special.roots_sh_legendre(4)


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


def checked(distribution: Frozen) -> Frozen:
    """The distribution, after checking that it is a frozen continuous one. An estimate gives its own."""
    distribution = getattr(distribution, "frozen", distribution)
    if not (isinstance(distribution, Tabulated) or hasattr(getattr(distribution, "dist", None), "pdf")):
        raise LogError(
            "Expected an estimate, or a frozen continuous SciPy distribution such as stats.weibull_min(2, scale=10), "
            f"not {distribution!r}."
        )
    return distribution


def checked_mean(distribution: Frozen) -> float:
    """The mean, after checking that the distribution can describe a time between failures."""
    distribution = checked(distribution)
    with np.errstate(all="ignore"):
        lowest, mean = distribution.support()[0], distribution.mean()
    if np.ndim(mean) or math.isnan(lowest):
        raise LogError(f"{describe(distribution)} has invalid parameters.")
    if lowest < 0:
        raise LogError(f"{describe(distribution)} allows negative times, and a time between failures is positive.")
    if not 0 < mean < math.inf:
        raise LogError(f"{describe(distribution)} has no finite mean, so its process is never stationary.")
    return float(mean)


def describe(distribution: Frozen) -> str:
    """The distribution as one would type it.

    >>> from scipy import stats
    >>> describe(stats.weibull_min(5, scale=1.09))
    'weibull_min(5, scale=1.09)'
    """

    if isinstance(distribution, Tabulated):
        return distribution.name

    def show(value: object) -> str:
        return f"{value:.10g}" if isinstance(value, int | float) else str(value)

    parts = [show(value) for value in distribution.args] + [f"{k}={show(v)}" for k, v in distribution.kwds.items()]
    return f"{distribution.dist.name}({', '.join(parts)})"


@lru_cache(maxsize=16)
def tabulate(distribution: Frozen) -> tuple[Floats, Floats, Floats]:
    """Times x that resolve the distribution, and at each its shortfall L(x) = ∫₀ˣ F and excess R(x) = ∫ₓ^∞ (1 − F)."""
    mean = checked_mean(distribution)
    with np.errstate(all="ignore"):
        shares = special.expit(np.linspace(-20, 20, 401))
        marks = np.concatenate(
            [[0], distribution.ppf(shares), distribution.support(), mean * np.logspace(-9, 12, 1261)]
        )
        times = np.unique(marks[np.isfinite(marks)])
        below, above = integrate(distribution, times[:-1], times[1:])
    shortfall = np.concatenate([[0], below.cumsum()])
    excess = np.concatenate([above[::-1].cumsum()[::-1], [0]])
    # A power-law tail reaches past any table. What the table misses of the mean lies there.
    beyond = mean - excess[0] if above[-1] > 1e-12 * mean else 0
    return times, shortfall, excess + max(beyond, 0)


def integrate(distribution: Frozen, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """∫ F and ∫ (1 − F) over short spans, each accurate in its own tail."""
    x = left[:, None] + (right - left)[:, None] * _NODES
    with np.errstate(all="ignore"):
        cdf, sf = np.nan_to_num(distribution.cdf(x), nan=1), np.nan_to_num(distribution.sf(x))
    return cdf @ _WEIGHTS * (right - left), sf @ _WEIGHTS * (right - left)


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

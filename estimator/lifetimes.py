"""Batches of distributions of the time between failures, evaluated all at once.

Every method takes a flat array of n times or shares and returns an array of shape (n, distributions).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from estimator.arrays import Floats, Frozen, Ints
from estimator.distributions import checked_mean, integrate, tabulate

#: The hazard is averaged over this share of the mean on either side, which keeps it finite at age 0.
_HAZARD_WINDOW = 1e-4


class Curves(ABC):
    """What a result needs of its distributions."""

    @property
    @abstractmethod
    def means(self) -> Floats:
        """The mean μ of each."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats:
        """F(x)."""

    @abstractmethod
    def quantile(self, share: Floats) -> Floats:
        """The age by which this share has failed."""

    @abstractmethod
    def hazard(self, x: Floats) -> Floats:
        """The failure rate at age x."""

    @abstractmethod
    def clean_chance(self, x: Floats) -> Floats:
        """The chance that a window of length x holds no failure: the paper's Π."""

    def wait_density(self, x: Floats) -> Floats:
        """The density of the wait for the next failure: the paper's g = (1 − F)/μ."""
        return (1 - self.cdf(x)) / self.means

    def parameters(self) -> dict[str, Floats]:
        """Each one's parameters by their public names, if they belong to a family."""
        return {}


class Lifetimes(Curves):
    """Distributions that the likelihood can score. They work in logarithms, so that far tails keep their digits."""

    @abstractmethod
    def take(self, positions: Ints) -> Lifetimes:
        """The distributions at these positions, which must be sorted."""

    @abstractmethod
    def log_sf(self, x: Floats) -> Floats:
        """log (1 − F(x))."""

    @abstractmethod
    def log_shortfall(self, x: Floats) -> Floats:
        """log L(x), where L(x) = ∫₀ˣ F."""

    @abstractmethod
    def log_excess(self, x: Floats) -> Floats:
        """log R(x), where R(x) = ∫ₓ^∞ (1 − F) = L(x) + μ − x."""

    def cdf(self, x: Floats) -> Floats:
        return np.abs(np.expm1(self.log_sf(x)))

    def clean_chance(self, x: Floats) -> Floats:
        return np.minimum(np.exp(self.log_excess(x)) / self.means, 1)

    def hazard(self, x: Floats) -> Floats:
        window = _HAZARD_WINDOW * np.maximum(np.median(self.means), x)
        before, after = np.maximum(x - window, 0), x + window
        with np.errstate(invalid="ignore"):
            rise = self.log_sf(before) - self.log_sf(after)
        return np.nan_to_num(rise, nan=np.inf, posinf=np.inf) / (after - before)[:, None]


@dataclass(frozen=True, eq=False)
class Pool(Lifetimes):
    """Several batches side by side."""

    parts: tuple[Lifetimes, ...]

    def _join(self, values: Callable[[Lifetimes], Floats]) -> Floats:
        return np.concatenate([values(part) for part in self.parts], axis=-1)

    @cached_property
    def means(self) -> Floats:
        return self._join(lambda part: part.means)

    def take(self, positions: Ints) -> Pool:
        starts = np.cumsum([0] + [part.means.size for part in self.parts[:-1]])
        shares = np.split(positions, np.searchsorted(positions, starts[1:]))
        return Pool(tuple(p.take(own - at) for p, own, at in zip(self.parts, shares, starts, strict=True) if own.size))

    def quantile(self, share: Floats) -> Floats:
        return self._join(lambda part: part.quantile(share))

    def log_sf(self, x: Floats) -> Floats:
        return self._join(lambda part: part.log_sf(x))

    def log_shortfall(self, x: Floats) -> Floats:
        return self._join(lambda part: part.log_shortfall(x))

    def log_excess(self, x: Floats) -> Floats:
        return self._join(lambda part: part.log_excess(x))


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


@dataclass(frozen=True, eq=False)
class StepHazards(Lifetimes):
    """Distributions whose failure rate is constant between given ages, and after the last of them."""

    #: The age at which each step begins. The first is 0.
    edges: Floats
    #: Shape (steps, distributions).
    rates: Floats

    @cached_property
    def _spent(self) -> Floats:
        """The cumulative hazard at each edge."""
        return _running_sum(self.rates[:-1] * np.diff(self.edges)[:, None])

    @cached_property
    def _residual_life(self) -> Floats:
        """The mean remaining life at each edge."""
        doses = self.rates[:-1] * np.diff(self.edges)[:, None]
        lives = np.vstack([-np.expm1(-doses), np.ones(doses.shape[1])]) / self.rates
        # Each life is its own step's, plus the survivors' share of the next. Doubling the reach sums that in log time.
        surviving, reach = np.exp(-doses), 1
        while surviving.size:
            lives[:-reach] += surviving * lives[reach:]
            surviving, reach = surviving[:-reach] * surviving[reach:], 2 * reach
        return lives

    @property
    def means(self) -> Floats:
        return self._residual_life[0]

    def take(self, positions: Ints) -> StepHazards:
        return StepHazards(self.edges, self.rates[:, positions])

    def _locate(self, x: Floats) -> tuple[np.ndarray, Floats]:
        step = np.searchsorted(self.edges, x, side="right") - 1
        return step, (x - self.edges[step])[:, None]

    def log_sf(self, x: Floats) -> Floats:
        step, into = self._locate(x)
        return -self._spent[step] - self.rates[step] * into

    def log_shortfall(self, x: Floats) -> Floats:
        def piece(spent: Floats, rate: Floats, span: Floats) -> Floats:
            return -np.expm1(-spent) * span + np.exp(-spent) * np.maximum(span + np.expm1(-rate * span) / rate, 0)

        step, into = self._locate(x)
        whole = _running_sum(piece(self._spent[:-1], self.rates[:-1], np.diff(self.edges)[:, None]))
        with np.errstate(divide="ignore"):
            return np.log(whole[step] + piece(self._spent[step], self.rates[step], into))

    def log_excess(self, x: Floats) -> Floats:
        step, _ = self._locate(x)
        following = np.minimum(step + 1, self.edges.size - 1)
        dose = self.rates[step] * np.maximum(self.edges[following] - x, 0)[:, None]
        life = -np.expm1(-dose) / self.rates[step] + np.exp(-dose) * self._residual_life[following]
        return self.log_sf(x) + np.log(life)

    def quantile(self, share: Floats) -> Floats:
        target = -special.log1p(-share)
        step = np.stack([np.searchsorted(spent, target, side="right") - 1 for spent in self._spent.T], axis=1)
        spent, rate = (np.take_along_axis(values, step, axis=0) for values in (self._spent, self.rates))
        return self.edges[step] + (target[:, None] - spent) / rate


def _running_sum(values: Floats) -> Floats:
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])

"""Batches of distributions of the time between failures, evaluated all at once.

Every method takes a flat array of n times or shares and returns an array of shape (n, distributions).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import cached_property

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

    def negative_sf(self, x: Floats) -> Floats:
        """F(x) − 1."""
        return self.cdf(x) - 1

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

    def negative_sf(self, x: Floats) -> Floats:
        return -np.exp(self.log_sf(x))

    def clean_chance(self, x: Floats) -> Floats:
        return np.minimum(np.exp(self.log_excess(x)) / self.means, 1)

    def working_time(self, x: Floats) -> Floats:
        """∫₀ˣ (1 − F), the mean time that a new unit works before it fails or reaches age x."""
        x = np.minimum(x, 1e150)
        # This is both x − L(x) and μ − R(x). The first keeps its digits for small x, and the second for large.
        early, late = x[:, None] - np.exp(self.log_shortfall(x)), self.means - np.exp(self.log_excess(x))
        return np.where(x[:, None] < self.means, early, late)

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
class Rescaled(Lifetimes):
    """Distributions with their times multiplied: one of them by each of several factors, or all by the same one."""

    original: Lifetimes
    factors: Floats

    def _at(self, function: Callable[[Floats], Floats], x: Floats) -> Floats:
        return function(np.outer(x, 1 / self.factors).ravel()).reshape(x.size, self.means.size)

    @property
    def means(self) -> Floats:
        return self.original.means * self.factors

    def take(self, positions: Ints) -> Rescaled:
        if self.original.means.size == 1:
            return Rescaled(self.original, self.factors[positions])
        return Rescaled(self.original.take(positions), self.factors)

    def quantile(self, share: Floats) -> Floats:
        return self.original.quantile(share) * self.factors

    def log_sf(self, x: Floats) -> Floats:
        return self._at(self.original.log_sf, x)

    def log_shortfall(self, x: Floats) -> Floats:
        return self._at(self.original.log_shortfall, x) + np.log(self.factors)

    def log_excess(self, x: Floats) -> Floats:
        return self._at(self.original.log_excess, x) + np.log(self.factors)

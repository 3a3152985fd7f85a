"""Random lives for the simulators, from one SciPy distribution or from a whole batch of distributions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Frozen, Ints, search_within
from estimator.distributions import Lifetimes
from estimator.distributions.families import Weibull, lifetimes_of
from estimator.distributions.frozen import Tabulated, checked_mean, describe, tabulate
from estimator.processes.waits import Resolution, UnknownAge, UnknownAgeAtInspections


class LifeSource(ABC):
    """Draws lives. ``copies`` says, for each draw, which copy of the simulated log it is for."""

    #: The distribution as one would name it in a message.
    name: str
    #: The mean life, or a typical one.
    mean: float

    @abstractmethod
    def lives(self, copies: Ints, size: int, rng: np.random.Generator) -> Floats:
        """``size`` lives of new units for each entry, with axes (entry, life)."""

    @abstractmethod
    def lives_beyond(self, copies: Ints, ages: Floats, rng: np.random.Generator) -> Floats:
        """The whole life of a unit that has survived to each of the ages."""

    @abstractmethod
    def stationary_waits(self, copies: Ints, spacing: float, rng: np.random.Generator) -> Floats:
        """The wait for a failure of a unit of unknown age. ``spacing`` is 0 unless renewals wait for inspections."""


class KnownLives(LifeSource):
    """Every copy draws from the same frozen SciPy distribution."""

    def __init__(self, distribution: Frozen) -> None:
        self.distribution, self.mean, self.name = distribution, checked_mean(distribution), describe(distribution)
        self._weibull = _weibull_parameters(distribution)
        self._times, shortfall, excess = tabulate(distribution)
        survived = np.where(self._times < self.mean, self._times - shortfall, self.mean - excess)
        #: For each spacing met so far, the CDF of the stationary wait at those times.
        self._wait_shares = {0.0: np.maximum.accumulate(survived) / self.mean}

    def lives(self, copies: Ints, size: int, rng: np.random.Generator) -> Floats:
        if self._weibull is None:
            return self.distribution.rvs(size=(copies.size, size), random_state=rng)
        # SciPy inverts the CDF at the same random numbers, but makes the paper's study take a third longer.
        shape, scale = self._weibull
        return scale * (-np.log1p(-rng.random((copies.size, size)))) ** (1 / shape)

    def lives_beyond(self, copies: Ints, ages: Floats, rng: np.random.Generator) -> Floats:
        surviving = self.distribution.sf(ages)
        return np.where(surviving > 0, self.distribution.isf((1 - rng.random(ages.size)) * surviving), ages)

    def stationary_waits(self, copies: Ints, spacing: float, rng: np.random.Generator) -> Floats:
        if spacing not in self._wait_shares:
            self._wait_shares[spacing] = _wait_shares(lifetimes_of(self.distribution), self._times, spacing, 32)[:, 0]
        return np.interp(rng.random(copies.size), self._wait_shares[spacing], self._times)


def _weibull_parameters(distribution: Frozen) -> tuple[float, float] | None:
    """The shape and the scale, if this is SciPy's Weibull and begins at age 0."""
    if isinstance(distribution, Tabulated) or distribution.dist.name != Weibull.scipy_name:
        return None
    member = lifetimes_of(distribution)
    return (float(member.shapes[0]), float(member.scales[0])) if isinstance(member, Weibull) else None


@lru_cache(maxsize=16)
def known_lives(distribution: Frozen) -> KnownLives:
    """The source for a frozen distribution. Its tables are kept for the next call."""
    return KnownLives(distribution)


class PlausibleLives(LifeSource):
    """Each copy draws from its own member of a batch, such as the plausible distributions of an estimate."""

    #: Quantiles are tabulated at these logits of their share, whose inverse hyperbolic sines are evenly spaced.
    _GRID = np.linspace(-3, 3.2, 125)
    name = "The fitted distribution"

    def __init__(self, lifetimes: Lifetimes) -> None:
        self._lifetimes, self.mean = lifetimes, float(np.median(lifetimes.means))
        self._log_quantiles = np.log(np.maximum(lifetimes.quantile(special.expit(np.sinh(self._GRID))), 1e-300))

    def _quantiles(self, copies: Ints, logits: Floats) -> Floats:
        position = (np.arcsinh(logits) - self._GRID[0]) / (self._GRID[1] - self._GRID[0])
        position = np.clip(position, 0, self._GRID.size - 1 - 1e-9)
        row = position.astype(np.int64)
        below, above = self._log_quantiles[row, copies], self._log_quantiles[row + 1, copies]
        return np.exp(below + (position - row) * (above - below))

    def lives(self, copies: Ints, size: int, rng: np.random.Generator) -> Floats:
        return self._quantiles(copies[:, None], rng.logistic(size=(copies.size, size)))

    def lives_beyond(self, copies: Ints, ages: Floats, rng: np.random.Generator) -> Floats:
        distinct, index = np.unique(ages, return_inverse=True)
        surviving = np.exp(self._lifetimes.log_sf(distinct))[index, copies] * (1 - rng.random(ages.size))
        return np.maximum(self._quantiles(copies, -special.logit(np.clip(surviving, 1e-300, 1 - 1e-16))), ages)

    def stationary_waits(self, copies: Ints, spacing: float, rng: np.random.Generator) -> Floats:
        times = np.append(0, self.mean * np.exp(np.sinh(np.linspace(-2.7, 2.7, 160))))
        shares = _wait_shares(self._lifetimes, times, spacing, 16).T
        shares[:, -1] = 1
        wanted = 1 - rng.random(copies.size)
        members = np.repeat(np.arange(len(shares)), times.size)
        above = np.maximum(search_within(members, shares.ravel(), copies, wanted) - copies * times.size, 1)
        low, high = shares[copies, above - 1], shares[copies, above]
        return times[above - 1] + (wanted - low) / (high - low + 1e-300) * (times[above] - times[above - 1])


def _wait_shares(lifetimes: Lifetimes, times: Floats, spacing: float, terms: int) -> Floats:
    """The CDF of the stationary wait at times that begin with 0, with axes (time, distribution)."""
    resolution = replace(Resolution.for_fits(1), knot_spacing=0.01, terms=terms)
    wait = UnknownAgeAtInspections() if spacing else UnknownAge()
    log_survival = wait.prepare(times, np.full(times.size, spacing), resolution)(lifetimes)
    return np.maximum.accumulate(-np.expm1(np.minimum(log_survival - log_survival[0], 0)))

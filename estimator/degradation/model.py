"""The questions that a model of readings answers, whether it follows paths or is a Markov model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats, Ints, even_picks
from estimator._util.caching import cached_property
from estimator.data.rates import rates_by_rule, toward_limit
from estimator.degradation.history import History

#: The draws of the parameters behind the life of a new unit, and those that each asset's figures average.
N_DRAWS, _ASSET_DRAWS, _FEWEST_ASSET_DRAWS, _ASSET_ENTRIES = 256, 64, 16, 50_000
#: No life is followed beyond so many times the longest record, nor resolved below this share of the usual interval.
_FARTHEST, _NEAREST = 1000.0, 1e-3
_BISECTIONS = 12
#: A rate that depends on the level is worked out at so many levels.
_LEVELS = 9


@dataclass(frozen=True, eq=False)
class DegradationModel(ABC):
    """Each asset wears on a clock of its own, whose speed is exp(covariates · coefficients).

    A wait counts from the asset's last reading, and there is one for each asset. Answers about the assets have axes
    (draw, asset), for the few draws in ``asset_draws``.
    """

    history: History
    #: Axes (asset, coefficient). Each column averages 0, so that the typical asset has the speed 1.
    covariates: Floats
    #: Axes (draw, coefficient).
    coefficients: Floats
    #: Whether an asset's rate is measured on its own readings, and so does not share the typical one's uncertainty.
    measures_own_rates: ClassVar[bool] = False

    @abstractmethod
    def beyond(self, waits: Floats) -> Floats:
        """The chance that a reading after the wait is beyond the limit."""

    @abstractmethod
    def reached(self, waits: Floats) -> Floats:
        """The chance that a unit which is within the limit now has got there within the wait."""

    @abstractmethod
    def crossings(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the new failures that so many readings, this far apart, will show."""

    @abstractmethod
    def share_worn(self, ages: Floats) -> Floats:
        """The share of typical new units that have reached the limit by each age, with axes (age, draw)."""

    @abstractmethod
    def prediction_band(self, asset: int, waits: Floats, shares: Floats) -> Floats:
        """Quantiles of one asset's readings after each of some waits, with axes (share, wait)."""

    @abstractmethod
    def fleet_parameters(self) -> dict[str, Floats]:
        """Draws of the relative ``spread`` of the assets' rates, and of a trend's ``growth`` if there is one."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """What this model has to say against its own figures."""

    def chance_within(self, waits: Floats) -> Floats:
        """Each asset's chance of being beyond the limit at any time within its wait, or of reading so at its end."""
        chances = np.maximum(self.reached(waits).mean(axis=0), self.beyond(waits).mean(axis=0))
        return np.where(self.history.is_beyond_now, 1, chances)

    def asset_rates(self) -> pd.DataFrame:
        """For measurements: each asset's present ``rate`` beside the hand rule's, ``sped_up`` and ``measure_again``.

        A model in which the rate depends only on the level has that of the assets near it, and marks no asset.
        """
        history = self.history
        levels = np.unique(np.quantile(history.present, np.linspace(0, 1, _LEVELS)))
        rates = np.interp(history.present, levels, [self.typical_rate(level) for level in levels])
        rates *= toward_limit(history.scale) * np.median(self.speeds, axis=0)
        return pd.DataFrame({"rate": rates, **rates_by_rule(history.log), "sped_up": False, "measure_again": False})

    @property
    def is_mostly_noise(self) -> bool:
        """Whether a unit moves less in a whole record than one reading scatters, so that no wear shows."""
        return False

    def moved_on_to(self, history: History) -> Self:
        """The same parameters, which were fitted without attributes, for the assets of a later history."""
        return replace(self, history=history, covariates=np.empty((history.log.n_assets, 0)))

    def typical_rate(self, value: float) -> float:
        """How fast the readings of a typical asset change near a value."""
        return self.history.rate_near(value)

    def life_factors(self) -> Floats:
        """How many times as long as the typical asset's each asset's life is, with axes (draw, asset)."""
        return 1 / self.speeds

    @cached_property
    def asset_draws(self) -> Ints:
        """The positions of the draws that the assets' figures average."""
        n_draws = len(self.coefficients)
        wanted = int(np.clip(_ASSET_ENTRIES / self.history.log.n_assets, _FEWEST_ASSET_DRAWS, _ASSET_DRAWS))
        # An asset whose own readings give its rate depends less on the fleet's parameters.
        wanted //= 2 if self.measures_own_rates else 1
        if n_draws <= wanted:
            return np.arange(n_draws)
        # Picking them in order of the life lets a few span its range.
        order = np.argsort(self.share_worn(self.ages[:: self.ages.size // 12]).sum(axis=0), kind="stable")
        return order[even_picks(np.ones(n_draws), wanted)]

    @cached_property
    def speeds(self) -> Floats:
        """The speed of each asset's clock."""
        return np.exp(self.coefficients[self.asset_draws] @ self.covariates.T)

    @cached_property
    def ages(self) -> Floats:
        """Ages from far below the usual interval to far beyond the longest record, four to each doubling."""
        log = self.history.log
        first, last = _NEAREST * self.history.median_step, _FARTHEST * (log.record_ends - log.record_starts).max()
        return np.geomspace(first, last, int(4 * np.log2(last / first)))

    def remaining(self, share: float) -> Floats:
        """The wait within which each asset reaches the limit with this chance. It is infinite if that is too far."""
        return self._wait_until(self.chance_within, share, self.history.log.n_assets)

    def _wait_until(self, chances: Callable[[Floats], Floats], share: float, size: int) -> Floats:
        """By bisection, the wait at which each of so many rising chances reaches a share."""
        low, high = (np.full(size, np.log(age)) for age in self.ages[[0, -1]])
        at_once, in_time = (chances(np.exp(end)) >= share for end in (low, high))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_late = chances(np.exp(middle)) >= share
            low, high = np.where(is_late, low, middle), np.where(is_late, middle, high)
        waits = np.where(in_time, np.exp((low + high) / 2), np.inf)
        return np.where(at_once, 0, waits)

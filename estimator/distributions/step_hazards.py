"""Piecewise constant hazards, which can follow any shape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import cached_property
from estimator.distributions.base import Lifetimes


@dataclass(frozen=True, eq=False)
class StepHazards(Lifetimes):
    """Distributions whose failure rate is constant between given ages, and after the last of them."""

    #: The age at which each step begins. The first is 0.
    edges: Floats
    #: Shape (steps, distributions).
    rates: Floats

    @cached_property
    def _cumulative_hazard(self) -> Floats:
        """The cumulative hazard at each edge."""
        return _running_sum(self.rates[:-1] * np.diff(self.edges)[:, None])

    @cached_property
    def _residual_life(self) -> Floats:
        """The mean remaining life at each edge."""
        increments = self.rates[:-1] * np.diff(self.edges)[:, None]
        lives = np.vstack([-np.expm1(-increments), np.ones(increments.shape[1])]) / self.rates
        # Each life is its own step's, plus the survivors' share of the next. Doubling the reach sums that in log time.
        surviving, reach = np.exp(-increments), 1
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
        return -self._cumulative_hazard[step] - self.rates[step] * into

    def log_shortfall(self, x: Floats) -> Floats:
        def piece(cumulative: Floats, rate: Floats, span: Floats) -> Floats:
            return -np.expm1(-cumulative) * span + np.exp(-cumulative) * np.maximum(
                span + np.expm1(-rate * span) / rate, 0
            )

        step, into = self._locate(x)
        whole = _running_sum(piece(self._cumulative_hazard[:-1], self.rates[:-1], np.diff(self.edges)[:, None]))
        with np.errstate(divide="ignore"):
            return np.log(whole[step] + piece(self._cumulative_hazard[step], self.rates[step], into))

    def log_excess(self, x: Floats) -> Floats:
        step, _ = self._locate(x)
        following = np.minimum(step + 1, self.edges.size - 1)
        increment = self.rates[step] * np.maximum(self.edges[following] - x, 0)[:, None]
        life = -np.expm1(-increment) / self.rates[step] + np.exp(-increment) * self._residual_life[following]
        return self.log_sf(x) + np.log(life)

    def quantile(self, share: Floats) -> Floats:
        target = -special.log1p(-share)
        step = np.stack(
            [np.searchsorted(cumulative, target, side="right") - 1 for cumulative in self._cumulative_hazard.T], axis=1
        )
        cumulative, rate = (
            np.take_along_axis(values, step, axis=0) for values in (self._cumulative_hazard, self.rates)
        )
        return self.edges[step] + (target[:, None] - cumulative) / rate


def _running_sum(values: Floats) -> Floats:
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])

"""Each asset's number of failures, or of failed inspections, in the steps of time ahead of it.

Either number is that of a delayed renewal process. The first failure ends the life of the unit now in service, and
each further one follows the last after a *cycle*. Each asset's clock is rescaled so that its own step lasts the usual
one, which only moves its θ. One table over the units' states and a grid of θ then serves the whole fleet, and each
asset averages its entries over its own posterior of θ.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints, distinct_rows
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.fleet.clocks import rescaled
from estimator.fleet.renewal.likelihood import at_scales, scatter
from estimator.processes.ahead import Grid, UnitsInService, renewal_density
from estimator.processes.scorer import Clock

#: The nodes and weights of the quadrature over an asset's θ.
SCORES, WEIGHTS = special.roots_hermitenorm(7)
#: The first failure is placed in about so many groups of steps. Fast assets need the early ones to be short.
_GROUPS, _CROWDING = 7, 2.2
#: With more different numbers of steps than this, the figures are interpolated between rungs this factor apart.
_MANY_NUMBERS, _RUNG = 8, 1.4
#: Beyond so many steps, the mean and the variance of a count grow in proportion.
_MOST_STEPS = 2048
MAX_ENTRIES = 2_000_000


class Moments(NamedTuple):
    """For each asset: the chance of at least one, and the mean and the variance of their number."""

    chance: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Question:
    """What is counted, and for how long. Each array has one entry per asset."""

    #: The time ahead begins here, and has so many steps of this length. A fraction is the chance of one more step.
    begins: Floats
    n_steps: Floats
    step_lengths: Floats
    #: The chance that a cycle lasts 0, 1, … cells of a grid, with axes (cell, distribution). None if none follows.
    cycle: Callable[[Lifetimes, Grid, UnitsInService], Floats] | None
    #: Marks the assets that begin in a cycle, because their last failure is counted already and still lasts.
    begins_in_cycle: Bools | bool = False


class Outlook:
    """Answers one question under one trend, for any shape."""

    def __init__(self, log: InspectionLog, clock: Clock, question: Question) -> None:
        everyone, step = np.arange(log.n_assets), float(np.median(question.step_lengths))
        at_least_one = np.maximum(question.n_steps, 1)
        ends = question.begins + at_least_one * question.step_lengths
        rates = np.maximum((clock(everyone, ends) - clock(everyone, question.begins)) / (at_least_one * step), 1e-12)
        self._log_rates, self._cycle = np.log(rates), question.cycle

        n_steps = np.minimum(question.n_steps, _MOST_STEPS)
        self._proportion = np.maximum(question.n_steps / _MOST_STEPS, 1)
        #: The numbers of steps for which the figures are worked out, and those at which the groups end.
        self._rungs = _rungs(n_steps)
        crowded = np.ceil(self._rungs[-1] * np.linspace(0, 1, _GROUPS + 1)[1:] ** _CROWDING).astype(np.int64)
        self._group_ends = np.union1d(self._rungs, crowded)
        self._grid = Grid(int(self._rungs[-1]) + 1, step, at_inspections=False)
        self._units = UnitsInService(log, step * self._group_ends, rescaled(clock, 1 / rates))
        works = self._units.states >= 0
        self._can_fail = works & (n_steps > 0)
        # Assets with the same state and number of steps share a row of the table. One last state is "in a cycle".
        states = np.where(question.begins_in_cycle | ~works, self._units.n_states, self._units.states)
        self._row_of_asset, (self._row_states, self._row_steps) = distinct_rows(states, np.round(n_steps * 64) / 64)

    def moments(self, shape: Lifetimes, thetas: list[Floats]) -> list[Moments]:
        """The answer for each set of the quadrature's nodes, which has axes (node, asset)."""
        thetas = [theta - self._log_rates for theta in thetas]
        low, high = min(theta.min() for theta in thetas), max(theta.max() for theta in thetas) + 1e-6
        size = int(np.clip((high - low) / (0.2 * scatter(shape)) + 2, 3, 64))
        scales = np.exp(np.linspace(low, high, size))
        parts = np.array_split(scales, min(size * self._units.entries // MAX_ENTRIES + 1, size))
        # Axes (figure, row × θ). The logs of the figures are nearly straight in θ.
        table = np.concatenate([self._table(at_scales(shape, part)) for part in parts], axis=2)
        table = np.log(table + 1e-300).reshape(3, -1)
        results = []
        for theta in thetas:
            position = np.clip((theta - low) / (high - low) * (size - 1), 0, size - 1 - 1e-9)
            below = position.astype(np.int64)
            at_below, at_above = (table.take(self._row_of_asset * size + below + up, axis=1) for up in (0, 1))
            hazard, mean, variance = np.exp(at_below + (position - below) * (at_above - at_below))
            mean, variance = self._proportion * mean, self._proportion * variance
            chance, average, square = (
                self._can_fail * (WEIGHTS @ figure) / WEIGHTS.sum()
                for figure in (-np.expm1(-hazard), mean, variance + mean**2)
            )
            results.append(Moments(chance, average, np.maximum(square - average**2, 0)))
        return results

    def _table(self, lifetimes: Lifetimes) -> Floats:
        """The cumulative hazard, and the count's mean and variance, with axes (figure, row, distribution)."""
        at_rungs = self._at_rungs(lifetimes)
        rungs = np.append(0, self._rungs)
        at_rungs = np.concatenate([np.zeros_like(at_rungs[:, :, :1]), at_rungs], axis=2)
        above = np.maximum(np.searchsorted(rungs, self._row_steps), 1)
        lower, upper = (at_rungs[:, self._row_states, rung] for rung in (above - 1, above))
        gap = (rungs[above] - rungs[above - 1])[:, None]
        share = (self._row_steps - rungs[above - 1])[:, None] / gap
        table = lower + share * (upper - lower)
        # Not knowing whether one more step will come adds to the variance.
        fraction = self._row_steps[:, None] % 1
        table[2] += fraction * (1 - fraction) * ((upper[1] - lower[1]) / gap) ** 2
        return table

    def _at_rungs(self, lifetimes: Lifetimes) -> Floats:
        """The same figures with axes (figure, state, rung, distribution)."""
        log_survival = self._units.log_survival(lifetimes)
        first = np.maximum(np.diff(-np.expm1(log_survival), axis=1, prepend=0), 0)
        further, further_pairs = self._after_a_failure(lifetimes)
        # With K further failures after the first, N = 1 + K and N (N − 1) = 2 K + K (K − 1).
        mean, pairs = (
            np.einsum("sgp,rgp->srp", first, self._by_group(figure))
            for figure in (1 + further, 2 * further + further_pairs)
        )
        hazard = np.minimum(-log_survival[:, np.searchsorted(self._group_ends, self._rungs)], 50)
        in_cycle = np.stack([further, further, further_pairs])[:, None, self._rungs]
        hazard, mean, pairs = np.concatenate([np.stack([hazard, mean, pairs]), in_cycle], axis=1)
        return np.maximum(np.stack([hazard, mean, np.maximum(pairs + mean - mean**2, 1e-9 * mean)]), 0)

    def _after_a_failure(self, lifetimes: Lifetimes) -> tuple[Floats, Floats]:
        """E[K] and E[K (K − 1)] for the K failures within 0, 1, … steps after one, with axes (steps, distribution)."""
        if self._cycle is None:
            none = np.zeros((self._grid.n_cells, lifetimes.means.size))
            return none, none
        density = renewal_density(self._cycle(lifetimes, self._grid, self._units))
        return density.cumsum(axis=0), 2 * self._grid.convolved(density, density).cumsum(axis=0)

    def _by_group(self, by_steps_left: Floats) -> Floats:
        """A figure's mean over the steps of each group, with axes (rung, group, distribution). Past a rung it is 0."""
        sums = np.vstack([np.zeros_like(by_steps_left[:1]), by_steps_left.cumsum(axis=0)])
        edges = np.append(0, self._group_ends)
        steps_left = np.maximum(self._rungs[:, None] - edges, 0)
        return -np.diff(sums[steps_left], axis=1) / np.diff(edges)[:, None]


def _rungs(n_steps: Floats) -> Ints:
    wanted = np.unique(np.maximum(np.append(np.floor(n_steps), np.ceil(n_steps)), 1))
    if wanted.size > _MANY_NUMBERS:
        size = int(np.log(wanted[-1] / wanted[0]) / np.log(_RUNG)) + 2
        wanted = np.unique(np.round(np.geomspace(wanted[0], wanted[-1], size)))
    return wanted.astype(np.int64)

"""Each asset's number of failures, or of failed inspections, in the steps of time ahead of it.

Either number is that of a delayed renewal process. The first failure ends the life of the unit now in service, and
each further one follows the last after a *cycle*. The figures are read from a ``theta_table``.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints, distinct_rows
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.fleet.renewal.theta_table import WEIGHTS, ThetaTable
from estimator.processes.ahead import Grid, UnitsInService, renewal_density
from estimator.processes.scorer import Clock

#: The first failure is placed in about so many groups of steps. Fast assets need the early ones to be short.
_GROUPS, _CROWDING = 7, 2.2
#: With more different numbers of steps than this, the figures are interpolated between knots this factor apart.
_MANY_NUMBERS, _KNOT_RATIO = 8, 1.4
#: Beyond so many steps, the mean and the variance of a count grow in proportion.
_MOST_STEPS = 2048


class Moments(NamedTuple):
    """For each asset: the chance of at least one, and the mean and the variance of their number."""

    chance: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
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

    def __init__(self, log: InspectionLog, clock: Clock, question: Question, factors: Floats) -> None:
        """From now on, each asset's clock runs faster by its one of the ``factors``."""
        everyone, step = np.arange(log.n_assets), float(np.median(question.step_lengths))
        at_least_one = np.maximum(question.n_steps, 1)
        ends = question.begins + at_least_one * question.step_lengths
        rates = factors * (clock(everyone, ends) - clock(everyone, question.begins)) / (at_least_one * step)
        self._cycle = question.cycle

        n_steps = np.minimum(question.n_steps, _MOST_STEPS)
        self._proportion = np.maximum(question.n_steps / _MOST_STEPS, 1)
        #: The numbers of steps for which the figures are worked out, and those at which the groups end.
        self._knots = _knots(n_steps)
        crowded = np.ceil(self._knots[-1] * np.linspace(0, 1, _GROUPS + 1)[1:] ** _CROWDING).astype(np.int64)
        self._group_ends = np.union1d(self._knots, crowded)
        self._grid = Grid(int(self._knots[-1]) + 1, step, at_inspections=False)
        self._table = ThetaTable(log, clock, rates, step * self._group_ends)
        self._units = self._table.units
        works = self._units.states >= 0
        self._can_fail = works & (n_steps > 0)
        # Assets with the same state and number of steps share a row of the table. One last state is "in a cycle".
        states = np.where(question.begins_in_cycle | ~works, self._units.n_states, self._units.states)
        self._row_of_asset, (self._row_states, self._row_steps) = distinct_rows(states, np.round(n_steps * 64) / 64)

    def moments(self, shape: Lifetimes, thetas: Floats) -> list[Moments]:
        """The answer in each draw. ``thetas`` has axes (draw, node of the quadrature, asset)."""
        table, positions = self._table.over(shape, thetas - np.log(self._table.rates), self._figures)
        # Axes (figure, row × θ). The logs of the figures are nearly straight in θ.
        size, table = table.shape[-1], np.log(table + 1e-300).reshape(3, -1)
        results = []
        for position in positions:
            below = position.astype(np.int64)
            at_below, at_above = (table.take(self._row_of_asset * size + below + up, axis=1) for up in (0, 1))
            hazard, mean, variance = np.exp(at_below + (position - below) * (at_above - at_below))
            mean, variance = self._proportion * mean, self._proportion * variance
            chance, average, square = (
                self._can_fail * (WEIGHTS @ figure) for figure in (-np.expm1(-hazard), mean, variance + mean**2)
            )
            results.append(Moments(chance, average, np.maximum(square - average**2, 0)))
        return results

    def _figures(self, lifetimes: Lifetimes) -> Floats:
        """The cumulative hazard, and the count's mean and variance, with axes (figure, row, distribution)."""
        at_knots = self._at_knots(lifetimes)
        knots = np.append(0, self._knots)
        at_knots = np.concatenate([np.zeros_like(at_knots[:, :, :1]), at_knots], axis=2)
        above = np.maximum(np.searchsorted(knots, self._row_steps), 1)
        lower, upper = (at_knots[:, self._row_states, knot] for knot in (above - 1, above))
        gap = (knots[above] - knots[above - 1])[:, None]
        share = (self._row_steps - knots[above - 1])[:, None] / gap
        table = lower + share * (upper - lower)
        # Not knowing whether one more step will come adds to the variance.
        fraction = self._row_steps[:, None] % 1
        table[2] += fraction * (1 - fraction) * ((upper[1] - lower[1]) / gap) ** 2
        return table

    def _at_knots(self, lifetimes: Lifetimes) -> Floats:
        """The same figures with axes (figure, state, knot, distribution)."""
        log_survival = self._units.log_survival(lifetimes)
        first = np.maximum(np.diff(-np.expm1(log_survival), axis=1, prepend=0), 0)
        further, further_pairs = self._after_a_failure(lifetimes)
        # With K further failures after the first, N = 1 + K and N (N − 1) = 2 K + K (K − 1).
        mean, pairs = (
            np.einsum("sgp,rgp->srp", first, self._by_group(figure))
            for figure in (1 + further, 2 * further + further_pairs)
        )
        hazard = np.minimum(-log_survival[:, np.searchsorted(self._group_ends, self._knots)], 50)
        in_cycle = np.stack([further, further, further_pairs])[:, None, self._knots]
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
        """A figure's mean over the steps of each group, with axes (knot, group, distribution). Past a knot it is 0."""
        sums = np.vstack([np.zeros_like(by_steps_left[:1]), by_steps_left.cumsum(axis=0)])
        edges = np.append(0, self._group_ends)
        steps_left = np.maximum(self._knots[:, None] - edges, 0)
        return -np.diff(sums[steps_left], axis=1) / np.diff(edges)[:, None]


def _knots(n_steps: Floats) -> Ints:
    wanted = np.unique(np.maximum(np.append(np.floor(n_steps), np.ceil(n_steps)), 1))
    if wanted.size > _MANY_NUMBERS:
        size = int(np.log(wanted[-1] / wanted[0]) / np.log(_KNOT_RATIO)) + 2
        wanted = np.unique(np.round(np.geomspace(wanted[0], wanted[-1], size)))
    return wanted.astype(np.int64)

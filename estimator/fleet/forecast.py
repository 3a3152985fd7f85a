"""The failures to expect of each asset and of the fleet, given each record and what is unknown of the parameters.

For each of some draws of the posterior, and on a grid of θ, the chance that each unit in service lasts to a few times
within the horizon is tabulated, and so are the first two moments of the number of failures that follow a first one.
Each asset then averages those over its own posterior of θ. Given a draw, the assets are independent.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from estimator.arrays import Floats, Ints, even_picks
from estimator.draws import Interval, check_confidence_level
from estimator.errors import LogError
from estimator.fleet.clocks import rescaled, steady
from estimator.fleet.posterior import FleetPosterior, Node
from estimator.fleet.records import scatter
from estimator.inputs import one_each
from estimator.lifetimes import Lifetimes, Rescaled
from estimator.log import InspectionLog
from estimator.processes.ahead import Grid, UnitsInService, cycle_masses
from estimator.processes.scorer import Clock

#: The draws that a forecast uses. A very large fleet, whose parameters are well known, gets fewer.
_MOST_DRAWS, _FEWEST_DRAWS, _ASSET_DRAWS = 64, 24, 200_000
#: The times within the horizon at which the first failure is placed, and the cells for the failures after it.
_TIMES, _CELLS = 7, 48
_SCORES, _WEIGHTS = special.roots_hermitenorm(7)
#: The draws' totals are drawn in by this factor, and each widened to make up for it, which smooths their mixture.
_SHRINKING = 0.85
#: A forecast is refused if it expects more failures of one asset than this.
_MOST_FAILURES = 1e7


@dataclass(frozen=True, eq=False)
class Forecast:
    """What is expected from the end of each asset's record."""

    #: The horizon; the median one if they differ.
    horizon: float
    #: In the order of the log's assets: ``asset``, the ``chance`` of a failure, and the ``expected`` failures.
    assets: pd.DataFrame
    #: The mean and the variance of the fleet's number of failures, in each draw.
    _means: Floats = field(repr=False)
    _variances: Floats = field(repr=False)
    #: The most failures that can happen: the units in service, if none is ever repaired.
    _most: float = field(repr=False)

    @property
    def total(self) -> float:
        """The expected number of failures in the fleet."""
        return float(self.assets["expected"].sum())

    def total_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for the fleet's number of failures, which includes what is unknown of the parameters.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> ahead = fan_fleet().forecast(90)
        >>> low, high = ahead.total_interval(0.9)
        >>> low < ahead.total < high
        True
        """
        check_confidence_level(confidence_level)
        tail = (1 - confidence_level) / 2
        low, high = self.total_quantile(tail), self.total_quantile(1 - tail)
        # Whole numbers overshoot the level. The less likely end is dropped if the rest still reaches it.
        at_least = self.chance_of_more_than(np.array([low - 1, low, high - 1, high])).mean(axis=1)
        of_low, of_high = at_least[0] - at_least[1], at_least[2] - at_least[3]
        if low < high and at_least[0] - at_least[3] - min(of_low, of_high) >= confidence_level:
            return Interval(low + 1, high) if of_low < of_high else Interval(low, high - 1)
        return Interval(low, high)

    def total_quantile(self, share: float) -> int:
        """The smallest number of failures that the fleet stays within with this chance."""

        def is_enough(count: int) -> bool:
            return bool(self.chance_of_more_than(np.array([count])).mean() <= 1 - share)

        return bisect_left(range(2**40), True, key=is_enough)

    def chance_of_more_than(self, counts: Ints) -> Floats:
        """For each count and each draw, the chance that the fleet has more failures than that.

        A draw's total is taken as negative binomial or as binomial, whichever can have its mean and its variance.
        """
        logs = np.log(np.maximum(self._means, 1e-300))
        means = np.exp(logs.mean() + _SHRINKING * (logs - logs.mean()))
        means *= max(self._means.mean(), 1e-300) / means.mean()
        widening = max(self._means.var() - means.var(), 0) / max(float(np.mean(means**2)), 1e-300)
        ratios = self._variances / np.maximum(self._means, 1e-300) + widening * means
        ratios = np.where(np.abs(ratios - 1) < 1e-6, 1 + 1e-6, np.maximum(ratios, 1e-6))
        above, trials = np.maximum(ratios, 1 + 1e-6), np.ceil(means / (1 - np.minimum(ratios, 1 - 1e-6)) - 1e-9)
        trials = np.maximum(trials, 1)
        clustered = stats.nbinom.sf(counts[:, None], means / (above - 1), 1 / above)
        regular = stats.binom.sf(counts[:, None], trials, np.minimum(means / trials, 1))
        return np.where(ratios > 1, clustered, regular) * (counts < self._most)[:, None]


def forecast(log: InspectionLog, posterior: FleetPosterior, horizon: ArrayLike) -> Forecast:
    """The forecast of a fleet's posterior."""
    horizons = one_each(horizon, log.n_assets, "horizon", "asset")
    wrong = ~(horizons > 0) | np.isinf(horizons)
    if wrong.any():
        raise LogError(f"The horizon must be finite and above 0, not {horizons[wrong][0]:g}.")
    usual, everyone = float(np.median(horizons)), np.arange(log.n_assets)
    n_draws = int(np.clip(_ASSET_DRAWS / log.n_assets, _FEWEST_DRAWS, _MOST_DRAWS))
    # Picked in order of the typical failure rate ahead, so that few draws still span its range.
    some = everyone[:: log.n_assets // 50 + 1]
    ahead = posterior.log_rates(some, (log.record_ends + horizons / 2)[some]).mean(axis=0)
    spreads = posterior.spreads**2 / 2
    order = np.argsort(posterior.typical_thetas + posterior.log_means_at_zero - ahead - spreads)
    picks = np.sort(order[even_picks(posterior.preference[order], n_draws)])
    sums, totals = np.zeros((2, log.n_assets)), []
    outlooks: dict[tuple[object, float], _Outlook] = {}
    cells = {id(node.cell): node.cell for node in posterior.nodes}
    for cell in cells.values():
        own = [draw for draw in picks if posterior.nodes[posterior.node_of_draw[draw]].cell is cell]
        if not own:
            continue
        key = (cell.trend, cell.coordinate)
        if key not in outlooks:
            outlooks[key] = _Outlook(log, cell.trend.clock(cell.coordinate) if cell.trend else steady, horizons, usual)
        thetas = [_thetas(posterior, posterior.nodes[posterior.node_of_draw[draw]], draw, everyone) for draw in own]
        for chance, mean, variance in outlooks[key].moments(cell.shape, thetas):
            sums += chance, mean
            totals.append((mean.sum(), variance.sum()))
    chances, expected = sums / picks.size
    if not expected.max() < _MOST_FAILURES:
        raise LogError("That horizon is too far ahead to forecast. Choose a shorter one.")
    table = pd.DataFrame({"asset": log.assets, "chance": chances, "expected": np.maximum(expected, chances)})
    means, variances = np.array(totals).T
    return Forecast(
        usual, table, means, variances, np.inf if log.upkeep.way.renews else float(np.count_nonzero(chances))
    )


def _thetas(posterior: FleetPosterior, node: Node, draw: int, assets: Ints) -> Floats:
    """The nodes of the quadrature over each asset's θ, given one draw, with axes (node, asset)."""
    means, variances, following = node.thetas(assets)
    shifts = (posterior.design.rows @ (posterior.coefficients[draw] - node.coefficients))[posterior.design.row_of_asset]
    return means + following * shifts + np.sqrt(variances) * _SCORES[:, None]


class _Outlook:
    """The units in service under one trend.

    Each asset's clock is rescaled so that its own horizon lasts the usual one. Then all share the same times ahead.
    """

    def __init__(self, log: InspectionLog, clock: Clock, horizons: Floats, usual: float) -> None:
        everyone, ends = np.arange(log.n_assets), log.record_ends
        rates = np.maximum((clock(everyone, ends + horizons) - clock(everyone, ends)) / usual, 1e-12)
        self._log, self._log_rates, self._renews = log, np.log(rates), log.upkeep.way.renews
        self._grid = Grid.of(log, usual, np.inf)
        if self._grid.n_cells > 4 * _CELLS or usual < log.typical_interval:
            self._grid = Grid(_CELLS, usual / _CELLS, at_inspections=False)
        n_cells = self._grid.n_cells
        #: The first failure is placed in a few groups of cells, which end at these. Fast assets need short ones.
        self._ends = np.unique(np.ceil(n_cells * np.linspace(0, 1, _TIMES + 1)[1:] ** 2.2).astype(np.int64))
        self._units = UnitsInService(log, usual * self._ends / n_cells, rescaled(clock, 1 / rates))

    def moments(self, shape: Lifetimes, thetas: list[Floats]) -> list[tuple[Floats, Floats, Floats]]:
        """For each set of nodes: each asset's chance of failing, and the mean and variance of its failures."""
        thetas = [theta - self._log_rates for theta in thetas]
        low, high = min(theta.min() for theta in thetas), max(theta.max() for theta in thetas) + 1e-6
        size = int(np.clip((high - low) / (0.2 * scatter(shape)) + 2, 3, 64))
        grid = np.exp(np.linspace(low, high, size))
        parts = np.array_split(grid, min(size * self._units.entries // 2_000_000 + 1, size))
        # Axes (figure, state, θ), as logs, which are nearly straight in θ. A last state has no unit in service.
        tables = np.log(np.concatenate([self._tables(Rescaled(shape, part)) for part in parts], axis=2) + 1e-300)
        tables = np.concatenate([tables, np.full((3, 1, size), -np.inf)], axis=1).clip(-700).reshape(3, -1)
        first_entries = self._units.states % (self._units.n_states + 1) * size
        results = []
        for theta in thetas:
            position = np.clip((theta - low) / (high - low) * (size - 1), 0, size - 1 - 1e-9)
            below = position.astype(np.int64)
            at_below, at_above = (tables.take(first_entries + below + offset, axis=1) for offset in (0, 1))
            hazard, mean, pairs = np.exp(at_below + (position - below) * (at_above - at_below))
            chance, mean, pairs = (_WEIGHTS @ figure / _WEIGHTS.sum() for figure in (-np.expm1(-hazard), mean, pairs))
            in_service = self._units.states >= 0
            results.append((chance * in_service, mean * in_service, np.maximum(pairs + mean - mean**2, 0) * in_service))
        return results

    def _tables(self, lifetimes: Lifetimes) -> Floats:
        """The cumulative hazard of the horizon, E[N] and E[N (N − 1)], with axes (figure, state, distribution)."""
        log_survival = self._units.log_survival(lifetimes)
        first = np.maximum(np.diff(-np.expm1(log_survival), axis=1, prepend=0), 0)
        further, further_pairs = self._after_a_failure(lifetimes)
        # With K further failures after the first, N = 1 + K and N (N − 1) = 2 K + K (K − 1).
        mean, pairs = ((first * figure).sum(axis=1) for figure in (1 + further, 2 * further + further_pairs))
        return np.stack([np.minimum(-log_survival[:, -1], 50), mean, pairs])

    def _after_a_failure(self, lifetimes: Lifetimes) -> tuple[Floats, Floats]:
        """E[K] and E[K (K − 1)] for the failures after one in each group of cells, with axes (group, distribution)."""
        if not self._renews:
            return np.zeros((1, 1)), np.zeros((1, 1))
        cycle = cycle_masses(self._log, lifetimes, self._grid, self._units.habit)
        # The renewal equation: the expected failures m cells on come from a first cycle, or follow an earlier failure.
        density = np.zeros_like(cycle)
        for m in range(len(cycle)):
            density[m] = (cycle[m] + np.einsum("kp,kp->p", density[:m], cycle[m:0:-1])) / np.maximum(1 - cycle[0], 1e-9)
        by_cells_left = density.cumsum(axis=0), 2 * self._grid.convolved(density, density).cumsum(axis=0)
        starts = np.append(0, self._ends[:-1])
        further, pairs = (np.add.reduceat(x[::-1], starts) / (self._ends - starts)[:, None] for x in by_cells_left)
        return further, pairs

"""A fleet's posterior as a fixed set of draws, from which every figure and interval is read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints, even_picks, even_shares, weighted_quantiles
from estimator._util.caching import cached_property
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, Pool, Rescaled
from estimator.distributions.draws import central_interval
from estimator.distributions.importance import even_points
from estimator.fleet.clocks import Trend, after, steady
from estimator.fleet.design import Design
from estimator.fleet.renewal.mixed_model import PREFERENCE_FOR_ALIKE
from estimator.fleet.renewal.search import Cell, Shapes, total_weight
from estimator.fleet.renewal.step import FittedStep, clock_of
from estimator.fleet.seasons import Season
from estimator.inference.parametric import preference
from estimator.processes.scorer import Clock

N_DRAWS = 512
#: Flexible curves are rescaled in groups of this many.
_GROUP = 16


@dataclass(frozen=True, eq=False)
class Node:
    """One cell at one spread, and the positions of the draws that fall on it."""

    cell: Cell
    spread_index: int
    draws: Ints

    @property
    def spread(self) -> float:
        """The spread."""
        return float(self.cell.solution.spreads[self.spread_index])

    @property
    def coefficients(self) -> Floats:
        """The most likely coefficients."""
        return self.cell.solution.coefficients[self.spread_index]

    @property
    def covariance(self) -> Floats:
        """Their covariance."""
        return self.cell.solution.covariances[self.spread_index]

    def drawn_coefficients(self, shares: Floats) -> Floats:
        """Draws of the coefficients, from even shares with axes (draw, coefficient)."""
        if (sampled := self.cell.solution.draws) is not None:
            return sampled[(shares[:, 0] * len(sampled)).astype(np.int64)]
        return self.coefficients + special.ndtri(shares) @ np.linalg.cholesky(self.covariance).T

    def thetas(self, assets: Ints) -> tuple[Floats, Floats, Floats]:
        """For each asset, the mean and variance of θ at those coefficients, and how far the mean follows x·γ."""
        records, solution = self.cell.records.of_asset[assets], self.cell.solution
        variances = solution.variances[self.spread_index, records]
        return solution.means[self.spread_index, records], variances, np.minimum(variances / self.spread**2, 1)


class FleetPosterior:
    """Draws that are spread evenly over the cells and spreads, without random numbers."""

    def __init__(
        self,
        log: InspectionLog,
        cells: list[Cell],
        design: Design,
        shapes: Shapes,
        flexible: Pool | None = None,
        season: Season | None = None,
        change: FittedStep | None = None,
    ) -> None:
        #: With a season, the log and the trends are on its clock.
        self.season, self._seasonal_clock = season, season.clock if season else steady
        self.log, self.design, self.shapes, self._flexible, self.change = log, design, shapes, flexible, change
        #: The log of the marginal likelihood.
        self.log_evidence = total_weight(cells)
        log_weights = np.array([c.log_weight + c.solution.log_weights - c.solution.log_evidence for c in cells])
        picks = even_picks(special.softmax(log_weights.ravel()), N_DRAWS)
        distinct, first = np.unique(picks, return_index=True)
        self.nodes = [
            Node(cells[pick // log_weights.shape[1]], pick % log_weights.shape[1], draws)
            for pick, draws in zip(distinct, np.split(np.arange(N_DRAWS), first[1:]), strict=True)
        ]
        self.node_of_draw = np.searchsorted(distinct, picks)
        # Axes (draw, use): even shares for smoothing the dispersion, trend and spread, then for each coefficient.
        shares = even_points(N_DRAWS, 3 + design.rows.shape[1])
        self._jitters = shares[:, -3:] - 0.5
        self.coefficients = np.vstack([node.drawn_coefficients(shares[node.draws, :-3]) for node in self.nodes])
        #: The weight of each draw in an estimate. Intervals hold with these weights and with equal ones.
        self.preference = preference(log, np.exp(self.typical_thetas + self._each(self._log_unit_means)))
        self.preference *= np.where(self.differ, 1, PREFERENCE_FOR_ALIKE)

    def _each(self, values: list) -> np.ndarray:
        """One value per node as one per draw."""
        return np.array(values)[self.node_of_draw]

    @cached_property
    def differ(self) -> Bools:
        """Marks the draws in which the assets differ beyond their attributes."""
        return self._each([node.spread_index > 0 for node in self.nodes])

    @cached_property
    def _log_unit_means(self) -> list[float]:
        return [float(np.log(node.cell.shape.means[0])) for node in self.nodes]

    def _smoothed(self, values: Floats, steps: Floats, use: int, groups: list) -> Floats:
        """Values on lattices, each spread over its step and then drawn in, so that each group keeps its variance."""
        smooth, labels = values + steps * self._jitters[:, use], self._each([groups.index(group) for group in groups])
        for own in (labels == label for label in np.unique(labels)):
            variance = max(values[own].var(), steps[own].mean() ** 2 / 12)
            shrinking = np.sqrt(min(variance / (smooth[own].var() + 1e-300), 1))
            smooth[own] = values[own].mean() + (smooth[own] - smooth[own].mean()) * shrinking
        return smooth

    @cached_property
    def dispersions(self) -> Floats:
        """Each draw's dispersion, where it has a family."""
        cells = [node.cell for node in self.nodes]
        values, steps = (self._each([getattr(c, name) for c in cells]) for name in ("dispersion", "dispersion_step"))
        smooth = self._smoothed(values.astype(float), steps, 0, [(cell.family, cell.trend) for cell in cells])
        return np.clip(smooth, *self.shapes.dispersion.searched)

    @cached_property
    def coordinates(self) -> Floats:
        """Each draw's coordinate of its trend. It is 0 for a draw without one."""
        cells = [node.cell for node in self.nodes]
        values, steps = (self._each([getattr(c, name) for c in cells]) for name in ("coordinate", "coordinate_step"))
        return self._smoothed(values.astype(float), steps, 1, [cell.trend for cell in cells])

    @cached_property
    def spreads(self) -> Floats:
        """Each draw's spread."""
        steps = self._each([node.cell.solution.step for node in self.nodes]) * self.differ
        values = self._each([node.spread for node in self.nodes]) * self.differ
        return np.maximum(self._smoothed(values, steps, 2, [node.spread_index > 0 for node in self.nodes]), 0)

    def has_trend(self, trend: Trend | None) -> Bools:
        """Marks the draws with this kind of trend."""
        return self._each([node.cell.trend is trend for node in self.nodes])

    def has_family(self, name: str | None) -> Bools:
        """Marks the draws of the family with this name, or those of the flexible curves."""
        return self._each([getattr(node.cell.family, "name", None) == name for node in self.nodes])

    @cached_property
    def trends(self) -> list[Trend]:
        """The kinds of trend among the draws, the most frequent first."""
        kinds = dict.fromkeys(node.cell.trend for node in self.nodes if node.cell.trend)
        return sorted(kinds, key=lambda kind: -int(self.has_trend(kind).sum()))

    def clock(self, trend: Trend | None, coordinate: float, *, with_change: bool = True) -> Clock:
        """The clock of the season, a trend and the change together."""
        return partial(after, self._seasonal_clock, clock_of(trend, coordinate, self.change if with_change else None))

    def log_rates(self, assets: Ints, times: Floats) -> Floats:
        """The log rate of the trend at each asset's time, with axes (asset, draw)."""
        rates, times = np.zeros((assets.size, N_DRAWS)), self._seasonal_clock(assets, times)
        for trend in self.trends:
            own = self.has_trend(trend)
            rates[:, own] = np.outer(trend.centred(assets, times), [trend.slope(x) for x in self.coordinates[own]])
        return rates

    @cached_property
    def steps(self) -> Floats:
        """Each draw's log of the rate after the change over that before it."""
        if not (change := self.change):
            return np.zeros(N_DRAWS)
        trends = (self.nodes[node].cell.trend for node in self.node_of_draw)
        return np.array([*map(change.left_by, trends, self.coordinates)]) + change.contrasts - change.centre

    def present_log_rates(self, assets: Ints, times: Floats) -> Floats:
        """:meth:`log_rates` at the ends of the records or later, with the change in those assets that had it."""
        return self.log_rates(assets, times) + (np.outer(self.change.present[assets], self.steps) if self.change else 0)

    @cached_property
    def typical_thetas(self) -> Floats:
        """Each draw's θ for the median asset, which has no term of its own."""
        rows = self.design.row_of_asset
        in_order = rows[np.argsort((self.design.rows @ self.coefficients.mean(axis=0))[rows], kind="stable")]
        return self.coefficients @ self.design.rows[in_order[[(rows.size - 1) // 2, rows.size // 2]]].mean(axis=0)

    def average_thetas(self) -> Floats:
        """Each draw's θ for the mean of the assets' rates exp(−θ), with the assets taken as a sample of their kind.

        The mean is over their own posteriors. That of the normal spread would extrapolate a few bad actors' tail.
        """
        rows, scores = self.design.rows[self.design.row_of_asset], special.ndtri(even_shares(N_DRAWS)[1])
        assets, thetas = np.arange(len(rows)), np.empty(N_DRAWS)
        for node in self.nodes:
            means, variances, following = node.thetas(assets)
            log_rates = variances / 2 - means
            shares = special.softmax(log_rates)
            # The attributes' effects and the intercept move all assets together. The rest is each asset's own.
            together = (self.coefficients[node.draws] - node.coefficients) @ ((shares * following) @ rows)
            deviation = np.sqrt(shares**2 @ variances + (node.spread_index > 0) * shares.var() * assets.size)
            centre = -special.logsumexp(log_rates, b=1 / assets.size)
            thetas[node.draws] = centre + together + deviation * scores[node.draws]
        return thetas

    def asset_thetas(self, assets: Ints) -> Floats:
        """Draws of each asset's θ, with axes (asset, draw). Each row is right on its own, but rows are not joint."""
        thetas, scores = np.empty((assets.size, N_DRAWS)), special.ndtri(even_shares(N_DRAWS)[1])
        used, row = np.unique(self.design.row_of_asset[assets], return_inverse=True)
        rows = self.design.rows[used]
        for node in self.nodes:
            if node.cell.solution.draws is not None:
                thetas[:, node.draws] = (rows @ self.coefficients[node.draws].T)[row]
                continue
            means, variances, following = node.thetas(assets)
            variances = variances + following**2 * ((rows @ node.covariance) * rows).sum(axis=1)[row]
            thetas[:, node.draws] = means[:, None] + np.outer(np.sqrt(variances), scores[node.draws])
        return thetas

    def lifetimes(self, thetas: Floats) -> tuple[Lifetimes, Ints]:
        """A distribution for each draw with its θ, and the draws in the order in which they stand there."""
        parts, order = zip(*self._parts(thetas), strict=True)
        return parts[0] if len(parts) == 1 else Pool(parts), np.concatenate(order)

    def _parts(self, thetas: Floats) -> Iterator[tuple[Lifetimes, Ints]]:
        for family in dict.fromkeys(node.cell.family for node in self.nodes if node.cell.family):
            draws = np.flatnonzero(self.has_family(family.name))
            yield self.shapes.members(family, self.dispersions[draws], thetas[draws]), draws
        draws = np.flatnonzero(self.has_family(None))
        if self._flexible is None or draws.size == 0:
            return
        # The few flexible cells give the scale, and the many flexible curves the shape. They are paired by rank.
        own_thetas = self.shapes.theta_of(self._flexible)
        curves = own_thetas.argsort()[even_picks(np.ones(own_thetas.size), draws.size)]
        draws = draws[thetas[draws].argsort()]
        for group in np.array_split(np.arange(draws.size), draws.size // _GROUP + 1):
            factor = np.exp(np.mean(thetas[draws[group]] - own_thetas[curves[group]]))
            yield Rescaled(self._flexible.take(np.sort(curves[group])), np.array([factor])), draws[group]

    @cached_property
    def log_means_at_zero(self) -> Floats:
        """The log of each draw's mean life at θ = 0."""
        log_means = self._each(self._log_unit_means)
        for family in dict.fromkeys(node.cell.family for node in self.nodes if node.cell.family):
            own = self.has_family(family.name)
            log_means[own] = np.log(self.shapes.members(family, self.dispersions[own]).means)
        return log_means

    def summary(self, values: Floats, confidence_level: float, among: Bools | None = None) -> Floats:
        """The median, the lower bound and the upper bound of each row of draws, or of those marked."""
        tail = (1 - confidence_level) / 2
        values, weights = (values, self.preference) if among is None else (values[:, among], self.preference[among])
        medians = weighted_quantiles(values, [weights], np.array([0.5]))[0]
        return np.vstack([medians, central_interval(values, weights, tail, logs=False)])


def spread_of_assets(log: InspectionLog) -> Ints:
    """The positions of up to about 200 assets, which stand for all of them in a median."""
    return np.unique(np.linspace(0, log.n_assets - 1, 201).round().astype(np.int64))

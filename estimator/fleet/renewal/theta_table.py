"""One table over the units' states and a grid of θ, which serves a whole fleet's forecast.

Each asset's clock is rescaled so that the time ahead of it lasts as long as that of the others, which only moves its θ.
A figure is then tabulated once for each shape and trend, and each asset averages the entries over its own posterior
of θ, by Gauss–Hermite quadrature. ``outlook`` does so for numbers of failures, and ``risk`` for the first one alone.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints, even_picks
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, Rescaled
from estimator.fleet.clocks import Trend, rescaled
from estimator.fleet.renewal.likelihood import scatter
from estimator.fleet.renewal.posterior import FleetPosterior, spread_of_assets
from estimator.fleet.renewal.search import Cell
from estimator.processes.ahead import UnitsInService
from estimator.processes.scorer import Clock

#: The nodes and weights of the quadrature over an asset's θ.
_SCORES, _WEIGHTS = special.roots_hermitenorm(7)
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
#: The draws that a forecast uses. A very large fleet, whose parameters are well known, gets fewer.
_MOST_DRAWS, _FEWEST_DRAWS, _ASSET_DRAWS = 64, 24, 200_000
#: The grid has steps of this share of the scatter of log lives, over which a straight line errs by under 0.5%.
_SPACING, _MOST_POINTS = 0.22, 80
#: The array entries that are in memory at once.
_MAX_ENTRIES = 2_000_000


def chosen_draws(
    log: InspectionLog, posterior: FleetPosterior, horizons: Floats | float
) -> list[tuple[Clock, dict[Cell, Ints]]]:
    """For each trend, its clock and the draws in each of its cells.

    They are picked in order of the typical failure rate ahead, so that a few still span its range.
    """
    n_draws = int(np.clip(_ASSET_DRAWS / log.n_assets, _FEWEST_DRAWS, _MOST_DRAWS))
    some = spread_of_assets(log)
    rates_ahead = posterior.present_log_rates(some, (log.record_ends + horizons / 2)[some]).mean(axis=0)
    order = np.argsort(posterior.typical_thetas + posterior.log_means_at_zero - rates_ahead - posterior.spreads**2 / 2)
    trends: dict[tuple[Trend | None, float], dict[Cell, Ints]] = {}
    for draw in np.sort(order[even_picks(posterior.preference[order], n_draws)]):
        cell = posterior.nodes[posterior.node_of_draw[draw]].cell
        cells = trends.setdefault((cell.trend, cell.coordinate), {})
        cells[cell] = np.append(cells.get(cell, []), draw).astype(np.int64)
    return [(posterior.clock(*trend), cells) for trend, cells in trends.items()]


def theta_nodes(posterior: FleetPosterior, draw: int) -> Floats:
    """The nodes of the quadrature over each asset's θ, given one draw, with axes (node, asset)."""
    design, node = posterior.design, posterior.nodes[posterior.node_of_draw[draw]]
    means, variances, following = node.thetas(np.arange(design.row_of_asset.size))
    shifts = (design.rows @ (posterior.coefficients[draw] - node.coefficients))[design.row_of_asset]
    if change := posterior.change:  # The clocks have the central contrast, from which this draw's differs.
        means = means - (change.contrasts[draw] - change.centre) * change.present
    return means + following * shifts + np.sqrt(variances) * _SCORES[:, None]


class ThetaTable:
    """The units in service at some ``times`` ahead, on clocks that are divided by each asset's ``rates``."""

    def __init__(self, log: InspectionLog, clock: Clock, rates: Floats, times: Floats) -> None:
        self.rates = np.maximum(rates, 1e-12)
        self.units = UnitsInService(log, times, rescaled(clock, 1 / self.rates))

    def over(self, shape: Lifetimes, thetas: Floats, figures: Callable[[Lifetimes], Floats]) -> tuple[Floats, Floats]:
        """The figures on a grid that covers these θ, which is their last axis, and the position of each θ on it."""
        low, high = thetas.min(), thetas.max() + 1e-6
        size = int(np.clip((high - low) / (_SPACING * scatter(shape)) + 2, 3, _MOST_POINTS))
        scales = np.exp(np.linspace(low, high, size))
        parts = np.array_split(scales, min(size * self.units.entries // _MAX_ENTRIES + 1, size))
        table = np.concatenate([figures(Rescaled(shape, part)) for part in parts], axis=-1)
        return table, (thetas - low) / (high - low) * (size - 1)

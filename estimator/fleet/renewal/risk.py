"""Each asset's chance of having failed within each of many waits since its last inspection.

Only the first failure matters here, so an asset's average over the ``theta_table`` is one sparse product.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import elapsed
from estimator.fleet.renewal.posterior import FleetPosterior
from estimator.fleet.renewal.search import Cell
from estimator.fleet.renewal.theta_table import WEIGHTS, ThetaTable, chosen_draws, theta_nodes
from estimator.fleet.service import is_failed_now

#: The chances are worked out at waits that are this factor apart. In between, log hazard is straight in log wait.
_KNOT_RATIO, _MOST_KNOTS = 1.35, 48
#: So many times below the routine interval, the cumulative hazard is a power of the wait, and needs no knots.
_SHORT_WAIT = 16
#: The cumulative hazard is kept within these, so that its log is finite.
_LEAST_HAZARD, _SURE = 1e-100, 30.0


def chances_within(
    log: InspectionLog, posterior: FleetPosterior, waits: Floats, interval: float, factors: Floats
) -> Floats:
    """The chances with axes (asset, wait), for this routine interval and a factor on the clocks within each wait."""
    last = waits[-1] * factors[-1]
    first = min(max(waits[0] * factors[0], interval / _SHORT_WAIT), last / _KNOT_RATIO)
    knots = np.geomspace(first, last, min(int(np.log(last / first) / np.log(_KNOT_RATIO)) + 2, _MOST_KNOTS))
    total, n_draws = np.zeros((log.n_assets, waits.size)), 0
    for clock, cells in chosen_draws(log, posterior, interval):
        table = ThetaTable(log, clock, elapsed(clock, log.record_ends, np.array([interval]))[:, 0] / interval, knots)
        if table.units.n_states == 0:
            return np.ones((log.n_assets, waits.size))
        n_own = sum(draws.size for draws in cells.values())
        at_knots = sum(_summed_chances(table, posterior, *own) for own in cells.items()) / n_own
        on_clock = np.maximum(factors * elapsed(clock, log.record_ends, waits) / table.rates[:, None], 1e-12 * waits)
        total += n_own * _between_knots(np.asarray(at_knots), knots, on_clock)
        n_draws += n_own
    return np.where(is_failed_now(log)[:, None], 1, np.maximum.accumulate(total / n_draws, axis=1))


def _summed_chances(table: ThetaTable, posterior: FleetPosterior, cell: Cell, draws: Ints) -> Floats:
    """The chances with axes (asset, knot), summed over the draws of one cell."""
    units, log_rates = table.units, np.log(table.rates)
    # Assets with the same record, state and rate have the same chances, so one stands for them all.
    alike, _ = distinct_rows(cell.records.of_asset, units.states + 1, np.round(log_rates, 9))
    examples = np.unique(alike, return_index=True)[1]
    thetas = np.vstack([(theta_nodes(posterior, draw) - log_rates)[:, examples] for draw in draws]).T
    log_survival, positions = table.over(cell.shape, thetas, units.log_survival)
    # Axes (state × θ, knot).
    chances = -np.expm1(log_survival).transpose(0, 2, 1).reshape(-1, log_survival.shape[1])

    # Each node's weight is shared between the two points of the grid on either side of it.
    below, weights = positions.astype(np.int64), np.tile(WEIGHTS, draws.size)
    upper_weights = (positions - below) * weights
    rows = (below + log_survival.shape[2] * np.maximum(units.states[examples], 0)[:, None]).ravel()
    row_starts, matrix_shape = np.arange(0, rows.size + 1, weights.size), (examples.size, len(chances))
    lower = sparse.csr_array(((weights - upper_weights).ravel(), rows, row_starts), matrix_shape)
    upper = sparse.csr_array((upper_weights.ravel(), rows + 1, row_starts), matrix_shape)
    return (lower @ chances + upper @ chances)[alike]


def _between_knots(at_knots: Floats, knots: Floats, times: Floats) -> Floats:
    """The chances at each asset's own times. All but the knots have the asset as their first axis."""
    log_hazards = np.log(np.maximum(-np.log1p(-np.minimum(at_knots, -np.expm1(-_SURE))), _LEAST_HAZARD))
    positions = np.log(times / knots[0]) / np.log(knots[1] / knots[0])
    below = np.clip(positions, 0, knots.size - 2).astype(np.int64)
    before, after = (np.take_along_axis(log_hazards, knot, axis=1) for knot in (below, below + 1))
    return -np.expm1(-np.exp(np.minimum(before + (positions - below) * (after - before), np.log(_SURE))))

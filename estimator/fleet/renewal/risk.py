"""Each asset's chance of having failed within each of many waits since its last inspection.

As in ``outlook``, one table over the units' states and a grid of θ serves the whole fleet, and each asset averages its
entries over its own posterior of θ. Only the first failure matters here, so that average is one sparse product.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from estimator._util.arrays import Floats, distinct_rows
from estimator.data.log import InspectionLog
from estimator.distributions import Rescaled
from estimator.fleet.clocks import rescaled
from estimator.fleet.renewal.forecast import chosen_draws, theta_nodes
from estimator.fleet.renewal.likelihood import scatter
from estimator.fleet.renewal.outlook import MAX_ENTRIES, WEIGHTS
from estimator.fleet.renewal.posterior import FleetPosterior
from estimator.fleet.renewal.search import Cell
from estimator.fleet.service import is_failed_now
from estimator.processes.ahead import UnitsInService
from estimator.processes.scorer import Clock

#: The grid of θ has steps of this share of the scatter of log lives, and at most so many points.
_SPACING, _MOST_POINTS = 0.25, 96
#: The chances are worked out at waits that are this factor apart. In between, log hazard is straight in log wait.
_KNOT_RATIO, _MOST_KNOTS = 1.35, 48
#: So many times below the routine interval, the cumulative hazard is a power of the wait, and needs no knots.
_SHORT_WAIT = 16
#: The cumulative hazard is kept within these, so that its log is finite.
_LEAST_HAZARD, _SURE = 1e-100, 30.0


def chances_within(
    log: InspectionLog, posterior: FleetPosterior, waits: Floats, interval: float, factor: float
) -> Floats:
    """The chances with axes (asset, wait), for this routine interval and clocks that run faster by a factor."""
    first, last = min(max(waits[0], interval / _SHORT_WAIT), waits[-1] / _KNOT_RATIO), waits[-1]
    knots = np.geomspace(first, last, min(int(np.log(last / first) / np.log(_KNOT_RATIO)) + 2, _MOST_KNOTS))
    draws = chosen_draws(log, posterior, np.full(log.n_assets, interval))
    nodes = [posterior.nodes[node] for node in posterior.node_of_draw[draws]]
    total = np.zeros((log.n_assets, waits.size))
    for trend in dict.fromkeys((node.cell.trend, node.cell.coordinate) for node in nodes):
        ahead = _TimeAhead(log, posterior.clock(*trend), knots, interval)
        own = [
            pair for pair in zip(nodes, draws, strict=True) if (pair[0].cell.trend, pair[0].cell.coordinate) == trend
        ]
        at_knots = np.zeros((log.n_assets, knots.size))
        for cell in dict.fromkeys(node.cell for node, _ in own):
            thetas = np.array([theta_nodes(posterior, node, draw) for node, draw in own if node.cell is cell])
            at_knots += ahead.summed_chances(cell, thetas, factor)
        total += len(own) * ahead.at_waits(at_knots / len(own), waits)
    return np.where(is_failed_now(log)[:, None], 1, np.maximum.accumulate(total / draws.size, axis=1))


class _TimeAhead:
    """The time after each asset's last inspection under one trend, on a clock that is true over one interval."""

    def __init__(self, log: InspectionLog, clock: Clock, knots: Floats, interval: float) -> None:
        self._clock, self._knots, self._ends = clock, knots, log.record_ends
        self._rates = np.maximum(self._elapsed(np.array([interval]))[:, 0] / interval, 1e-12)
        self._units = UnitsInService(log, knots, rescaled(clock, 1 / self._rates))

    def _elapsed(self, waits: Floats) -> Floats:
        """The time that passes on each asset's clock, with axes (asset, wait)."""
        times = self._ends[:, None] + np.append(0, waits)
        on_clock = self._clock(np.arange(len(times)).repeat(times.shape[1]), times.ravel()).reshape(times.shape)
        return on_clock[:, 1:] - on_clock[:, :1]

    def summed_chances(self, cell: Cell, thetas: Floats, factor: float) -> Floats:
        """The chances at the knots, summed over draws. ``thetas`` has axes (draw, node of the quadrature, asset)."""
        units, shape, log_rates = self._units, cell.shape, np.log(factor * self._rates)
        if units.n_states == 0:
            return np.ones((self._ends.size, self._knots.size))
        # Assets with the same record, state and rate have the same chances, so one stands for them all.
        alike, _ = distinct_rows(cell.records.of_asset, units.states + 1, np.round(log_rates, 9))
        examples = np.unique(alike, return_index=True)[1]
        thetas, states = thetas[:, :, examples] - log_rates[examples], np.maximum(units.states[examples], 0)
        low, high = thetas.min(), thetas.max() + 1e-6
        size = int(np.clip((high - low) / (_SPACING * scatter(shape)) + 2, 3, _MOST_POINTS))
        scales = np.exp(np.linspace(low, high, size))
        parts = np.array_split(scales, min(size * units.entries // MAX_ENTRIES + 1, size))
        log_survival = np.concatenate([units.log_survival(Rescaled(shape, part)) for part in parts], axis=2)
        # Axes (state × θ, knot).
        table = -np.expm1(log_survival).transpose(0, 2, 1).reshape(-1, self._knots.size)

        # Each node's weight is shared between the two points of the grid on either side of it.
        positions = (thetas.transpose(2, 0, 1) - low) / (high - low) * (size - 1)
        below = positions.astype(np.int64)
        weights = WEIGHTS / WEIGHTS.sum()
        upper_weights = (positions - below) * weights
        rows = (below + size * states[:, None, None]).ravel()
        row_starts, matrix_shape = np.arange(0, rows.size + 1, below[0].size), (len(below), len(table))
        lower = sparse.csr_array(((weights - upper_weights).ravel(), rows, row_starts), matrix_shape)
        upper = sparse.csr_array((upper_weights.ravel(), rows + 1, row_starts), matrix_shape)
        return (lower @ table + upper @ table)[alike]

    def at_waits(self, at_knots: Floats, waits: Floats) -> Floats:
        """The chances at the knots of the rescaled clocks as those at real waits, with axes (asset, wait)."""
        log_hazards = np.log(np.maximum(-np.log1p(-np.minimum(at_knots, -np.expm1(-_SURE))), _LEAST_HAZARD))
        on_clock = np.maximum(self._elapsed(waits) / self._rates[:, None], 1e-12 * waits)
        positions = np.log(on_clock / self._knots[0]) / np.log(self._knots[1] / self._knots[0])
        below = np.clip(positions, 0, self._knots.size - 2).astype(np.int64)
        before, after = (np.take_along_axis(log_hazards, knot, axis=1) for knot in (below, below + 1))
        return -np.expm1(-np.exp(np.minimum(before + (positions - below) * (after - before), np.log(_SURE))))

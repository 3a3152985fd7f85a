"""The matrices of the forward filter. Its hidden state is the cell that holds a failed interval's last failure.

Arrays have the distributions on their last axis. Each step's size is kept apart as a logarithm, so nothing underflows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimator.arrays import Floats, Ints, distinct_rows
from estimator.lifetimes import Lifetimes
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Steps

TINY = 1e-300
#: Stands for log 0, and survives subtraction.
LOG_ZERO = -1e200


@dataclass(frozen=True)
class Transitions:
    """The filter's parts for a batch of distributions."""

    #: (step, cell left, cell reached, distribution), and the log of the factor taken out of each.
    matrices: Floats
    log_factors: Floats
    #: (visit, cell, distribution): the chance that no failure follows in the same interval.
    closing: Floats
    #: (visit, cell, distribution): the state after a visit whose past is unknown, scaled to a total chance of 1.
    stationary: Floats
    #: (blank, distribution).
    log_blanks: Floats


class Sampler:
    """Evaluates a smooth function of time at fixed groups of points: directly, or from a spline if they are many."""

    def __init__(self, groups: list[Floats], knot_spacing: float) -> None:
        flat = np.concatenate([group.ravel() for group in groups])
        index, (self._times,) = distinct_rows(np.round(flat, 12))
        parts = np.split(index, np.cumsum([group.size for group in groups])[:-1])
        self._indices = [part.reshape(group.shape) for part, group in zip(parts, groups, strict=True)]
        self._spline: sparse.csr_array | None = None
        positive = self._times > 0
        if positive.any():
            position = np.log(np.where(positive, self._times, self._times.max())) / knot_spacing
            knots = np.arange(np.floor(position.min()) - 2, np.floor(position.max()) + 4)
            if self._times.size > 1.5 * knots.size:
                self._spline = _spline_weights(position - knots[1], positive, knots.size - 2)
                self._times = np.append(np.exp(knots * knot_spacing), 0)

    def __call__(self, function: Callable[[Floats], Floats]) -> list[Floats]:
        values = np.maximum(function(self._times), LOG_ZERO)
        if self._spline is not None:
            # The correction makes a cubic B-spline accurate to fourth order. Its cap prevents overshoot at a cliff.
            y = np.maximum(values[:-1], -1e5)
            correction = np.clip(np.diff(y, 2, axis=0) / 6, -0.2, 0.2)
            values = self._spline @ np.vstack([y[1:-1] - correction, values[-1]])
        return [values[index] for index in self._indices]


def _spline_weights(position: Floats, positive: np.ndarray, n_coefficients: int) -> sparse.csr_array:
    """Cubic B-spline weights at each position. Time 0 has no logarithm, and reads an extra last coefficient."""
    cell = np.floor(position).astype(np.int64)
    u = position - cell
    v = 1 - u
    weights = np.stack([v * v * v, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u * u * u], axis=1) / 6
    columns = np.where(positive[:, None], cell[:, None] + np.arange(-1, 3), n_coefficients)
    rows = np.arange(position.size + 1) * 4
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(position.size, n_coefficients + 1))


class Lattice:
    """A log's steps, with each failed interval cut into equal cells.

    L and R differ by a straight line, so they have the same second differences. Links shorter than ``pivot`` take them
    from L and longer ones from R: whichever is small there, and so does not cancel.
    """

    def __init__(
        self, steps: Steps, cells: int, *, pivot: float, knot_spacing: float, count_law: CountLaw | None = None
    ) -> None:
        self.steps, self.cells, self._count_law = steps, cells, count_law
        forward = steps.visit_widths[:, None] * np.linspace(0, 1, cells + 1)
        back = forward[:, ::-1]
        links = steps.link_times[:, None, None] + back[steps.link_origins, :, None] + forward[steps.link_visits, None]
        self._short = (links[:, 0, 0] + links[:, 0, -1]) / 2 < pivot / steps.unit
        self._shortfall = Sampler([forward, links[self._short]], knot_spacing)
        heads = steps.head_times[:, None] + forward[steps.head_visits]
        tails = steps.tail_times[:, None] + forward[steps.tail_origins]
        self._excess = Sampler([forward, links[~self._short], heads, tails, steps.blank_times], knot_spacing)

    def transitions(self, lifetimes: Lifetimes) -> Transitions:
        """The filter's parts under each of the distributions."""
        steps, m, unit = self.steps, self.cells, self.steps.unit
        inner, short = self._shortfall(lambda x: lifetimes.log_shortfall(x * unit) - np.log(unit))
        edge, long, heads, tails, blanks = self._excess(lambda x: lifetimes.log_excess(x * unit) - np.log(unit))
        log_mean = np.log(lifetimes.means / unit)

        within, log_within, exits = self._within(np.exp(inner))
        entry, log_entry = _drops(edge)
        closing = entry[:, ::-1] * (np.exp(log_entry) / exits)[:, None] + 1e-100
        stationary = _convolve(entry, within)
        total = (stationary * closing).sum(axis=1) + TINY
        stationary /= total[:, None]
        if self._count_law is not None:
            # Where the cells are too coarse for the counts, the exact chance of each count replaces theirs.
            exact = self._count_law.log_probabilities(lifetimes)
            visits = self._count_law.chosen
            log_within[visits] = exact - (np.log(total) + log_entry - log_mean)[visits]

        n_heads, n_links = steps.head_times.size, steps.link_times.size
        matrices = np.zeros((steps.size, m, m, log_mean.size))
        log_factors = np.empty((steps.size, log_mean.size))
        first, log_first = _drops(heads)
        matrices[:n_heads, 0] = _convolve(first, within[steps.head_visits])
        log_factors[:n_heads] = log_first - log_mean + log_within[steps.head_visits]
        for chosen, corners, largest in ((self._short, short, short[:, 0, -1]), (~self._short, long, long[:, -1, 0])):
            rows = n_heads + np.flatnonzero(chosen)
            origin, visit = steps.link_origins[chosen], steps.link_visits[chosen]
            corners = corners - largest[:, None, None]
            across = np.diff(np.exp(np.minimum(corners, 0, out=corners), out=corners), axis=2)
            jumps = np.maximum(across[:, :-1] - across[:, 1:], 0)
            matrices[rows] = _convolve(jumps, within[visit][:, None])
            log_factors[rows] = largest - np.log(exits[origin]) + log_within[visit]
        last, log_last = _drops(tails)
        matrices[n_heads + n_links :, :, 0] = last[:, ::-1]
        log_factors[n_heads + n_links :] = log_last - np.log(exits[steps.tail_origins])

        # Between stretches the state is the first cell.
        between = np.zeros((1, m, log_mean.size))
        between[0, 0] = 1
        closing, stationary = np.concatenate([closing, between]), np.concatenate([stationary, between])
        return Transitions(matrices, log_factors, closing, stationary, blanks - log_mean)

    def _within(self, shortfall: Floats) -> tuple[Floats, Floats, Floats]:
        """From a visit's first failure to its last, j cells on; its log factor; and the divisor of the next step."""
        width = (self.steps.visit_widths / self.cells)[:, None]
        jumps = np.concatenate([shortfall[:, 1:2], np.maximum(np.diff(shortfall, 2, axis=1), 0)], axis=1)
        if self.steps.counted:
            power, log_factor = _power(jumps / width[:, None], self.steps.visit_counts - 1)
            return power, log_factor, np.broadcast_to(width, log_factor.shape)
        exits = np.maximum(width - shortfall[:, 1], 1e-14 * width)
        jumps /= exits[:, None]
        renewals = np.ones_like(jumps)
        for j in range(1, self.cells):
            renewals[:, j] = np.einsum("vjp,vjp->vp", jumps[:, j:0:-1], renewals[:, :j])
        return renewals, np.zeros_like(exits), exits


def _drops(log_excess: Floats) -> tuple[Floats, Floats]:
    """How far R falls across each cell, as a share of its first value; and that value's log."""
    top = log_excess[:, 0]
    return np.maximum(-np.diff(np.exp(np.minimum(log_excess - top[:, None], 0)), axis=1), 0), top


def _convolve(a: Floats, b: Floats) -> Floats:
    """Convolution along the cells (the last axis but one), cut off at the end of the interval."""
    result = a * b[..., :1, :]
    for j in range(1, a.shape[-2]):
        result[..., j:, :] += a[..., :-j, :] * b[..., j : j + 1, :]
    return result


def _power(base: Floats, exponents: Ints) -> tuple[Floats, Floats]:
    """Each row convolved with itself so many times, by squaring; and the log of the factor taken out."""
    result = np.zeros_like(base)
    result[:, 0] = 1
    log_factor = np.zeros_like(base[:, 0])
    for bit in reversed(range(int(exponents.max(initial=0)).bit_length())):
        started, odd = exponents >> bit > 1, (exponents >> bit) % 2 == 1
        result[started] = _convolve(result[started], result[started])
        result[odd] = _convolve(result[odd], base[odd])
        largest = result.max(axis=1) + TINY
        result /= largest[:, None]
        log_factor = 2 * log_factor + np.log(largest)
    return result + TINY, log_factor

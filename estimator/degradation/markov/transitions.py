"""A Markov model's transition matrices exp(Q·t), on a grid of times that double every few nodes.

The shortest times are so short that exp(Q·t) = I + Q·t, and squaring a matrix doubles its time. That is stable for any
rates, also equal ones, and its derivative follows the same steps. Between two nodes, a chance is straight in the time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Ints

#: The first node is this share of the median step.
FIRST_SHARE = 2.0**-10


@dataclass(frozen=True)
class TimeGrid:
    """Node k · ``per_doubling`` + j has the time ``first`` · 2^k · (1 + j / ``per_doubling``)."""

    first: float
    per_doubling: int
    n_doublings: int

    @classmethod
    def up_to(cls, median_step: float, longest: float, per_doubling: int) -> TimeGrid:
        """The grid that reaches a time, for a log with this median step."""
        first = FIRST_SHARE * median_step
        return cls(first, per_doubling, int(np.log2(max(longest, median_step) / first)) + 2)

    @property
    def times(self) -> Floats:
        """The time of each node."""
        doublings, parts = np.divmod(np.arange(self.per_doubling * self.n_doublings), self.per_doubling)
        return self.first * 2.0**doublings * (1 + parts / self.per_doubling)

    def locate(self, times: Floats) -> tuple[Ints, Floats]:
        """The node below each time, and how far the time lies toward the next."""
        mantissas, exponents = np.frexp(np.clip(times, self.first, self.times[-1] * (1 - 1e-9)) / self.first)
        positions = (exponents + 2 * mantissas - 2) * self.per_doubling
        below = positions.astype(np.int64)
        return below, positions - below

    def matrices(self, generators: Floats) -> Floats:
        """exp(Q·t) with axes (node, …, from, to), for generators Q with axes (…, from, to)."""
        shortest = self.times[: self.per_doubling].reshape(-1, *[1] * generators.ndim)
        doublings = [np.eye(generators.shape[-1]) + shortest * generators]
        for _ in range(self.n_doublings - 1):
            doublings.append(doublings[-1] @ doublings[-1])
        return np.concatenate(doublings)

    def expectations(self, generators: Floats, values: Floats) -> Floats:
        """exp(Q·t) · values with axes (node, draw, from, column), at the cost of one squaring for each doubling."""
        identity = np.eye(generators.shape[-1])
        step = identity + generators * (self.first / self.per_doubling)
        nodes = [(identity + generators * self.first) @ values]
        for node in range(1, self.times.size):
            nodes.append(step @ nodes[-1])
            if node % self.per_doubling == 0:
                step = step @ step
        return np.array(nodes)

    def gradient(self, matrices: Floats, weights: Floats) -> Floats:
        """The derivative of Σ weights · matrices by each entry of the one generator behind them."""
        shape = (self.n_doublings, self.per_doubling, *matrices.shape[1:])
        transposed, weights = matrices.reshape(shape).swapaxes(2, 3).copy(), weights.reshape(shape)
        total = weights[-1]
        for doubling in range(self.n_doublings - 2, -1, -1):
            total = weights[doubling] + total @ transposed[doubling] + transposed[doubling] @ total
        return np.tensordot(self.times[: self.per_doubling], total, 1)

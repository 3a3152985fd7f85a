"""A Markov chain's transition matrices exp(Q·t), at times that rise by a constant factor.

The shortest times are so short that exp(Q·t) = I + Q·t, and squaring a matrix doubles its time. That is stable for any
rates, also equal ones, and its derivatives follow the same steps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Ints

#: The first rung is this share of the usual interval.
FIRST_SHARE = 2.0**-10


@dataclass(frozen=True)
class Ladder:
    """The rungs' times are ``first`` · 2^(k / ``per_doubling``)."""

    first: float
    per_doubling: int
    n_doublings: int

    @classmethod
    def up_to(cls, usual: float, longest: float, per_doubling: int) -> Ladder:
        """The ladder that reaches a time, for a log with this usual interval."""
        first = FIRST_SHARE * usual
        return cls(first, per_doubling, int(np.log2(max(longest, usual) / first)) + 2)

    @property
    def times(self) -> Floats:
        """The time of each rung."""
        return self.first * 2 ** (np.arange(self.per_doubling * self.n_doublings) / self.per_doubling)

    def locate(self, log_times: Floats) -> tuple[Ints, Floats]:
        """The rung below each time, and how far the time lies toward the next."""
        positions = (log_times - np.log(self.first)) * (self.per_doubling / np.log(2))
        positions = np.clip(positions, 0, self.per_doubling * self.n_doublings - 1 - 1e-9)
        below = positions.astype(np.int64)
        return below, positions - below

    def matrices(self, generators: Floats) -> Floats:
        """exp(Q·t) with axes (rung, …, from, to), for generators Q with axes (…, from, to)."""
        shortest = self.times[: self.per_doubling].reshape(-1, *[1] * generators.ndim)
        doublings = [np.eye(generators.shape[-1]) + shortest * generators]
        for _ in range(self.n_doublings - 1):
            doublings.append(doublings[-1] @ doublings[-1])
        return np.concatenate(doublings)

    def gradient(self, matrices: Floats, weights: Floats) -> Floats:
        """The derivative of Σ weights · matrices by each entry of the one generator behind them."""
        shape = (self.n_doublings, self.per_doubling, *matrices.shape[1:])
        transposed, weights = matrices.reshape(shape).swapaxes(2, 3), weights.reshape(shape)
        total = weights[-1]
        for doubling in range(self.n_doublings - 2, -1, -1):
            total = weights[doubling] + total @ transposed[doubling] + transposed[doubling] @ total
        return np.tensordot(self.times[: self.per_doubling], total, 1)

    def derivatives(self, matrices: Floats, directions: Floats) -> Floats:
        """How the matrices change as the generator moves in each direction, with axes (rung, direction, from, to)."""
        doublings = [self.times[: self.per_doubling, None, None, None] * directions]
        for lower in np.split(matrices[:, None], self.n_doublings)[:-1]:
            doublings.append(doublings[-1] @ lower + lower @ doublings[-1])
        return np.concatenate(doublings)

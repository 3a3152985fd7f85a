"""The chain: grades, or bands of a measurement, are the states of a Markov chain in continuous time.

It may jump and may improve, so it allows for wear that depends on the level, for ratings that stand still and then
step, and for repairs that nobody recorded. Its life is that of the assets as they have been kept so far.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator._util.text import share_text
from estimator.degradation.markov.states import Bands
from estimator.degradation.markov.transitions import Ladder
from estimator.degradation.model import DegradationModel

#: More readings ahead than this are counted as so many, further apart.
_MOST_READINGS = 64
#: Repairs are mentioned from this share of the steps on.
_FREQUENT_REPAIRS = 0.01


@dataclass(frozen=True, eq=False)
class MarkovModel(DegradationModel):
    """A table holds a figure for a unit that is in each band now, and has axes (rung, draw, band)."""

    bands: Bands
    #: Q at the end of the log, with axes (draw, from, to).
    generators: Floats
    #: Draws of the growth of the log of the clock's speed per unit of time, if the log shows a trend.
    growths: Floats | None

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder.up_to(self.history.median_step, self.ages[-1], per_doubling=4)

    @cached_property
    def _matrices(self) -> Floats:
        return self._ladder.matrices(self.generators[self.asset_draws])

    @cached_property
    def _present(self) -> tuple[Ints, Ints, Floats]:
        history = self.history
        return self.bands.around(np.where(history.is_renewed, history.new.mean, history.last))

    def _look_up(self, table: Floats, waits: Floats, layers: Ints | int = 0) -> Floats:
        """Each asset's entry after its wait. A table with a first axis of several layers needs each asset's layer."""
        n_rungs, n_draws, size = table.shape[-3:]
        below, share = self._ladder.locate(np.log(np.maximum(waits * self.speeds, 1e-300)))
        rows = ((layers * n_rungs + below) * n_draws + np.arange(n_draws)[:, None]) * size
        own, other, weight = self._present

        def blended(rows: Ints) -> Floats:
            return (1 - weight) * table.take(rows + own) + weight * table.take(rows + other)

        return (1 - share) * blended(rows) + share * blended(rows + n_draws * size)

    @cached_property
    def _beyond_table(self) -> Floats:
        return self._matrices @ self.bands.is_failed

    def beyond(self, waits: Floats) -> Floats:
        return self._look_up(self._beyond_table, waits).clip(0, 1)

    @cached_property
    def _until_failure(self) -> Floats:
        """Q for a unit's first failure, after which it stays where it is.

        A measurement near its limit flickers across it. Only those crossings count that last until an inspection.
        """
        failed = self.bands.is_failed
        moves = self.generators * ~np.eye(failed.size, dtype=bool)
        if not self.history.scale.grades:
            returns = (moves @ ~failed) * failed
            moves = moves * special.exprel(-returns * self.history.median_step)[:, None]
        moves[:, failed] = 0
        return moves - moves.sum(axis=2, keepdims=True) * np.eye(failed.size)

    @cached_property
    def _reached_table(self) -> Floats:
        """For all draws. One state stands for all failed ones."""
        within = np.flatnonzero(~self.bands.is_failed)
        generators = np.zeros((len(self.generators), within.size + 1, within.size + 1))
        generators[:, :-1, :-1] = self._until_failure[:, within[:, None], within]
        generators[:, :-1, -1] = -generators.sum(axis=2)[:, :-1]
        table = np.ones((self._ladder.times.size, len(generators), self.bands.size))
        table[..., within] = self._ladder.matrices(generators)[..., :-1, -1].clip(0, 1)
        return table

    @cached_property
    def _assets_reached_table(self) -> Floats:
        return np.ascontiguousarray(self._reached_table[:, self.asset_draws])

    def reached(self, waits: Floats) -> Floats:
        return self._look_up(self._assets_reached_table, waits)

    @property
    def _new_band(self) -> int:
        return int(self.bands.holding(np.array(self.history.new.mean)))

    def share_worn(self, ages: Floats) -> Floats:
        # On Weibull paper the curve is nearly straight between two rungs.
        shares = self._reached_table[..., self._new_band].clip(1e-300, 1 - 1e-15)
        on_paper, (below, share) = np.log(-np.log1p(-shares)), self._ladder.locate(np.log(ages))
        return -np.expm1(-np.exp(on_paper[below] + share[:, None] * (on_paper[below + 1] - on_paper[below])))

    def crossings(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        spacing = np.maximum(numbers / _MOST_READINGS, 1)
        intervals, numbers, failed = intervals * spacing, numbers / spacing, self.bands.is_failed
        # With P for one interval, and C for its moves that cross: E[N] = C·1 + P·E[N′] for the N′ in the rest.
        crossing = self._matrices * np.outer(~failed, failed)
        first = crossing.sum(axis=-1, keepdims=True)
        means, squares = [0 * first], [0 * first]
        for _ in range(int(numbers.max()) + 1):
            squares.append(first + 2 * crossing @ means[-1] + self._matrices @ squares[-1])
            means.append(first + self._matrices @ means[-1])
        whole, fraction = numbers.astype(np.int64), numbers % 1
        mean, square = (
            (1 - fraction) * self._look_up(table, intervals, whole)
            + fraction * self._look_up(table, intervals, whole + 1)
            for table in (np.array(means)[..., 0], np.array(squares)[..., 0])
        )
        return mean, np.maximum(square - mean**2, 0)

    def fleet_parameters(self) -> dict[str, Floats]:
        return {"spread": np.zeros(1)} | ({} if self.growths is None else {"growth": self.growths})

    def warnings(self) -> list[str]:
        if (share := self.history.is_repair.mean()) <= _FREQUENT_REPAIRS:
            return []
        return [
            f"{share_text(share)} of the readings are much better than the one before, without a "
            "recorded repair. The life is that of the assets as they have been kept so far, with such repairs."
        ]

    def shares_in_grades(self, waits: Floats, among: Bools) -> Floats:
        tables = np.ascontiguousarray(np.moveaxis(self._matrices, -1, 0))
        return np.array([self._look_up(table, waits)[:, among].mean() for table in tables])

    def times_in_grades(self) -> Floats:
        within = np.flatnonzero(~self.bands.is_failed)
        visits = np.linalg.inv(-self._until_failure[:, within[:, None], within])
        return visits[:, np.searchsorted(within, self._new_band)].astype(np.float64)

    def prediction_band(self, asset: int, waits: Floats, shares: Floats) -> Floats:
        below, share = self._ladder.locate(np.log(np.maximum(waits * np.median(self.speeds[:, asset]), 1e-300)))
        own, other, weight = (column[asset] for column in self._present)
        rows = (1 - weight) * self._matrices[:, :, own].mean(axis=1) + weight * self._matrices[:, :, other].mean(axis=1)
        cumulative = ((1 - share[:, None]) * rows[below] + share[:, None] * rows[below + 1]).cumsum(axis=1)
        if self.history.scale.grades:
            return np.minimum((cumulative < shares[:, None, None]).sum(axis=2), self.bands.size - 1).astype(np.float64)
        values = self.history.values
        edges = np.concatenate([[values.min()], self.bands.edges.clip(values.min(), values.max()), [values.max()]])
        return np.column_stack([np.interp(shares, np.append(0, row), edges) for row in cumulative])

"""What a Markov model tells apart: the grades, or bands of a measurement that have an edge at each limit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator.degradation.history import History

#: A measurement with at most so many different values has one band for each.
FEW_VALUES = 14
#: Otherwise there are at most so many bands within the limits, and beyond each.
_MOST_WITHIN, _MOST_BEYOND = 11, 3
#: A band's share of the readings grows with this power of its distance from the limit, where the detail matters.
_CROWDING = 1.5


@dataclass(frozen=True, eq=False)
class Bands:
    """A reading that equals an edge lies in the band above it."""

    edges: Floats
    #: The median reading of each band, and whether it is beyond a limit.
    centres: Floats
    is_failed: Bools
    #: Whether they are an inspector's ratings, which lead to one limit, and not our own cuts of a measurement.
    are_ratings: bool = False

    @classmethod
    def of(cls, history: History) -> Bands:
        """More bands for a log with more steps."""
        scale, values = history.scale, history.values
        if scale.grades:
            positions = np.arange(len(scale.grades), dtype=np.float64)
            return cls(positions[1:] - 0.5, positions, scale.is_beyond(positions), are_ratings=True)
        distinct = np.unique(values)
        if distinct.size <= FEW_VALUES:
            sides = np.searchsorted(_limit_edges(history), distinct, side="right")
            bands = cls._with_edges(history, ((distinct[1:] + distinct[:-1]) / 2)[np.diff(sides) == 0])
            return replace(bands, are_ratings=len(scale.limits) == 1 and not history.readings.has_as_left)
        n_within = int(np.clip(history.lengths.size ** (1 / 3), 3, _MOST_WITHIN))
        shares = np.arange(1, n_within) / n_within
        if len(scale.limits) == 1:
            shares = shares**_CROWDING if scale.fails_above is None else 1 - shares**_CROWDING
        edges = [_inner_edges(values[~scale.is_beyond(values)], shares)]
        for beyond in (values[values < scale.lowest], values[values > scale.highest]):
            n_beyond = int(np.clip(beyond.size ** (1 / 3) / 3, 1, _MOST_BEYOND))
            edges.append(_inner_edges(beyond, np.arange(1, n_beyond) / n_beyond))
        return cls._with_edges(history, np.concatenate(edges))

    @classmethod
    def pass_or_fail(cls, history: History) -> Bands:
        """No edges but the limits."""
        return cls._with_edges(history, np.empty(0))

    @classmethod
    def _with_edges(cls, history: History, edges: Floats) -> Bands:
        scale, values = history.scale, np.sort(history.values)
        edges = np.union1d(edges, _limit_edges(history))
        is_failed = scale.is_beyond(np.append(np.nextafter(edges[0], -np.inf), edges))
        parts = np.split(values, np.searchsorted(values, edges))
        centres = [part[part.size // 2] if part.size else edges[max(i - 1, 0)] for i, part in enumerate(parts)]
        return cls(edges, np.array(centres), is_failed)

    @property
    def size(self) -> int:
        """The number of bands."""
        return self.centres.size

    def holding(self, values: Floats) -> Ints:
        """The band of each reading."""
        return np.searchsorted(self.edges, values, side="right")

    def around(self, values: Floats) -> tuple[Ints, Ints, Floats]:
        """Each reading as a blend of two bands: its own, the next on its side of the centre, and the weight of that.

        So the nearer of two readings in one band gets the higher risk. No blend reaches across a limit.
        """
        own = self.holding(values)
        other = np.clip(own + np.sign(values - self.centres[own]).astype(np.int64), 0, self.size - 1)
        other = np.where(self.is_failed[other] == self.is_failed[own], other, own)
        gaps = self.centres[other] - self.centres[own]
        return own, other, np.divide(values - self.centres[own], gaps, out=np.zeros(values.size), where=gaps != 0)


def _limit_edges(history: History) -> Floats:
    edges = np.array([history.scale.lowest, np.nextafter(history.scale.highest, np.inf)])
    return edges[np.isfinite(edges)]


def _inner_edges(values: Floats, shares: Floats) -> Floats:
    """Quantiles that leave no band empty."""
    if values.size == 0:
        return values
    edges = np.quantile(values, shares, method="higher")
    return edges[edges > values.min()]

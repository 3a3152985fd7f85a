"""Each asset's log-likelihood as a function of its log time scale θ, for one shape and one trend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator._util.errors import LogError
from estimator.distributions import Lifetimes, Rescaled
from estimator.processes.scorer import Scorer

#: The nodes of a table lie this share of the scatter of log lives apart, within these bounds on their number.
_SPACING, _FEWEST_NODES, _MOST_NODES = 0.45, 6, 128
#: A ``detail`` below 1 thins a table to no fewer nodes than this, below which its error misleads the search.
_FEW_NODES = 20
#: Keeps the log of a log-likelihood finite where a record is certain.
_OFFSET = 1e-3


@dataclass(frozen=True, eq=False)
class DistinctRecords:
    """The distinct records of a fleet. Assets with the same terms and the same attributes share one."""

    #: For each asset, its record.
    of_asset: Ints
    #: For each record: how many assets have it, its row of the design, and how often each term occurs in it.
    weights: Floats
    design_rows: Ints
    repeats: sparse.csr_array
    #: For each record, its failures beyond the first of each interval.
    further_failures: Floats
    #: A large count among the failed intervals.
    large_count: float

    @classmethod
    def of(cls, scorer: Scorer, scored_assets: Ints, row_of_asset: Ints) -> DistinctRecords:
        """The records behind a scorer, whose log holds the assets at these positions. The others have empty records."""
        own = scorer.repeats_by_asset().tocoo()
        repeats = sparse.csr_array((own.data, (scored_assets[own.row], own.col)), (row_of_asset.size, own.shape[1]))
        # Two different records all but never get the same sums of random numbers.
        fingerprints = repeats @ np.random.default_rng(0).integers(2**26, size=(own.shape[1], 2)).astype(np.float64)
        of_asset, (_, _, design_rows) = distinct_rows(*fingerprints.T, row_of_asset)
        examples = np.empty(design_rows.size, dtype=np.int64)
        examples[of_asset] = np.arange(of_asset.size)
        log, further = scorer.log, np.zeros(of_asset.size)
        further[scored_assets] = np.bincount(log.asset_index, np.maximum(log.new_failures - 1, 0))
        weights, large_count = np.bincount(of_asset).astype(np.float64), np.quantile(log.counts[log.counts > 0], 0.9)
        return cls(of_asset, weights, design_rows, repeats[examples], further[examples], float(large_count))


class LikelihoodTable:
    """Log-likelihoods ℓ(θ) on an even grid of θ, read through a cubic spline of y = log(offset − ℓ).

    In a tail ℓ falls like −exp(βθ), which no polynomial follows, while y is straight there. Beyond the grid, y is
    continued as a straight line. Large counts make the top of ℓ sharp beside its depth, which would put a notch in y.
    An offset that grows with them fills it.
    """

    def __init__(
        self, records: DistinctRecords, scorer: Scorer, shape: Lifetimes, low: float, high: float, detail: float = 1
    ) -> None:
        self.low, self.high = low, high
        # The chance of a count of n changes √n times as fast with θ as that of a single life does.
        spacing = _SPACING * scatter(shape) / max(np.sqrt(records.large_count) / 2, 1)
        size = np.clip((high - low) / spacing + 2, _FEWEST_NODES, _MOST_NODES)
        self._size = int(min(size, max(detail * size, _FEW_NODES)))
        self._step = (high - low) / (self._size - 1)
        members = Rescaled(shape, np.exp(np.linspace(low, high, self._size)))
        values = np.hstack([records.repeats @ terms for terms in scorer.terms_in_batches(members)])
        if np.isnan(values).any():
            raise LogError("The fleet's likelihood cannot be computed for this log.")
        # Axes (power, record × piece): each piece's polynomial in its own share of a step, highest power first.
        self._offsets = _OFFSET + 3 * records.further_failures
        self._coefficients = (np.log(self._offsets[:, None] - values) @ _spline(self._size)).reshape(4, -1)
        self._first_pieces = np.arange(len(values)) * (self._size - 1)

    def _pieces(self, theta: Floats) -> tuple[Ints, Floats, Floats]:
        """The piece of each θ, its share of the way through that, and how far it lies beyond the grid."""
        position = (theta - self.low) / self._step
        inside = np.clip(position, 0, self._size - 1 - 1e-9)
        piece = inside.astype(np.int64)
        return self._first_pieces + piece, inside - piece, position - inside

    def values(self, theta: Floats) -> Floats:
        """ℓ at each θ. The last axis runs over the records."""
        pieces, u, beyond = self._pieces(theta)
        y, outside = self._coefficients[0].take(pieces), np.flatnonzero(beyond != 0)
        for coefficients in self._coefficients[1:]:  # Horner's rule, in place
            y *= u
            y += coefficients.take(pieces)
        if outside.size:
            (a, b, c, _), u = self._coefficients.take(pieces.take(outside), axis=1), u.take(outside)
            y.flat[outside] += beyond.take(outside) * ((3 * a * u + 2 * b) * u + c)
        return self._offsets - np.exp(np.minimum(y, 50, out=y), out=y)

    def derivatives(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """ℓ and its first two derivatives at each θ."""
        pieces, u, beyond = self._pieces(theta)
        a, b, c, d = (coefficients.take(pieces) for coefficients in self._coefficients)
        slope, bend = (3 * a * u + 2 * b) * u + c, (6 * a * u + 2 * b) * (beyond == 0)
        size = np.exp(np.minimum(((a * u + b) * u + c) * u + d + beyond * slope, 50))
        return self._offsets - size, -size * slope / self._step, -size * (bend + slope**2) / self._step**2


def scatter(shape: Lifetimes) -> float:
    """About 1/β: the change of log scale over which the likelihood of one life changes by much."""
    low, high = shape.quantile(np.array([0.5, 0.9]))[:, 0]
    return float(np.clip(np.log(high / low) / 1.2, 0.01, 3))


@cache
def _spline(size: int) -> Floats:
    """From values at so many even nodes to the cubic spline's coefficients, with axes (power, node, piece)."""
    return np.ascontiguousarray(CubicSpline(np.arange(size), np.eye(size)).c.transpose(0, 2, 1))

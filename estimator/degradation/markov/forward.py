"""The likelihood of the ratings by the forward algorithm, and its gradient by the backward one.

A run is a row of steps of one unit. Along it, α ← (α · exp(Q · speed · Δt)) ∘ P(rating | state), for each class of
speed. An asset keeps its class through all its runs, so its likelihood is Σ_class share · Π_runs Σ α.
All runs take their k-th step together, as one product with a sparse matrix.
"""

from __future__ import annotations

from copy import copy
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from estimator._util.arrays import Bools, Floats, Ints
from estimator.degradation.history import History
from estimator.degradation.markov.hidden import Parameters, StateSpace
from estimator.degradation.markov.states import Bands
from estimator.degradation.markov.transitions import TimeGrid

#: A step from new to a first rating is used up to so many median steps. A longer one may hide repairs.
_YOUNG = 2.0
#: A longer run is cut, since the steps of one run cannot be taken together.
_LONGEST_RUN = 128
#: The filter works in single precision, on about so many steps and states at a time. No chance is below this.
_BATCH, _NEVER = 50_000, 1e-14
#: Arrays in either precision.
_Reals = NDArray[Any]


class BandSteps(NamedTuple):
    """A log's steps between bands, in the order of the assets and then of time."""

    assets: Ints
    lengths: Floats
    ends: Floats
    #: The middle of each step, counted from the end of the log.
    moments: Floats
    before: Ints
    after: Ints
    from_new: Bools
    #: Whether the step begins where the one before it ended, with the same unit.
    continues: Bools

    @classmethod
    def of(cls, history: History, bands: Bands) -> BandSteps:
        """Those of the history. A new unit's rating is known, so for ratings also each young unit's first step."""
        log, intervals, begins = history.log, history.intervals, history.begins
        before, continues = history.before, history.continues
        if bands.are_ratings:
            previous = intervals - 1
            born = np.fmax(log.starts, log.renewed_at)[previous]
            # The history leaves out such a step before a plain one. Without an age, it has no start and is no step.
            is_left_out = history.is_plain & ~continues & ~log.opens_stretch[intervals]
            is_known = (log.begins_new | ~np.isnan(history.readings.at_starts))[previous]
            is_added = is_left_out & is_known & (born < begins) & (begins - born <= _YOUNG * history.median_step)
            at = np.flatnonzero(is_added)
            intervals, begins = np.insert(intervals, at, previous[at]), np.insert(begins, at, born[at])
            before, continues = np.insert(before, at, np.nan), np.insert(continues | is_added, at, False)
        ends = log.ends[intervals]
        return cls(
            assets=log.asset_index[intervals],
            lengths=ends - begins,
            ends=ends,
            moments=(begins + ends) / 2 - log.ends.max(),
            before=bands.holding(np.where(np.isnan(before), history.new.mean, before)),
            after=bands.holding(history.readings.at_ends[intervals]),
            from_new=np.isnan(before),
            continues=continues,
        )

    def take(self, chosen: Ints | Bools) -> BandSteps:
        """Some of the steps."""
        return BandSteps(*(column[chosen] for column in self))  # type: ignore[arg-type]


class Gradient(NamedTuple):
    """The log-likelihood, and its derivatives by Q, by the two tables of ``in_windows``, and by each log time."""

    log_likelihood: float
    by_generator: Floats
    by_rated: Floats
    by_start: Floats
    #: Axes (step, class).
    by_log_time: Floats


class Runs(NamedTuple):
    """The runs of some assets. Their steps are sorted by their place in their run, and then the longest runs first."""

    #: Where each step is among all, and the step itself, whose asset is counted from the first of these.
    positions: Ints
    steps: BandSteps
    assets: slice
    #: The steps at each place.
    places: list[slice]

    @classmethod
    def in_batches(cls, steps: BandSteps, space: StateSpace) -> list[Runs]:
        """Where nothing is hidden in a band, each step is a run by itself."""
        each, longest = np.arange(steps.assets.size), _LONGEST_RUN if space.is_hidden else 1
        # Cuts count from a run's end, so that the present state rests on as many steps as can be.
        lasts = np.flatnonzero(np.append(~steps.continues[1:], True))
        opens = ~steps.continues | ((lasts[np.searchsorted(lasts, each)] - each + 1) % longest == 0)
        runs = opens.cumsum() - 1
        places, lengths = each - np.flatnonzero(opens)[runs], np.bincount(runs)[runs]
        firsts = np.unique(np.searchsorted(steps.assets, steps.assets[:: _BATCH // space.windows.shape[1]]))
        batches = []
        for own in np.split(each, firsts[1:]):
            order, edges = own[np.lexsort((-lengths[own], places[own]))], np.bincount(places[own]).cumsum()
            assets = slice(steps.assets[own[0]], steps.assets[own[-1]] + 1)
            taken = steps.take(order)._replace(assets=steps.assets[order] - assets.start)
            batches.append(cls(order, taken, assets, [slice(*ends) for ends in pairwise([0, *edges])]))
        return batches


class ForwardPass:
    """The filter at one set of parameters. Arrays over the steps have axes (step, class, place in the window)."""

    def __init__(self, runs: Runs, space: StateSpace, parameters: Parameters, log_speeds: Floats) -> None:
        self._runs, self._space, steps, (scores, shares) = runs, space, runs.steps, space.classes
        self._times = steps.lengths[:, None] * np.exp(log_speeds[runs.positions, None] + parameters.spread * scores)
        self._grid = TimeGrid.up_to(space.median_step, self._times.max(), per_doubling=4)
        self._matrices = self._grid.matrices(space.generators(parameters))
        self._below, share = self._grid.locate(self._times)
        self._share, self._used = share.astype(np.float32)[..., None], slice(self._below.min(), self._below.max() + 2)
        rated, starts = (table.astype(np.float32) for table in space.in_windows(parameters))
        self._rated = rated[steps.after, None]
        self._start_rows = np.where(steps.from_new, space.bands.size, steps.before)[runs.places[0]]
        self._filter(starts.swapaxes(0, 1)[self._start_rows])
        by_class = [np.bincount(steps.assets, logs) for logs in np.log(self._totals[..., 0].T, dtype=np.float64)]
        joint = np.column_stack(by_class) + np.log(shares)
        #: Each asset's log-likelihood, and the chance of each class given its record.
        self.log_likelihoods = np.logaddexp.reduce(joint, axis=1)
        self.classes = np.exp(joint - self.log_likelihoods[:, None])

    def _table(self, matrices: Floats) -> _Reals:
        """Rows (node, rating, from state), with the chances of the rating's window and their rise to the next node."""
        blocks = (matrices[self._used] + _NEVER).astype(np.float32)[:, :, self._space.windows].swapaxes(1, 2)
        return np.concatenate([blocks[:-1], np.diff(blocks, axis=0)], axis=3).reshape(-1, 2 * blocks.shape[3])

    def _rows(self, origins: Ints, destinations: Ints) -> Ints:
        """Where each step's block lies in such a table."""
        space = self._space
        blocks = ((self._below - self._used.start) * space.bands.size + destinations[:, None]) * space.band_of.size
        return blocks.astype(np.int32)[..., None] + space.windows.astype(np.int32)[origins, None]

    def _moved(self, vectors: _Reals, rows: Ints, table: _Reals, at: slice) -> tuple[_Reals, _Reals]:
        """Vectors times their steps' blocks, and how much that rises from one node to the next."""
        both = (selector(vectors[at], rows[at], len(table)) @ table).reshape(*rows[at].shape[:2], 2, -1)
        return both[:, :, 0] + self._share[at] * both[:, :, 1], both[:, :, 1]

    def _filter(self, state: _Reals) -> None:
        steps, table = self._runs.steps, self._table(self._matrices)
        self._forward_rows = rows = self._rows(steps.before, steps.after)
        self._before, self._ahead, self.states = np.empty((3, *rows.shape), np.float32)
        self._totals = np.empty(self._share.shape, np.float32)
        for at in self._runs.places:
            self._before[at] = state[: at.stop - at.start]
            self._ahead[at] = self._moved(self._before, rows, table, at)[0]
            state = self._ahead[at] * self._rated[at]
            self._totals[at, :, 0] = np.einsum("scw->sc", state)
            self.states[at] = state = state / self._totals[at]

    def gradient(self, weights: Floats) -> Gradient:
        """For a sum of the assets' log-likelihoods with these weights."""
        steps, places, weights = self._runs.steps, self._runs.places, weights[self._runs.assets]
        table, rows = self._table(self._matrices.swapaxes(1, 2)), self._rows(steps.after, steps.before)
        by_joint, by_ahead, by_share = np.empty_like(self.states), np.empty_like(self.states), np.empty(rows.shape[:2])
        # β is the derivative by a step's filtered state. At a run's end, that is the weight of the asset and class.
        beta = np.empty_like(self.states[places[0]])
        beta[:] = (self.classes * weights[:, None] + _NEVER)[steps.assets[places[0]], :, None]
        for at in reversed(places):
            going = slice(at.stop - at.start)
            by_joint[at] = beta[going] / self._totals[at]
            by_ahead[at] = by_joint[at] * self._rated[at]
            beta[going], rises = self._moved(by_ahead, rows, table, at)
            by_share[at] = np.einsum("scw,scw->sc", self._before[at], rises)
        n_bands = self._space.bands.size
        return Gradient(
            log_likelihood=float(weights @ self.log_likelihoods),
            by_generator=self._by_generator(by_ahead, len(table)),
            by_rated=_sums(np.einsum("scw,scw->sw", by_joint, self._ahead), steps.after, n_bands),
            by_start=_sums(beta, self._start_rows, n_bands + 1).swapaxes(0, 1),
            by_log_time=by_share * self._times / np.diff(self._grid.times)[self._below],
        )

    def _by_generator(self, by_ahead: _Reals, n_rows: int) -> Floats:
        windows, by_matrices = self._space.windows, np.zeros(self._matrices.shape)
        upper = by_ahead * self._share
        both = np.concatenate([by_ahead - upper, upper], axis=2).reshape(self._share.size, -1)
        sums = selector(self._before, self._forward_rows, n_rows).T @ both
        # Axes (lower or upper node, rating, node, from state, place in the window).
        sums = sums.reshape(-1, len(windows), self._space.band_of.size, 2, windows.shape[1]).transpose(3, 1, 0, 2, 4)
        used = by_matrices[self._used]
        for rating, (first, last) in enumerate(windows[:, [0, -1]]):
            used[:-1, :, first : last + 1] += sums[0, rating]
            used[1:, :, first : last + 1] += sums[1, rating]
        return self._grid.gradient(self._matrices, by_matrices)


def selector(weights: _Reals, rows: Ints, n_rows: int) -> sparse.csr_array:
    """The matrix whose product with a table sums the table's ``rows``, with these weights, along the last axis."""
    matrix = copy(_empty_selector(rows.size // rows.shape[-1], n_rows))
    matrix.data, matrix.indices = weights.ravel(), rows.ravel()
    matrix.indptr = np.arange(0, rows.size + 1, rows.shape[-1], dtype=rows.dtype)
    return matrix


@lru_cache(64)
def _empty_selector(n_sums: int, n_rows: int) -> sparse.csr_array:
    """SciPy's checks of a new matrix take longer than a small product, so one is kept for each shape."""
    return sparse.csr_array((n_sums, n_rows))


def _sums(values: _Reals, labels: Ints, n_labels: int) -> _Reals:
    """The sum of the values with each label, along the first axis."""
    width = values[0].size
    cells = labels[:, None] * width + np.arange(width)
    return np.bincount(cells.ravel(), values.ravel(), n_labels * width).reshape(n_labels, *values.shape[1:])

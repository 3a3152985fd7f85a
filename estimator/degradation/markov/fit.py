"""The rates of the chain. Each step contributes one entry of exp(Q · speed · Δt) to the likelihood.

The logs of the rates have a normal prior under which similar moves have similar rates, so that rare moves borrow from
common ones. The posterior is taken as normal around its mode, with Fisher's information.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import cached_property
from estimator.degradation.history import History
from estimator.degradation.markov.model import MarkovModel
from estimator.degradation.markov.states import Bands
from estimator.degradation.markov.transitions import FIRST_SHARE, Ladder
from estimator.degradation.model import N_DRAWS, even_scores

#: The prior mean of a log rate falls by this much for each band that the move skips.
_PER_BAND_SKIPPED = 1.5
#: Prior standard deviations of what log rates share if their moves have one direction: in any case; per band skipped;
#: and if they also have one origin, or one destination. The last is that of each rate by itself.
_DIRECTION, _SKIPPING, _ORIGIN, _DESTINATION, _OWN = 1.5, 0.7, 0.7, 0.5, 0.8
#: A trend is fitted if the score for it lies this many standard errors out. Real readings stray more than chance says.
_CLEAR_TREND = 4.0
#: The ladder reaches this factor beyond the longest step, to leave room for fast assets.
_FASTEST = 16
_NEVER = 1e-30


def fit_markov(
    history: History, bands: Bands, covariates: Floats, precisions: Floats, *, trend: bool | None, draws: bool = True
) -> MarkovModel:
    """``trend`` is None to keep one only if the log shows it. Without ``draws``, the mode stands alone."""
    log = history.log
    span = float(log.ends.max() - log.starts.min())
    # The clock's speed is 1 at the end of the log, and stays so.
    moments = ((history.begins + history.ends) / 2 - log.ends.max()) / span
    moves = _Moves(history, bands, covariates[history.assets], precisions)
    mode = moves.mode(moves.first_guess())
    if has_trend := trend or (trend is None and moves.shows_trend(mode, moments)):
        moves = replace(
            moves, columns=np.column_stack([moves.columns, moments]), precisions=np.append(precisions, 0.25)
        )
        mode = moves.mode(np.append(mode, 0))
    offsets = np.zeros((1, mode.size))
    if draws:
        factor = linalg.cholesky(moves.information(mode))
        offsets = linalg.solve_triangular(factor, even_scores(N_DRAWS, mode.size).T).T
    # A rate's posterior is like a gamma, whose cube root is nearly normal. Its log is not, if the move is rare.
    n_rates = moves.origins.size
    log_rates = mode[:n_rates] + 3 * np.log(np.maximum(1 + offsets[:, :n_rates] / 3, 1e-3))
    coefficients = (mode + offsets)[:, n_rates:]
    growths = coefficients[:, -1] / span if has_trend else None
    return MarkovModel(
        history, covariates, coefficients[:, : precisions.size], bands, moves.generators(log_rates), growths
    )


@dataclass(frozen=True, eq=False)
class _Moves:
    """The likelihood. Its parameters are the log rate of each possible move, then the coefficients of ``columns``."""

    history: History
    bands: Bands
    #: What changes the log speed of the clock, with axes (step, coefficient); and the coefficients' prior precisions.
    columns: Floats
    precisions: Floats

    @cached_property
    def _from_and_to(self) -> tuple[Ints, Ints]:
        history = self.history
        before = np.where(history.is_plain, history.before, history.new.mean)
        return self.bands.holding(before), self.bands.holding(history.after)

    @cached_property
    def _possible(self) -> tuple[Ints, Ints]:
        """All moves toward a limit. Those toward health are possible only if one was seen."""
        origins, destinations = np.nonzero(~np.eye(self.bands.size, dtype=bool))
        scale, (before, after) = self.history.scale, self._from_and_to
        rises = scale.fails_above is not None or (after > before).any()
        falls = scale.fails_below is not None or (after < before).any()
        kept = np.where(destinations > origins, rises, falls)
        return origins[kept], destinations[kept]

    @property
    def origins(self) -> Ints:
        return self._possible[0]

    @cached_property
    def _counts(self) -> Ints:
        """How many steps went from each band to each."""
        before, after = self._from_and_to
        return np.bincount(before * self.bands.size + after, minlength=self.bands.size**2).reshape(self.bands.size, -1)

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The mean and the precision matrix of all parameters."""
        origins, destinations = self._possible
        skipped = np.abs(destinations - origins) - 1
        rate = (self._counts.sum() - self._counts.trace() + 0.5) / self.history.lengths.sum() / 2

        def same(labels: Ints) -> Floats:
            return np.equal.outer(labels, labels).astype(np.float64)

        shared = _DIRECTION**2 + _SKIPPING**2 * np.outer(np.log1p(skipped), np.log1p(skipped))
        shared += _ORIGIN**2 * same(origins) + _DESTINATION**2 * same(destinations)
        covariance = same(np.sign(destinations - origins)) * shared + _OWN**2 * np.eye(origins.size)
        means = np.log(rate) - _PER_BAND_SKIPPED * np.minimum(skipped, 1 + np.log(np.maximum(skipped, 1)))
        precision = linalg.block_diag(np.linalg.inv(covariance), np.diag(self.precisions))
        return np.append(means, np.zeros(self.precisions.size)), precision

    def first_guess(self) -> Floats:
        """The moves seen per unit of time, with one more step's worth of the prior."""
        means, history = self._prior[0], self.history
        times = np.bincount(self._from_and_to[0], history.lengths, self.bands.size)[self.origins]
        rates = (self._counts[self._possible] + np.exp(means[: times.size]) * history.median_step) / (
            times + history.median_step
        )
        return np.append(np.log(rates), means[times.size :])

    def generators(self, log_rates: Floats) -> Floats:
        """Q, with axes (…, from, to). No rate may be so fast that the ladder's first rungs miss it."""
        size, (origins, destinations) = self.bands.size, self._possible
        fastest = 1 / (4 * size * FIRST_SHARE * self.history.median_step)
        generators = np.zeros((*log_rates.shape[:-1], size, size))
        generators[..., origins, destinations] = np.exp(np.minimum(log_rates, np.log(fastest)))
        return generators - generators.sum(axis=-1, keepdims=True) * np.eye(size)

    def _ladder(self, per_doubling: int) -> Ladder:
        return Ladder.up_to(self.history.median_step, _FASTEST * self.history.lengths.max(), per_doubling)

    @cached_property
    def _log_lengths(self) -> Floats:
        return np.log(self.history.lengths)

    def _log_times(self, parameters: Floats) -> Floats:
        return self._log_lengths + self.columns @ parameters[self.origins.size :]

    def _score(self, parameters: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient by the log rates, and each step's derivative by the log of its time."""
        ladder, size, (origins, destinations) = self._ladder(4), self.bands.size, self._possible
        generator = self.generators(parameters[: origins.size])
        matrices = ladder.matrices(generator)
        chances = matrices.ravel() + _NEVER
        # The log of a step's chance is taken as straight in the log of its time, between two rungs.
        below, share = ladder.locate(self._log_times(parameters))
        lower = (below * size + self._from_and_to[0]) * size + self._from_and_to[1]
        counts = np.bincount(lower, 1 - share, chances.size) + np.bincount(lower + size**2, share, chances.size)
        logs = np.log(chances)
        by_entry = ladder.gradient(matrices, counts / chances)
        by_rate = (by_entry[origins, destinations] - by_entry[origins, origins]) * generator[origins, destinations]
        return float(counts @ logs), by_rate, (logs[lower + size**2] - logs[lower]) * (ladder.per_doubling / np.log(2))

    def mode(self, start: Floats) -> Floats:
        """The likeliest parameters. The search runs in coordinates in which the posterior is roughly round."""
        means, precision = self._prior
        n_moves = self._counts.sum() - self._counts.trace()
        rough = np.append(self._counts[self._possible] / 2, n_moves / 2 * (self.columns**2).mean(axis=0))
        to_parameters = np.linalg.inv(linalg.cholesky(precision + np.diag(rough)))

        def cost(point: Floats) -> tuple[float, Floats]:
            parameters = start + to_parameters @ point
            log_likelihood, by_rate, by_time = self._score(parameters)
            pull = precision @ (parameters - means)
            gradient = pull - np.append(by_rate, by_time @ self.columns)
            return float(pull @ (parameters - means)) / 2 - log_likelihood, gradient @ to_parameters

        limits = {"gtol": 0.02, "ftol": 1e-8, "maxiter": 200}
        found = optimize.minimize(cost, np.zeros(start.size), jac=True, method="L-BFGS-B", options=limits)
        return start + to_parameters @ found.x

    def shows_trend(self, mode: Floats, moments: Floats) -> bool:
        """Whether the steps at some times of the log ask for a faster clock than those at others."""
        scores = np.bincount(self.history.assets, self._score(mode)[2] * (moments - moments.mean()))
        return bool(abs(scores.sum()) > _CLEAR_TREND * np.linalg.norm(scores))

    def information(self, mode: Floats) -> Floats:
        """The prior's precision plus Σ (∂P)(∂P)ᵀ / P, over the bands in which each step could have ended."""
        ladder, size, (origins, destinations) = self._ladder(2), self.bands.size, self._possible
        generator, each = self.generators(mode[: origins.size]), np.arange(origins.size)
        directions = np.zeros((origins.size, size, size))
        directions[each, origins, destinations] = generator[origins, destinations]
        directions[each, origins, origins] = -generator[origins, destinations]
        matrices = ladder.matrices(generator)
        # Steps with the same origin and the same nearest rung share a cell. Axes (cell, parameter, destination).
        below, share = ladder.locate(self._log_times(mode))
        cells, cell = np.unique((below + (share > 0.5)) * size + self._from_and_to[0], return_inverse=True)
        rungs, rows = np.divmod(cells, size)
        roots = np.sqrt(matrices[rungs, rows] + _NEVER)
        by_rate = ladder.derivatives(matrices, directions)[rungs, :, rows] / roots[:, None]
        by_time = ladder.times[rungs, None] * (matrices[rungs, rows] @ generator) / roots
        weighted = (by_rate * np.sqrt(np.bincount(cell))[:, None, None]).swapaxes(0, 1).reshape(origins.size, -1)
        sums = np.zeros((cells.size, self.columns.shape[1]))
        np.add.at(sums, cell, self.columns)
        across = np.einsum("cpd,cd->pc", by_rate, by_time) @ sums
        of_speeds = self.columns.T * (by_time**2).sum(axis=1)[cell] @ self.columns
        return self._prior[1] + np.block([[weighted @ weighted.T, across], [across.T, of_speeds]])

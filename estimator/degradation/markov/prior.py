"""What is taken as plausible before the log: which states and moves there are, and a normal prior for the parameters.

Similar moves have similar rates, so that rare moves borrow from common ones. The steadiness of the stays and the spread
of the assets cannot be negative, and each has a chance of being 0, as in the plain model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from estimator._util.arrays import Floats, Ints, even_picks
from estimator._util.caching import cached_property
from estimator.degradation.history import History
from estimator.degradation.markov.forward import BandSteps
from estimator.degradation.markov.hidden import Parameters, StateSpace
from estimator.degradation.markov.states import Bands
from estimator.degradation.model import N_DRAWS
from estimator.distributions.importance import normal_scores

#: The passing grades have about so many phases in all, which lets a life vary by as little as a fifth; and each has
#: between the other two numbers.
_ALL_PHASES, _FEWEST_PHASES, _MOST_PHASES = 24, 2, 8
#: The prior mean of a log rate falls by this much for each band that the move skips.
_PER_BAND_SKIPPED = 1.5
#: Prior standard deviations of what log rates share if their moves have one direction: in any case; per band skipped;
#: and if they also have one origin, or one destination. The last is that of each rate by itself.
_DIRECTION, _SKIPPING, _ORIGIN, _DESTINATION, _OWN = 1.5, 0.7, 0.7, 0.5, 0.8
#: Many scales of ratings see no jumps, or no repairs. Their log rates are lower by this much, and as much less sure.
_UNUSUAL = 2.0
#: The logit of a misrating: its mean, for about one rating in 20; the deviation that its kinds share; that of each.
_MISRATING, _MISRATING_SHARED, _MISRATING_OWN = -2.5, 1.5, 0.7
#: The deviation of the log share of the units that start in a band, around that of the first ratings; and of
#: their earliness.
_START = 1.5
#: A unit that is first seen with the best rating is taken to be new as often as so many first ratings would all be
#: the best, and at least this often. Both were set on simulated fleets of which none, 30% and all began new.
_ALL_BEST, _LEAST_NEW = 4, 0.3
#: The selection is 0 if failed units are replaced, and about 4 if all stay in the log whatever their speed.
_SELECTION, _SELECTION_DEVIATION = 3.0, 1.5
#: The deviation of the steadiness and of the heterogeneity. The plain model, at the lower bound of each, counts as much
#: as this width of values near it, for odds of about 1 to 2. In simulated logs of 80 assets, even odds left B10 16% to
#: 20% too long where the assets differed, and gained 1% where they did not.
_WIDE, _PLAIN_WIDTH = 2.0, 1.0
#: That bound lies just above 0, where derivatives would be infinite. The upper one is a spread of 1.5.
_NEARLY_NONE, _MOST_HETEROGENEITY = 0.004, 2.5


def state_space(history: History, bands: Bands, steps: BandSteps, *, is_hidden: bool, spread: bool) -> StateSpace:
    """All moves toward a limit are possible. Those toward health, and misratings, only if a reading improved."""
    origins, destinations = np.nonzero(~np.eye(bands.size, dtype=bool))
    rises = history.scale.fails_above is not None or (steps.after > steps.before).any()
    falls = history.scale.fails_below is not None or (steps.after < steps.before).any()
    kept = np.where(destinations > origins, rises, falls)
    n_phases = int(np.clip(_ALL_PHASES // (~bands.is_failed).sum(), _FEWEST_PHASES, _MOST_PHASES)) if is_hidden else 1
    # Inspectors may skip a grade for good. One that is worse than any that they gave may only not have come up yet.
    worse, rated = 1 if bands.is_failed[-1] else -1, np.union1d(steps.before, steps.after)
    in_use = np.isin(np.arange(bands.size), rated) | (worse * np.arange(bands.size) > (worse * rated).max())
    n_passed = in_use[::worse].cumsum()[::worse]
    is_wear = in_use[destinations] & (n_passed[destinations] == n_passed[origins] + 1) & ~bands.is_failed[origins]
    return StateSpace(
        bands=bands,
        new_band=int(bands.holding(np.array(history.new.mean))),
        origins=origins[kept],
        destinations=destinations[kept],
        median_step=history.median_step,
        is_wear=is_wear[kept] & is_hidden,
        n_phases=n_phases,
        has_misratings=bool(is_hidden and rises and falls),
        has_classes=is_hidden and spread and history.log.n_assets > 1,
    )


@dataclass(frozen=True, eq=False)
class Prior:
    """For one vector of all the parameters, in their order. The bounded ones come last."""

    space: StateSpace
    steps: BandSteps
    #: Those of the coefficients.
    precisions: Floats

    @cached_property
    def _counts(self) -> Ints:
        """How many steps went from each band to each."""
        size = self.space.bands.size
        return np.bincount(self.steps.before * size + self.steps.after, minlength=size**2).reshape(size, size)

    @cached_property
    def _exposures(self) -> Floats:
        """For each move, the time in the steps that began in its origin."""
        return np.bincount(self.steps.before, self.steps.lengths, len(self._counts)).astype(float)[self.space.origins]

    @cached_property
    def _first_ratings(self) -> Floats:
        """How many runs began with each rating, split for the best one into those that seem used and those new."""
        counts = np.bincount(self.steps.before[~self.steps.continues & ~self.steps.from_new], None, len(self._counts))
        best = counts[self.space.new_band]
        n_new = best * max((best / max(counts.sum(), 1)) ** _ALL_BEST, _LEAST_NEW)
        return np.append(counts - n_new * (np.arange(counts.size) == self.space.new_band), n_new) + 0.5

    def _of_rates(self) -> tuple[Floats, Floats]:
        origins, destinations, is_hidden = self.space.origins, self.space.destinations, self.space.is_hidden
        skipped = (np.abs(destinations - origins) - 1) * ~self.space.is_wear
        rate = (self._counts.sum() - self._counts.trace() + 0.5) / self.steps.lengths.sum() / (2 - is_hidden)
        # Among failed grades, the move to the next is as usual as wear.
        is_unusual = is_hidden & ~self.space.is_wear & ((skipped > 0) | ~self.space.bands.is_failed[destinations])

        def same(labels: Ints) -> Floats:
            return np.equal.outer(labels, labels).astype(np.float64)

        shared = _DIRECTION**2 + _SKIPPING**2 * np.outer(np.log1p(skipped), np.log1p(skipped))
        shared += _ORIGIN**2 * same(origins) + _DESTINATION**2 * same(destinations)
        shared += _UNUSUAL**2 * np.outer(is_unusual, is_unusual)
        means = np.log(rate) - _PER_BAND_SKIPPED * np.minimum(skipped, 1 + np.log(np.maximum(skipped, 1)))
        covariance = same(np.sign(destinations - origins)) * shared + _OWN**2 * np.eye(means.size)
        return means - _UNUSUAL * is_unusual, covariance

    @cached_property
    def _blocks(self) -> list[tuple[Floats, Floats]]:
        """The mean and the covariance of each part of the parameters."""
        space, n_kinds = self.space, 3 * self.space.has_misratings
        starts = np.log(self._first_ratings) if space.is_hidden else np.empty(0)

        def one(exists: bool, mean: float, deviation: float) -> tuple[Floats, Floats]:
            return np.full(int(exists), mean), deviation**2 * np.eye(int(exists))

        return [
            self._of_rates(),
            (0 * self.precisions, np.diag(1 / self.precisions)),
            (np.full(n_kinds, _MISRATING), _MISRATING_SHARED**2 + _MISRATING_OWN**2 * np.eye(n_kinds)),
            (starts, _START**2 * np.eye(starts.size)),
            one(space.is_hidden, 0, _START),
            one(space.has_classes, _SELECTION, _SELECTION_DEVIATION),
            one(space.is_hidden, 0, _WIDE),
            one(space.has_classes, 0, _WIDE),
        ]

    @cached_property
    def means(self) -> Floats:
        """The mean of the vector."""
        return np.concatenate([mean for mean, _ in self._blocks])

    @cached_property
    def precision(self) -> Floats:
        """The inverse of its covariance."""
        return np.linalg.inv(linalg.block_diag(*(covariance for _, covariance in self._blocks)))

    @cached_property
    def _parts(self) -> list[slice]:
        ends = np.cumsum([mean.size for mean, _ in self._blocks])
        return [slice(end - mean.size, end) for end, (mean, _) in zip(ends, self._blocks, strict=True)]

    def split(self, points: Floats) -> Parameters:
        """Views of the parts of the last axis."""
        return Parameters(*(points[..., part] for part in self._parts))

    @property
    def n_bounded(self) -> int:
        """How many parameters have bounds that matter."""
        return self.space.is_hidden + self.space.has_classes

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest vector. For the others they only keep a search from running away."""
        lowest, highest = self.means - 100, self.means + 100
        lowest[lowest.size - self.n_bounded :] = _NEARLY_NONE
        self.split(highest).steadiness[:] = np.log(self.space.n_phases) - _NEARLY_NONE
        self.split(highest).heterogeneity[:] = _MOST_HETEROGENEITY
        return lowest, highest

    @cached_property
    def _moves_seen(self) -> Floats:
        """A misrating shows as a step there and one back, so most of the steps that pair up are taken to be those."""
        paired = np.minimum(self._counts, self._counts.T) * self.space.has_misratings
        return (self._counts - 0.9 * paired)[self.space.origins, self.space.destinations]

    @property
    def first_guess(self) -> Floats:
        """The moves seen per unit of time, with one more step's worth of the prior."""
        point, step = self.means.copy(), np.median(self.steps.lengths)
        parts = self.split(point)
        parts.log_rates[:] = np.log((self._moves_seen + np.exp(parts.log_rates) * step) / (self._exposures + step))
        parts.misrating_logits[:] = special.logit(np.clip(2 * self._n_paired / self._counts.sum(), 0.01, 0.5))
        point[point.size - self.n_bounded :] = 0.4
        return point

    @property
    def _n_paired(self) -> float:
        return float(2 * np.minimum(self._counts, self._counts.T).diagonal(1).sum())

    def rough_information(self, columns: Floats) -> Floats:
        """About how much the log says of each parameter, to scale a search. ``columns`` go with the coefficients."""
        information, n_moves = np.zeros(self.means.size), self._moves_seen.sum()
        parts = self.split(information)
        parts.log_rates[:], parts.coefficients[:] = self._moves_seen / 2, n_moves / 2 * (columns**2).mean(axis=0)
        parts.misrating_logits[:] = (self._n_paired * np.array([0.3, 0.05, 0.05]))[: parts.misrating_logits.size]
        parts.start_logits[:] = self._first_ratings[: parts.start_logits.size] / 4
        parts.steadiness[:], parts.heterogeneity[:] = n_moves / 8, n_moves / 16
        return information

    def expected_moves(self, point: Floats) -> Floats:
        """How often each move is expected in the log."""
        return np.exp(self.split(point).log_rates) * self._exposures

    def draws(self, mode: Floats, gradient: Floats, curvature: Floats) -> Floats:
        """Equally likely vectors, for a cost that has this gradient and curvature near its mode.

        The bounded parameters are drawn from a grid, and the others from their normal distribution given those.
        """
        n_free = mode.size - self.n_bounded
        root = linalg.cholesky(curvature[:n_free, :n_free])
        offsets = np.zeros((N_DRAWS, mode.size))
        offsets[:, :n_free] = linalg.solve_triangular(root, normal_scores(N_DRAWS, n_free).T).T
        offsets[:, :n_free] -= linalg.cho_solve((root, False), gradient[:n_free])
        if self.n_bounded:
            slopes = linalg.cho_solve((root, False), curvature[:n_free, n_free:])
            marginal = curvature[n_free:, n_free:] - curvature[n_free:, :n_free] @ slopes
            pull = gradient[n_free:] - gradient[:n_free] @ slopes
            offsets[:, n_free:] = self._bounded_offsets(mode[n_free:], pull, marginal)
            offsets[:, :n_free] -= offsets[:, n_free:] @ slopes.T
        # A rate's posterior is like a gamma, whose cube root is nearly normal. Its log is not, if the move is rare.
        # The part of it that only makes up for the coefficients stays as it is.
        coefficients = self.split(offsets).coefficients
        own = offsets - coefficients @ np.linalg.lstsq(coefficients, offsets)[0]
        offsets -= own
        for skewed in self.split(own).log_rates, self.split(own).misrating_logits:
            skewed[:] = 3 * np.log(np.maximum(1 + skewed / 3, 1e-3))
        offsets += own
        # What lies at the lower bound is the plain model.
        return np.where(np.isclose(mode + offsets, self.bounds[0]), 0, mode + offsets)

    def _bounded_offsets(self, mode: Floats, gradient: Floats, curvature: Floats) -> Floats:
        reach = 5 * np.sqrt(np.linalg.inv(curvature).diagonal())
        lowest, highest = (bound[-mode.size :] - mode for bound in self.bounds)
        axes = np.linspace(np.maximum(lowest, -reach), np.minimum(highest, reach), 40)
        # Each point stands for a cell, and the first for the plain model.
        masses = np.vstack([np.full(mode.size, _PLAIN_WIDTH), np.diff(axes, axis=0)])
        axes = np.vstack([lowest, (axes[1:] + axes[:-1]) / 2])
        cells, each = np.indices([len(axes)] * mode.size).reshape(mode.size, -1).T, np.arange(mode.size)
        points = axes[cells, each]
        logs = np.log(masses[cells, each]).sum(axis=1) - ((gradient + points @ curvature / 2) * points).sum(axis=1)
        return points[even_picks(special.softmax(logs), N_DRAWS)]

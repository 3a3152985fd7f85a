"""The posterior of the Markov model: its mode, and the curvature there.

Ratings get phases, misratings and classes of speed, and the log says how much there is of each.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, linalg, optimize, special

from estimator._util.arrays import Floats, distinct_rows, even_picks
from estimator._util.caching import cached_property
from estimator.degradation.history import History
from estimator.degradation.markov.forward import BandSteps, ForwardPass, Gradient, Runs
from estimator.degradation.markov.hidden import Parameters
from estimator.degradation.markov.model import MarkovModel
from estimator.degradation.markov.prior import Prior, state_space
from estimator.degradation.markov.states import Bands

#: A trend is fitted if the score for it lies this many standard errors out. Real readings stray more than chance says.
_CLEAR_TREND = 4.0
#: The prior precision of the change of the log speed over the whole log.
_TREND_PRECISION = 0.25
#: With hidden states, the search begins on a sample of about so many steps, which also gives the curvature. A trend is
#: sought in the second number of steps. Without attributes the fit ends on the third, which leaves a life ± 2% open.
_SAMPLE_STEPS, _TREND_STEPS, _MOST_STEPS = 800, 5000, 15_000
_FEWEST_SAMPLED = 40
#: A search ends within about so many standard errors of the mode. The draws take one more step of Newton's.
_NEAR, _ONE_STEP_AWAY = 0.2, 0.8
#: The curvature is measured over about so many standard errors, except for moves that are expected less than once.
_NUDGE = 0.3
#: A speed is vague if the deviation of its log is above this. Those of so many different assets are looked at.
_VAGUE, _MOST_ROWS = 0.5, 2000
#: A step along a ridge is at most so long, and leaves at least this share of the curvature (Powell's damping).
_LONGEST_PROBE, _DAMPING = 0.15, 0.2
_TINY = 1e-7


def fit_markov(
    history: History,
    bands: Bands,
    covariates: Floats,
    precisions: Floats,
    *,
    trend: bool | None,
    spread: bool,
    draws: bool,
) -> MarkovModel:
    """``trend`` is None to keep one only if the log shows it.

    Without ``draws``, the mode of the plain model stands alone. That is quick, and serves to compare kinds of model.
    """
    log, steps = history.log, BandSteps.of(history, bands)
    space = state_space(history, bands, steps, is_hidden=draws and bands.are_ratings, spread=spread)
    span = float(log.ends.max() - log.starts.min())
    prior, columns = Prior(space, steps, precisions), covariates[steps.assets]
    posterior = _Posterior(prior, steps, columns, np.ones(log.n_assets))
    if precisions.size == 0:
        posterior = posterior.sample(_MOST_STEPS)
    point = prior.first_guess
    if not trend:
        point = posterior.first_mode(point)
    if has_trend := trend or (trend is None and posterior.sample(_TREND_STEPS).shows_trend(point)):
        posterior = posterior.with_trend(span)
        point = posterior.first_mode(np.insert(point, space.origins.size + precisions.size, 0))
    drawn = posterior.prior.split(posterior.draws(point) if draws else point[None])
    growths = drawn.coefficients[:, -1] / span if has_trend else None
    return MarkovModel(history, covariates, drawn.coefficients[:, : precisions.size], space, drawn, growths)


@dataclass(frozen=True, eq=False)
class _Posterior:
    """A function of one vector, which ``prior.split`` makes into parameters."""

    prior: Prior
    steps: BandSteps
    #: What changes the log speed of the clock, with axes (step, coefficient).
    columns: Floats
    #: How many times each asset counts, and the share of the log that they stand for.
    weights: Floats
    share: float = 1

    def with_trend(self, span: float) -> _Posterior:
        """The clock's speed is 1 at the end of the log, and stays so."""
        prior = replace(self.prior, precisions=np.append(self.prior.precisions, _TREND_PRECISION))
        return replace(self, prior=prior, columns=np.column_stack([self.columns, self.steps.moments / span]))

    def sample(self, n_steps: int) -> _Posterior:
        """With hidden states, the posterior of some assets that have about so many steps.

        Assets that moved, or whose attributes are rare, say most. They are picked more often, and count less.
        """
        steps, n_assets = self.steps, self.weights.size
        n_picks = max(n_assets * n_steps // steps.assets.size, _FEWEST_SAMPLED)
        if n_picks > 0.7 * n_assets or not self.prior.space.is_hidden:
            return self
        leverages = (self.columns * np.linalg.pinv(self.columns).T).sum(axis=1)
        merits = [np.bincount(steps.assets, x + 1e-12, n_assets) for x in (steps.before != steps.after, leverages)]
        worth = (1 + np.sum([merit / np.average(merit, weights=self.weights) for merit in merits], axis=0)) / 3
        order = np.lexsort(merits)
        picked, times = np.unique(order[even_picks((worth * self.weights)[order], n_picks)], return_counts=True)
        kept = np.isin(steps.assets, picked)
        steps = steps.take(kept)._replace(assets=np.searchsorted(picked, steps.assets[kept]))
        share = self.share * n_picks / self.weights.sum()
        return _Posterior(self.prior, steps, self.columns[kept], times / worth[picked], share)

    @cached_property
    def _quick(self) -> _Posterior:
        """What the search begins on: a sample, or in the plain model each different step once."""
        if self.prior.space.is_hidden:
            return self.sample(_SAMPLE_STEPS)
        steps = self.steps
        kinds, _ = distinct_rows(steps.lengths, steps.before, steps.after, *self.columns.T)
        _, firsts, counts = np.unique(kinds, return_index=True, return_counts=True)
        steps = steps.take(firsts)._replace(assets=np.arange(firsts.size))
        return _Posterior(self.prior, steps, self.columns[firsts], counts.astype(np.float64))

    @cached_property
    def _batches(self) -> list[Runs]:
        return Runs.in_batches(self.steps, self.prior.space)

    def _likelihood(self, parameters: Parameters) -> Gradient:
        space, log_speeds = self.prior.space, self.columns @ parameters.coefficients
        parts = [ForwardPass(runs, space, parameters, log_speeds).gradient(self.weights) for runs in self._batches]
        by_log_time = np.empty((log_speeds.size, space.classes[0].size))
        for runs, part in zip(self._batches, parts, strict=True):
            by_log_time[runs.positions] = part.by_log_time
        return Gradient._make([*(sum(part[i] for part in parts) for i in range(4)), by_log_time])

    def _cost(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log posterior, and its gradient."""
        prior, space, parameters = self.prior, self.prior.space, self.prior.split(point)
        found = self._likelihood(parameters)
        by_rate = space.by_log_rates(space.generators(parameters), found.by_generator)
        gradient = np.append(by_rate, found.by_log_time.sum(axis=1) @ self.columns)
        if space.is_hidden:
            # The other parameters act through small tables, whose derivatives are differences. The last row stays put.
            nudged = prior.split(point + _TINY * np.eye(point.size + 1, point.size)[gradient.size :])
            tables = (space.generators(nudged), *space.in_windows(nudged), nudged.spread)
            by_tables = (*found[1:4], found.by_log_time.sum(axis=0) @ space.classes[0])
            values = np.sum([np.tensordot(x, by, np.ndim(by)) for x, by in zip(tables, by_tables, strict=True)], 0)
            gradient = np.append(gradient, (values[:-1] - values[-1]) / _TINY)
        pull = prior.precision @ (point - prior.means)
        return float(pull @ (point - prior.means)) / 2 - found.log_likelihood, pull - gradient

    @cached_property
    def _rough_curvature(self) -> Floats:
        return self.prior.precision + np.diag(self.share * self.prior.rough_information(self.columns))

    def first_mode(self, start: Floats) -> Floats:
        """The mode of the quick stand-in."""
        return self._quick._search(start, self._quick._rough_curvature, _NEAR)[0]

    def draws(self, point: Floats) -> Floats:
        """From a point near the mode."""
        quick = self._quick
        information, gradient = quick._information(point)
        curvature = self.prior.precision + information * (self.share / quick.share)
        if quick.share < self.share:
            point, gradient = self._search(point, curvature, _ONE_STEP_AWAY)
            curvature = self._corrected(curvature, point, gradient)
        return self._with_true_tails(self.prior.draws(point, gradient, curvature), point)

    def _corrected(self, curvature: Floats, point: Floats, gradient: Floats) -> Floats:
        """A sample's curvature, after a damped BFGS update along the ridge of each bounded parameter.

        A sample says least about those, and the other parameters follow them.
        """
        for i in range(point.size - self.prior.n_bounded, point.size):
            ridge = np.linalg.inv(curvature)[i]
            size = min(np.sqrt(ridge[i]), _LONGEST_PROBE) * (1 if point[i] < 1 else -1)
            step = np.clip(point + size * ridge / ridge[i], *self.prior.bounds) - point
            expected, change = curvature @ step, self._cost(point + step)[1] - gradient
            if (ratio := (change @ step) / (expected @ step)) < _DAMPING:
                change = expected + (change - expected) * (1 - _DAMPING) / (1 - ratio)
            curvature = curvature + np.outer(change, change) / (change @ step)
            curvature -= np.outer(expected, expected) / (expected @ step)
        return curvature

    def _with_true_tails(self, draws: Floats, mode: Floats) -> Floats:
        """The draws, moved so that each vague speed follows the cost along its own line, and not a normal curve.

        A group that never moved may be as slow as one likes, but there is a speed that it clearly has not.
        """
        if self.columns.size == 0:
            return draws
        rows = np.column_stack(distinct_rows(*self.columns.T)[1])
        rows = rows[even_picks(np.ones(len(rows)), min(len(rows), _MOST_ROWS))]
        unexplained = self.prior.split(draws - draws.mean(axis=0)).coefficients @ rows.T
        while (deviations := unexplained.std(axis=0)).max() > _VAGUE:
            row, part = rows[deviations.argmax()], unexplained[:, [deviations.argmax()]]
            unexplained = unexplained - part @ np.linalg.lstsq(part, unexplained)[0]
            shifts = self.prior.split(draws - mode).coefficients @ row
            line = np.polyfit(shifts, draws, 1)[0] * (np.arange(mode.size) < mode.size - self.prior.n_bounded)
            coarse, fine = (np.linspace(-3, 3, size) * shifts.std() for size in (13, 200))
            costs = [self._cost(mode + shift * line)[0] for shift in coarse]
            chances = special.softmax(-interpolate.pchip_interpolate(coarse, costs, fine))
            wanted = fine[even_picks(chances, shifts.size)][shifts.argsort().argsort()]
            draws = draws + np.outer(wanted - shifts, line)
        return draws

    def _search(self, start: Floats, curvature: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """A point near the mode, and the gradient there. The search's coordinates make this curvature round."""
        prior, to_offsets = self.prior, np.linalg.inv(linalg.cholesky(curvature))
        if prior.n_bounded == 2:
            # Each of the last two parameters must follow one coordinate alone, to keep its bounds.
            to_offsets[:, -1] -= to_offsets[:, -2] * to_offsets[-2, -1] / to_offsets[-2, -2]

        lowest, highest = ((bound - start) / to_offsets.diagonal() for bound in prior.bounds)
        pulls = []

        def cost(coordinates: Floats) -> tuple[float, Floats]:
            value, gradient = self._cost(start + to_offsets @ coordinates)
            pull = gradient @ to_offsets
            pulls.append(np.abs(pull * np.where(pull > 0, coordinates > lowest, coordinates < highest)).max())
            return value, pull

        def stop_if_near(_: Floats) -> None:
            # SciPy's own test is also met by any pull toward a bound that is nearer than the tolerance.
            if pulls[-1] < tolerance:
                raise StopIteration

        found = optimize.minimize(
            cost,
            0 * start,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(lowest, highest),
            callback=stop_if_near,
            options={"ftol": 1e-7, "maxiter": 200, "maxcor": 30},
        )
        return start + to_offsets @ found.x, np.linalg.solve(to_offsets.T, found.jac)

    def _information(self, point: Floats) -> tuple[Floats, Floats]:
        """Minus the Hessian of the log-likelihood, from differences of the cost's gradient; and that gradient.

        A move that is hardly ever expected has about as much information as its expected count, which saves a pass.
        """
        prior, gradient = self.prior, self._cost(point)[1]
        expected = self.share * prior.expected_moves(point)
        rare = np.flatnonzero(expected < 1)
        probed = np.setdiff1d(np.arange(point.size), rare)
        nudges = _NUDGE / np.sqrt(self._rough_curvature.diagonal())
        nudges = np.where(point + nudges > prior.bounds[1], -nudges, nudges)
        information = np.zeros((point.size, point.size))
        information[rare, rare] = expected[rare]
        for i in probed:
            change = self._cost(point + nudges[i] * (np.arange(point.size) == i))[1] - gradient
            information[i] = change / nudges[i] - prior.precision[i]
        information[np.ix_(rare, probed)] = information[np.ix_(probed, rare)].T
        # Where the likelihood curves the wrong way, it says nothing, and the prior is left.
        values, vectors = linalg.eigh((information + information.T) / 2, prior.precision)
        vectors = prior.precision @ vectors
        return vectors * np.maximum(values, 0) @ vectors.T, gradient

    def shows_trend(self, point: Floats) -> bool:
        """Whether the steps at some times of the log ask for a faster clock than those at others.

        Assets that differ look much like a fleet that slows down, since the fast ones are soon gone. So each asset's
        score for a trend counts only beyond what its scores for the spread and for each band's speed explain.
        """
        steps, space = self.steps, self.prior.space
        by_class = self._likelihood(self.prior.split(point)).by_log_time
        by_log_time, in_band = by_class.sum(axis=1), steps.before == np.arange(space.bands.size)[:, None]
        by_step = [by_log_time * steps.moments, by_class @ space.classes[0], *(by_log_time * in_band)]
        scores = np.column_stack(
            [np.bincount(steps.assets, column, self.weights.size) * self.weights for column in by_step]
        )
        own = scores[:, 0] - scores[:, 1:] @ np.linalg.lstsq(scores[:, 1:], scores[:, 0])[0]
        return bool(abs(own.sum()) > _CLEAR_TREND * np.linalg.norm(own))

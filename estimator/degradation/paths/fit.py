"""The parameters of the drift: their mode, and draws from a Student's t around it, weighted by the posterior."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import optimize, special, stats

from estimator._util.arrays import Floats, even_picks, group_means
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.degradation.history import History
from estimator.degradation.model import N_DRAWS, even_scores
from estimator.degradation.paths.likelihood import Axis, Lines, Parameters
from estimator.degradation.paths.model import PathModel

#: The coordinates are the slope and the logs of spread, walk and noise, all in typical steps; then skew and bend.
_SLOPE, _SIZES, _SKEW, _BEND = 0, slice(1, 4), 4, 5
#: Prior standard deviations. Those of the three sizes are of half-normal distributions.
_SLOPE_DEVIATION, _SIZE_DEVIATION, _SKEW_DEVIATION, _BEND_DEVIATION = 5.0, 1.0, 0.1, 1.5
#: The prior density of the logs of the sizes falls toward 0 with these powers. Many units have no walk at all.
_POWERS_AT_ZERO = np.array([1, 0.4, 1])
#: The axis is bent only if that gains so much in log posterior, which chance does about once in 500 logs.
_CLEAR_BEND = 4.8
#: It also takes a score of so many standard errors for a change of pace within the lines.
_CHANGED_PACE, _ENOUGH_LINES = 2.0, 10
#: The parameters are fitted to at most so many steps; a backtest that only chooses a model takes the second number.
_MOST_STEPS, _QUICK_STEPS = 100_000, 1500
#: Up to so many steps the draws are weighted, from four times as many proposals with these degrees of freedom.
_WEIGHTED_UP_TO, _FREEDOM = 2000, 6
#: So many steps and draws are solved at once.
_ENTRIES = 100_000


def fit_paths(
    history: History, covariates: Floats, precisions: Floats, *, spread: bool = True, draws: bool = True
) -> PathModel:
    """Without ``draws``, the mode stands alone."""
    lines = Lines(history, Axis.of(history), covariates, np.flatnonzero(history.shows_wear))
    if lines.steps.size == 0:
        raise LogError("No unit was read twice without a repair in between, so the log cannot show how fast they wear.")
    straight = _Posterior(
        _some_of(lines, _MOST_STEPS if draws else _QUICK_STEPS), precisions, is_bent=False, has_spread=spread
    )
    posterior, mode = straight, straight.mode(straight.first_guess())
    if len(history.scale.limits) == 1 and straight.changes_pace():
        bent = replace(straight, is_bent=True)
        other = bent.mode(np.insert(mode, _BEND, 0))
        if bent.log_density(other[None])[0] > straight.log_density(mode[None])[0] + _CLEAR_BEND:
            posterior, mode = bent, other
    drawn = posterior.parameters(posterior.draws(mode) if draws else mode[None])
    return PathModel(history, covariates, drawn.coefficients, lines.axis, drawn)


def _some_of(lines: Lines, most_steps: int) -> Lines:
    """Evenly spread whole lines, or the latest part of a few long ones."""
    line = lines.opens.cumsum() - 1
    kept = line % int(np.ceil(lines.steps.size / most_steps)) == 0
    return replace(lines, steps=lines.steps[kept][-2 * most_steps :])


@dataclass(frozen=True, eq=False)
class _Posterior:
    """Points have axes (point, coordinate). The coefficients come last."""

    lines: Lines
    precisions: Floats
    is_bent: bool
    has_spread: bool

    @cached_property
    def _changes(self) -> Floats:
        history, axis, steps = self.lines.history, self.lines.axis, self.lines.steps
        return ((history.after - np.where(history.is_plain, history.before, history.new.mean)) / axis.span)[steps]

    @cached_property
    def _typical_step(self) -> float:
        return float(np.sqrt(np.mean(self._changes**2))) or 1e-3

    @cached_property
    def _least_noise(self) -> float:
        """Readings are no more exact than they are written down."""
        gaps = np.diff(np.unique(self.lines.axis.shares(self.lines.history.values)))
        rounding = gaps.min() / np.sqrt(12) if gaps.size else 0
        return float(np.clip(rounding, 1e-3 * self._typical_step, self._typical_step / 2))

    def parameters(self, points: Floats) -> Parameters:
        columns = points.T[:, :, None]
        spread, walk, noise = self._typical_step * np.exp(columns[_SIZES].clip(-12, 5))
        spread = spread * self.has_spread
        bend = columns[_BEND].clip(-10, 10) if self.is_bent else 0 * walk
        slope, skew = self._typical_step * columns[_SLOPE], columns[_SKEW].clip(-1.5, 1.5)
        coefficients = points[:, _BEND + self.is_bent :]
        return Parameters(slope, spread, skew, walk, np.hypot(noise, self._least_noise), bend, coefficients)

    def first_guess(self) -> Floats:
        history = self.lines.history
        lengths = history.lengths[self.lines.steps] / history.median_step
        slope = self._changes.sum() / lengths.sum()
        scatter = max(np.std(self._changes - slope * lengths) / self._typical_step, 0.01)
        return np.array([slope / self._typical_step, *[np.log(scatter / 2)] * 3, 0, *0 * self.precisions])

    def changes_pace(self) -> bool:
        """Whether single lines speed up or slow down.

        Across lines, the worn units are also the fast ones, which would pass for a bend where there is none.
        """
        history, steps, line = self.lines.history, self.lines.steps, self.lines.opens.cumsum() - 1
        paces, times = self._changes / history.lengths[steps], history.ends[steps]
        paces, times = (values - group_means(values, line)[line] for values in (paces, times))
        # Noise in a reading enters two steps with opposite signs, so the scores are summed by line if there are enough.
        scores = np.bincount(line, paces * times) if line[-1] >= _ENOUGH_LINES else paces * times
        return bool(abs(scores.sum()) > _CHANGED_PACE * np.linalg.norm(scores))

    def log_density(self, points: Floats) -> Floats:
        sizes, drawn = points[:, _SIZES], self.parameters(points)
        # Normal slopes have no skew, and lognormal ones that of their relative spread. The prior spans the two.
        halfway = (drawn.spread / np.hypot(drawn.slope, drawn.spread))[:, 0] / 2
        usual_skew = halfway if len(self.lines.history.scale.limits) == 1 else 0
        skew_variance = _SKEW_DEVIATION**2 + halfway**2
        squares = (points[:, _SLOPE] / _SLOPE_DEVIATION) ** 2 + (points[:, _SKEW] - usual_skew) ** 2 / skew_variance
        squares += (
            np.log(skew_variance) + (drawn.bend[:, 0] / _BEND_DEVIATION) ** 2 + drawn.coefficients**2 @ self.precisions
        )
        squares += ((np.exp(np.minimum(sizes, 20)) / _SIZE_DEVIATION) ** 2).sum(axis=1)
        parts = np.array_split(
            np.arange(len(points)), min(len(points) * self.lines.steps.size // _ENTRIES + 1, len(points))
        )
        return (
            sizes @ _POWERS_AT_ZERO
            - squares / 2
            + np.concatenate([self.lines.solve(drawn.take(part))[0] for part in parts])
        )

    def mode(self, start: Floats) -> Floats:
        """The likeliest point. The search runs in units of each coordinate's own uncertainty at the start."""
        units = np.minimum(self._deviations(start), 1)
        nudges = 1e-5 * np.vstack([np.zeros(start.size), np.eye(start.size)])

        def cost(point: Floats) -> tuple[float, Floats]:
            values = -self.log_density(start + (point + nudges) * units)
            return values[0], (values[1:] - values[0]) / 1e-5

        limits = {"gtol": 0.01, "ftol": 1e-9, "maxiter": 200}
        return start + units * optimize.minimize(cost, 0 * start, jac=True, method="L-BFGS-B", options=limits).x

    def _deviations(self, point: Floats) -> Floats:
        """Each coordinate's standard deviation if all the others were known."""
        nudges = 1e-3 * np.eye(point.size)
        values = self.log_density(np.vstack([point, point + nudges, point - nudges]))
        curvatures = (2 * values[0] - values[1 : point.size + 1] - values[point.size + 1 :]) / 1e-6
        return 1 / np.sqrt(np.maximum(curvatures, 0.1))

    def _covariance_root(self, mode: Floats) -> Floats:
        """A root of the inverse of the curvature at the mode."""
        units, size = self._deviations(mode), mode.size
        first, second = np.array(list(combinations(range(size), 2))).T
        single = 0.05 * np.diag(units)
        nudges = np.vstack([single, single[first] + single[second]])
        values = self.log_density(np.vstack([mode, mode + nudges, mode - nudges]))
        along = (2 * values[0] - values[1:].reshape(2, -1).sum(axis=0)) / 0.05**2
        curvature = np.diag(along[:size])
        curvature[first, second] = curvature[second, first] = (along[size:] - along[first] - along[second]) / 2
        strengths, directions = np.linalg.eigh(curvature)
        return units[:, None] * directions / np.sqrt(np.maximum(np.abs(strengths), 1e-4))

    def draws(self, mode: Floats) -> Floats:
        """Equally likely points. The posterior of a large log is as good as normal, and needs no weights."""
        root = self._covariance_root(mode)
        if self.lines.steps.size > _WEIGHTED_UP_TO:
            return mode + even_scores(N_DRAWS, mode.size) @ root.T
        scores = even_scores(4 * N_DRAWS, mode.size + 1)
        offsets = scores[:, 1:] * np.sqrt(_FREEDOM / stats.chi2.ppf(special.ndtr(scores[:, :1]), _FREEDOM))
        points = mode + offsets @ root.T
        proposed = -(_FREEDOM + mode.size) / 2 * np.log1p((offsets**2).sum(axis=1) / _FREEDOM)
        weights = special.softmax(self.log_density(points) - proposed)
        # No one proposal may outweigh the rest, which is Ionides's truncation.
        order = np.argsort(points[:, _SLOPE])
        return points[order[even_picks(np.minimum(weights, len(weights) ** -0.5)[order], N_DRAWS)]]

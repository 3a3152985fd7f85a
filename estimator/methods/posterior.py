"""The posterior over one family, by integration on a grid of shapes and levels.

Where a log says little about the shape the likelihood is flat, an optimiser stops anywhere and its standard errors are
false. A grid shows the flatness instead.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline, PchipInterpolator

from estimator.arrays import Floats, even_shares
from estimator.errors import LogError
from estimator.lifetimes.families import Exponential, Family
from estimator.methods.level import Level
from estimator.processes.at_once.scorer import Scorer

#: The searched range of log CV. For the Weibull, β runs from about 25 down to 0.3.
SHAPE_RANGE = (float(np.log(0.05)), float(np.log(6)))
#: The prior of log CV is normal. Its central 90% holds Weibull β from about 0.5 to 8.
PRIOR_CENTRE, PRIOR_SPREAD = -0.4, 0.9
#: Shapes whose log-likelihood is within this of the best one fit the log (95% by the χ² rule).
FIT_MARGIN = 1.92

_NEGLIGIBLE = 7
_NODES, _FINE = 9, 601
#: With less information than this, the level's likelihood is too skewed to take as normal.
_NORMAL_ENOUGH = 12
_SCORES = np.linspace(-3.5, 3.5, 15)


@dataclass(frozen=True, eq=False)
class _Slices:
    """For each shape, the level integrated out."""

    log_cv: Floats
    log_marginal: Floats
    best_score: Floats
    best_level: Floats
    #: Shape (shapes, normal scores): the level's conditional quantiles.
    level_quantiles: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a log says about the members of one family."""

    family: type[Family]
    #: The log of the likelihood averaged over the prior, comparable between families.
    log_evidence: float
    log_likelihood: float
    #: The range of log CV that fits, whatever the prior; and where in it the likelihood peaks.
    fitting: tuple[float, float]
    peak: float
    _level: Level
    _slices: _Slices
    _grid: Floats
    _cumulative: Floats

    @property
    def peaks_at_edge(self) -> bool:
        """Whether the best shape may lie outside the searched range."""
        return self.family is not Exponential and self.peak in SHAPE_RANGE

    @property
    def median_log_cv(self) -> float:
        """The posterior median of the shape."""
        return float(np.interp(0.5, self._cumulative, self._grid))

    def best(self, shape: float | None = None) -> Family:
        """The member with this log CV, by default the median one, at the level that fits it best."""
        log_cv = np.array([self.median_log_cv if shape is None else shape])
        return self._level.members(self.family, log_cv, np.interp(log_cv, self._slices.log_cv, self._slices.best_level))

    def shapes(self, size: int) -> Floats:
        """The log CV of each of :meth:`draws`."""
        return np.interp(even_shares(size)[0], self._cumulative, self._grid)

    def draws(self, size: int) -> Family:
        """Members spread evenly over the posterior, without random numbers."""
        log_cv, level_share = self.shapes(size), even_shares(size)[1]
        table = np.stack([np.interp(log_cv, self._slices.log_cv, column) for column in self._slices.level_quantiles.T])
        position = np.interp(special.ndtri(level_share), _SCORES, np.arange(_SCORES.size))
        below, column = np.minimum(position.astype(int), _SCORES.size - 2), np.arange(size)
        levels = table[below, column] + (position - below) * (table[below + 1, column] - table[below, column])
        return self._level.members(self.family, log_cv, levels)


def fit_family(family: type[Family], scorer: Scorer, level: Level, floor: float = -np.inf) -> Posterior | None:
    """Integrate the likelihood over one family, or give up if a first look finds no log-likelihood above ``floor``."""

    def score(log_cv: Floats, levels: Floats) -> Floats:
        members = level.members(family, np.broadcast_to(log_cv[:, None], levels.shape).ravel(), levels.ravel())
        totals = scorer.totals(members)
        if not np.isfinite(totals).all():
            raise LogError("its likelihood cannot be computed for this log.")
        return totals.reshape(levels.shape)

    integrate = _normal_slices if level.information >= _NORMAL_ENOUGH else _tabulated_slices
    if family is Exponential:
        one = integrate(score, level, np.zeros(1))
        evidence, best = float(one.log_marginal[0]), float(one.best_score[0])
        return Posterior(family, evidence, best, (0, 0), 0, level, one, one.log_cv, np.ones(1))

    def along_ridge(log_cv: Floats) -> _Slices:
        levels = np.full((log_cv.size, 1), level.observed)
        totals = score(log_cv, levels)[:, 0]
        return _Slices(log_cv, totals, totals, levels[:, 0], levels)

    located = _zoom(along_ridge, np.linspace(*SHAPE_RANGE, 15), settled=0.04)
    if _smooth(located.best_score).max() < floor:
        return None
    slices = _zoom(lambda log_cv: integrate(score, level, log_cv), _narrowed(located), settled=0.35)

    grid = np.linspace(slices.log_cv[0], slices.log_cv[-1], _FINE)
    log_density = _smooth(slices.log_marginal) + _log_prior(grid)
    density = np.exp(log_density - log_density.max())
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1])) * (grid[1] - grid[0]) / 2
    profile = _smooth(slices.best_score)
    fitting = grid[profile > profile.max() - FIT_MARGIN]
    return Posterior(
        family,
        log_evidence=float(log_density.max() + np.log(cumulative[-1])),
        log_likelihood=float(profile.max()),
        fitting=(float(fitting[0]), float(fitting[-1])),
        peak=float(grid[0] if profile[0] > profile.max() - 1e-3 else grid[profile.argmax()]),
        _level=level,
        _slices=slices,
        _grid=grid,
        _cumulative=cumulative / cumulative[-1],
    )


def _log_prior(log_cv: Floats) -> Floats:
    return -(((log_cv - PRIOR_CENTRE) / PRIOR_SPREAD) ** 2) / 2 - np.log(PRIOR_SPREAD * np.sqrt(2 * np.pi))


@cache
def _spline(size: int) -> Floats:
    """The cubic spline from so many evenly spaced nodes to the fine grid, as a matrix."""
    return CubicSpline(np.linspace(0, 1, size), np.eye(size))(np.linspace(0, 1, _FINE))


def _smooth(values: Floats) -> Floats:
    """Interpolate log-likelihoods. Squashing their depth keeps a cliff far below from bending the top."""
    depths = values.max() - values
    scale = 4 * max(_NEGLIGIBLE, np.sort(depths)[2])
    return values.max() - scale * np.sinh(_spline(values.size) @ np.arcsinh(depths / scale))


def _mattering(slices: _Slices, margin: float) -> tuple[float, float]:
    """The shapes within a margin of the best. Past an end that still matters, as far again as the grid is wide."""
    nodes = slices.log_cv
    grid = np.linspace(nodes[0], nodes[-1], _FINE)
    profile = _smooth(slices.best_score)
    matter = np.flatnonzero(profile > profile.max() - margin)
    low = grid[matter[0] - 1] if matter[0] > 0 else max(nodes[0] - np.ptp(nodes), SHAPE_RANGE[0])
    high = grid[matter[-1] + 1] if matter[-1] < grid.size - 1 else min(nodes[-1] + np.ptp(nodes), SHAPE_RANGE[1])
    return low, high


def _narrowed(slices: _Slices) -> Floats:
    low, high = _mattering(slices, 2 * _NEGLIGIBLE)
    return np.linspace(low, high, max(_NODES, int((high - low) / 0.3)))


def _zoom(evaluate: Callable[[Floats], _Slices], nodes: Floats, settled: float) -> _Slices:
    """Move the grid until the shapes that matter lie inside it, and fill at least the ``settled`` share of it."""
    for _ in range(30):
        slices = evaluate(nodes)
        low, high = _mattering(slices, _NEGLIGIBLE)
        inside = nodes[0] <= low and high <= nodes[-1]
        if high - low < 1e-5 or (inside and high - low > settled * np.ptp(nodes)):
            break
        nodes = _narrowed(slices)
    return slices


def _normal_slices(score: Callable[[Floats, Floats], Floats], level: Level, log_cv: Floats) -> _Slices:
    """Fit a parabola through three levels for each shape, and move it until it holds its own top."""
    centre, error, top = np.full(log_cv.size, level.observed), level.rough_error(log_cv), np.zeros(log_cv.size)
    moving = np.ones(log_cv.size, dtype=bool)
    for _ in range(12):
        left, middle, right = score(log_cv[moving], centre[moving, None] + error[moving, None] * [-1, 0, 1]).T
        slope, bend = (right - left) / 2, np.maximum(2 * middle - left - right, 0.05)
        reach = np.maximum(0.5 / error[moving], 1)
        shift = np.clip(slope / bend, -reach, reach)
        top[moving] = middle + shift * slope - bend * shift**2 / 2
        centre[moving] += shift * error[moving]
        error[moving] /= np.sqrt(bend)
        unsettled = (np.abs(shift) > 1.5) | (np.abs(np.log(bend)) > 2)
        moving[moving] = unsettled & (top[moving] > top.max() - 1.5 * _NEGLIGIBLE)
        if not moving.any():
            break
    log_marginal = top + level.log_prior(centre) + np.log(error * np.sqrt(2 * np.pi))
    return _Slices(log_cv, log_marginal, top, centre, centre[:, None] + error[:, None] * _SCORES)


def _tabulated_slices(score: Callable[[Floats, Floats], Floats], level: Level, log_cv: Floats) -> _Slices:
    """Tabulate each shape's levels, closely near the observed one and sparsely far from it."""
    nodes, fine = np.linspace(-1, 1, 17), np.linspace(-1, 1, 321)
    error = np.minimum(level.rough_error(log_cv), 1)[:, None] / 2
    stretch = np.arcsinh((2 + 6 / np.sqrt(level.information)) / error)
    totals = score(log_cv, level.observed + error * np.sinh(stretch * nodes))
    levels = level.observed + error * np.sinh(stretch * fine)
    scores = PchipInterpolator(nodes, totals, axis=1)(fine)
    log_mass = scores + level.log_prior(levels) + np.log(np.gradient(levels, axis=1))
    log_marginal = special.logsumexp(log_mass, axis=1)
    mass = np.exp(log_mass - log_marginal[:, None])
    shares = special.ndtr(_SCORES)
    quantiles = np.stack([np.interp(shares, m.cumsum() - m / 2, a) for m, a in zip(mass, levels, strict=True)])
    # With every interval failed the likelihood has no top, so the median stands in for it.
    best = levels[np.arange(log_cv.size), scores.argmax(axis=1)]
    return _Slices(
        log_cv, log_marginal, scores.max(axis=1), np.clip(best, quantiles[:, 5], quantiles[:, -6]), quantiles
    )

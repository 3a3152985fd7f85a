"""The posterior over one family, by integration on a grid of shapes and levels.

Where a log says little about the shape the likelihood is flat, an optimiser stops anywhere and its standard errors are
false. A grid shows the flatness instead. With the shape s (its dispersion), the level ℓ and the likelihood L,

    evidence = ∫ prior(s) · [ ∫ prior(ℓ) L(s, ℓ) dℓ ] ds.

A *slice* is the inner integral for one shape. A few shapes are chosen so that they span the ones that matter, and the
outer integral is taken along a spline through their slices.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline, PchipInterpolator

from estimator._util.arrays import Floats, even_shares
from estimator._util.errors import LogError
from estimator.distributions.families import Exponential, Family
from estimator.processes.levels import Level
from estimator.processes.scorer import Scorer

#: Shapes whose log-likelihood is within this of the best one fit the log (95% by the χ² rule).
FIT_MARGIN = 1.92

#: The shapes in the first look at the whole range, the fewest in a closer look, and the points of the spline.
_FIRST_NODES, _NODES, _FINE = 15, 9, 601
#: The widest step in dispersion that the spline is trusted to bridge.
_WIDEST_STEP = 0.3
#: The share of a grid that the shapes which matter must fill: to locate them, and to integrate over them.
_LOCATED, _RESOLVED = 0.04, 0.35
#: From shapes, and levels with axes (shape, level), to the log-likelihoods with those axes.
LogLikelihoods = Callable[[Floats, Floats], Floats]
#: A log-likelihood this far below the best adds under a thousandth to an integral.
NEGLIGIBLE = 7
#: The level's quantiles are kept at these normal scores.
NORMAL_SCORES = np.linspace(-3.5, 3.5, 15)
#: With less information than this, the level's likelihood is too skewed to take as normal. The table that
#: serves then makes a fit 1.5 to 2.5 times as slow.
_NORMAL_ENOUGH = 12


@dataclass(frozen=True, eq=False)
class FamilyPosterior:
    """What a log says about the members of one family."""

    family: type[Family]
    _level: Level
    _slices: Slices
    #: A fine grid of dispersion, and the log of the likelihood there with the level integrated out.
    _grid: Floats
    _log_marginal: Floats
    #: The log of the likelihood averaged over the prior, comparable between families.
    log_evidence: float
    log_likelihood: float
    #: The range of dispersion that fits, whatever the prior; and where in it the likelihood peaks.
    fitting: tuple[float, float] = (0, 0)
    peak: float = 0

    @property
    def peaks_at_edge(self) -> bool:
        """Whether the best shape may lie outside the searched range."""
        return self.family is not Exponential and self.peak in self._level.dispersion.searched

    @property
    def fits_up_to_edge(self) -> bool:
        """Whether the shapes that fit reach an end of the searched range."""
        return any(end in self._level.dispersion.searched for end in self.fitting)

    def fitting_members(self) -> Family:
        """The two shapes between which all that fit lie, with a mean of 1."""
        return self._level.dispersion.with_mean_one(self.family, np.array(self.fitting))

    def best(self, shape: float | None = None) -> Family:
        """The member with this dispersion, by default the median one, at the level that fits it best."""
        dispersion = self.shapes(1) if shape is None else np.array([shape])
        return self._level.members(
            self.family, dispersion, np.interp(dispersion, self._slices.dispersion, self._slices.best_level)
        )

    def shapes(self, size: int, prior_power: float = 1) -> Floats:
        """Evenly spread quantiles of dispersion. A ``prior_power`` below 1 weakens the prior."""
        if self._grid.size == 1:
            return np.repeat(self._grid, size)
        log_prior = self._level.dispersion.log_prior(self._grid)
        cumulative, _ = _integrated(self._grid, self._log_marginal + prior_power * log_prior)
        return np.interp(even_shares(size)[0], cumulative, self._grid)

    def draws(self, size: int, prior_power: float = 1) -> Family:
        """Members with those shapes and with levels spread evenly over the posterior, without random numbers."""
        dispersion, normal_scores = self.shapes(size, prior_power), special.ndtri(even_shares(size)[1])
        # Axes (normal score, draw): the quantiles of the level, given each draw's shape.
        table = np.stack(
            [np.interp(dispersion, self._slices.dispersion, column) for column in self._slices.level_quantiles.T]
        )
        position = np.interp(normal_scores, NORMAL_SCORES, np.arange(NORMAL_SCORES.size))
        below, draw = np.minimum(position.astype(int), NORMAL_SCORES.size - 2), np.arange(size)
        levels = table[below, draw] + (position - below) * (table[below + 1, draw] - table[below, draw])
        return self._level.members(self.family, dispersion, levels)


def fit_family(family: type[Family], scorer: Scorer, level: Level) -> FamilyPosterior:
    """Integrate the likelihood over one family."""

    def log_likelihoods(dispersion: Floats, levels: Floats) -> Floats:
        members = level.members(family, np.broadcast_to(dispersion[:, None], levels.shape).ravel(), levels.ravel())
        totals = scorer.totals(members)
        if not np.isfinite(totals).all():
            raise LogError("its likelihood cannot be computed for this log.")
        return totals.reshape(levels.shape)

    def integrate(dispersion: Floats, nearby: Slices | None) -> Slices:
        return integrate_levels(log_likelihoods, level, dispersion, None if level.is_exact else nearby)

    def look(dispersion: Floats, nearby: Slices | None) -> Slices:
        return (
            at_observed_level(log_likelihoods, level, dispersion) if level.is_exact else integrate(dispersion, nearby)
        )

    if family is Exponential:
        one = integrate(np.zeros(1), None)
        evidence, best = float(one.log_marginal[0]), float(one.best_log_likelihood[0])
        return FamilyPosterior(family, level, one, one.dispersion, one.log_marginal, evidence, log_likelihood=best)

    searched = level.dispersion.searched
    located = _zoom(look, None, searched, _LOCATED)
    slices = _zoom(integrate, located, searched, _RESOLVED)

    grid = np.linspace(slices.dispersion[0], slices.dispersion[-1], _FINE)
    log_marginal, profile = _on_fine_grid(slices.log_marginal), _on_fine_grid(slices.best_log_likelihood)
    fitting = grid[profile > profile.max() - FIT_MARGIN]
    return FamilyPosterior(
        family,
        log_evidence=_integrated(grid, log_marginal + level.dispersion.log_prior(grid))[1],
        log_likelihood=float(profile.max()),
        fitting=(float(fitting[0]), float(fitting[-1])),
        peak=float(grid[0] if profile[0] > profile.max() - 1e-3 else grid[profile.argmax()]),
        _level=level,
        _slices=slices,
        _grid=grid,
        _log_marginal=log_marginal,
    )


def _integrated(grid: Floats, log_density: Floats) -> tuple[Floats, float]:
    """By the trapezoid rule, the CDF on the grid and the log of the whole integral."""
    density = np.exp(log_density - log_density.max())
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1])) * (grid[1] - grid[0]) / 2
    return cumulative / cumulative[-1], float(log_density.max() + np.log(cumulative[-1]))


@cache
def _spline(size: int) -> Floats:
    """The cubic spline from so many evenly spaced nodes to the fine grid, as a matrix."""
    return CubicSpline(np.linspace(0, 1, size), np.eye(size))(np.linspace(0, 1, _FINE))


def _on_fine_grid(log_likelihoods: Floats) -> Floats:
    """Interpolate between the nodes. Squashing the depth below the top keeps a cliff far below from bending the top."""
    depths = log_likelihoods.max() - log_likelihoods
    scale = 4 * max(NEGLIGIBLE, np.sort(depths)[2])
    return log_likelihoods.max() - scale * np.sinh(_spline(depths.size) @ np.arcsinh(depths / scale))


def _range_that_matters(slices: Slices, searched: tuple[float, float], margin: float) -> tuple[float, float]:
    """The shapes within a margin of the best. Past an end that still matters, as far again as the grid is wide."""
    nodes = slices.dispersion
    grid = np.linspace(nodes[0], nodes[-1], _FINE)
    profile = _on_fine_grid(slices.best_log_likelihood)
    matter = np.flatnonzero(profile > profile.max() - margin)
    low = grid[matter[0] - 1] if matter[0] > 0 else max(nodes[0] - np.ptp(nodes), searched[0])
    high = grid[matter[-1] + 1] if matter[-1] < grid.size - 1 else min(nodes[-1] + np.ptp(nodes), searched[1])
    return low, high


def _zoom(
    evaluate: Callable[[Floats, Slices | None], Slices],
    slices: Slices | None,
    searched: tuple[float, float],
    filled: float,
) -> Slices:
    """Move the grid until the shapes that matter lie inside it, and fill at least the share ``filled`` of it.

    It starts from an earlier look at the ``slices``, or else from the whole searched range.
    """
    for _ in range(30):
        nodes = np.linspace(*searched, _FIRST_NODES)
        if slices is not None:
            low, high = _range_that_matters(slices, searched, 2 * NEGLIGIBLE)
            nodes = np.linspace(low, high, max(_NODES, int((high - low) / _WIDEST_STEP)))
        slices = evaluate(nodes, slices)
        low, high = _range_that_matters(slices, searched, NEGLIGIBLE)
        inside = nodes[0] <= low and high <= nodes[-1]
        if high - low < 1e-5 or (inside and high - low > filled * np.ptp(nodes)):
            break
    assert slices is not None
    return slices


@dataclass(frozen=True, eq=False)
class Slices:
    """One entry per shape."""

    dispersion: Floats
    #: The log of the integral.
    log_marginal: Floats
    #: The top of the log-likelihood, and the level there.
    best_log_likelihood: Floats
    best_level: Floats
    #: Axes (shape, normal score): the quantiles of the level's posterior, given the shape.
    level_quantiles: Floats


def at_observed_level(log_likelihoods: LogLikelihoods, level: Level, dispersion: Floats) -> Slices:
    """A quick look without any integral, for a log whose observed level is the best one for every shape.

    It saves up to a third of the time of a fit.
    """
    levels = np.full((dispersion.size, 1), level.observed)
    totals = log_likelihoods(dispersion, levels)[:, 0]
    return Slices(dispersion, totals, totals, levels[:, 0], levels)


def integrate_levels(
    log_likelihoods: LogLikelihoods, level: Level, dispersion: Floats, nearby: Slices | None
) -> Slices:
    """The slices at these shapes. The search for each best level starts from ``nearby`` slices, if there are any."""
    start = np.full(dispersion.size, level.observed)
    if nearby is not None:
        start = np.interp(dispersion, nearby.dispersion, nearby.best_level)
    integrate = _by_parabola if level.information >= _NORMAL_ENOUGH else _by_table
    return integrate(log_likelihoods, level, dispersion, start)


def _by_parabola(log_likelihoods: LogLikelihoods, level: Level, dispersion: Floats, centre: Floats) -> Slices:
    """Laplace's method: fit a parabola through three levels, one standard error apart, and move it to its own top."""
    error, top = level.rough_error(dispersion), np.zeros(dispersion.size)
    moving = np.ones(dispersion.size, dtype=bool)
    for _ in range(12):
        totals = log_likelihoods(dispersion[moving], centre[moving, None] + error[moving, None] * [-1, 0, 1])
        left, middle, right = totals.T
        # Slope, curvature and shift are per standard error. A step is at most half a unit of level, or one error.
        slope, curvature = (right - left) / 2, np.maximum(2 * middle - left - right, 0.05)
        longest_step = np.maximum(0.5 / error[moving], 1)
        shift = np.clip(slope / curvature, -longest_step, longest_step)
        top[moving] = middle + shift * slope - curvature * shift**2 / 2
        centre[moving] += shift * error[moving]
        error[moving] /= np.sqrt(curvature)
        unsettled = (np.abs(shift) > 1.5) | (np.abs(np.log(curvature)) > 2)
        hopeful = top[moving] > top.max() - 1.5 * NEGLIGIBLE
        if not level.is_exact:
            # The start may be far off, or beside a cliff. There the top is only a promise: follow it, but record no
            # more than was seen, give or take what a settled parabola can add.
            unsettled |= np.abs(shift) >= np.minimum(longest_step, 1)
            top[moving] = np.minimum(top[moving], totals.max(axis=1) + 0.5)
            hopeful = middle + slope**2 / (2 * curvature) > top.max() - 4 * NEGLIGIBLE
        moving[moving] = unsettled & hopeful
        if not moving.any():
            break
    log_marginal = top + level.log_prior(centre) + np.log(error * np.sqrt(2 * np.pi))
    return Slices(dispersion, log_marginal, top, centre, centre[:, None] + error[:, None] * NORMAL_SCORES)


def _by_table(log_likelihoods: LogLikelihoods, level: Level, dispersion: Floats, centre: Floats) -> Slices:
    """Tabulate each shape's levels, closely near the centre and sparsely far from it, and sum the table."""
    nodes, fine = np.linspace(-1, 1, 17), np.linspace(-1, 1, 321)
    # The levels are centre + step · sinh(stretch · node), and reach six standard errors and two units to either side.
    step = np.minimum(level.rough_error(dispersion), 1)[:, None] / 2
    stretch = np.arcsinh((2 + 6 / np.sqrt(level.information)) / step)
    at_nodes = log_likelihoods(dispersion, centre[:, None] + step * np.sinh(stretch * nodes))
    levels = centre[:, None] + step * np.sinh(stretch * fine)
    totals = PchipInterpolator(nodes, at_nodes, axis=1)(fine)
    log_mass = totals + level.log_prior(levels) + np.log(np.gradient(levels, axis=1))
    log_marginal = special.logsumexp(log_mass, axis=1)
    mass = np.exp(log_mass - log_marginal[:, None])
    shares = special.ndtr(NORMAL_SCORES)
    quantiles = np.stack([np.interp(shares, m.cumsum() - m / 2, row) for m, row in zip(mass, levels, strict=True)])
    # With every interval failed the likelihood has no top, so the best level stays within one normal score of 0.
    lowest, highest = quantiles[:, np.abs(NORMAL_SCORES) == 1].T
    best = np.clip(levels[np.arange(dispersion.size), totals.argmax(axis=1)], lowest, highest)
    return Slices(dispersion, log_marginal, totals.max(axis=1), best, quantiles)

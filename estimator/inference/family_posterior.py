"""The posterior over one family, by integration on a grid of shapes and levels.

Where a log says little about the shape the likelihood is flat, an optimiser stops anywhere and its standard errors are
false. A grid shows the flatness instead. With the shape s (its dispersion), the level ℓ and the likelihood L,

    evidence = ∫ prior(s) · [ ∫ prior(ℓ) L(s, ℓ) dℓ ] ds.

``slices`` takes the inner integral for a few shapes. This module chooses those shapes, so that they span the ones that
matter, and takes the outer integral along a spline through them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from estimator._util.arrays import Floats, even_shares
from estimator._util.errors import LogError
from estimator.distributions.families import Exponential, Family
from estimator.inference.slices import NEGLIGIBLE, NORMAL_SCORES, Slices, at_observed_level, integrate_levels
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

"""For each of a few shapes, the likelihood integrated over the level: ∫ prior(ℓ) L(shape, ℓ) dℓ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.interpolate import PchipInterpolator

from estimator._util.arrays import Floats
from estimator.processes.levels import Level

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

"""Importance sampling: draws from a posterior of which only the log density can be computed.

Points are proposed from a simple distribution q around the posterior p, weighted by p / q, and then picked as often as
their weights deserve. The proposals are Sobol points, not random ones, so the same log always gives the same result.
Points have axes (point, coordinate), and a root R of a covariance has R Rᵀ equal to that covariance.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from estimator._util.arrays import Floats, Ints, even_picks, read_only

#: Takes many points at once, and gives the log of the posterior at each, up to a constant.
LogDensity = Callable[[Floats], Floats]

#: So many points are proposed for each draw that is kept.
_PROPOSALS_PER_DRAW = 4
#: Student's t with so many degrees of freedom has tails heavy enough to cover a skewed posterior.
_DEGREES_OF_FREEDOM = 6
#: An adaptive proposal is moved so many times, and is kept this much wider than the posterior.
_ROUNDS, _INFLATION = 5, 1.4
#: While it adapts, the weights are flattened until they are worth this share of the points.
_EFFECTIVE_SHARE = 0.08


def even_points(size: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly. Each coordinate takes the midpoints of ``size`` parts, a power of 2."""
    return stats.qmc.Sobol(dimensions, scramble=False).random(size) + 0.5 / size


@cache
def normal_scores(size: int, dimensions: int, *, mirrored: bool = False) -> Floats:
    """Standard normal points that fill the space evenly. The size is a power of 2.

    Mirrored points come in pairs z and −z, so that any even number of the first ones is centred as well.
    """
    if not mirrored:
        return read_only(special.ndtri(stats.qmc.Sobol(dimensions, seed=0).random(size)))
    half = special.ndtri(stats.qmc.Sobol(dimensions, scramble=False).random(size)[1 : size // 2 + 1])
    return read_only(np.stack([half, -half], axis=1).reshape(size, dimensions))


class Proposal(NamedTuple):
    """Proposed points, and log q at each, without the terms that are the same for all points."""

    points: Floats
    log_density: Floats

    @classmethod
    def normal(cls, centre: Floats, root: Floats, scores: Floats) -> Proposal:
        """The normal distribution, at these standard scores."""
        return cls(centre + scores @ root.T, -(scores**2).sum(axis=1) / 2)

    @classmethod
    def student(cls, centre: Floats, root: Floats, size: int) -> Proposal:
        """Student's t: normal points, each divided by the root of its own χ² / ν."""
        scores, freedom = normal_scores(size, centre.size + 1), _DEGREES_OF_FREEDOM
        offsets = scores[:, 1:] * np.sqrt(freedom / stats.chi2.ppf(special.ndtr(scores[:, :1]), freedom))
        log_density = -(freedom + centre.size) / 2 * np.log1p((offsets**2).sum(axis=1) / freedom)
        return cls(centre + offsets @ root.T, log_density)


def resample(log_weights: Floats, size: int, *, cap: float = np.inf, along: Floats | None = None) -> Ints:
    """The positions of so many equally likely points, among weighted ones.

    No log weight counts for more than ``cap``, which keeps a lucky few from taking over. The picks span the range of
    ``along``, which has a value for each point, evenly and in rising order.

    >>> resample(np.log([1.0, 9, 1]), 4, cap=np.log(2)).tolist()
    [0, 1, 1, 2]
    """
    order = np.arange(log_weights.size) if along is None else along.argsort()
    return order[even_picks(special.softmax(np.minimum(log_weights, cap)[order]), size)]


def importance_draws(log_density: LogDensity, mode: Floats, root: Floats, size: int, *, sort_by: int = 0) -> Floats:
    """Equally likely points of a posterior with one clear mode, in the order of the coordinate ``sort_by``.

    The proposal is Student's t around the mode. Of n weights, none counts for more than 1 / √n of their sum, which is
    Ionides's truncation.
    """
    proposal = Proposal.student(mode, root, _PROPOSALS_PER_DRAW * size)
    log_weights = log_density(proposal.points) - proposal.log_density
    cap = special.logsumexp(log_weights) - np.log(log_weights.size) / 2
    return proposal.points[resample(log_weights, size, cap=cap, along=proposal.points[:, sort_by])]


def adaptive_draws(log_density: LogDensity, start: Floats, covariance: Floats, size: int) -> tuple[Floats, float]:
    """Equally likely points of a posterior whose mode and curvature mislead, in the order of the last coordinate.

    A normal proposal is moved to the moments of its own weighted points a few times. The second result is the log of
    the density's integral, without the factor √(2π) for each coordinate.
    """
    centre, scores = start, special.ndtri(even_points(_PROPOSALS_PER_DRAW * size, start.size))
    for _ in range(_ROUNDS):
        root = np.linalg.cholesky(covariance).astype(np.float64)
        points, proposed = Proposal.normal(centre, root, scores)
        log_weights = log_density(points) - proposed + np.log(root.diagonal()).sum()
        weights = _flattened(log_weights)
        centre = weights @ points
        covariance = _INFLATION**2 * ((points - centre).T * weights) @ (points - centre) + 1e-6 * covariance
    log_integral = float(special.logsumexp(log_weights) - np.log(log_weights.size))
    return points[resample(log_weights, size, along=points[:, -1])], log_integral


def _flattened(log_weights: Floats) -> Floats:
    """The weights to the highest power 1, ½, ¼ … at which enough of the points count."""
    for power in 0.5 ** np.arange(30):
        weights = special.softmax(power * log_weights)
        if 1 / (weights @ weights) >= _EFFECTIVE_SHARE * weights.size:
            break
    return weights

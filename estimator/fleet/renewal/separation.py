"""The posterior of the coefficients where it is far from normal, by adaptive importance sampling.

If an attribute sorts the units perfectly, every large effect fits equally well. The likelihood is then a plateau with
a cliff on one side, and Laplace's method, which sees only the flat top, would spread the effect to both sides.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from estimator._util.arrays import Floats, even_picks

_POINTS, _ROUNDS, _KEPT = 512, 5, 128
#: The first proposal is no wider than this in any coefficient, and each later one this much wider than the posterior.
_WIDEST_START, _INFLATION = 3.0, 1.4
#: While the proposal adapts, the weights are flattened until they are worth this share of the points.
_EFFECTIVE_SHARE = 0.08


class Sampled(NamedTuple):
    """Equally likely coefficients, with axes (draw, coefficient), and the log of the integral of their density."""

    draws: Floats
    log_integral: float


def sample(log_density: Callable[[Floats], Floats], mode: Floats, covariance: Floats) -> Sampled:
    """Start from Laplace's normal, and move a normal proposal to the weighted points' moments a few times.

    As in Laplace's method here, the integral lacks the factor √(2π) for each coefficient.
    """
    normals, centre = _normals(mode.size), mode
    covariance = np.linalg.inv(np.linalg.inv(covariance) + np.eye(mode.size) / _WIDEST_START**2)
    for _ in range(_ROUNDS):
        root = np.linalg.cholesky(covariance)
        points = centre + normals @ root.T
        log_weights = log_density(points) + (normals**2).sum(axis=1) / 2 + np.log(root.diagonal()).sum()
        weights = _flattened(log_weights)
        centre = weights @ points
        covariance = _INFLATION**2 * ((points - centre).T * weights) @ (points - centre) + 1e-6 * covariance
    # In the order of one effect, so that evenly spaced picks span its range.
    order = points[:, -1].argsort()
    picks = order[even_picks(special.softmax(log_weights[order]), _KEPT)]
    return Sampled(points[picks], float(special.logsumexp(log_weights) - np.log(_POINTS)))


def _flattened(log_weights: Floats) -> Floats:
    for power in 0.5 ** np.arange(30):
        weights = special.softmax(power * log_weights)
        if 1 / (weights @ weights) >= _EFFECTIVE_SHARE * _POINTS:
            break
    return weights


@cache
def _normals(dimensions: int) -> Floats:
    return special.ndtri(qmc.Sobol(dimensions, scramble=False).random(_POINTS) + 0.5 / _POINTS)

"""Quantiles further out than a few hundred draws reach.

The posterior of a failure rate is close to a gamma, and that of most other figures to a lognormal. The generalised
gamma distribution holds both. So its quantiles are fitted to one side of the draws, and followed outward.
"""

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, weighted_quantiles

#: A tail with less than this share holds too few draws to read a quantile from.
THIN = 0.004
#: The normal scores at which the draws are read.
_SCORES = np.linspace(0, 2.6, 40)
#: The generalised gamma's signed skew 1/√k, in Prentice's form. Near 0 it is the lognormal.
_SKEWS = np.linspace(-1.2, 1.2, 48)


def _standard_quantiles(scores: Floats) -> Floats:
    """The log of the generalised gamma's quantiles up to location and scale, with axes (skew, score)."""
    skews = _SKEWS[:, None]
    shapes, beyond = skews**-2.0, special.ndtr(-scores)
    gammas = np.where(skews > 0, special.gammainccinv(shapes, beyond), special.gammaincinv(shapes, beyond))
    return np.log(gammas / shapes) / skews


def far_quantiles(values: Floats, weights: Floats | None, scores: Floats, *, logs: bool = True) -> Floats:
    """Each row's quantiles at normal scores of one sign, with axes (score, row). ``logs`` is for positive values."""
    side = np.sign(scores[0])
    anchors = weighted_quantiles(values, [weights], special.ndtr(side * _SCORES))[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        outward = side * (np.log(anchors) if logs else anchors)
    usable = np.isfinite(outward).all(axis=0)
    outward = np.where(usable, outward, 0)
    # Least squares for the location and scale under each skew. The best skew is the most correlated one.
    standard = _standard_quantiles(_SCORES)
    centres = standard.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(standard - centres, axis=1, keepdims=True)
    projections = (standard - centres) / norms @ outward
    best = projections.argmax(axis=0)
    wanted = ((_standard_quantiles(np.abs(scores)) - centres) / norms)[best].T
    far = outward.mean(axis=0) + projections.max(axis=0) * wanted
    far = side * np.where(np.abs(scores)[:, None] > _SCORES[-1], np.maximum(far, outward[-1]), far)
    at_edge = values.max(axis=1) if side > 0 else values.min(axis=1)
    return np.where(usable, np.exp(np.clip(far, -700, 700)) if logs else far, at_edge)


def central_interval(values: Floats, weights: Floats | None, tail: float, *, logs: bool = True) -> Floats:
    """Each row's bounds that leave this share on either side, both with the weights and with equal ones."""
    if tail >= THIN:
        ends = weighted_quantiles(values, [None, weights], np.array([tail, 1 - tail]))
    else:
        score = special.ndtri([tail])
        ends = np.array([[far_quantiles(values, w, s, logs=logs)[0] for s in (score, -score)] for w in (None, weights)])
    return np.stack([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])

"""The distributions that a log finds plausible, from which every estimate and interval is read.

Some quantiles lie further out than a few hundred draws reach. The posterior of a failure rate is close to a gamma, and
that of most other figures to a lognormal. The generalised gamma distribution holds both. So its quantiles are fitted to
one side of the draws, and followed outward.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, even_picks, weighted_quantiles
from estimator._util.errors import LogError
from estimator.data.inputs import real_number
from estimator.distributions import Curves, Lifetimes

#: A tail with less than this share holds too few draws to read a quantile from.
THIN = 0.004
#: The normal scores at which the draws are read.
_SCORES = np.linspace(0, 2.6, 40)
#: The generalised gamma's signed skew 1/√k, in Prentice's form. Near 0 it is the lognormal.
_SKEWS = np.linspace(-1.2, 1.2, 48)


class Interval(NamedTuple):
    """A lower and an upper bound: floats for one argument, arrays for several."""

    low: Any
    high: Any


def check_confidence_level(confidence_level: float) -> None:
    """Refuse a level that is not a chance."""
    if not 0 < (level := real_number(confidence_level, "confidence level")) < 1:
        raise LogError(f"The confidence level must lie between 0 and 1, such as 0.9, not {level:g}.")


@dataclass(frozen=True, eq=False)
class Draws:
    """Distributions that the log finds plausible. Their spread is the estimate's uncertainty."""

    curves: Curves
    #: The weights behind the estimate. Intervals hold both with them and with the more cautious equal weights.
    preference: Floats | None = None

    def centre(self, values: Floats) -> Floats:
        """The median of each row of values, which has one column per draw."""
        return weighted_quantiles(values, [self.preference], np.array([0.5]))[0, 0]

    def sample(self, size: int) -> Lifetimes:
        """So many equally plausible distributions."""
        if not isinstance(self.curves, Lifetimes):
            raise LogError("The paper's estimator gives no distribution to simulate or plan from. Use another method.")
        weights = np.ones(self.curves.means.size) if self.preference is None else self.preference
        return self.curves.take(even_picks(weights, size))

    def bounds(self, values: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        """The central interval of each row."""
        check_confidence_level(confidence_level)
        low, high = central_interval(
            values, self.preference, (1 - confidence_level) / 2, logs=bool((values >= 0).all())
        )
        return low, high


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

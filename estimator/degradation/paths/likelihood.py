"""The drift's likelihood. A *line* is one unit's run of readings, up to a repair.

On a bent axis y, a line's readings are y(t) = level + slope · t + walk · W(t) + noise · ε, with W a Brownian motion.
The differences d of its readings do not depend on the level. Given the slope they are normal, with the means slope · Δt
and a covariance Σ that has walk² · Δt + 2 noise² on its diagonal, and −noise² beside it. One tridiagonal solve gives,
for all lines at once, all that they say about their slopes. The slopes differ between the lines as a skewed
distribution, which is held as a mixture of normal ones so that they can be integrated out exactly.

Times are in usual intervals, and readings in shares of their range.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator.degradation.history import History

#: The mixture's components stand at these normal scores. Each has this share of the standard deviation to itself.
_SCORES, _WEIGHTS = special.roots_hermitenorm(7)
WEIGHTS, _OWN_SHARE = _WEIGHTS / _WEIGHTS.sum(), 0.6


@dataclass(frozen=True)
class Axis:
    """Readings as shares of their range, rising toward the limit; and that axis bent by (exp(bend · u) − 1) / bend."""

    middle: float
    #: Negative if the readings fall toward their limit.
    span: float

    @classmethod
    def of(cls, history: History) -> Axis:
        """The axis of a history's readings."""
        values, scale = history.values, history.scale
        span = float(np.ptp(values)) or float(np.abs(scale.margins(values)).max()) or 1.0
        return cls(float(values.mean()), -span if scale.fails_above is None else span)

    def shares(self, values: Floats | float) -> Floats:
        """Readings on the straight axis."""
        return (np.asarray(values) - self.middle) / self.span

    def bent(self, values: Floats | float, bends: Floats) -> Floats:
        """Readings on the bent axis."""
        shares = self.shares(values)
        return shares * special.exprel(np.minimum(bends * shares, 200))

    def stretch(self, value: float, bends: Floats) -> Floats:
        """The slope of the bent axis at a reading, by the reading."""
        return np.exp(np.minimum(bends * self.shares(value), 200)) / self.span

    def straight(self, bent: Floats, bend: float) -> Floats:
        """The readings at some places on the bent axis."""
        return self.middle + self.span * (np.log(np.maximum(1 + bend * bent, 1e-9)) / bend if bend else bent)


class Parameters(NamedTuple):
    """Each has axes (draw, 1), but for the coefficients, which have axes (draw, coefficient)."""

    #: The median slope, and the spread and the skew of the slopes: slope + spread · (exp(skew · z) − 1) / skew.
    slope: Floats
    spread: Floats
    skew: Floats
    walk: Floats
    noise: Floats
    bend: Floats
    coefficients: Floats

    def take(self, draws: Ints) -> Parameters:
        """Some of the draws."""
        return Parameters(*(values[draws] for values in self))

    def components(self) -> tuple[Floats, Floats]:
        """The mean and the variance of the slopes in each component, with axes (component, draw, 1)."""
        scores = np.sqrt(1 - _OWN_SHARE**2) * _SCORES[:, None, None]
        means = self.slope + self.spread * scores * special.exprel(self.skew * scores)
        return means, (_OWN_SHARE * self.spread * np.exp(self.skew * scores)) ** 2


class States(NamedTuple):
    """Where units stand at their last reading: their level is offset + lead · slope + an error. Axes (draw, unit)."""

    slope: Floats
    slope_variance: Floats
    offset: Floats
    lead: Floats
    error_variance: Floats


@dataclass(frozen=True, eq=False)
class Lines:
    """Some of a history's steps, as lines."""

    history: History
    axis: Axis
    covariates: Floats
    #: The positions of those steps. All of them show wear.
    steps: Ints

    @cached_property
    def opens(self) -> Bools:
        """Marks each line's first step."""
        history, steps = self.history, self.steps
        goes_on = (np.diff(history.assets[steps]) == 0) & (history.begins[steps[1:]] == history.ends[steps[:-1]])
        return np.append(True, ~goes_on) | ~history.is_plain[steps]

    @cached_property
    def lasts(self) -> Ints:
        """Each line's last step, as a position in ``steps``."""
        return np.flatnonzero(np.append(self.opens[1:], True))

    @cached_property
    def _columns(self) -> tuple[Floats, Floats, Floats, Floats]:
        history, steps = self.history, self.steps
        before = np.where(history.is_plain, history.before, history.new.mean)[steps]
        return (
            before,
            history.after[steps],
            history.lengths[steps] / history.median_step,
            self.covariates[history.assets[steps]],
        )

    def solve(self, drawn: Parameters) -> tuple[Floats, States]:
        """The log-likelihood of each draw, and the state of each line at its end."""
        before, after, lengths, covariates = self._columns
        lengths = lengths * np.exp(np.clip(drawn.coefficients @ covariates.T, -20, 20))
        ends = self.axis.bent(after, drawn.bend)
        differences = ends - self.axis.bent(before, drawn.bend)
        diagonal, beside = drawn.walk**2 * lengths + 2 * drawn.noise**2, -(drawn.noise**2) * ~self.opens
        # The draws stand one after another in one system, in which no line touches the next.
        pivots, multipliers, _ = lapack.dpttrf(np.append(diagonal.ravel(), 1), np.append(beside.ravel()[1:], 0))
        sides = np.zeros((2, pivots.size))
        sides[:, :-1] = differences.ravel(), lengths.ravel()
        solved, _ = lapack.dpttrs(pivots, multipliers, sides.T)
        by_difference, by_length, pivots = (values[:-1].reshape(lengths.shape) for values in (*solved.T, pivots))

        # A line's likelihood for its slope b is exp(−(q − 2 b · pull + b² · precision) / 2).
        firsts = np.flatnonzero(self.opens)
        pull, precision = (np.add.reduceat(lengths * values, firsts, axis=1) for values in (by_difference, by_length))
        means, variances = drawn.components()
        shrinking = 1 + variances * precision
        logs = (variances * pull**2 + 2 * means * pull - means**2 * precision) / shrinking - np.log(shrinking)
        top = logs.max(axis=0)
        weights = WEIGHTS[:, None, None] * np.exp((logs - top) / 2)
        total = weights.sum(axis=0)
        log_likelihood = (top / 2 + np.log(total)).sum(axis=1)
        log_likelihood -= (differences * by_difference + np.log(pivots)).sum(axis=1) / 2
        log_likelihood += drawn.bend[:, 0] * self.axis.shares(after).sum()  # The bend stretches the readings' density.

        slopes = (means + variances * pull) / shrinking
        slope = (weights * slopes).sum(axis=0) / total
        slope_variance = (weights * (variances / shrinking + (slopes - slope) ** 2)).sum(axis=0) / total
        noise, last = drawn.noise**2, self.lasts
        offset, lead = ends[:, last] - noise * by_difference[:, last], noise * by_length[:, last]
        return log_likelihood, States(slope, slope_variance, offset, lead, noise - noise**2 / pivots[:, last])

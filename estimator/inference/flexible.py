"""Curves of no named family: a Weibull plot that may bend, times a penalised series in the log hazard.

The posterior is taken as normal around its mode, and draws from that normal are then weighed by the real likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.distributions import StepHazards, importance
from estimator.distributions.families import Family
from estimator.processes.levels import Level
from estimator.processes.scorer import Scorer

_STEPS = 64
#: The mean and standard deviation of the prior of log β, which matches that of the families.
_SLOPE_PRIOR = (0.45, 0.95)
#: A gain in log posterior that is not worth another step.
_SLIGHT = 0.3
NUDGE = 1e-4
MAX_DRAWS = 512


class Freedom(NamedTuple):
    """A prior on how far a curve strays from a Weibull."""

    waves: int
    #: Wave j has the prior standard deviation roughness / j.
    roughness: float
    #: The mean and standard deviation of the bend: half the log ratio of the early slope to the late one.
    bend: tuple[float, float]


class HazardModel:
    """The parameters are the log level, the log slope, the bend, and the weights of the waves."""

    def __init__(self, pilot: Family, youngest_age: float, waves: int) -> None:
        self.slope, self.waves = float(pilot.shapes[0]), waves
        self._age = max(float(pilot.scales[0]), youngest_age / 2)
        # Steps are narrow where the pilot Weibull has its mass, and widen into both tails.
        width = float(np.clip(1 / self.slope, 0.05, 1.5))
        reach = np.arcsinh([-8 * max(width, 0.6) / width, max(4, 1.5 / width)])
        log_age = width * np.sinh(np.linspace(reach[0], reach[1], _STEPS))
        self._edges = np.append(0, self._age * np.exp(log_age))
        knee = np.logaddexp(0, 2 * log_age / width + 0.6) - np.logaddexp(0, 0.6)
        self._late = knee * width / 2
        self._early = log_age - self._late
        middles = np.concatenate([[log_age[0] - 0.5], (log_age[1:] + log_age[:-1]) / 2, log_age[-1:]])
        failed = -np.expm1(-np.exp(middles / width))
        self._basis = np.sqrt(2) * np.cos(np.pi * np.outer(failed, np.arange(1, waves + 1)))

    def lifetimes(self, parameters: Floats) -> StepHazards:
        """The distribution for each column of parameters."""
        level, slope, bend = parameters[:3]
        early, late = np.exp(np.clip([slope + bend, slope - bend], -1.4, 3.5))
        log_cumulative = np.outer(self._early, early) + np.outer(self._late, late)
        rates = np.diff(np.exp(np.minimum(log_cumulative, 100)), axis=0, prepend=0) / np.diff(self._edges)[:, None]
        rates[log_cumulative > 100] = np.inf
        rates = np.vstack([rates, rates[-1]]) * np.exp(np.clip(level + self._basis @ parameters[3:], -40, 40))
        return StepHazards(self._edges, np.clip(rates, 1e-30 / self._age, 1e6 / self._age))


@dataclass(frozen=True, eq=False)
class FlexibleFit:
    """The posterior's mode under one prior, and its curvature there."""

    model: HazardModel
    scorer: Scorer
    level: Level
    prior_centre: Floats
    prior_precision: Floats
    mode: Floats
    score: float
    curvature: Floats

    @classmethod
    def of(cls, model: HazardModel, scorer: Scorer, level: Level, freedom: Freedom) -> FlexibleFit:
        """Climb to the mode by Fisher scoring."""
        centre = np.concatenate([[0, _SLOPE_PRIOR[0], freedom.bend[0]], np.zeros(model.waves)])
        spread = np.concatenate(
            [[30, _SLOPE_PRIOR[1], freedom.bend[1]], freedom.roughness / np.arange(1, model.waves + 1)]
        )
        precision = spread**-2.0
        mode = np.concatenate([[0, np.log(model.slope)], np.zeros(model.waves + 1)])

        def log_prior(points: Floats) -> Floats:
            return -((points.T - centre) ** 2) @ precision / 2

        def expand(at: Floats) -> tuple[float, Floats, Floats]:
            value, gradient, information = scorer.derivatives(model.lifetimes(nudged(at)), NUDGE)
            return float(value + log_prior(at)), gradient - precision * (at - centre), information + np.diag(precision)

        score, gradient, curvature = expand(mode)
        for _ in range(25):
            step = np.linalg.solve(curvature, gradient)
            promised = gradient @ step / 2
            if not promised > _SLIGHT / 2:
                break
            step *= min(1, 3 / np.abs(step).max())
            ahead = expand(mode + step)
            if not ahead[0] > score + 0.3 * promised:
                trials = mode[:, None] + np.outer(step, [1, 0.6, 0.3, 0.1, 0.02])
                values = scorer.totals(model.lifetimes(trials)) + log_prior(trials)
                if not values.max() > score:
                    break
                step = trials[:, values.argmax()] - mode
                ahead = expand(mode + step)
            gain = ahead[0] - score
            mode, (score, gradient, curvature) = mode + step, ahead
            if gain < _SLIGHT:
                break
        if not np.isfinite(curvature).all():
            raise LogError("The flexible curve's likelihood cannot be computed for this log.")
        return cls(model, scorer, level, centre, precision, mode, score, curvature)

    @cached_property
    def _level_near_mode(self) -> tuple[float, Floats]:
        levels = self.level.measure(self.model.lifetimes(nudged(self.mode)))
        return levels[0], (levels[1:] - levels[0]) / NUDGE

    def log_evidence(self) -> float:
        """Laplace's approximation, with the same prior on the level as the families have."""
        level, gradient = self._level_near_mode
        volume = np.log(2 * np.pi) + np.log(self.prior_precision[1:]).sum() - np.linalg.slogdet(self.curvature)[1]
        return float(self.score + volume / 2 + self.level.log_prior(np.array(level)) + np.log(abs(gradient[0]) + 1e-12))

    def sample(self, size: int) -> tuple[StepHazards, Floats]:
        """Draws from the normal approximation, and the log of their importance weights."""
        scores = importance.normal_scores(MAX_DRAWS, self.mode.size, mirrored=True)[:size]
        proposal = importance.Proposal.normal(self.mode, np.linalg.inv(np.linalg.cholesky(self.curvature).T), scores)
        points, offsets = proposal.points.T, (proposal.points - self.mode).T
        # The log fixes the level tightly, along a ridge that curves away from the normal. Put each draw back on it.
        level, gradient = self._level_near_mode
        target, drawn = level + gradient @ offsets, self.model.lifetimes(points)
        slope, miss = np.full(size, max(gradient[0], 0.05)), self.level.measure(drawn) - target
        for _ in range(3):
            step = np.clip(-miss / slope, -2, 2)
            drawn = StepHazards(drawn.edges, drawn.rates * np.exp(step))
            miss, before = self.level.measure(drawn) - target, miss
            slope = np.clip(np.divide(miss - before, step, out=slope, where=np.abs(step) > 1e-8), 0.02, 50)
        totals = self.scorer.totals(drawn)
        penalty = self.prior_precision[1:] @ (points - self.prior_centre[:, None])[1:] ** 2
        return drawn, totals - penalty / 2 - proposal.log_density - self.score


def resample(drawn: StepHazards, log_weights: Floats, size: int) -> StepHazards:
    """Equally plausible curves from weighted ones. The heaviest 30% of them count alike."""
    return drawn.take(importance.resample(log_weights, size, cap=np.quantile(log_weights, 0.7)))


def nudged(point: Floats) -> Floats:
    """The point as a first column, then once with each coordinate raised a little."""
    return point[:, None] + NUDGE * np.eye(point.size, point.size + 1, k=1)

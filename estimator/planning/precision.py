"""The error to expect from a log that has not been kept yet, from its Fisher information."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy import special, stats

from estimator.arrays import Floats, Frozen
from estimator.lifetimes import StepHazards
from estimator.log import InspectionLog
from estimator.methods.flexible import NUDGE, even_normals, nudged
from estimator.processes.at_once.scorer import Scorer
from estimator.studies.process import Process

Goal = Literal["mean", "cdf"]
SHARES = special.expit(np.sinh(np.linspace(-2.9, 3, 120)))
#: The shortest and the longest record whose information is simulated, in means; and the failures simulated for each.
SHORTEST_RECORD = 2
_LONG_RECORD = 40
_FAILURES = 6000
#: The analyst does not know the shape. These are the prior deviations of the log hazard's level, its slope, its slope
#: at young ages and three waves.
_UNKNOWN = np.array([30, 0.95, 0.3, 0.15, 0.075, 0.05])


def from_quantiles(quantiles: Floats) -> Frozen:
    """The distribution with these quantiles at :data:`SHARES`."""
    edges, first = np.unique(np.append(0, np.maximum(quantiles, quantiles[-1] * 1e-14)), return_index=True)
    return stats.rv_histogram((np.diff(np.append(0, SHARES)[first]), edges), density=False)()


class Precision:
    """Expected errors of the estimate, for one true distribution and one inspection interval."""

    def __init__(self, truth: Frozen, interval: float, goal: Goal) -> None:
        process = Process.of(truth)
        edges, first = np.unique(np.append(0, truth.ppf(SHARES)), return_index=True)
        cumulative_hazard = -np.log1p(-np.append(0, SHARES)[first])
        rates, middles = (
            np.diff(cumulative_hazard) / np.diff(edges),
            (cumulative_hazard[1:] + cumulative_hazard[:-1]) / 2,
        )
        waves = np.sqrt(2) * np.cos(np.pi * np.outer(-np.expm1(-middles), [1, 2, 3]))
        basis = np.column_stack([np.ones_like(middles), np.log(middles), -np.log1p(0.3 / middles), waves])
        nearby = StepHazards(edges[:-1], rates[:, None] * np.exp(basis @ nudged(np.zeros(_UNKNOWN.size))))
        figures = np.log(nearby.means)[None] if goal == "mean" else nearby.cdf(edges[1::3])
        self._sensitivity = (figures[:, 1:] - figures[:, :1]) / NUDGE

        # A record's ends carry less information than its middle, so the information per interval is linear in 1/length.
        rng = np.random.default_rng(0)
        self._lengths = [round(means * process.mean / interval) for means in (SHORTEST_RECORD, _LONG_RECORD)]
        self._information = []
        for length in self._lengths:
            counts = process.counts(length, interval, round(_FAILURES * process.mean / (length * interval)), rng)
            scorer = Scorer(InspectionLog.from_indicators(counts > 0, interval=interval))
            self._information.append(scorer.derivatives(nearby, NUDGE)[2] / counts.size)

    def error(self, length: float, assets: int) -> float:
        """The mean of |μ̂ − μ|/μ, or of sup |F̂ − F|, after so many inspections of each asset."""
        (short, long), (of_short, of_long) = self._lengths, self._information
        part = np.clip((1 / length - 1 / long) / (1 / short - 1 / long), 0, 1)
        curvature = assets * length * (part * of_short + (1 - part) * of_long) + np.diag(_UNKNOWN**-2.0)
        offsets = np.linalg.solve(np.linalg.cholesky(curvature).T, even_normals(_UNKNOWN.size))
        return float(np.abs(self._sensitivity @ offsets).max(axis=0).mean())

"""The error to expect from a log that is yet to be collected, from its Fisher information."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any, Literal

import numpy as np
from scipy import special, stats

from estimator._util.arrays import Floats, Frozen
from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.distributions import StepHazards
from estimator.distributions.frozen import checked_mean
from estimator.distributions.importance import normal_scores
from estimator.inference.flexible import MAX_DRAWS, NUDGE, nudged
from estimator.processes import process_of
from estimator.studies.simulate import simulate_log

Goal = Literal["mean", "cdf"]
SHARES = special.expit(np.sinh(np.linspace(-2.9, 3, 120)))
#: The shortest and the longest record whose information is simulated, in means; and the failures simulated for each.
SHORTEST_RECORD = 2
_LONG_RECORD = 40
#: Short records, which serve a large fleet that has little time; and a life followed to its end.
_SHORT_RECORDS = (0, 0.25, 0.5, 1)
_WHOLE_LIFE = 5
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

    def __init__(self, truth: Frozen, interval: float, goal: Goal, repair: str) -> None:
        self._truth, self._mean, self._interval, self._repair = truth, checked_mean(truth), interval, repair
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

        self._nearby, self._rng = nearby, np.random.default_rng(0)
        #: The information in one asset's record, by its number of inspections. Shorter records are added on demand.
        self._information = {0: np.zeros((_UNKNOWN.size, _UNKNOWN.size))}
        self._renews = REPAIR_POLICIES[repair].renews
        self._simulate((SHORTEST_RECORD, _LONG_RECORD) if self._renews else (*_SHORT_RECORDS, 2, _WHOLE_LIFE))

    def _simulate(self, records: tuple[float, ...]) -> None:
        """Find the information in records that last so many mean lives."""
        for means in records:
            length = max(round(means * self._mean / self._interval), 1)
            if length not in self._information:
                assets = round(_FAILURES * self._mean / (length * self._interval)) if self._renews else _FAILURES
                maintenance: dict[str, Any] = {"repair": self._repair, "age": None if self._renews else 0}
                log = simulate_log(
                    self._truth, length * self._interval, self._interval, assets=assets, rng=self._rng, **maintenance
                )
                information = self._information[0]
                if log.n_failed:
                    information = process_of(log).scorer(log).derivatives(self._nearby, NUDGE)[2]
                self._information[length] = information / assets

    def _information_in(self, length: float) -> Floats:
        """The information in one record. Its ends carry less than its middle, which adds in proportion to length."""
        if self._renews and length < round(SHORTEST_RECORD * self._mean / self._interval):
            self._simulate(_SHORT_RECORDS)
        lengths = sorted(self._information)
        if length >= lengths[-1]:
            return self._information[lengths[-1]] * (length / lengths[-1] if self._renews else 1)
        shorter, longer = lengths[bisect_right(lengths, length) - 1], lengths[bisect_right(lengths, length)]
        part = (length - shorter) / (longer - shorter)
        return (1 - part) * self._information[shorter] + part * self._information[longer]

    def error(self, length: float, assets: int) -> float:
        """The mean of |μ̂ − μ|/μ, or of sup |F̂ − F|, after so many inspections of each asset."""
        curvature = assets * self._information_in(length) + np.diag(_UNKNOWN**-2.0)
        offsets = np.linalg.solve(
            np.linalg.cholesky(curvature).T, normal_scores(MAX_DRAWS, _UNKNOWN.size, mirrored=True).T
        )
        return float(np.abs(self._sensitivity @ offsets).max(axis=0).mean())

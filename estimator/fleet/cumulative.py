"""The mean cumulative function: the failures per asset so far, in the log and in replicas from the fleet's model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator.data.log import InspectionLog
from estimator.inference.checks.replicas import replicas
from estimator.inference.estimate import Estimate

_POINTS = 120
#: About so many failures are simulated in all, within these bounds on the number of replicas.
_FAILURES, _FEWEST, _MOST = 400_000, 8, 60


@dataclass(frozen=True, eq=False)
class Cumulative:
    """Failures per asset by each time, as inspections see them: a failed interval of a yes/no log counts once."""

    times: Floats
    observed: Floats
    expected: Floats


def mean_cumulative(log: InspectionLog, bent: InspectionLog, typical: Estimate) -> Cumulative | None:
    """Nelson's estimate, which divides each failure by the assets then watched.

    ``bent`` is the log on the clock of the typical asset. None for a model that allows countless unseen failures.
    """
    times = np.unique(np.append(np.quantile(log.ends, np.linspace(0, 1, _POINTS), method="lower"), log.starts.min()))
    middles = (log.starts + log.ends) / 2
    watched = np.searchsorted(np.sort(log.starts), middles) - np.searchsorted(np.sort(log.ends), middles)
    slots = np.searchsorted(times, log.ends)

    def cumulative(failed: Ints, counts: Ints) -> Floats:
        return np.bincount(slots[failed], counts / np.maximum(watched[failed], 1), times.size).cumsum()

    failures_per_replica = max(log.n_failures, bent.observed_time / typical.mean)
    if failures_per_replica > max(_FAILURES, 5 * log.n_failures):
        return None
    size = int(np.clip(_FAILURES / failures_per_replica, _FEWEST, _MOST))
    simulated = replicas(bent, typical.draws.sample(size), np.random.default_rng(0))
    expected = np.mean([cumulative(outcomes.failed, outcomes.counts) for outcomes in simulated], axis=0)
    return Cumulative(times, cumulative(np.arange(log.n_intervals), log.new_failures), expected)

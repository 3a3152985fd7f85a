"""The mean cumulative function: the failures per asset so far, in the log and in replicas from the fleet's model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator.arrays import Floats, Ints
from estimator.checks.replicas import replicas
from estimator.fleet.clocks import on_clock, rescaled
from estimator.fleet.result import FleetEstimate
from estimator.fleet.wear import WearFleet
from estimator.log import InspectionLog

_POINTS = 120
#: A 90% interval spans this many standard deviations of a normal distribution.
_WIDTH_OF_90 = 3.29
#: Beyond this variance of a log MTBF, the mean rate would rest on the far tail of the prior.
_LARGEST_VARIANCE = 2
#: About so many failures are simulated in all, within these bounds on the number of replicas.
_FAILURES, _FEWEST, _MOST = 400_000, 8, 60


@dataclass(frozen=True, eq=False)
class Cumulative:
    """Failures per asset by each time, as inspections see them: a failed interval of a yes/no log counts once."""

    times: Floats
    observed: Floats
    expected: Floats


def mean_cumulative(fleet: FleetEstimate) -> Cumulative | None:
    """Nelson's estimate, which divides each failure by the assets then watched.

    None for readings, for units that are never repaired, and for a model that allows countless unseen failures.
    """
    log = fleet.log
    if not log.upkeep.way.renews or isinstance(fleet, WearFleet):
        return None
    times = np.unique(np.append(np.quantile(log.ends, np.linspace(0, 1, _POINTS), method="lower"), log.starts.min()))
    middles = (log.starts + log.ends) / 2
    watched = np.searchsorted(np.sort(log.starts), middles) - np.searchsorted(np.sort(log.ends), middles)
    slots = np.searchsorted(times, log.ends)

    def cumulative(failed: Ints, counts: Ints) -> Floats:
        return np.bincount(slots[failed], counts / np.maximum(watched[failed], 1), times.size).cumsum()

    bent = _on_typical_clock(fleet)
    failures_per_replica = max(log.n_failures, bent.observed_time / fleet.typical.mean)
    if failures_per_replica > max(_FAILURES, 5 * log.n_failures):
        return None
    size = int(np.clip(_FAILURES / failures_per_replica, _FEWEST, _MOST))
    simulated = replicas(bent, fleet.typical.draws.sample(size), np.random.default_rng(0))
    expected = np.mean([cumulative(outcomes.failed, outcomes.counts) for outcomes in simulated], axis=0)
    return Cumulative(times, cumulative(np.arange(log.n_intervals), log.new_failures), expected)


def _on_typical_clock(fleet: FleetEstimate) -> InspectionLog:
    """The log with each asset's times bent, so that all fail as the typical asset does at present."""
    log, posterior, assets = fleet.log, fleet.posterior, fleet.assets
    present_log_rates = np.zeros(log.n_assets)
    if fleet.trend != "none":
        trend = posterior.trends[0]
        coordinate = float(np.median(posterior.coordinates[posterior.has_trend(trend)]))
        present_log_rates = trend.slope(coordinate) * trend.centred(np.arange(log.n_assets), log.record_ends)
    # An asset's expected rate is the mean of 1/MTBF, which lies above 1/median by half the variance of its log.
    variances = (np.log(assets["high"] / assets["low"]).to_numpy() / _WIDTH_OF_90) ** 2
    own_variances = np.minimum(variances - variances.min(), _LARGEST_VARIANCE)
    rates = fleet.typical.mean / assets["mean"].to_numpy() * np.exp(own_variances / 2 - present_log_rates)
    return on_clock(log, rescaled(fleet.central_clock, rates))

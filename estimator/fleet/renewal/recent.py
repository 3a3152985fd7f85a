"""The model's forecast, weighed against the recent counts by the log's own earlier cuts.

Where a fleet's totals are overdispersed (``temporal_effect``), a rise may be one step that will not go on, and assets
may have gone quiet. The forecast is then

    (fitted level · trend's rise^c)^(1 − w) · recent level^w.

A level is the failures seen over those expected, which allows for the season and for the schedule. The weight w, the
share c of the trend that is carried on, and the variance to add all come from how such forecasts would have done at
earlier cuts. A refit at each would take too long, so a Poisson regression with a rate for each asset stands in for the
model there. The result is a factor on the clocks, so every chance and every count follows it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from estimator._util.arrays import Bools, Floats, Ints
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import exposed_intervals
from estimator.fleet.renewal.likelihood import scatter
from estimator.fleet.renewal.posterior import FleetPosterior, spread_of_assets
from estimator.fleet.renewal.temporal_effect import Overdispersion, expected_outcomes
from estimator.fleet.service import Service

# The constants down to the prior were set on the real fleets of ``benchmarks/found.py``.
#: The recent level is the geometric mean over the last so many horizons, since one window alone is noisy.
_WINDOWS = (0.5, 1, 2)
#: The cuts look at most the first share of the log ahead. They leave out the second, in which reporting starts up.
_LONGEST_SHARE, _START_UP = 0.25, 0.4
#: No horizon is taken as shorter than the time for so many failures, and no cut has fewer before it.
_FEWEST_FAILURES = 8
#: The values of w and c that are tried, and their prior, which leans toward the engineer's rule: w = 1 and c = 0.
_WEIGHTS, _CARRIED = (grid.reshape(-1, 1) for grid in np.meshgrid(np.linspace(0, 1, 9), np.linspace(0, 1, 3)))
_LOG_PRIOR = 2 * np.log((0.5 + _WEIGHTS) * (1.5 - _CARRIED))[:, 0]
#: The further variance of the log of the total before the cuts are seen. It counts as much as one of them.
_PRIOR_VARIANCE = 0.2**2
#: The log is cut into at most so many steps, and the assets are added up so many at a time.
_STEPS, _CHUNK = 96, 4000
#: The horizons that are weighed, as shares of the log. Others are interpolated.
_HORIZONS = 2 ** np.arange(-6, 1.1, 0.5)
#: The factor on the clocks is kept within these.
_FACTORS = (0.05, 5.0)
#: Units clearly wear out if the scatter of their log lives, which is about 1/β, is below this.
_WEARS_OUT = 0.7


class Weighing(NamedTuple):
    """At some horizons: the factor on every clock, the variance of the log of the total, and the weight w."""

    horizons: Floats = np.ones(1)
    factors: Floats = np.ones(1)
    variances: Floats = np.zeros(1)
    weights: Floats = np.zeros(1)

    def at(self, horizons: Floats) -> Weighing:
        """The same at other horizons."""
        return Weighing(horizons, *(np.interp(np.log(horizons), np.log(self.horizons), row) for row in self[1:]))


def weigh(
    log: InspectionLog, posterior: FleetPosterior, service: Service, noise: Overdispersion, *, has_trend: bool
) -> Weighing:
    """The weighing for a log whose assets share one time axis."""
    cuts = _Cuts.of(log, posterior, service.in_service)
    span, now = float(np.ptp(cuts.times)), np.array([cuts.times.size - 1])
    shortest = max(span / (cuts.times.size - 1), span * _FEWEST_FAILURES / log.n_failures)
    horizons = np.unique(np.maximum(span * _HORIZONS, shortest))
    fitted, growths = cuts.fitted_levels(has_trend)
    weights, carried, variances = np.array([_judged(cuts, fitted, growths, h, noise.dispersion) for h in horizons]).T
    levels = cuts.recent_levels(now, horizons) / fitted[-1]
    factors = levels ** (weights / noise.elasticity) / _rises(log, posterior, horizons) ** (1 - carried)
    # A longer horizon must not hold less time on the clock.
    on_clock = np.maximum.accumulate(horizons * np.clip(factors, *_FACTORS))
    return Weighing(horizons, on_clock / horizons, variances, weights)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Cuts:
    """Failures up to each time, in the assets in service at each cut, with axes (cut, time). Each time is a cut."""

    times: Floats
    seen: Floats
    #: Those expected without a trend, at the rate that each asset had shown by the cut, in the time it was watched.
    expected: Floats
    #: The same as a forecast counts them. In a log of counts, it takes every asset to be watched throughout.
    forecast: Floats

    @classmethod
    def of(cls, log: InspectionLog, posterior: FleetPosterior, in_service: Bools) -> _Cuts:
        used, clock, renews = exposed_intervals(log), posterior.clock(None, 0), log.upkeep.policy.renews
        # Where failures come in bursts, ages would explain away an asset that has gone quiet.
        by_age = not renews or scatter(max(posterior.nodes, key=lambda node: node.draws.size).cell.shape) < _WEARS_OUT
        exposures = expected_outcomes(log, clock, by_age=by_age, by_asset=False)
        ends = np.unique(np.append(log.starts.min(), log.ends))
        times = np.unique(ends[np.searchsorted(ends, np.linspace(ends[0], ends[-1], _STEPS + 1))])
        places = log.asset_index[used], np.searchsorted(times, log.ends[used])
        tables = [sparse.csr_array((x, places), (log.n_assets, times.size)) for x in (log.counts[used], exposures)]
        all_seen, all_exposed = (table.sum(axis=0).cumsum() + 0.5 for table in tables)
        seen, expected, total_rates = np.zeros((times.size,) * 2), np.zeros((times.size,) * 2), np.zeros(times.size)
        for first in range(0, log.n_assets, _CHUNK):
            part = slice(first, first + _CHUNK)
            own_seen, exposed = (table[part].toarray().cumsum(axis=1) for table in tables)  # Axes (asset, time).
            serves = (exposed > 0) & (log.record_ends[part, None] >= times)
            serves[:, -1] = in_service[part]
            # Each asset's rate is drawn toward the fleet's as if by one more failure. A single life shows no rate.
            rates = serves * (renews * own_seen + 1) / (renews * exposed + all_exposed / all_seen)
            seen += serves.T @ own_seen.astype(np.float64)
            expected += rates.T @ exposed
            total_rates += rates.sum(axis=0)
        if log.kind != "count" or by_age or posterior.change:
            return cls(times=times, seen=seen, expected=expected, forecast=expected)
        watched = (clock(log.asset_index, log.ends) - clock(log.asset_index, log.starts))[used].sum()
        throughout = clock(np.zeros(times.size, dtype=np.int64), times) * exposures.sum() / watched
        return cls(times=times, seen=seen, expected=expected, forecast=np.outer(total_rates, throughout))

    def between(self, cuts: Ints, lengths: Floats | float) -> tuple[Floats, Floats]:
        """The failures seen and forecast within about a length of time after each cut or, if it is negative, before."""
        nearest = np.round(np.interp(self.times[cuts] + lengths, self.times, np.arange(self.times.size)))
        at_least_a_step = np.where(nearest == cuts, cuts + np.sign(lengths), nearest)
        other = at_least_a_step.clip(0, self.times.size - 1).astype(np.int64)
        seen, forecast = (np.abs(totals[cuts, other] - totals[cuts, cuts]) for totals in (self.seen, self.forecast))
        return seen, forecast

    def recent_levels(self, cuts: Ints, horizon: Floats | float) -> Floats:
        """The recent level at each cut. Half a failure is added, so that an empty window has one too."""
        windows = [self.between(cuts, -length * horizon) for length in _WINDOWS]
        return np.exp(np.mean([np.log((seen + 0.5) / (forecast + 0.5)) for seen, forecast in windows], axis=0))

    def fitted_levels(self, has_trend: bool) -> tuple[Floats, Floats]:
        """The level at each cut and the growth of its log, by a Poisson regression on the steps before the cut.

        The log of the rise from the first time to the cut has a standard normal prior. Arrays have axes (cut, step).
        """
        seen, expected = (np.tril(np.diff(values, axis=1), -1) for values in (self.seen, self.expected))
        lengths = np.maximum(self.times - self.times[0], self.times[1] - self.times[0])
        x = np.minimum((self.times[1:] + self.times[:-1]) / 2 - self.times[:, None], 0) / lengths[:, None]
        log_rises = np.zeros((self.times.size, 1))
        for _ in range(8 if has_trend else 0):  # Newton's method
            shares = special.softmax(np.log(expected + 1e-300) + log_rises * x, axis=1)
            offsets = x - (shares * x).sum(axis=1, keepdims=True)
            information = seen.sum(axis=1) * (shares * offsets**2).sum(axis=1) + 1
            log_rises[:, 0] += np.clip(((seen * offsets).sum(axis=1) - log_rises[:, 0]) / information, -3, 3)
        levels = (seen.sum(axis=1) + 0.5) / ((expected * np.exp(log_rises * x)).sum(axis=1) + 0.5)
        return levels, log_rises[:, 0] / lengths


def _judged(cuts: _Cuts, fitted: Floats, growths: Floats, horizon: float, dispersion: float) -> Floats:
    """For one horizon: w, the share c · (1 − w) of the trend's rise that is left, and the variance.

    Errors are taken between the roots of counts, as Laplace's of unknown scale. A forecast's likelihood is then its
    mean absolute error to the power of minus the number of cuts, of which those that overlap count in part. That
    number is halved, since one change in the fleet misleads several cuts in a row.
    """
    times, span = cuts.times, np.ptp(cuts.times)
    horizon = min(horizon, _LONGEST_SHARE * span)
    at = np.flatnonzero((times >= times[0] + _START_UP * span) & (times <= times[-1] - 0.9 * horizon))
    at = at[(cuts.seen[at, at] >= _FEWEST_FAILURES) & (cuts.between(at, horizon)[1] > 0)]
    chances, variance = special.softmax(_LOG_PRIOR), _PRIOR_VARIANCE
    if at.size:
        (seen, exposed), n_apart = cuts.between(at, horizon), min(np.ptp(times[at]) / horizon + 1, at.size)
        model = fitted[at] * np.exp(_CARRIED * growths[at] * horizon / 2)  # Axes (w × c, cut).
        forecasts = exposed * model * (cuts.recent_levels(at, horizon) / model) ** _WEIGHTS
        errors = np.abs(np.sqrt(forecasts) - np.sqrt(seen)).mean(axis=1) + 1e-9
        chances = special.softmax(_LOG_PRIOR - n_apart / 2 * np.log(errors))
        # The root of a count m has the variance (dispersion + m · variance of its log) / 4, which is π/2 · error².
        size = max(seen.mean(), (chances @ forecasts).mean()) + 0.5
        excess = max(2 * np.pi * (chances @ errors) ** 2 - dispersion, 0) / size
        variance = (n_apart * excess + _PRIOR_VARIANCE) / (n_apart + 1)
    return np.append(chances @ np.hstack([_WEIGHTS, _CARRIED * (1 - _WEIGHTS)]), variance)


def _rises(log: InspectionLog, posterior: FleetPosterior, horizons: Floats) -> Floats:
    """How many times as high the posterior expects the median asset's rate to be halfway through each horizon."""
    assets = spread_of_assets(log)[::10]
    now, *ahead = (posterior.log_rates(assets, log.record_ends[assets] + h / 2) for h in (0, *horizons))
    rises = np.exp(np.median(np.array(ahead) - now, axis=1).clip(-10, 10))
    return np.average(rises, axis=1, weights=posterior.preference)

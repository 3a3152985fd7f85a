"""How many spares: for one standby system between two inspections, and in the stock that a fleet shares.

They run out when there are more failures than spares, so both plans rest on the distribution of one asset's number of
failures. A stationary process has a formula for it. Equipment whose maintenance is known starts from the units now in
service.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from estimator._util.arrays import Floats, Ints
from estimator._util.errors import LogError, WarningText
from estimator._util.text import count_text, counted, duration, level_text, share_text
from estimator.data.inputs import require_whole
from estimator.data.log import InspectionLog
from estimator.data.routine import Routine, intervals_ahead
from estimator.distributions.draws import Interval
from estimator.fleet import FleetEstimate, Forecast
from estimator.planning.posterior import Curve, LifePosterior, Source, require_between
from estimator.processes.ahead import chances_of_counts, nth_failure_cdf
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.planned_replacements import ReplacementRule

_DRAWS = 96
#: Below this limit, the risk is decided by lives shorter than any of those draws has.
_SMALL_LIMIT = 0.02
#: The counts' distribution is accurate to about 1e-7, so a limit on the risk has to stay well above that.
_SMALLEST_LIMIT = 9.99e-6
#: The most failures of one asset that a plan expects in its window.
_MAX_FAILURES = 1000
_MAX_FLEET_FAILURES = 200_000
_CURVE_POINTS = 600


@dataclass(frozen=True, eq=False)
class SparesPlan:
    """The answer of :func:`plan_spares`."""

    sentence: str
    doubts: tuple[str, ...]
    #: The chance that the spares run out within the interval, averaged over the estimate's uncertainty.
    risk: float
    risk_interval: Interval
    #: The longest inspection interval that keeps that chance under the limit. It is infinite if every one does.
    longest_interval: float
    longest_interval_range: Interval
    #: The chance by inspection interval.
    curve: Curve
    time_unit: str


def plan_spares(
    source: Source, *, spares: int, interval: float, limit: float = 0.05, time_unit: str = ""
) -> SparesPlan:
    """The chance that one standby system uses up its spares between two inspections, each of which restocks it.

    Parameters
    ----------
    source : Estimate or frozen SciPy distribution
        The life of a unit. If an estimate's log states its maintenance, the system is like the log's assets at the end
        of their records. Otherwise its unit is of unknown age.
    spares : int
        The spares in the system after each inspection.
    interval : float
        The time between inspections.
    limit : float, optional
        The accepted chance of running out, for the longest interval.
    time_unit : str, optional
        The unit of a distribution's times.

    Returns
    -------
    SparesPlan

    Examples
    --------
    >>> from scipy import stats
    >>> round(plan_spares(stats.expon(scale=10), spares=1, interval=10).risk, 4)  # 1 − 2/e
    0.2642
    """
    require_whole("spares", spares, 0, _MAX_FAILURES)
    interval = require_between("inspection interval", interval, 0)
    limit = _require_limit(limit)
    posterior = _prepared(source, time_unit, interval, limit)
    log, unit = posterior.maintained_log, posterior.time_unit
    plan = partial(SparesPlan, doubts=posterior.warnings, time_unit=unit)
    if log and spares and not log.upkeep.policy.hides_failures:
        sentence = (
            f"A failed unit is {log.upkeep.policy.labels.phrase}, so one system needs at most one spare between two "
            "inspections, and its spares cannot run out. The risk is rather that it is dead unnoticed: plan the proof "
            "test for that."
        )
        zeros, endless = np.zeros(2), Interval(math.inf, math.inf)
        flat = Curve(np.array([0, interval]), zeros, Interval(zeros, zeros))
        plan = partial(plan, risk=0.0, risk_interval=Interval(0.0, 0.0), curve=flat)
        return plan(sentence, longest_interval=math.inf, longest_interval_range=endless)

    def risks(widths: Floats) -> Floats:
        return np.maximum.accumulate(_chance_of_at_least(posterior, spares + 1, widths))

    # Markov's inequality keeps a stationary risk under the limit up to limit × (spares + 1) × mean.
    needed = (spares + 1) * (posterior.median if log else posterior.mean)
    longest_tried = max(4 * needed / (1 - limit) ** 0.5, interval)
    widths = np.geomspace(min(limit * needed / (2000 if log else 20), interval), longest_tried, 160)
    table = risks(widths)
    curve = Curve.of(posterior, widths, table)
    above = int(np.clip(np.searchsorted(curve.y, limit), 1, widths.size - 1))
    near = np.linspace(widths[above - 1], widths[above], 33)
    longest = float(np.interp(limit, posterior.expected(risks(near)), near))
    each = np.array([np.interp(limit, column, widths) for column in table.T]) if posterior.fit else np.array([longest])
    here = risks(np.array([interval]))
    risk, risk_interval = float(posterior.expected(here)[0]), posterior.range(here[0])
    spread = f" ({share_text(risk_interval.low)} to {share_text(risk_interval.high)})" if posterior.fit else ""
    sentence = (
        f"With {counted(spares, 'spare')}, the chance of running out within {duration(interval, unit)} is "
        f"{share_text(risk)}{spread}; "
        f"to keep it under {level_text(limit)}, inspect at least every {duration(longest, unit)}."
    )
    plan = partial(plan, risk=risk, risk_interval=risk_interval, curve=curve)
    return plan(sentence, longest_interval=longest, longest_interval_range=posterior.range(each))


@dataclass(frozen=True, eq=False)
class StockPlan:
    """The answer of :func:`plan_stock`."""

    sentence: str
    doubts: tuple[str, ...]
    #: The fewest spares that keep the chance of running out under the limit, allowing for the estimate's uncertainty.
    stock: int
    #: The stock that would do, were the distribution known to be at either end of what is plausible.
    stock_range: Interval
    expected_failures: float
    #: The chance of running out, by stock.
    curve: Curve


def plan_stock(
    source: Source | FleetEstimate,
    *,
    assets: int | None = None,
    horizon: float,
    limit: float = 0.05,
    time_unit: str = "",
    interval: ArrayLike | None = None,
    in_service: ArrayLike | None = None,
) -> StockPlan:
    """The stock that a fleet of independent assets shares over a horizon, with no delivery in between.

    Parameters
    ----------
    source : Estimate, FleetEstimate or frozen SciPy distribution
        The life of a unit. With an estimate whose log knows its maintenance, the assets are like the log's at the end
        of their records, and go on being kept that way. Otherwise their units are of unknown age. A fleet's estimate
        plans from its forecast, so each asset counts with its own rate.
    assets : int
        The number of assets in service. A fleet's estimate needs none.
    horizon : float
        The time that the stock has to last.
    limit : float, optional
        The accepted chance of running out.
    time_unit : str, optional
        The unit of a distribution's times.
    interval : float or array_like, optional
        The time between the coming inspections, which matters if a failed unit waits for one. Unless it is given, each
        asset of the log keeps to its recent routine.
    in_service : bool or array_like of bool, optional
        For a fleet's estimate, the assets that need spares, as in ``FleetEstimate.forecast``.

    Returns
    -------
    StockPlan

    Examples
    --------
    >>> from scipy import stats
    >>> plan_stock(stats.expon(scale=10), assets=5, horizon=20).stock  # the 95% point of Poisson(10)
    15
    """
    horizon = require_between("horizon", horizon, 0)
    limit = _require_limit(limit)
    if isinstance(source, FleetEstimate):
        if assets not in (None, source.log.n_assets):
            raise LogError(
                f"A fleet's estimate plans for its own {counted(source.log.n_assets, 'asset')}, not for {assets}. "
                "For another number, plan from its typical asset."
            )
        return _from_forecast(source, source.forecast(horizon, interval, in_service=in_service), limit)
    assets = require_whole("assets", assets, 1, 1_000_000)
    posterior = _prepared(source, time_unit, horizon, limit)
    if assets * horizon / posterior.mean > _MAX_FLEET_FAILURES:
        raise LogError(f"A plan covers at most {_MAX_FLEET_FAILURES:,} failures of the fleet. Shorten the horizon.")

    chances = _chances_of_each_count(posterior, horizon, interval, negligible=max(limit / assets / 1000, 1e-7))
    counts = np.arange(len(chances))
    means = counts @ chances
    deviations = np.sqrt(np.maximum(counts**2 @ chances - means**2, 0))
    size = int((assets * means + 10 * np.sqrt(assets) * deviations).max()) + 3 * counts.size
    padded = fft.next_fast_len(size, real=True)
    stocks = np.unique(np.linspace(0, size - 1, min(size, _CURVE_POINTS)).astype(np.int64))
    overall, table, each = np.zeros(size), [], []
    for weight, column in zip(posterior.weights, chances.T, strict=True):
        # The fleet's count is the sum over its assets, so its transform is a power of one asset's.
        short = np.clip(1 - fft.irfft(fft.rfft(column, padded) ** assets, padded)[:size].cumsum(), 0, 1)
        overall += weight * short
        table.append(short[stocks])
        each.append((short <= limit).argmax())
    stock, expected = int((overall <= limit).argmax()), float(assets * posterior.weights @ means)
    sentence = _stock_sentence(stock, assets, duration(horizon, posterior.time_unit), expected, overall[stock])
    sentence += _maintenance_ahead(posterior.maintained_log)
    shown = Curve(stocks.astype(float), overall[stocks], posterior.band(np.array(table).T))
    return StockPlan(sentence, posterior.warnings, stock, posterior.range(np.array(each, dtype=float)), expected, shown)


def _from_forecast(fleet: FleetEstimate, ahead: Forecast, limit: float) -> StockPlan:
    log, failures, serves = fleet.log, ahead.failures_in_service, ahead.assets["in_service"]
    expected = float(ahead.assets["expected"].where(serves, 0).sum())
    stock, most = failures.quantile(1 - limit), failures.quantile(1 - limit / 100)
    stocks = np.unique(np.append(np.linspace(0, most + 1, _CURVE_POINTS).astype(np.int64), stock))
    table = failures.chance_of_more_than(stocks)
    each = stocks[np.minimum((table > limit).sum(axis=0), stocks.size - 1)]
    curve = Curve(stocks.astype(float), table.mean(axis=1), Interval(*np.quantile(table, [0.05, 0.95], axis=1)))
    sentence = _stock_sentence(
        stock, int(serves.sum()), duration(ahead.horizon, log.time_unit), expected, curve.y[stocks == stock][0]
    )
    sentence += " This starts from each asset's own record."
    warnings = fleet.doubts
    if not ahead.fixes_total:
        text = (
            f"Inspections are expected to find only about {count_text(ahead.found)} of these failures, and the log "
            "cannot tell how many more come between them. If a part is used only when a failure is found, say so."
        )
        warnings = (WarningText(text, "maintenance"), *warnings)
    return StockPlan(sentence, warnings, stock, Interval(*np.quantile(each, [0.05, 0.95])), expected, curve)


def _stock_sentence(stock: int, assets: int, horizon: str, expected: float, risk: float) -> str:
    return (
        f"Stock {counted(stock, 'spare')} for {counted(assets, 'asset')} over {horizon}: about "
        f"{count_text(expected)} will be used, and the chance of running out is {share_text(risk)}."
    )


def _maintenance_ahead(log: InspectionLog | None) -> str:
    """Further sentences on what a count of future failures takes from a log's maintenance."""
    if log is None:
        return ""
    sentences = " This starts from the ages that the units have at the end of the log."
    if not log.upkeep.policy.renews:
        sentences += " Each unit that still works can fail only once."
    if habit := ReplacementRule.of(log):
        age = duration(habit.usual_age, log.time_unit)
        sentences += f" Planned replacements go on as in the log, typically after {age}, and need parts of their own."
    return sentences


def _require_limit(limit: float) -> float:
    """The accepted chance of running out, or a refusal."""
    return require_between("limit on the chance of running out", limit, _SMALLEST_LIMIT, 1)


def _prepared(source: Source, time_unit: str, window: float, limit: float) -> LifePosterior:
    """What to plan from, after checking that the window is within reach."""
    posterior = LifePosterior.of(source, time_unit).thinned(_DRAWS)
    posterior.require_a_rate()
    posterior = posterior.with_tail() if limit < _SMALL_LIMIT else posterior
    expected = window / posterior.mean
    if expected > _MAX_FAILURES or (expected <= 1e-9 and not posterior.maintained_log):
        raise LogError(
            f"That time holds about {expected:.3g} failures of each asset, and a plan covers from "
            f"a billionth of one to {_MAX_FAILURES:,}. Choose a time nearer the MTBF."
        )
    return posterior


def _stationary(posterior: LifePosterior, widths: Floats, counts: Ints) -> Floats:
    quantiles = posterior.lifetimes.quantile(np.array([0.16, 0.84]))
    least_cv = float(np.min(np.diff(quantiles, axis=0) / posterior.lifetimes.means)) / 2
    law = CountLaw(widths, counts, mean=posterior.mean, cv=float(np.clip(least_cv / 2, 0.01, 0.5)))
    return law.at_least(posterior.lifetimes)


def _chance_of_at_least(posterior: LifePosterior, count: int, widths: Floats) -> Floats:
    """P(N ≥ count) in windows of these rising widths, with axes (width, distribution)."""
    if log := posterior.maintained_log:
        return nth_failure_cdf(log, posterior.lifetimes, count, widths)
    return _stationary(posterior, widths, np.full(widths.size, count))


def _chances_of_each_count(
    posterior: LifePosterior, horizon: float, interval: ArrayLike | None, negligible: float
) -> Floats:
    """P(N = n) for n = 0, 1, … up to a count that is reached with a negligible chance, with axes (n, distribution)."""
    if log := posterior.maintained_log:
        intervals = intervals_ahead(Routine.of(log), interval)
        tails = chances_of_counts(log, posterior.lifetimes, horizon, intervals, negligible, 10 * _MAX_FAILURES)
        is_bounded = len(tails) < 10 * _MAX_FAILURES
    else:
        probes = np.unique(np.geomspace(2, 10 * _MAX_FAILURES, 50).astype(np.int64))
        rare = posterior.expected(_stationary(posterior, np.full(probes.size, horizon), probes)) < negligible
        counts, is_bounded = np.arange(1, probes[rare.argmax()] + 1), bool(rare.any())
        tails = _stationary(posterior, np.full(counts.size, horizon), counts)
    if not is_bounded:
        raise LogError("Failures may come in bursts so large that no stock can be named. Inspect more often.")
    return -np.diff(np.minimum.accumulate(tails), axis=0, prepend=1, append=0)

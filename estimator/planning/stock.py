"""The stock of spares that a fleet shares. It runs out when there are more failures than spares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from estimator._util.errors import LogError, WarningText
from estimator._util.text import count_text, counted, duration, share_text
from estimator.data.inputs import require_whole
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Interval
from estimator.fleet import FleetEstimate, Forecast
from estimator.planning.failure_counts import chances_of_each_count, prepared, require_limit
from estimator.planning.posterior import Curve, Source, require_between
from estimator.processes.planned_replacements import ReplacementRule

_MAX_FLEET_FAILURES = 200_000
_CURVE_POINTS = 600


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
    if isinstance(source, FleetEstimate):
        if assets not in (None, source.log.n_assets):
            raise LogError(
                f"A fleet's estimate plans for its own {counted(source.log.n_assets, 'asset')}, not for {assets}. "
                "For another number, plan from its typical asset."
            )
        limit = require_limit(limit)
        return _from_forecast(source, source.forecast(horizon, interval, in_service=in_service), limit)
    assets = require_whole("assets", assets, 1, 1_000_000)
    posterior = prepared(source, time_unit, horizon, limit)
    if assets * horizon / posterior.mean > _MAX_FLEET_FAILURES:
        raise LogError(f"A plan covers at most {_MAX_FLEET_FAILURES:,} failures of the fleet. Shorten the horizon.")

    chances = chances_of_each_count(posterior, horizon, interval, negligible=max(limit / assets / 1000, 1e-7))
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
    sentence = _sentence(stock, assets, duration(horizon, posterior.time_unit), expected, overall[stock])
    sentence += maintenance_ahead(posterior.maintained_log)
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
    sentence = _sentence(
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


def _sentence(stock: int, assets: int, horizon: str, expected: float, risk: float) -> str:
    return (
        f"Stock {counted(stock, 'spare')} for {counted(assets, 'asset')} over {horizon}: about "
        f"{count_text(expected)} will be used, and the chance of running out is {share_text(risk)}."
    )


def maintenance_ahead(log: InspectionLog | None) -> str:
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

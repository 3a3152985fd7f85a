"""How many spares a standby system or a fleet needs, from the distribution of the number of renewals.

Units are of unknown age when the count begins, as in a stationary process. Spares run out when there are more
failures than spares.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from estimator.arrays import Floats, Ints
from estimator.errors import LogError
from estimator.planning.posterior import Curve, Posterior, Source, require_between, require_whole
from estimator.processes.at_once.counts import CountLaw
from estimator.result import Interval
from estimator.text import chance_text, counted, quantity

_DRAWS = 96
#: The counts' distribution is accurate to about 1e-7, so a limit on the risk has to stay well above that.
_SMALLEST_LIMIT = 9.99e-6
#: Expected failures of one asset in a window, and of the fleet.
_MAX_FAILURES = 1000
_MAX_FLEET_FAILURES = 200_000


@dataclass(frozen=True, eq=False)
class SparesPlan:
    """The answer of :func:`plan_spares`."""

    sentence: str
    doubts: tuple[str, ...]
    #: The chance that the spares run out within the interval, averaged over the estimate's uncertainty.
    risk: float
    risk_interval: Interval
    #: The longest inspection interval that keeps that chance under the limit.
    longest_interval: float
    longest_interval_range: Interval
    #: The chance by inspection interval.
    curve: Curve
    time_unit: str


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


def _at_least(posterior: Posterior, widths: Floats, counts: Ints) -> Floats:
    quantiles = posterior.lifetimes.quantile(np.array([0.16, 0.84]))
    spread = float(np.min(np.diff(quantiles, axis=0) / posterior.lifetimes.means)) / 2
    law = CountLaw(widths, counts, mean=posterior.mean, spread=float(np.clip(spread / 2, 0.01, 0.5)))
    return law.at_least(posterior.lifetimes)


def _prepared(source: Source, time_unit: str, window: float, limit: float) -> Posterior:
    require_between("limit on the chance of running out", limit, _SMALLEST_LIMIT, 1)
    posterior = Posterior.of(source, time_unit).thinned(_DRAWS)
    posterior.require_a_rate()
    if not 1e-9 < window / posterior.mean <= _MAX_FAILURES:
        raise LogError(
            f"That time holds about {window / posterior.mean:.3g} failures of each asset, and a plan covers from "
            f"a billionth of one to {_MAX_FAILURES:,}. Choose a time nearer the MTBF."
        )
    return posterior


def plan_spares(
    source: Source, *, spares: int, interval: float, limit: float = 0.05, time_unit: str = ""
) -> SparesPlan:
    """The chance that one standby system uses up its spares between two inspections, each of which restocks it.

    ``source`` is an estimate or a frozen SciPy distribution; ``time_unit`` names the unit of the latter.

    >>> from scipy import stats
    >>> round(plan_spares(stats.expon(scale=10), spares=1, interval=10).risk, 4)  # 1 − 2/e
    0.2642
    """
    require_whole("spares", spares, 0, _MAX_FAILURES)
    require_between("inspection interval", interval, 0)
    posterior = _prepared(source, time_unit, interval, limit)

    def risks(widths: Floats) -> Floats:
        return np.maximum.accumulate(_at_least(posterior, widths, np.full(widths.size, spares + 1)))

    # Markov's inequality keeps the risk under the limit up to limit × (spares + 1) × mean.
    needed = (spares + 1) * posterior.mean
    widths = np.geomspace(min(limit * needed / 20, interval), max(4 * needed / (1 - limit) ** 0.5, interval), 160)
    table = risks(widths)
    curve = posterior.expected(table)
    above = int(np.clip(np.searchsorted(curve, limit), 1, widths.size - 1))
    near = np.linspace(widths[above - 1], widths[above], 33)
    longest = float(np.interp(limit, posterior.expected(risks(near)), near))
    each = np.array([np.interp(limit, column, widths) for column in table.T]) if posterior.fit else np.array([longest])
    here = risks(np.array([float(interval)]))
    risk, risk_interval, unit = float(posterior.expected(here)[0]), posterior.range(here[0]), posterior.time_unit
    spread = f" ({chance_text(risk_interval.low)} to {chance_text(risk_interval.high)})" if posterior.fit else ""
    sentence = (
        f"With {counted(spares, 'spare')}, the chance of running out within {quantity(interval, unit)} is "
        f"{chance_text(risk)}{spread}; "
        f"to keep it under {100 * limit:g}%, inspect at least every {quantity(longest, unit)}."
    )
    shown = Curve(widths, curve, posterior.band(table))
    return SparesPlan(sentence, posterior.doubts, risk, risk_interval, longest, posterior.range(each), shown, unit)


def plan_stock(source: Source, *, assets: int, horizon: float, limit: float = 0.05, time_unit: str = "") -> StockPlan:
    """The stock that a fleet of independent assets shares over a horizon, with no delivery in between.

    >>> from scipy import stats
    >>> plan_stock(stats.expon(scale=10), assets=5, horizon=20).stock  # the 95% point of Poisson(10)
    15
    """
    require_whole("assets", assets, 1, 1_000_000)
    require_between("horizon", horizon, 0)
    posterior = _prepared(source, time_unit, horizon, limit)
    if assets * horizon / posterior.mean > _MAX_FLEET_FAILURES:
        raise LogError(f"A plan covers at most {_MAX_FLEET_FAILURES:,} failures of the fleet. Shorten the horizon.")

    # Find a count that one asset all but never reaches, then the chance of each count below it.
    probes = np.unique(np.geomspace(2, 10 * _MAX_FAILURES, 50).astype(np.int64))
    reached = posterior.expected(_at_least(posterior, np.full(probes.size, float(horizon)), probes))
    rare = reached < max(limit / assets / 1000, 1e-7)
    if not rare.any():
        raise LogError("Failures may come in bursts so large that no stock can be named. Inspect more often.")
    counts = np.arange(1, probes[rare.argmax()] + 1)
    tails = np.minimum.accumulate(_at_least(posterior, np.full(counts.size, float(horizon)), counts))
    chances = -np.diff(tails, axis=0, prepend=1, append=0)

    means = counts @ chances[1:]
    deviations = np.sqrt(np.maximum(counts**2 @ chances[1:] - means**2, 0))
    size = int((assets * means + 10 * np.sqrt(assets) * deviations).max()) + 3 * counts.size
    padded = fft.next_fast_len(size, real=True)
    stocks = np.unique(np.linspace(0, size - 1, min(size, 600)).astype(np.int64))
    weights = (
        np.ones(1)
        if posterior.draws.preference is None
        else posterior.draws.preference / posterior.draws.preference.sum()
    )
    overall, table, each = np.zeros(size), [], []
    for weight, column in zip(weights, chances.T, strict=True):
        short = np.clip(1 - fft.irfft(fft.rfft(column, padded) ** assets, padded)[:size].cumsum(), 0, 1)
        overall += weight * short
        table.append(short[stocks])
        each.append((short <= limit).argmax())
    stock, expected = int((overall <= limit).argmax()), float(assets * weights @ means)
    unit = posterior.time_unit
    sentence = (
        f"Stock {counted(stock, 'spare')} for {counted(assets, 'asset')} over {quantity(horizon, unit)}: "
        f"about {quantity(expected, '')} will be used, and the chance of running out is {chance_text(overall[stock])}."
    )
    shown = Curve(stocks.astype(float), overall[stocks], posterior.band(np.array(table).T))
    return StockPlan(sentence, posterior.doubts, stock, posterior.range(np.array(each, dtype=float)), expected, shown)

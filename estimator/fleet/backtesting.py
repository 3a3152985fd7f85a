"""How the fleet's forecasts would have done: cut the log, fit what came before, and forecast what came after."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, special

from estimator.arrays import Bools, Floats, search_within
from estimator.conditions import fit_model
from estimator.conditions.history import History
from estimator.errors import LogError
from estimator.fleet.fit import estimate_fleet
from estimator.fleet.seasons import seasons_for
from estimator.fleet.wear import WearFleet
from estimator.inputs import real_number
from estimator.log import ROUNDING, InspectionLog
from estimator.processes import process_of
from estimator.text import counted, quantity
from estimator.wording import horizon_text

#: The log is cut when these shares of its inspections had been made.
_CUTS = (0.5, 0.6, 0.7, 0.8, 0.9)
#: An asset is judged up to its inspection nearest the horizon, if that is within this share of the horizon.
_NEAR = 0.5
#: Forecasts count as better if they beat the flat rate by this many standard errors, taken over the assets, and
#: by this share of its error.
_CLEARLY, _NOTICEABLY = 1.645, 0.01
#: They count as no better if a gain of this share is ruled out or there is none at all, after so many failures.
_WORTHWHILE, _ENOUGH_FAILURES = 0.05, 10
_RISKIEST = 0.2

Verdict = Literal["better", "too few to tell", "no better"]


@dataclass(frozen=True, eq=False)
class Backtest:
    """The answer of :func:`backtest`. A Brier score is the mean squared error of chances, so lower is better."""

    sentence: str
    horizon: float
    #: The Brier score of the forecasts of "fails within the horizon", and that of one flat rate for all assets.
    brier: float
    flat_brier: float
    #: Whether the forecasts did clearly better than the flat rate.
    better: bool
    #: One row per cut and asset: ``cut``, ``asset``, the forecast ``chance``, the ``flat`` one, and ``failed``.
    forecasts: pd.DataFrame
    #: "better"; "too few to tell", if more forecasts might yet show a gain; or "no better".
    verdict: Verdict = "no better"

    @property
    def riskiest_share(self) -> float:
        """The share of the failures that fell on the fifth of the assets with the highest forecast at each cut."""
        by_cut, failed = self.forecasts.groupby("cut")["chance"], self.forecasts["failed"]
        # Assets with the same forecast share the places that are left in the fifth.
        first, last = (by_cut.rank(method=method, ascending=False) for method in ("min", "max"))
        inside = ((_RISKIEST * by_cut.transform("size") - first + 1) / (last - first + 1)).clip(0, 1)
        return float((inside * failed).sum() / max(failed.sum(), 1))

    @property
    def riskiest_sentence(self) -> str:
        """That share in words. It is empty if there are under five assets, or no failures."""
        if self.forecasts["asset"].nunique() * _RISKIEST < 1 or not self.forecasts["failed"].any():
            return ""
        return f"The riskiest fifth of the assets held {self.riskiest_share:.0%} of the failures."

    @property
    def skill(self) -> float:
        """The share of the flat rate's squared error that the forecasts removed."""
        return 1 - self.brier / self.flat_brier

    @property
    def cuts(self) -> pd.DataFrame:
        """For each cut: the assets judged, how many were expected to fail, and how many did."""
        by_cut = self.forecasts.groupby("cut")
        return by_cut.agg(assets=("asset", "size"), expected=("chance", "sum"), failed=("failed", "sum")).reset_index()


def backtest(
    log: InspectionLog,
    horizon: float,
    *,
    by: str | Iterable[str] | None = None,
    trend: str = "auto",
    spread: bool = True,
    method: str = "auto",
    progress: Callable[[float], object] | None = None,
    seasons: str | bool = "auto",
) -> Backtest:
    """Cut the log at up to five times, forecast from each with only what was known then, and score the forecasts.

    Parameters
    ----------
    log : InspectionLog
    horizon : float
        How far each forecast looks ahead. It should be at least one inspection interval.
    by, trend, spread, method, progress, seasons
        As in ``estimate_fleet``.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> log = es.simulate_log(stats.weibull_min(4, scale=10), 40, 1, assets=30, rng=1)
    >>> es.backtest(log, horizon=3, trend="none").better
    True
    """
    process_of(log)  # This refuses anything but a log.
    horizon = real_number(horizon, "horizon")
    if not 0 < horizon < np.inf:
        raise LogError(f"The horizon must be finite and above 0, not {horizon:g}.")
    names = by if by is None or isinstance(by, str) else list(by)
    early_enough = log.ends[log.ends <= log.ends.max() - horizon + _NEAR * min(log.typical_interval, horizon)]
    latest = early_enough.max(initial=-np.inf)
    cuts = np.unique(np.minimum(np.quantile(log.ends, _CUTS, method="lower"), latest))
    tables, refusal, by_last_reading = [], None, log.readings is not None and method == "auto"
    for number, cut in enumerate(cuts[np.isfinite(cuts)]):
        known = log.ends <= cut + ROUNDING * log.typical_interval
        judged, lengths, failed = _windows(log, known, horizon, by_last_reading)
        if not (judged.any() and (by_last_reading or log.new_failures[known].any())):
            continue
        past, present = log.subset(known), np.unique(log.asset_index[known])
        report = (lambda share, number=number: progress((number + share) / cuts.size)) if progress else None
        try:
            fleet = estimate_fleet(
                past,
                by=names,
                trend=trend,
                spread=spread,
                method=method,
                progress=report,
                seasons=seasons_for(past, seasons),
            )
        except LogError as error:
            refusal = error
            continue
        ahead = np.where(judged, lengths, horizon)[present]
        if isinstance(fleet, WearFleet):
            chances = fleet.posterior.beyond(ahead).mean(axis=0)
        else:
            chances = fleet.forecast(ahead).assets["chance"].to_numpy()
        flat = _flat_chances_beyond(past, ahead) if by_last_reading else -np.expm1(-_flat_rate(past) * ahead)
        table = pd.DataFrame(
            {"cut": cut, "asset": past.assets, "chance": chances, "flat": flat, "failed": failed[present]}
        )
        tables.append(table[judged[present]])
    if not tables:
        raise refusal or LogError(
            f"The log cannot be backtested over {quantity(horizon, log.time_unit)}. That takes a failure before the "
            "cut, and assets that were inspected about that long after it. Try a horizon of one or a few intervals."
        )
    return _scored(pd.concat(tables, ignore_index=True), horizon, log.time_unit)


def _windows(log: InspectionLog, known: Bools, horizon: float, by_last_reading: bool) -> tuple[Bools, Floats, Bools]:
    """For each asset: whether it can be judged after the known intervals, over how long, and whether it then failed.

    ``by_last_reading``, it has failed if it is beyond the limit at the end of that time.
    """
    assets = np.arange(log.n_assets)
    first_own, stop = (np.searchsorted(log.asset_index, assets, side=side) for side in ("left", "right"))
    first = first_own + np.bincount(log.asset_index, known).astype(np.int64)
    goes_on = (first > first_own) & (first < stop)
    first = np.where(goes_on, first, first_own)
    target = log.starts[first] + horizon
    after = np.clip(search_within(log.asset_index, log.ends, assets, target), first, stop - 1)
    before = np.maximum(after - 1, first)
    last = np.where(target - log.ends[before] < log.ends[after] - target, before, after)
    lengths = log.ends[last] - log.starts[first]
    breaks, failures = log.opens_stretch.cumsum(), np.append(0, log.new_failures.cumsum())
    failed = log.counts[last] > 0 if by_last_reading else failures[last + 1] > failures[first]
    # A record may end early because its unit failed. Leaving out only such records would flatter every forecast.
    cut_short = (lengths < horizon) & failed & (last == stop - 1)
    if by_last_reading and log.upkeep.way.renews:
        cut_short &= log.ends[last] < log.ends.max() - log.typical_interval / 2
    else:
        cut_short &= not log.upkeep.way.renews
    lengths = np.where(cut_short, horizon, lengths)
    unbroken = ~log.opens_stretch[first] & (breaks[last] == breaks[first])
    return goes_on & unbroken & log.at_risk[first] & (np.abs(lengths - horizon) <= _NEAR * horizon), lengths, failed


def _flat_chances_beyond(log: InspectionLog, waits: Floats) -> Floats:
    """The chance of being beyond the limit under one rate of going there, and one of coming back, for all assets."""
    return fit_model("pass/fail", History.of(log), trend=False, draws=False).beyond(waits)[0]


def _flat_rate(log: InspectionLog) -> float:
    """The one failure rate under which the log's yes/no outcomes are likeliest, whatever the widths of its intervals.

    It solves Σ w / (exp(rate · w) − 1) over the failed intervals = Σ w over the clean ones.
    """
    failed = log.widths[log.new_failures > 0]
    clean_time = max(log.widths[log.at_risk & (log.counts == 0)].sum(), failed.sum() / 1000)

    def surplus(log_rate: float) -> float:
        rate = np.exp(log_rate)
        return float(np.sum(1 / (rate * special.exprel(np.minimum(rate * failed, 700)))) - clean_time)

    # The rate lies between those for failures at the very ends, and at the very starts, of their intervals.
    bounds = np.log(failed.size / np.array([clean_time + failed.sum(), clean_time])) + np.array([-0.01, 0.01])
    return float(np.exp(optimize.brentq(surplus, *bounds)))


def _verdict(forecasts: pd.DataFrame, errors: pd.Series, flat_errors: pd.Series) -> Verdict:
    gains = flat_errors - errors
    # One asset's forecasts are not independent of each other, so where there are enough assets each counts once.
    gains = gains.groupby(forecasts["asset"]).sum() if forecasts["asset"].nunique() >= 10 else gains
    flat = max(float(flat_errors.sum()), 1e-300)
    skill, margin = gains.sum() / flat, _CLEARLY * gains.size * gains.sem() / flat if gains.size > 1 else np.inf
    if skill > max(margin, _NOTICEABLY) and forecasts["failed"].any():
        return "better"
    might_gain = skill > _NOTICEABLY and skill + margin > _WORTHWHILE
    return "too few to tell" if might_gain or forecasts["failed"].sum() < _ENOUGH_FAILURES else "no better"


def _scored(forecasts: pd.DataFrame, horizon: float, unit: str) -> Backtest:
    errors, flat_errors = ((forecasts[name] - forecasts["failed"]) ** 2 for name in ("chance", "flat"))
    verdict = _verdict(forecasts, errors, flat_errors)
    brier, flat = float(errors.mean()), max(float(flat_errors.mean()), 1e-300)
    scores = f"a Brier score of {brier:.3f} against {flat:.3f}"
    outcome = {
        "better": f"did better than one flat rate for all assets, with {1 - brier / flat:.0%} less error ({scores}).",
        "too few to tell": f"had {scores} for one flat rate. Those are too few forecasts to tell which is better.",
        "no better": (
            f"did no better than one flat rate for all assets, beyond chance ({scores}). "
            "Use the fleet's total, and do not rely on the ranking."
        ),
    }[verdict]
    sentence = (
        f"In {counted(len(forecasts), 'forecast')} of the next {horizon_text(horizon, unit)}, made from earlier parts "
        f"of this log, the model {outcome}"
    )
    tested = Backtest(sentence, horizon, brier, flat, verdict == "better", forecasts, verdict)
    return replace(tested, sentence=f"{sentence} {tested.riskiest_sentence}".strip())

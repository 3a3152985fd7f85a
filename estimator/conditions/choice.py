"""Which model a log gets. A rule proposes one, and the log's own backtest may overrule it.

The wrong model is far worse than none: a straight line through ratings that step forecasts nonsense, and so does a
chain for wear that keeps its pace. The backtest fits each model to the log up to two cuts. From several times after
each, it forecasts whether the next few readings of the assets within the limit will be beyond it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from estimator.arrays import Floats
from estimator.conditions.bands import FEW_VALUES, Bands
from estimator.conditions.chain_fit import fit_chain
from estimator.conditions.drift_fit import fit_drift
from estimator.conditions.history import History
from estimator.conditions.model import WearModel
from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.processes.caching import once_per_log
from estimator.threads import one_blas_thread

Name = Literal["drift", "chain", "pass/fail"]
#: Each model as a sentence names it.
TITLES: dict[Name, str] = {
    "drift": "a drift, in which each asset wears at its own pace",
    "chain": "a chain of steps from one level to another",
    "pass/fail": "plain pass and fail",
}
#: The backtest fits when the first share of the readings had been taken, and forecasts from each of the shares.
_CUTS = ((0.45, 0.55, 0.65), (0.72, 0.8, 0.88))
#: It looks so many readings ahead, needs so many assets that went beyond, and uses about so many intervals at most.
_AHEAD, _ENOUGH_FAILURES, _MOST_INTERVALS = 3, 10, 15_000
#: It overrules the rule for a gain of so many standard errors, taken over the assets. Giving up the readings
#: altogether takes the second number.
_CLEARLY, _VERY_CLEARLY = 1.3, 2.0
#: Readings have no memory if, over at least so many steps, one correlates with the next by less than this.
_ENOUGH_STEPS, _NO_MEMORY = 20, 0.3
#: Ratings stand still if this share of their steps are none.
_STANDING = 0.4
#: The fleet's total is not taken to stray from its forecast by more than this relative variance.
_MOST_STRAYING = 0.5


@dataclass(frozen=True)
class Choice:
    """The model for a log, with a sentence on why."""

    name: Name
    sentence: str
    #: How far the backtest's totals strayed from their forecasts beyond chance, as a relative variance.
    straying: float = 0.0


def fit_model(
    name: Name,
    history: History,
    covariates: Floats | None = None,
    precisions: Floats | None = None,
    *,
    trend: bool | None = None,
    draws: bool = True,
) -> WearModel:
    """Fit one model. Pass and fail are a chain of those two states. ``trend`` is None to let the log decide."""
    log = history.log
    if history.lengths.size == 0:
        raise LogError("No unit was read twice, so the log cannot show how fast they wear. Add earlier readings.")
    if covariates is None or precisions is None:
        covariates, precisions = np.empty((log.n_assets, 0)), np.empty(0)
    if name == "drift":
        return fit_drift(history, covariates, precisions, draws=draws)
    # In records that begin with new units, or that do not run side by side, time is age and not the calendar.
    is_calendar = log.origin is not None or np.median(log.record_ends) >= log.ends.max() - 2 * history.usual
    if trend is None and (history.begins_alike or not is_calendar):
        trend = False
    bands = Bands.of(history) if name == "chain" else Bands.pass_or_fail(history)
    return fit_chain(history, bands, covariates, precisions, trend=trend, draws=draws)


def uses_readings(log: InspectionLog, method: str = "auto") -> bool:
    """Whether a log is fitted by a model of its readings, and not by its passes and failures alone."""
    return log.readings is not None and method == "auto" and choice_for(log).name != "pass/fail"


@once_per_log
@one_blas_thread()
def choice_for(log: InspectionLog) -> Choice:
    """The model for a log of readings."""
    history = History.of(log)
    choice = _by_rule_and_backtest(history)
    if choice.name != "drift" or log.n_failed == 0:
        return choice
    if fit_drift(history, np.empty((log.n_assets, 0)), np.empty(0), draws=False).is_mostly_noise:
        # Such a drift knows only that some assets read worse than others, which their failures show as well.
        reason = "the readings scatter across the limit, and show no wear"
        return Choice("pass/fail", f"The estimate uses {TITLES['pass/fail']}, because {reason}.")
    return choice


def _by_rule_and_backtest(history: History) -> Choice:
    log = history.log
    if history.scale.is_beyond(history.values).all():
        raise LogError(
            f"Every reading is {history.scale.failure_text}, so no unit was ever seen within the limit. "
            "Check the limit, and its side."
        )
    proposed, reason = _by_rule(history)
    if not history.is_plain.any() and not history.new.is_seen:
        return Choice(proposed, f"The estimate uses {TITLES[proposed]}, because {reason}.")
    names: list[Name] = ["chain", "pass/fail"] if history.scale.grades else ["drift", "chain", "pass/fail"]
    forecasts = _backtest(log, names) if log.n_failed >= _ENOUGH_FAILURES else pd.DataFrame(columns=["asset", "beyond"])
    if len(forecasts.loc[forecasts["beyond"].astype(bool), "asset"].unique()) < min(_ENOUGH_FAILURES, log.n_assets):
        return Choice(
            proposed,
            f"The estimate uses {TITLES[proposed]}. Too few assets have passed the limit for a backtest to choose, "
            f"so this follows the rule for such a log: {reason}.",
        )
    errors = forecasts[names].sub(forecasts["beyond"], axis=0) ** 2
    best = errors.sum().idxmin()
    gains = errors[proposed] - errors[best]
    gains = gains.groupby(forecasts["asset" if log.n_assets >= _ENOUGH_FAILURES else "origin"]).sum()
    margin = _VERY_CLEARLY if best == "pass/fail" else _CLEARLY
    chosen: Name = best if gains.mean() > margin * gains.sem() else proposed
    rivals = " and ".join(f"{errors[name].mean():.3f} for {_briefly(name)}" for name in names if name != chosen)
    scores = f"a Brier score of {errors[chosen].mean():.3f}, against {rivals}"
    why = f"It did best in a backtest on this log ({scores})."
    if chosen != best:
        why = f"Nothing did clearly better in a backtest on this log ({scores}), and {reason}."
    return Choice(chosen, f"The estimate uses {TITLES[chosen]}. {why}", _straying(forecasts, chosen))


def _briefly(name: Name) -> str:
    return "pass and fail" if name == "pass/fail" else f"a {name}"


def _by_rule(history: History) -> tuple[Name, str]:
    """The model that suits the readings on their face, and the reason."""
    before, after = history.before[history.is_plain], history.after[history.is_plain]
    has_failures = history.log.n_failed > 0
    if before.size == 0 and not history.new.is_seen:
        return "pass/fail", "each asset was read once, and the log does not show what a new one reads"
    if has_failures and before.size >= _ENOUGH_STEPS and np.ptp(before) and np.ptp(after):
        forgets = stats.spearmanr(before, after).statistic < _NO_MEMORY
        if forgets and np.mean(history.scale.margins(after) > history.scale.margins(before)) > 0.1:
            return "pass/fail", "one reading says little about the next"
    if history.scale.grades:
        return "chain", "grades move in steps"
    stands_still = before.size > 0 and np.mean(before == after) > _STANDING
    if has_failures and stands_still and np.unique(history.values).size <= FEW_VALUES:
        return "chain", "the readings stand still and then step"
    return "drift", "measurements are taken to wear steadily"


def _backtest(log: InspectionLog, names: list[Name]) -> pd.DataFrame:
    """One row per forecast: ``origin``, ``asset``, readings ``ahead``, whether it came ``beyond``, and each chance."""
    log = replace(log, attributes=None, groups=())
    if (stride := min(log.n_intervals // _MOST_INTERVALS + 1, log.n_assets)) > 1:
        log = log.subset(log.asset_index % stride == 0)
    tables, origins = [], set()
    for shares in _CUTS:
        models: dict[Name, WearModel] = {}
        for origin in np.quantile(log.ends, shares, method="lower"):
            if origin in origins:
                continue
            origins.add(origin)
            history = History.of(log.subset(log.ends <= origin))
            if history.shows_wear.sum() < _ENOUGH_FAILURES or history.scale.is_beyond(history.values).all():
                continue
            models = models or {name: fit_model(name, history, draws=False) for name in names}
            no_attributes = np.empty((history.log.n_assets, 0))
            moved_on = {
                name: replace(model, history=history, covariates=no_attributes) for name, model in models.items()
            }
            tables += _forecasts(log, origin, history, moved_on)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["asset", "beyond"])


def _forecasts(log: InspectionLog, origin: float, past: History, models: dict[Name, WearModel]) -> list[pd.DataFrame]:
    """The forecasts of the next few readings, as far as no recorded renewal comes between."""
    known = np.flatnonzero(log.ends <= origin)
    last = known[np.append(np.diff(log.asset_index[known]) != 0, True)]
    is_judged, tables = ~past.is_beyond_now, []
    for ahead in range(1, _AHEAD + 1):
        later = np.minimum(last + ahead, log.n_intervals - 1)
        is_judged = is_judged & (later == last + ahead) & (log.asset_index[later] == log.asset_index[last])
        is_judged &= ~log.begins_new[later]
        waits = np.where(is_judged, log.ends[later] - log.ends[last], past.usual)
        table = {"origin": origin, "asset": log.asset_index[last], "ahead": ahead, "beyond": log.counts[later]}
        chances = {str(name): model.beyond(waits)[0] for name, model in models.items()}
        tables.append(pd.DataFrame({**table, **chances})[is_judged])
        if not log.upkeep.way.stays_failed:
            is_judged = is_judged & (log.counts[later] == 0)
    return tables


def _straying(forecasts: pd.DataFrame, name: Name) -> float:
    """The relative variance of the next readings' totals around their forecasts, beyond twice that of chance."""
    totals = forecasts[forecasts["ahead"] == 1].groupby("origin")[[name, "beyond"]].sum()
    expected, came = totals[name], totals["beyond"]
    excess = ((came - expected) ** 2 - 2 * expected).sum() / max((expected**2).sum(), 1e-300)
    return float(np.clip(excess, 0, _MOST_STRAYING))

"""Which model a log gets. A rule proposes one, and the log's own backtest may overrule it.

The wrong model is far worse than none: a straight line through ratings that step forecasts nonsense, and so does a
Markov model for wear that keeps its rate. The backtest fits each model to the log up to two cuts. From several
times after each, it forecasts whether the next few readings of the assets within the limit will be beyond it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator._util.caching import once_per_log
from estimator._util.errors import LogError
from estimator._util.threads import one_blas_thread
from estimator.data.log import InspectionLog
from estimator.degradation.choice import TITLES, Choice, Name, choice_by_rule, fit_model
from estimator.degradation.history import History
from estimator.degradation.model import DegradationModel
from estimator.validation.cuts import Cut, times_of_shares
from estimator.validation.scores import brier, gain

#: The backtest fits when the first share of the readings had been taken, and forecasts from each of the shares.
_CUTS = ((0.45, 0.55, 0.65), (0.72, 0.8, 0.88))
#: It looks so many readings ahead, needs so many assets that went beyond, and uses about so many intervals at most.
_AHEAD, _ENOUGH_FAILURES, _MOST_INTERVALS = 3, 10, 15_000
#: It uses as few as this many intervals, if those still hold so many failures.
_FEWER_INTERVALS, _PLENTY_OF_FAILURES = 4000, 150
#: It overrules the rule for a gain of so many standard errors, taken over the assets. Giving up the readings
#: altogether takes the second number.
_CLEARLY, _VERY_CLEARLY = 1.3, 2.0
#: The fleet's total is not taken to stray from its forecast by more than this relative variance.
_MOST_OVERDISPERSION = 0.5
_BRIEFLY: dict[Name, str] = {"drift": "a degradation model", "chain": "a Markov model", "pass/fail": "pass and fail"}


def uses_readings(log: InspectionLog, method: str = "auto") -> bool:
    """Whether a log is fitted by a model of its readings, and not by its passes and failures alone."""
    return log.readings is not None and method == "auto" and choice_for(log).name != "pass/fail"


@once_per_log
@one_blas_thread()
def choice_for(log: InspectionLog) -> Choice:
    """The model for a log of readings."""
    history = History.of(log)
    choice = _by_rule_and_backtest(history)
    if choice.name != "drift" or log.n_failed == 0 or history.readings.has_as_left:
        return choice
    if not _clearly_moves(history) and fit_model("drift", history, draws=False).is_mostly_noise:
        # Such a model knows only that some assets read worse than others, which their failures show as well.
        reason = "the readings scatter across the limit, and show no wear"
        return Choice("pass/fail", f"The estimate uses {TITLES['pass/fail']}, because {reason}.")
    return choice


def _clearly_moves(history: History) -> bool:
    """Whether the typical asset moves much further in all its steps than in one, which noise does not."""
    used = history.is_plain
    changes = (history.after - history.before)[used]
    totals = np.bincount(history.assets[used], changes)
    return bool(used.any() and np.median(np.abs(totals)) > 2 * np.abs(changes).mean())


def _by_rule_and_backtest(history: History) -> Choice:
    log = history.log
    if history.scale.is_beyond(history.values).all():
        raise LogError(
            f"Every reading is {history.scale.failure_text}, so no unit was ever seen within the limit. "
            "Check the limit, and its side."
        )
    if history.readings.has_as_left and history.is_plain.any():
        return Choice("drift", f"The estimate uses {TITLES['drift']}, and keeps that rate when it is adjusted.")
    proposed, reason = choice_by_rule(history)
    if history.shows_no_course:
        return Choice(proposed, f"The estimate uses {TITLES[proposed]}, because {reason}.")
    names: list[Name] = ["chain", "pass/fail"] if history.scale.grades else ["drift", "chain", "pass/fail"]
    forecasts = _backtest(log, names) if log.n_failed >= _ENOUGH_FAILURES else None
    if forecasts is None or forecasts.loc[forecasts["failed"], "asset"].nunique() < min(_ENOUGH_FAILURES, log.n_assets):
        return Choice(
            proposed,
            f"The estimate uses {TITLES[proposed]}. Too few assets have passed the limit for a backtest to choose, "
            f"so this follows the rule for such a log: {reason}.",
        )
    scores = {name: brier(forecasts, name) for name in names}
    best = min(names, key=scores.__getitem__)
    skill, error = gain(forecasts, best, over=proposed, few_assets_by="cut")
    chosen = best if skill > (_VERY_CLEARLY if best == "pass/fail" else _CLEARLY) * error else proposed
    digits = next((n for n in (3, 4) if len({round(score, n) for score in scores.values()}) == len(scores)), 5)
    rivals = " and ".join(f"{scores[name]:.{digits}f} for {_BRIEFLY[name]}" for name in names if name != chosen)
    evidence = f"a Brier score of {scores[chosen]:.{digits}f}, against {rivals}"
    why = f"It did best in a backtest on this log ({evidence})."
    if chosen != best:
        why = f"Nothing did clearly better in a backtest on this log ({evidence}), and {reason}."
    sentence = f"The estimate uses {TITLES[chosen]}. {why}"
    return Choice(chosen, sentence, _overdispersion(forecasts, chosen), is_backtested=True)


def _backtest(log: InspectionLog, names: list[Name]) -> pd.DataFrame | None:
    """One row per forecast: its ``cut``, ``asset`` and readings ``ahead``, whether it ``failed``, and each chance."""
    log = replace(log, attributes=None, groups=())
    plenty = min(log.n_intervals // _FEWER_INTERVALS + 1, log.n_failed // _PLENTY_OF_FAILURES)
    if (stride := min(max(log.n_intervals // _MOST_INTERVALS + 1, plenty), log.n_assets)) > 1:
        log = log.subset(log.asset_index % stride == 0)
    tables, times_used = [], set()
    for shares in _CUTS:
        models: dict[Name, DegradationModel] = {}
        for time in times_of_shares(log, shares):
            if time in times_used:
                continue
            times_used.add(time)
            cut = Cut.at(log, time)
            history = History.of(cut.past)
            if history.shows_wear.sum() < _ENOUGH_FAILURES or history.scale.is_beyond(history.values).all():
                continue
            models = models or {name: fit_model(name, history, draws=False) for name in names}
            moved_on = {name: model.moved_on_to(history) for name, model in models.items()}
            for ahead, (is_judged, waits, failed) in enumerate(cut.next_inspections(_AHEAD), 1):
                chances = {str(name): model.beyond(waits)[0] for name, model in moved_on.items()}
                table = pd.DataFrame({"cut": time, "asset": cut.assets, "ahead": ahead, "failed": failed, **chances})
                tables.append(table[is_judged & ~history.is_beyond_now])
    return pd.concat(tables, ignore_index=True) if tables else None


def _overdispersion(forecasts: pd.DataFrame, name: Name) -> float:
    """The relative variance of the next readings' totals around their forecasts, beyond twice that of chance."""
    totals = forecasts[forecasts["ahead"] == 1].groupby("cut")[[name, "failed"]].sum()
    expected, occurred = totals[name], totals["failed"]
    excess = ((occurred - expected) ** 2 - 2 * expected).sum() / max((expected**2).sum(), 1e-300)
    return float(np.clip(excess, 0, _MOST_OVERDISPERSION))

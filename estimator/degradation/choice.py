"""The models that a log of readings can get, how each is fitted, and which suits the readings on their face."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator.degradation.history import History
from estimator.degradation.markov.fit import fit_markov
from estimator.degradation.markov.states import FEW_VALUES, Bands
from estimator.degradation.model import DegradationModel
from estimator.degradation.paths.fit import fit_paths
from estimator.degradation.paths.screens import shows_season

#: The names stand in the JSON summary: "drift" is the model of paths, and "chain" the Markov model.
Name = Literal["drift", "chain", "pass/fail"]
#: Each model as a sentence names it.
TITLES: dict[Name, str] = {
    "drift": "a degradation model, in which each asset wears at its own rate",
    "chain": "a Markov model of steps from one level to another",
    "pass/fail": "plain pass and fail",
}
#: Readings have no memory if, over at least so many steps, one correlates with the next by less than this.
_ENOUGH_STEPS, _NO_MEMORY = 20, 0.3
#: Ratings stand still if this share of their steps are none.
_STANDING = 0.4


@dataclass(frozen=True)
class Choice:
    """The model for a log, with a sentence on why."""

    name: Name
    sentence: str
    #: How far the backtest's totals strayed from their forecasts beyond chance, as a relative variance.
    overdispersion: float = 0.0
    #: Whether the log had enough failures for a backtest to choose. Otherwise the rule alone did.
    is_backtested: bool = False


def fit_model(
    name: Name,
    history: History,
    covariates: Floats | None = None,
    precisions: Floats | None = None,
    *,
    trend: bool | None = None,
    spread: bool = True,
    seasons: bool | None = None,
    draws: bool = True,
) -> DegradationModel:
    """Fit one model. Pass and fail are a chain of those two states. The log decides an option of None."""
    log = history.log
    if history.lengths.size == 0:
        raise LogError("No unit was read twice, so the log cannot show how fast they wear. Add earlier readings.")
    if covariates is None or precisions is None:
        covariates, precisions = np.empty((log.n_assets, 0)), np.empty(0)
    if name == "drift":
        return fit_paths(history, covariates, precisions, spread=spread, seasons=seasons, draws=draws)
    # In records that begin with new units, or that do not run side by side, time is age and not the calendar.
    is_calendar = log.origin is not None or np.median(log.record_ends) >= log.ends.max() - 2 * history.median_step
    if trend is None and (history.begins_alike or not is_calendar):
        trend = False
    bands = Bands.of(history) if name == "chain" else Bands.pass_or_fail(history)
    return fit_markov(history, bands, covariates, precisions, trend=trend, spread=spread, draws=draws)


def choice_by_rule(history: History) -> tuple[Name, str]:
    """The model that suits the readings on their face, and the reason."""
    before, after = history.before[history.is_plain], history.after[history.is_plain]
    has_failures = history.log.n_failed > 0
    if history.shows_no_course:
        return "pass/fail", "each asset was read once, and the log does not show what a new one reads"
    # A failed unit may be renewed, which is no lack of memory.
    passed = ~history.scale.is_beyond(before)
    if has_failures and passed.sum() >= _ENOUGH_STEPS and np.ptp(before[passed]) and np.ptp(after[passed]):
        forgets = stats.spearmanr(before[passed], after[passed]).statistic < _NO_MEMORY
        forgets = forgets and stats.spearmanr(before, after).statistic < _NO_MEMORY and not shows_season(history)
        if forgets and np.mean(history.scale.margins(after) > history.scale.margins(before)) > 0.1:
            return "pass/fail", "one reading says little about the next"
    if history.scale.grades:
        return "chain", "grades move in steps"
    stands_still = before.size > 0 and np.mean(before == after) > _STANDING
    if has_failures and stands_still and np.unique(history.values).size <= FEW_VALUES:
        return "chain", "the readings stand still and then step"
    return "drift", "measurements are taken to wear steadily"

"""Which attributes to use if the user names none: those that improve the forecast of assets left out of the fit.

A full fit for each candidate would take too long, so a quick stand-in judges them. Each asset's failures are negative
binomial around what its time at risk and the attributes chosen so far expect. A candidate parts the assets into groups,
and each asset's expectation is scaled by how the *others* in its group fared. The gain is that in log-likelihood.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import once_per_log
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.degradation.history import History
from estimator.fleet.attributes import attribute, attributes_of, objection_to
from estimator.fleet.design import Design
from estimator.validation.model_choice import choice_for, uses_readings

#: Up to so many attributes are chosen, each with at most so many effects, and each effect needs so many failures.
_MOST_ATTRIBUTES, _MOST_EFFECTS, _FAILURES_PER_EFFECT = 3, 12, 4
#: A group's rate is drawn toward the fleet's as if by so many more failures.
_PULL = 3.0
#: For readings: the quantiles that part their levels, and the most units of wear that the average asset counts.
_LEVELS, _MOST_UNITS = np.arange(1, 8) / 8, 100
#: The sizes of the negative binomial that are tried. The last is as good as Poisson.
_SIZES = np.geomspace(0.2, 1000, 12)


def usable_attributes(log: InspectionLog) -> list[str]:
    """The attributes that can each be used on its own."""
    return [name for name in attributes_of(log) if _n_effects(log, [name])]


@once_per_log
def suggested_attributes(log: InspectionLog) -> tuple[str, ...]:
    """A few attributes that can explain and that improve the forecast, the best first."""
    candidates = {
        name: _groups(attribute(log, name))
        for name in attributes_of(log)
        if 0 < _n_effects(log, [name]) <= _MOST_EFFECTS and not objection_to(log, name)
    }
    failures, exposures = _wear_and_time(log) if uses_readings(log) else _failures_and_time(log)
    exposures = exposures + 1e-9 * log.typical_interval
    if not failures.any():
        return ()
    expected, chosen = exposures * failures.sum() / exposures.sum(), list[str]()
    n_telling = min(log.n_assets, failures.sum() if log.readings else log.n_failed)
    least_gain = np.log(max(len(candidates), 1))
    while candidates and len(chosen) < _MOST_ATTRIBUTES:
        score, size = _score(failures, expected)
        scaled = {
            name: expected * _by_the_others(failures, expected, size, groups) for name, groups in candidates.items()
        }
        gains = {name: _score(failures, values)[0] - score for name, values in scaled.items()}
        best = max(gains, key=gains.__getitem__)
        # The more candidates there are, the more the best of them gains by luck alone.
        if gains[best] <= least_gain:
            break
        n_effects = _n_effects(log, [*chosen, best])
        if n_effects and _FAILURES_PER_EFFECT * (n_effects + 1) <= n_telling:
            chosen.append(best)
            expected = scaled[best]
        del candidates[best]
    return tuple(chosen)


def _failures_and_time(log: InspectionLog) -> tuple[Floats, Floats]:
    failures, times = (np.bincount(log.asset_index, x) for x in (log.new_failures, log.widths * log.at_risk))
    return failures.astype(np.float64), times.astype(np.float64)


def _wear_and_time(log: InspectionLog) -> tuple[Floats, Floats]:
    """In place of failures, how far each asset has worn; in place of time, how far that would be at the usual rate.

    The usual rate depends on the level of the readings. Wear is counted in units that make it scatter as counts do.
    """
    history = History.of(log)
    used = history.is_plain & history.shows_wear
    before, after = (history.scale.margins(values[used]) for values in (history.before, history.after))
    level = np.searchsorted(np.quantile(before, _LEVELS), before) if used.any() else before.astype(np.int64)
    rates = np.bincount(level, before - after) / np.maximum(np.bincount(level, history.lengths[used]), 1e-300)
    usual = np.maximum(rates[level], 0) * history.lengths[used]
    if choice_for(log).name == "drift":
        usual = history.lengths[used] * max((before - after).sum(), 0) / max(history.lengths[used].sum(), 1e-300)
    worn, due = (np.bincount(history.assets[used], values, log.n_assets) for values in (before - after, usual))
    if not due.any():
        return np.zeros(log.n_assets), np.zeros(log.n_assets)
    unit = max(float(((before - after - usual) ** 2).sum() / due.sum()), due.sum() / (_MOST_UNITS * log.n_assets))
    return np.maximum(worn, 0) / unit, due / unit + 1e-3


def _n_effects(log: InspectionLog, names: list[str]) -> int:
    """0 if the attributes cannot be used together."""
    try:
        return len(Design.of(log, names, spread=True).effects)
    except LogError:
        return 0


def _groups(values: pd.Series) -> Ints:
    """A label's levels, or a number's thirds."""
    if values.dtype.kind in "iuf" and values.nunique() > 3:
        values = np.ceil(3 * values.astype(float).rank(pct=True))
    return pd.factorize(values, use_na_sentinel=False)[0]


def _by_the_others(failures: Floats, expected: Floats, size: float, groups: Ints) -> Floats:
    """For each asset, the failures of the others in its group over those expected of them."""
    weights = 1 / (1 + expected / size)
    seen, due = (np.bincount(groups, weights * x)[groups] - weights * x for x in (failures, expected))
    level = (weights @ failures) / (weights @ expected)
    return (seen + _PULL * level) / (due + _PULL)


def _score(failures: Floats, expected: Floats) -> tuple[float, float]:
    """The negative binomial log-likelihood at its best size, but for a constant; and that size."""
    size = _SIZES[:, None]
    terms = special.gammaln(failures + size) - special.gammaln(size) + size * np.log(size)
    scores = (terms + failures * np.log(expected) - (failures + size) * np.log(size + expected)).sum(axis=1)
    return float(scores.max()), float(_SIZES[scores.argmax()])

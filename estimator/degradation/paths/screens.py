"""Quick looks at the steps, which say whether a season, a logarithmic axis or a bend is worth a fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import stats

from estimator._util.arrays import Floats, Ints, distinct_rows, group_means
from estimator._util.errors import LogError
from estimator.degradation.history import History
from estimator.degradation.paths.filter import Kind
from estimator.degradation.paths.parameters import Axis
from estimator.degradation.paths.records import Records

#: A season takes so many years of records, since in fewer it could pass for a curve; and this p-value.
_FEWEST_YEARS, _CLEAR_SEASON = 1.5, 0.002
#: Steps whose ends fall in the same of so many parts of a year count as one round of inspections.
_PARTS_OF_YEAR = 24
#: It also takes steps over which the season's waves move by so much, in the root of their mean square.
_SEEN_WAVE = 0.3
#: A logarithmic axis takes this share of positive readings, which span at least this factor; and this gain in
#: log density for each step.
_POSITIVE, _WIDE_FACTOR, _GAIN_PER_STEP = 0.95, 1.5, 0.02
#: A bend takes a score of so many standard errors. From so many records on, those are taken between the records.
_CLEAR_CURVE, _ENOUGH_RECORDS = 2.0, 10


def seasonal_changes(records: Records) -> Floats:
    """How the cosine and the sine of the time of year change over each step, with axes (row, wave)."""
    waves = np.column_stack([np.cos(records.angles), np.sin(records.angles)])
    return waves - waves[records.previous]


def season_guess(records: Records, *, is_certain: bool) -> Floats:
    """The two factors of a yearly wave in the level, by least squares. Empty unless it is clear, or certain.

    The readings of one round may share an error of the gauge, so the F test counts rounds and not readings.
    """
    used = records.looks_ordinary & (records.positions > 0)
    waves = seasonal_changes(records)[used]
    if not used.any() or np.ptp(records.angles) < 2 * np.pi * _FEWEST_YEARS or np.mean(waves**2) < _SEEN_WAVE**2:
        if is_certain:
            raise LogError(
                "This log cannot show a yearly season. That takes a known unit of time, about two years of records, "
                "and readings at different times of the year."
            )
        return np.empty(0)
    parts = np.round(records.angles * _PARTS_OF_YEAR / (2 * np.pi))
    rounds, _ = distinct_rows(parts[used], parts[records.previous][used])
    columns = np.column_stack([records.changes[used], records.lengths[used], waves])
    means = np.column_stack([group_means(column, rounds) for column in columns.T]) * np.bincount(rounds)[:, None] ** 0.5

    def fit(size: int) -> tuple[Floats, float]:
        factors = np.linalg.lstsq(means[:, 1 : size + 1], means[:, 0], rcond=0.01)[0]
        return factors, float(np.sum((means[:, 0] - means[:, 1 : size + 1] @ factors) ** 2)) + 1e-12

    (_, without), (factors, left_over), freedom = fit(1), fit(3), len(means) - 3
    is_clear = freedom > 0 and stats.f.sf((without / left_over - 1) * freedom / 2, 2, freedom) < _CLEAR_SEASON
    return factors[1:] if is_clear or is_certain else np.empty(0)


def shows_season(history: History) -> bool:
    """Whether measurements clearly follow the time of year."""
    return not history.scale.grades and season_guess(Records.of(history, Axis.of(history)), is_certain=False).size > 0


def on_logarithmic_axis(records: Records) -> Records | None:
    """The records on a logarithmic axis, if their steps are likelier there under one Laplace distribution."""
    history = records.history
    positive = history.values[history.values > 0]
    if min(history.scale.limits) <= 0 or history.new.mean <= 0 or positive.size < _POSITIVE * history.values.size:
        return None
    other = replace(records, axis=Axis.of(history, is_logarithmic=True))
    used = records.looks_ordinary & other.looks_ordinary
    if positive.max() < _WIDE_FACTOR * positive.min() or not used.any():
        return None

    def mean_log_density(records: Records) -> float:
        changes, lengths = records.changes[used], records.lengths[used]
        scatter = np.abs(changes - np.median(changes / lengths) * lengths).mean()
        return float(records.log_stretches[used].mean() - np.log(scatter + 1e-12))

    return other if mean_log_density(other) > mean_log_density(records) + _GAIN_PER_STEP else None


def rates_curve(records: Records, kinds: Ints) -> bool:
    """Whether single units speed up or slow down as they go.

    Across units, the worn ones are also the fast ones, which would pass for a bend where there is none.
    """
    unit = records.record.copy()
    renewals = np.flatnonzero(kinds == Kind.RENEWAL)
    unit[renewals] = records.assets.size + np.arange(renewals.size)
    for rows in records.slices[1:]:
        unit[rows] = np.maximum(unit[rows], unit[records.previous[rows]])
    is_slip = kinds == Kind.SLIP
    used = records.looks_ordinary & ~is_slip & ~is_slip[records.previous] & (kinds != Kind.RENEWAL)
    if not used.any():
        return False
    unit = np.unique(unit[used], return_inverse=True)[1]
    rates, times = records.changes[used] / records.lengths[used], records.times[used]
    rates, times = (values - group_means(values, unit)[unit] for values in (rates, times))
    # Noise in a reading enters two steps with opposite signs, so the scores are summed by unit if there are enough.
    scores = np.bincount(unit, rates * times) if unit.max() >= _ENOUGH_RECORDS else rates * times
    return bool(abs(scores.sum()) > _CLEAR_CURVE * np.linalg.norm(scores))

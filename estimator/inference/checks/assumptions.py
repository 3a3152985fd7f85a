"""The four checks of the assumptions.

Each check measures the log and 199 replicas that the fitted model leaves on the same schedule, so it is calibrated
however coarse the inspections are. What the fit itself took from the log is regressed out first.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.caching import once_per_log
from estimator._util.text import number, unit_label
from estimator.data.inputs import require_type
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.distributions.families import FAMILIES
from estimator.inference.checks.life_fit import hazard_factors
from estimator.inference.checks.measures import Series, Statistics, class_cuts, histogram
from estimator.inference.checks.replicas import Replica, affordable_part, replicas, without_down_time
from estimator.inference.estimate import Estimate
from estimator.inference.methods import estimate_outcomes
from estimator.processes import process_of

SIGNIFICANCE = 0.05
_REPLICAS = 199
_NORMAL_90 = 1.645
#: Below this many failed intervals, or values of a series, a check has next to no power.
_LEAST = 12
_TITLES = {"trend": "Trend over time", "dependence": "Successive gaps", "assets": "Assets alike", "fit": "Fit"}
#: An estimate's checks are kept for as long as it lives, since every plan from it asks for them.
_CHECKED: WeakKeyDictionary[Estimate, tuple[Check, ...]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Picture:
    """What the log shows in some classes, and the range in which 90% of the replicas fall."""

    x_title: str
    y_title: str
    labels: tuple[str, ...]
    observed: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Check:
    """One check of one assumption. A log too small to test has neither a p-value nor a picture."""

    #: "trend", "dependence", "assets" or "fit".
    name: str
    sentence: str
    p_value: float | None = None
    picture: Picture | None = None

    @property
    def title(self) -> str:
        """The name for people."""
        return _TITLES[self.name]

    @property
    def fired(self) -> bool:
        """Whether the log speaks against the assumption, at the 5% level."""
        return self.p_value is not None and self.p_value <= SIGNIFICANCE

    @property
    def status(self) -> str:
        """The outcome in a word or two."""
        return "not tested" if self.p_value is None else "in doubt" if self.fired else "holds"


class _Sample:
    """The real log, then its replicas under one estimate."""

    def __init__(self, statistics: Statistics, fit: Estimate) -> None:
        self.statistics = statistics
        # Seeded by the log: the same log gets the same checks, and no one set of replicas errs for all logs alike.
        rng = np.random.default_rng(zlib.crc32(statistics.log.counts.tobytes()))
        simulated = replicas(statistics.log, fit.draws.sample(_REPLICAS), rng)
        self.outcomes = [Replica.of(statistics.log), *simulated]
        self.lives = [statistics.lives(outcomes) for outcomes in self.outcomes]
        self.series = [statistics.series(*pair) for pair in zip(self.outcomes, self.lives, strict=True)]
        self._summaries = np.array(
            [statistics.summaries(*pair) for pair in zip(self.outcomes, self.series, strict=True)]
        )

    def residuals(self, scores: Floats, n_summaries: int = 3) -> Floats:
        design = np.column_stack([np.ones(len(scores)), self._summaries[:, :n_summaries]])
        return scores - design @ np.linalg.lstsq(design, scores)[0]


def check_assumptions(fit: Estimate) -> tuple[Check, ...]:
    """Test for a trend, for dependence between gaps, for assets that differ, and for lack of fit.

    The first three rely on no family. The last tests the estimate's family, or the best one if it has none.

    Parameters
    ----------
    fit : Estimate

    Returns
    -------
    tuple of Check
        Each has a ``name``, a ``status``, a ``p_value`` and a ``sentence``.

    Examples
    --------
    >>> import estimator as es
    >>> worsening = es.InspectionLog.from_indicators(([1] + [0] * 19) * 12 + [1, 0, 0] * 40, interval=1)
    >>> check_assumptions(es.estimate(worsening))[0].sentence
    'Failures become more frequent over time, so the figures average a better past and a worse present.'
    """
    require_type(fit, Estimate, "an Estimate, as estimate(log) gives one")
    return _CHECKED.get(fit) or check_beside(fit, fit if fit.ranking else estimate_outcomes(fit.log))


def check_beside(fit: Estimate, free: Estimate) -> tuple[Check, ...]:
    """:func:`check_assumptions` for a caller that has the log's ``auto`` estimate already."""
    return _CHECKED.get(fit) or _CHECKED.setdefault(fit, (*check_process(free), _family_check(fit, free)))


@once_per_log
def check_process(free: Estimate) -> tuple[Check, ...]:
    """The three checks that rely on no family, from the log's ``auto`` estimate. They take half the time of all."""
    log, names = _testable_part(free.log), [name for name in _TITLES if name != "fit"]
    if log is None:
        return tuple(map(_too_small, names))
    if not log.upkeep.policy.renews:
        return tuple(Check(name, "Each unit has only one life, so there is nothing to compare.") for name in names)
    sample = _Sample(_statistics_of(log, free), free)
    return _trend(sample), _dependence(sample), _assets(sample)


def _family_check(fit: Estimate, free: Estimate) -> Check:
    log = _testable_part(fit.log)
    if log is None:
        return _too_small("fit")
    named = fit if fit.method in FAMILIES else free.ranking[0].estimate or free
    if not log.upkeep.policy.renews:
        return _fit_to_lives(log, named, fit is named)
    return _fit(_Sample(_statistics_of(log, free), named), named, fit is named)


def _testable_part(whole: InspectionLog) -> InspectionLog | None:
    """The part of a log that is fitted, unless it has too few failures or too few passes."""
    log, _ = process_of(whole).informative_part(whole)
    has_few_passes = log.kind == "indicator" and log.at_risk.sum() - log.n_failed < _LEAST / 2
    return None if log.n_failed < _LEAST or has_few_passes else log


def _statistics_of(log: InspectionLog, free: Estimate) -> Statistics:
    return Statistics(affordable_part(without_down_time(log), free.mean))


def _too_small(name: str) -> Check:
    return Check(name, "The log holds too little to test this.")


def _judge(name: str, scores: Floats, sentences: tuple[str, str], picture: Picture) -> Check:
    """The check, where the real log has the first score, and high scores speak against the assumption."""
    p_value = float((scores >= scores[0] - 1e-12).mean())
    return Check(name, sentences[p_value <= SIGNIFICANCE], p_value, picture)


def _picture(x_title: str, y_title: str, labels: list[str], rows: list[Floats]) -> Picture:
    columns = [column[np.isfinite(column)] for column in np.array(rows[1:]).T]
    low, high = np.array([np.quantile(c, [0.05, 0.95]) if c.size else [np.nan] * 2 for c in columns]).T
    return Picture(x_title, y_title, tuple(labels), rows[0], low, high)


def _classes(statistics: Statistics, cuts: Floats) -> tuple[str, list[str]]:
    """The unit of a series, and the names of its classes."""
    log = statistics.log
    unit = "SD from the mean" if statistics.by_counts else log.time_unit
    return unit, _labels(cuts if statistics.by_counts else np.exp(cuts) * log.typical_interval)


def _labels(cuts: Floats) -> list[str]:
    return [*(f"≤ {number(cut, 2)}" for cut in cuts), f"> {number(cuts[-1], 2)}"]


def _trend(sample: _Sample) -> Check:
    scores, rates = zip(*map(sample.statistics.trend, sample.outcomes), strict=True)
    if rates[0].size < 2:
        return _too_small("trend")
    residuals = sample.residuals(np.array(scores))
    change, past, present = ("more", "better", "worse") if residuals[0] > 0 else ("less", "worse", "better")
    sentences = (
        "The failure rate shows no trend over time.",
        f"Failures become {change} frequent over time, so the figures average a {past} past and a {present} present.",
    )
    labels = [str(i + 1) for i in range(rates[0].size)]
    picture = _picture("Part of the record, early to late", "Rate ÷ average", labels, list(rates))
    return _judge("trend", np.abs(residuals), sentences, picture)


def _varied(series: Series) -> bool:
    return series.values.size >= _LEAST and bool(np.ptp(series.values) > 0)


def _dependence(sample: _Sample) -> Check:
    statistics, real = sample.statistics, sample.series[0]
    if not _varied(real) or real.followed.sum() < _LEAST:
        return _too_small("dependence")
    cuts = class_cuts([real], [0.25, 0.5, 0.75])
    if cuts.size == 0:
        cuts = real.values.min(keepdims=True) + 1e-5
    scores, after = zip(*(statistics.dependence(series, cuts) for series in sample.series), strict=True)
    residuals = sample.residuals(np.array(scores))
    pattern = "Failures come in clusters" if residuals[0] > 0 else "Short and long gaps alternate"
    sentences = (
        "One gap between failures says nothing about the next.",
        f"{pattern}, so a repair does not renew the unit as assumed and the intervals may mislead.",
    )
    (unit, labels), noun = _classes(statistics, cuts), "count" if statistics.by_counts else "gap"
    picture = _picture(unit_label(f"Previous {noun}", unit), f"Typical next {noun}", labels, list(after))
    return _judge("dependence", np.abs(residuals), sentences, picture)


def _assets(sample: _Sample) -> Check:
    if sample.statistics.log.n_assets < 2:
        return Check("assets", "There is only one asset to compare.")
    scores = [sample.statistics.frailty(*pair) for pair in zip(sample.lives, sample.series, strict=True)]
    rates = [sample.statistics.asset_rates(outcomes) for outcomes in sample.outcomes]
    sentences = (
        "The assets fail at rates that differ no more than by chance.",
        "Some assets fail more often than others, so one distribution does not describe them all.",
    )
    labels = [str(i + 1) for i in range(rates[0].size)]
    picture = _picture("Assets, best to worst", "Rate ÷ fleet's", labels, rates)
    return _judge("assets", np.array(scores), sentences, picture)


def _fit(sample: _Sample, fit: Estimate, chosen: bool) -> Check:
    statistics, n_parameters = sample.statistics, len(fit.parameters)
    if sample.series[0].values.size < 2 * _LEAST:
        return _too_small("fit")
    cuts = class_cuts(sample.series, [0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97])
    if cuts.size <= n_parameters:
        return Check("fit", "The log shows too few different gaps to test the fit.")
    shares = [histogram(series, cuts) for series in sample.series]
    residuals = sample.residuals(np.sqrt(shares), n_parameters)
    # The shares sum to 1, so some directions hardly vary. A ridge keeps their rounding from deciding the distance.
    covariance = np.cov(residuals.T)
    covariance += np.eye(len(covariance)) * (0.05 * covariance.diagonal().mean() + 1e-18)
    distances = (residuals.T * np.linalg.solve(covariance, residuals.T)).sum(axis=0)
    (unit, labels), noun = _classes(statistics, cuts), "Count" if statistics.by_counts else "Gap between failures"
    picture = _picture(unit_label(noun, unit), "Share", labels, shares)
    return _judge("fit", distances, _fit_sentences(fit, chosen), picture)


def _fit_to_lives(log: InspectionLog, fit: Estimate, chosen: bool) -> Check:
    process = process_of(log)
    if process.needs_constant_rate(log) or not isinstance(fit.curve, Lifetimes):
        return Check("fit", "Without the ages of the units, the fit cannot be tested.")
    test = hazard_factors(process.fitted_lives(log)[0], fit.curve, len(fit.parameters))
    if test is None:
        return Check("fit", "The failures fall at too few different ages to test the fit.")
    labels = tuple(_labels(test.cuts))
    low, high = np.exp(np.outer([-_NORMAL_90, _NORMAL_90], test.errors))
    picture = Picture(unit_label("Age", log.time_unit), "Failure rate ÷ family's", labels, test.factors, low, high)
    return Check("fit", _fit_sentences(fit, chosen)[test.p_value <= SIGNIFICANCE], test.p_value, picture)


def _fit_sentences(fit: Estimate, chosen: bool) -> tuple[str, str]:
    family = FAMILIES[fit.method].adjective
    misfit = (
        f"The {family} family does not fit this log, so use the default method, which assumes no family."
        if chosen
        else f"Even the best family, the {family}, does not fit this log, so do not quote a family's parameters."
    )
    return f"The {family} family fits the log.", misfit

"""A known distribution, and how far the estimates from a simulated log lie from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Floats, Frozen, Seed
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.maintenance import Maintenance
from estimator.distributions import Curves
from estimator.distributions.families import lifetimes_of
from estimator.distributions.frozen import checked_mean
from estimator.distributions.polygons import Polygons
from estimator.estimation import estimate
from estimator.inference.estimate import Estimate
from estimator.inference.methods import METHODS
from estimator.processes import process_of
from estimator.studies.simulate import Equipment, SimulatedHistory, simulate_history

_SHARES = np.concatenate([[1e-6, 1e-4, 1e-3], np.arange(1, 128) / 128, [0.999, 0.9999, 1 - 1e-6]])
_QUARTILES = np.array([0.25, 0.5, 0.75])
#: Marks a method that analyses each log as the paper's process, whatever its maintenance.
IGNORING = ", upkeep ignored"


def method_title(method: str) -> str:
    """A study's method as people read it."""
    return METHODS[method.removesuffix(IGNORING)] + ", maintenance ignored" * method.endswith(IGNORING)


def estimate_by(method: str, log: InspectionLog) -> Estimate:
    """The estimate by a study's method."""
    if method.endswith(IGNORING):
        return estimate(replace(log, upkeep=Maintenance()), method.removesuffix(IGNORING))
    return estimate(log, method)


@dataclass(frozen=True, eq=False)
class Truth:
    """The distribution behind a simulated log."""

    distribution: Frozen
    mean: float
    #: Ages at evenly spaced values of the CDF, and the CDF there.
    ages: Floats
    shares: Floats

    @classmethod
    def of(cls, distribution: Frozen) -> Truth:
        """Prepare a distribution for judging estimates."""
        mean, ages = checked_mean(distribution), distribution.ppf(_SHARES)
        return cls(distribution, mean, ages, distribution.cdf(ages))

    def max_cdf_errors(self, curves: Curves) -> Floats:
        """sup |F̂ − F| over all x, for each of the curves."""
        errors = np.abs(curves.cdf(self.ages) - self.shares[:, None]).max(axis=0)
        if isinstance(curves, Polygons):
            # Between the ages the error is smooth, but a polygon can have its worst at a corner.
            with np.errstate(over="ignore"):
                corners = self.distribution.cdf(curves.ages)
            errors = np.maximum(errors, np.abs(curves.shares - corners[:, None]).max(axis=0))
        return errors

    def max_cdf_error(self, fit: Estimate, oldest: float = np.inf) -> float:
        """sup |F̂ − F| over all ages up to the oldest. Over all ages, it is the measure of the paper's Table 2."""
        if fit.curve is not None and np.isinf(oldest):
            return float(self.max_cdf_errors(fit.curve)[0])
        ages = np.unique(np.minimum(self.ages, oldest))
        shares = self.shares if ages.size == self.ages.size and np.isinf(oldest) else self.distribution.cdf(ages)
        return float(np.abs(fit.cdf(ages) - shares).max())

    def coverage(self, fit: Estimate, confidence_level: float) -> tuple[float, float, float]:
        """Whether the mean's interval holds the truth, the share of quartiles in the band, and the interval's width."""
        low, high = fit.mean_interval(confidence_level)
        band = fit.cdf_band(self.ages[np.isin(_SHARES, _QUARTILES)], confidence_level)
        inside = (band.low <= _QUARTILES) & (band.high >= _QUARTILES)
        return float(low <= self.mean <= high), float(inside.mean()), high - low


def ages_covered(log: InspectionLog) -> float:
    """The age up to which an estimate from this log is judged. A stationary log is judged at all ages."""
    seen = process_of(log).ages_seen(log)
    return np.inf if seen.fixes_mean else seen.oldest


@dataclass(frozen=True, eq=False)
class Trial:
    """The log, the estimates in the order of the methods, and the errors of each."""

    history: SimulatedHistory
    truth: Curves
    true_mean: float
    #: Each estimate's name for people.
    names: list[str]
    fits: list[Estimate]
    max_cdf_errors: list[float]
    #: Estimate minus truth, as a share of the truth.
    mean_errors: list[float]

    @classmethod
    def of(
        cls,
        distribution: Frozen,
        period: float,
        interval: float,
        methods: Sequence[str],
        rng: Seed,
        equipment: Equipment,
        *,
        also_ignoring_maintenance: bool = False,
        time_unit: str = "",
    ) -> Trial:
        """Simulate, estimate and judge. Wang's estimator takes every log as the paper's process."""
        if not methods:
            raise LogError("Choose at least one method.")
        history = simulate_history(distribution, period, interval, equipment, rng)
        history = replace(history, log=replace(history.log, time_unit=time_unit))
        log, truth = history.log, Truth.of(distribution)
        if not equipment.is_papers:
            aware = [method for method in methods if method != "wang"]
            ignoring = ["wang"] * ("wang" in methods) + aware[:1] * also_ignoring_maintenance
            methods = [*aware, *(method + IGNORING for method in ignoring)]
        names, fits = [method_title(method) for method in methods], [estimate_by(method, log) for method in methods]
        cdf_errors = [truth.max_cdf_error(fit, ages_covered(log)) for fit in fits]
        mean_errors = [fit.mean / truth.mean - 1 for fit in fits]
        return cls(history, lifetimes_of(distribution), truth.mean, names, fits, cdf_errors, mean_errors)

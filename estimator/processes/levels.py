"""The level of a distribution: the one thing about it that a log fixes far better than its shape.

The fits use the level in place of a scale, because it is nearly independent of the shape and its posterior is nearly
normal. Which thing that is depends on the process. Where units are of all ages, it is how often an interval fails.
Where the log follows units from new, it is the share that has failed by a typical age of failure.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Floats
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.distributions.dispersion import LOG_CV, Dispersion
from estimator.distributions.families import Family
from estimator.processes.censored_lives import Cohort

#: So many interval lengths stand for those of an uneven log.
_WIDTHS = 12


@dataclass(frozen=True, eq=False)
class Level(ABC):
    """How one log measures levels."""

    #: The level that the log shows.
    observed: float
    #: Whether that is the best level for every shape, or only a place from which to search for it.
    is_exact: bool
    #: The Fisher information on the level, were the failures at random.
    information: float
    #: How the fits measure the shape beside this level.
    dispersion: Dispersion

    @abstractmethod
    def measure(self, lifetimes: Lifetimes) -> Floats:
        """Each distribution's level."""

    @abstractmethod
    def members(self, family: type[Family], dispersion: Floats, levels: Floats) -> Family:
        """The members of a family with these shapes and levels."""

    def log_prior(self, levels: Floats) -> Floats:
        """Jeffreys's prior for the logit of a share, up to a constant."""
        return -np.logaddexp(levels / 2, -levels / 2)

    def rough_error(self, dispersion: Floats) -> Floats:
        """A first guess at the level's standard error, for each shape."""
        return np.full(dispersion.size, self.information**-0.5)


@dataclass(frozen=True, eq=False)
class FailedShare(Level):
    """The logit of the share of intervals that fail in a stationary process."""

    #: A few interval lengths that stand for all of them, in equal parts.
    widths: Floats

    def measure(self, lifetimes: Lifetimes) -> Floats:
        return -special.logit(np.clip(lifetimes.clean_chance(self.widths).mean(axis=0), 1e-300, 1 - 1e-15))

    def rough_error(self, dispersion: Floats) -> Floats:
        # Regular failures fix the level better than random ones, unless most intervals fail anyway.
        return np.exp(np.minimum(dispersion, 0.5) * special.expit(-self.observed)) / np.sqrt(self.information)

    def members(self, family: type[Family], dispersion: Floats, levels: Floats) -> Family:
        shapes, widths = self.dispersion.shapes(family, dispersion), self.widths
        clean = special.expit(-np.clip(levels, -20, 14))
        # Newton's method in the rate 1/μ, from its lower bound. The log of the clean share is nearly straight in it.
        rates = (1 - clean) / widths.mean()
        for _ in range(200):
            members = family(shapes, 1 / rates)
            slope = widths @ np.exp(members.log_sf(widths)) / widths.size
            chance = members.clean_chance(widths).mean(axis=0) + 1e-300
            step = np.maximum(np.log(chance / clean) * chance / (slope + 1e-300), -rates / 2)
            rates = rates + step
            if np.abs(step / rates).max() < 1e-4:
                break
        return family(shapes, 1 / rates)


@dataclass(frozen=True, eq=False)
class FailureRate(Level):
    """The log of the failures per interval in a stationary process."""

    mean_width: float

    def measure(self, lifetimes: Lifetimes) -> Floats:
        return np.log(self.mean_width / lifetimes.means)

    def log_prior(self, levels: Floats) -> Floats:
        """Jeffreys's prior for the log of a rate, up to a constant."""
        return levels / 2

    def rough_error(self, dispersion: Floats) -> Floats:
        return np.exp(np.minimum(dispersion, 0.5)) / np.sqrt(self.information)

    def members(self, family: type[Family], dispersion: Floats, levels: Floats) -> Family:
        return family(self.dispersion.shapes(family, dispersion), self.mean_width * np.exp(-levels))


@dataclass(frozen=True, eq=False)
class FailedByAge(Level):
    """The logit of the share of new units that fail by one age."""

    age: float

    def measure(self, lifetimes: Lifetimes) -> Floats:
        cumulative_hazard = np.clip(-lifetimes.log_sf(np.array([self.age]))[0], 1e-300, 1e6)
        return cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))

    def members(self, family: type[Family], dispersion: Floats, levels: Floats) -> Family:
        with_mean_one = self.dispersion.with_mean_one(family, dispersion)
        ages = with_mean_one.own_quantiles(special.expit(np.clip(levels, -40, 30)))
        return family(with_mean_one.shapes, self.age / np.maximum(ages, 1e-200))


def stationary_level(log: InspectionLog, *, is_exact: bool) -> Level:
    """The level for a log whose units are of all ages."""
    lengths = np.sort(log.widths[log.widths > 0]) if not log.is_even else log.widths[:1]
    widths = np.array([part.mean() for part in np.array_split(lengths, min(_WIDTHS, lengths.size))])
    if log.kind == "count":
        per_interval = log.n_failures / log.observed_time * widths.mean()
        return FailureRate(float(np.log(per_interval)), is_exact, log.n_failures, LOG_CV, float(widths.mean()))
    share = min(log.n_failed, log.n_intervals - 0.5) / log.n_intervals
    return FailedShare(float(special.logit(share)), is_exact, log.n_intervals * share * (1 - share), LOG_CV, widths)


def level_from_ages(cohorts: list[Cohort], dispersion: Dispersion) -> Level:
    """The level for lives whose ages are known, at least roughly, and of which at least one failed."""
    entry, lower, upper = (np.concatenate([getattr(c, name) for c in cohorts]) for name in ("entry", "lower", "upper"))
    failed = np.flatnonzero(np.isfinite(upper))
    # A unit that failed before its first inspection says most about the share failed by that inspection.
    failures = np.where(lower[failed] > entry[failed], (lower[failed] + upper[failed]) / 2, upper[failed])
    exits, age = lower.copy(), float(np.exp(np.log(failures).mean()))
    exits[failed] = failures
    # Nelson and Aalen's cumulative hazard, with the failures at those exits, is a good enough place to start.
    early = np.sort(failures.compress(failures <= age * (1 + 1e-9)))
    at_risk = np.searchsorted(np.sort(entry), early, side="right") - np.searchsorted(np.sort(exits), early)
    cumulative_hazard = float(np.clip((1 / np.maximum(at_risk, 1)).sum(), 1e-12, 3))
    share, n_failed = -np.expm1(-cumulative_hazard), failed.size
    return FailedByAge(float(special.logit(share)), False, n_failed * (1 - share) ** 0.5, dispersion, age)

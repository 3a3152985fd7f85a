"""The level of a distribution: how often it makes intervals fail. A log fixes this far better than the shape.

For indicators the level is the logit of the share of failed intervals, and for counts the log of the failures per
interval. The fits use it in place of a scale, because it is nearly independent of the shape and nearly normal.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.arrays import Floats
from estimator.lifetimes import Lifetimes
from estimator.lifetimes.families import Family
from estimator.log import InspectionLog


@dataclass(frozen=True, eq=False)
class Level:
    """How one log measures levels."""

    counted: bool
    #: A few interval lengths that stand for all of them, in equal parts.
    widths: Floats
    observed: float
    #: The information on the level, were the failures at random.
    information: float
    share_failed: float

    @classmethod
    def of(cls, log: InspectionLog) -> "Level":
        """The level's scale for a log with at least one failure."""
        parts = [log.widths[:1]] if log.is_even else np.array_split(np.sort(log.widths), min(12, log.n_intervals))
        widths = np.array([part.mean() for part in parts])
        share = min(log.n_failed, log.n_intervals - 0.5) / log.n_intervals
        if log.kind == "count":
            per_interval = log.n_failures / log.observed_time * widths.mean()
            return cls(True, widths, float(np.log(per_interval)), log.n_failures, 0)
        return cls(False, widths, float(special.logit(share)), log.n_intervals * share * (1 - share), share)

    def measure(self, lifetimes: Lifetimes) -> Floats:
        """Each distribution's level."""
        if self.counted:
            return np.log(self.widths.mean() / lifetimes.means)
        return -special.logit(np.clip(lifetimes.clean_chance(self.widths).mean(axis=0), 1e-300, 1 - 1e-15))

    def log_prior(self, levels: Floats) -> Floats:
        """Jeffreys's prior for a share or a rate, up to a constant."""
        return levels / 2 if self.counted else -np.logaddexp(levels / 2, -levels / 2)

    def rough_error(self, log_cv: Floats) -> Floats:
        """A first guess at the level's standard error: regular failures fix it better than random ones."""
        return np.exp(np.minimum(log_cv, 0.5) * (1 - self.share_failed)) / np.sqrt(self.information)

    def members(self, family: type[Family], log_cv: Floats, levels: Floats) -> Family:
        """The members of a family with these shapes and levels."""
        if self.counted:
            return family.of(log_cv, self.widths.mean() * np.exp(-levels))
        shapes, widths = family.shape_for(log_cv), self.widths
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

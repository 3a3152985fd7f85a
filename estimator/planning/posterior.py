"""What a plan starts from: an estimate with its uncertainty, or a distribution taken as known."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Frozen, even_picks
from estimator._util.errors import LogError
from estimator.data.inputs import real_number, require_type
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, Pool, Rescaled
from estimator.distributions.draws import Draws, Interval, far_quantiles
from estimator.distributions.families import lifetimes_of
from estimator.estimation import estimate
from estimator.fleet import FleetEstimate
from estimator.inference.checks import warnings_of_checks
from estimator.inference.estimate import Estimate

Source = Estimate | Frozen
CONFIDENCE = 0.9
#: The normal scores that an added tail covers, and how much shorter than any draw its lives may be.
_TAIL_BEGINS, _TAIL_ENDS, _TAIL_STEP, _SHORTEST = -2.0, -6.0, 0.1, 0.05


@dataclass(frozen=True, eq=False)
class Curve:
    """The curve behind an answer, with its 90% band."""

    x: Floats
    y: Floats
    band: Interval

    @classmethod
    def of(cls, posterior: LifePosterior, x: Floats, table: Floats) -> Curve:
        """The average and the band of a table with axes (x, distribution)."""
        return cls(x, posterior.expected(table), posterior.band(table))


@dataclass(frozen=True, eq=False)
class LifePosterior:
    """The distributions that a plan has to allow for."""

    lifetimes: Lifetimes
    draws: Draws
    #: None for a known distribution, and for the draws from a design's MTBF.
    fit: Estimate | None
    time_unit: str
    #: The chance of each of the distributions, if :meth:`with_tail` has added some to those in ``draws``.
    _chances: Floats | None = None

    @classmethod
    def of(cls, source: Source, time_unit: str = "") -> LifePosterior:
        """A fleet plans from its typical asset. Wang's estimate is too biased to plan from, so ``auto`` steps in."""
        require_type(time_unit, str | None, 'a time unit such as "days"')
        source = source.typical if isinstance(source, FleetEstimate) else source
        if not isinstance(source, Estimate):
            lifetimes = lifetimes_of(source)
            return cls(lifetimes, Draws(lifetimes), None, time_unit)
        fit = estimate(source.log) if source.method == "wang" else source
        assert isinstance(fit.draws.curves, Lifetimes)
        return cls(fit.draws.curves, fit.draws, fit, fit.log.time_unit)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What speaks against the estimate's assumptions, then its own warnings. Every plan inherits them."""
        if self.fit is None:
            return ()
        return (*(warnings_of_checks(self.fit) if self.fit.is_pooled else ()), *self.fit.doubts)

    @property
    def is_uncertain(self) -> bool:
        """Whether there is more than one distribution to allow for."""
        return self.lifetimes.means.size > 1

    @property
    def mean(self) -> float:
        """The mean time between failures."""
        return self.fit.mean if self.fit else float(self.lifetimes.means[0])

    @property
    def median(self) -> float:
        """The median life, which sets the scale of a search even where a far tail makes the mean huge."""
        return float(self.draws.centre(self.draws.curves.quantile(np.array([0.5])))[0])

    @property
    def maintained_log(self) -> InspectionLog | None:
        """The log, if its maintenance is another than the paper's. The plans then follow that."""
        return self.fit.log if self.fit and not self.fit.log.upkeep.is_papers else None

    def thinned(self, size: int) -> LifePosterior:
        """The same posterior in fewer draws, for work that is costly per draw."""
        if self.fit is None or self.draws.preference is None:
            return self
        # Taken in order of the mean, so that few draws still span its range.
        picks = np.sort(self.lifetimes.means.argsort()[even_picks(np.ones(self.lifetimes.means.size), size)])
        lifetimes = self.lifetimes.take(picks)
        return replace(self, lifetimes=lifetimes, draws=Draws(lifetimes, self.draws.preference[picks]))

    def with_tail(self) -> LifePosterior:
        """The posterior, with its shortest lives drawn out far beyond what a few hundred draws reach.

        A tiny chance of running out comes almost wholly from those. The shape stays that of a short-lived draw.
        """
        if self.fit is None:
            return self
        whole = self.fit.draws
        edges = np.arange(_TAIL_BEGINS, _TAIL_ENDS, -_TAIL_STEP)
        means = far_quantiles(whole.curves.means[None], whole.preference, edges[1:] + _TAIL_STEP / 2)[:, 0]
        order = self.lifetimes.means.argsort()
        chances = self.weights[order]
        chances = np.clip(chances.cumsum() - special.ndtr(_TAIL_BEGINS), 0, chances)[order.argsort()]
        shortest = self.lifetimes.take(order[:1])
        lifetimes = Pool((self.lifetimes, Rescaled(shortest, np.maximum(means / shortest.means, _SHORTEST))))
        return replace(self, lifetimes=lifetimes, _chances=np.append(chances, -np.diff(special.ndtr(edges))))

    @property
    def weights(self) -> Floats:
        """The chance of each of the distributions."""
        preference = self.draws.preference if self._chances is None else self._chances
        return np.ones(1) if preference is None else preference / preference.sum()

    def expected(self, values: Floats) -> Floats:
        """The average of each row over the plausible distributions."""
        return values @ self.weights

    def band(self, values: Floats) -> Interval:
        """The 90% interval of each row."""
        return Interval(*self.draws.bounds(values[:, : self.draws.curves.means.size], CONFIDENCE))

    def range(self, values: Floats) -> Interval:
        """The 90% interval of a single figure."""
        return Interval(*(float(end[0]) for end in self.band(values[None])))

    def require_a_rate(self) -> None:
        """Refuse a log that sets no limit on how often failures come."""
        if self.fit and self.fit.only_upper_bound:
            raise LogError(
                "This log cannot tell: every interval failed, so any number of failures may hide in one. "
                "Inspect more often, or count the failures."
            )


def require_between(name: str, value: object, low: float, high: float = math.inf) -> float:
    """The value, or a refusal if it is not a number inside an open range."""
    value = real_number(value, name)
    if not low < value < high:
        limit = "finite" if math.isinf(high) else f"below {high:g}"
        raise LogError(f"The {name} must be above {low:g} and {limit}, not {value:g}.")
    return value

"""A log against a claimed life, such as a vendor's Weibull or the MTBF of a design.

The claim is a point in the space that the estimate's draws cover. Its time scale is judged first, by the ratio of the
MTBFs. Its shape is judged by ratios of quantiles, which no change of scale can move. Both use only the ages that the
log reaches. If those do not fix the MTBF, the ratio is the factor that gives the claim the same mean life up to there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal

import numpy as np
from scipy import optimize, stats

from estimator._util.arrays import Floats, Frozen
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.text import counted, duration, level_text, number, range_text
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, Rescaled
from estimator.distributions.draws import Interval, check_confidence_level
from estimator.distributions.families import lifetimes_of
from estimator.inference.estimate import Estimate
from estimator.processes import process_of

Verdict = Literal["consistent", "shorter", "longer", "different shape"]

#: A log is large enough if it can tell the claim from one that is this factor longer or shorter.
_TWICE = 2
#: The shape is judged between the ages by which these shares have failed, or by as much less as the log reaches.
_FIRST_SHARE, _LAST_SHARE = 0.15, 0.9
#: It differs if the claim's spread of log lives lies outside an interval with this part of the ratio's chance of error,
#: and by more than this factor. Both tests together then reject a true claim little more often than the level says.
_SHAPE_ERROR, _OTHER_SPREAD = 0.2, 1.03
#: Readings are trusted for a life of up to so many times the oldest age that they reach.
_FAR = 5
#: The factors on a claim's time scale among which the fitting one is sought.
_FACTORS = np.geomspace(1e-6, 1e6, 1201)


@dataclass(frozen=True, eq=False, kw_only=True)
class Claim:
    """The answer of ``check_claim``."""

    #: The claim as a distribution. For a bare MTBF that is the exponential, whose shape is not judged.
    claimed: Lifetimes = field(repr=False)
    claims_shape: bool
    confidence_level: float
    log: InspectionLog = field(repr=False)
    #: None for a log without a failure.
    fit: Estimate | None = field(repr=False)
    #: Whose MTBF that is, as it stands in a sentence. It is empty if all assets are taken as alike.
    whose: str = field(default="", repr=False)

    @classmethod
    def of(cls, log: InspectionLog, fit: Estimate | None, claim: float | Frozen, confidence_level: float) -> Claim:
        """A number claims only the MTBF."""
        check_confidence_level(confidence_level)
        claims_shape = not isinstance(claim, Real)
        if not claims_shape and (isinstance(claim, bool) or not 1e-100 < claim < 1e100):
            raise LogError(f"A claimed MTBF must be finite and above 0, not {claim!r}.")
        claimed = lifetimes_of(claim if claims_shape else stats.expon(scale=claim))
        whose = "" if fit is None or fit.is_pooled or log.readings else "typical asset's "
        return cls(
            claimed=claimed, claims_shape=claims_shape, confidence_level=confidence_level, log=log, fit=fit, whose=whose
        )

    @cached_property
    def ratio(self) -> float:
        """The log's MTBF over the claimed one. It is infinite for a log without a failure."""
        if self.fit is None:
            return math.inf
        if self._is_up_to_an_age:
            return float(self.fit.draws.centre(self._fitting_factors)[0])
        return self.fit.mean / float(self.claimed.means[0])

    def ratio_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`ratio`."""
        check_confidence_level(confidence_level)
        if self.fit is None:
            return Interval(self._shortest_without_failure((1 - confidence_level) / 2), math.inf)
        claimed = float(self.claimed.means[0])
        low, high = (end / claimed for end in self.fit.mean_interval(confidence_level))
        if self._is_up_to_an_age:
            low, high = (float(end[0]) for end in self.fit.draws.bounds(self._fitting_factors, confidence_level))
        if self._is_out_of_sight:
            return Interval(min(low, _FAR * self.fit.oldest_age / claimed), math.inf)
        return Interval(low, high)

    @property
    def _is_out_of_sight(self) -> bool:
        """Whether readings put the life so far beyond their ages that they only bound it."""
        return bool(self.fit and self.log.readings and self.fit.quantile(0.5) > _FAR * self.fit.oldest_age)

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the log's lives are "consistent" with the claim, "shorter", "longer" or of a "different shape"."""
        low, high = self.ratio_interval(self.confidence_level)
        if not low <= 1 <= high:
            return "shorter" if high < 1 else "longer"
        return "different shape" if self._other_shape else "consistent"

    @property
    def can_tell(self) -> bool:
        """Whether the log rules out the claim, or else both half and twice of it."""
        low, high = self.ratio_interval(self.confidence_level)
        return self.verdict != "consistent" or bool(low > 1 / _TWICE and high < _TWICE)

    @property
    def _is_up_to_an_age(self) -> bool:
        return self.claims_shape and self.fit is not None and self.fit.extrapolated

    @cached_property
    def _fitting_factors(self) -> Floats:
        """For each draw, the factor that gives the claim the draw's ∫ F up to the oldest age. Axes (1, draw)."""
        assert self.fit is not None
        curves, oldest = self.fit.draws.curves, np.array([self.fit.oldest_age])
        assert isinstance(curves, Lifetimes)
        claimed = np.nan_to_num(-Rescaled(self.claimed, _FACTORS).log_shortfall(oldest)[0], posinf=1e300)
        return np.exp(np.interp(-curves.log_shortfall(oldest), np.maximum.accumulate(claimed), np.log(_FACTORS)))

    def _shortest_without_failure(self, chance: float) -> float:
        """The factor on the claim's times under which the log would have stayed without a failure with this chance."""

        def surplus(log_factor: float) -> float:
            scaled = Rescaled(self.claimed, np.exp([log_factor]))
            return max(process_of(self.log).log_likelihood(self.log, scaled), -1e6) - math.log(chance)

        # Under a claim this much too short the log cannot be clean, and under one this much too long it surely is.
        around = math.log(self.log.observed_time / self.claimed.means[0])
        return math.exp(optimize.brentq(surplus, around - 25, around + 25, xtol=1e-4))

    @cached_property
    def _other_shape(self) -> str:
        """How the lives scatter against the claim's, if that differs beyond chance."""
        fit = self.fit
        if not self.claims_shape or fit is None or fit.only_upper_bound or self._is_out_of_sight or not fit.shape:
            return ""
        if not fit.log.readings and process_of(fit.log).needs_constant_rate(fit.log):
            return ""
        last = min(_LAST_SHARE, fit.cdf(fit.oldest_age))
        first = max(_FIRST_SHARE * last / _LAST_SHARE, fit.cdf(fit.youngest_age))
        if not 0 < first < 0.8 * last:
            return ""  # Nearly all failures fall within the first interval.
        shares = np.linspace(first, last, 3)
        ours, claimed = (np.log(curves.quantile(shares)) for curves in (fit.draws.curves, self.claimed))
        # The spread of the log lives over all of that range, over its early half, and over its late half.
        spreads = (ours[[2, 1, 2]] - ours[[0, 0, 1]]) / (claimed[[2, 1, 2]] - claimed[[0, 0, 1]])
        lows, highs = fit.draws.bounds(spreads, 1 - _SHAPE_ERROR * (1 - self.confidence_level))
        for part, low, high in zip(("lives", "short lives", "long lives"), lows, highs, strict=True):
            if low > _OTHER_SPREAD or high < 1 / _OTHER_SPREAD:
                return f"the {part} scatter {'more' if low > 1 else 'less'} than claimed"
        return ""

    @property
    def sentence(self) -> str:
        """The verdict, the ratio with its interval, and what it would take if the log is too small."""
        opening = {
            "consistent": "The log is consistent with the claim",
            "shorter": "Lives are shorter than claimed",
            "longer": "Lives are longer than claimed",
            "different shape": f"The mean fits the claim, but the shape does not, since {self._other_shape}",
        }[self.verdict]
        if self.can_tell:
            return f"{opening}: {self._ratio_text}."
        return f"{opening}, but too small to tell it from half or twice of it: {self._ratio_text}. {self._needed}"

    @property
    def _ratio_text(self) -> str:
        fit, unit, level = self.fit, self.log.time_unit, level_text(self.confidence_level)
        low, high = self.ratio_interval(self.confidence_level)
        claimed = f"times the claimed {duration(float(self.claimed.means[0]), unit)}"
        if fit is None:
            assumed = "" if self.claims_shape else ", if failures come at random"
            return f"without a failure, the MTBF is at least {number(low, 2)} {claimed} ({level} interval){assumed}"
        if self._is_out_of_sight:
            return f"the readings are far from the limit, and show only a life of at least {number(low, 2)} {claimed}"
        if fit.only_upper_bound:
            return f"every interval failed, so the MTBF is at most {number(high, 2)} {claimed} ({level} interval)"
        ratio, span = number(self.ratio, 2), f"({level} interval: {range_text(low, high, 2)})"
        if self._is_up_to_an_age:
            oldest = duration(fit.oldest_age, unit, 2)
            return f"up to the age of {oldest} that it reaches, units last {ratio} times as long as claimed {span}"
        return f"the {self.whose}{'extrapolated ' * fit.extrapolated}MTBF is {ratio} {claimed} {span}"

    @property
    def _needed(self) -> str:
        low, high = self.ratio_interval(self.confidence_level)
        if self.fit is None:
            more = f"about {number(1 / low, 2)} times as much" if low < 1 / 1.05 else "a little more"
            return f"It would take {more} time in service without a failure to confirm it."
        if self.fit.only_upper_bound:
            return "It would take shorter intervals, or counts of the failures."
        if self._is_out_of_sight:
            return "It would take readings of units that have worn further."
        if self.fit.extrapolated and not self.claims_shape:
            return "It would take units that have grown older, or a claim of the shape as well."
        # An interval narrows as one over the root of the failures. One that spans a factor of 2 leaves room for chance.
        growth = max((math.log(high / max(low, 1e-9)) / math.log(_TWICE)) ** 2, 1.5)
        needed = int(float(f"{max(self.log.n_failures, 1) * growth + 1:.2g}"))
        return f"It would take about {counted(needed, 'failure')}, where the log has {self.log.n_failures:,}."

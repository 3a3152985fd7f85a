"""The estimate: one interface, whichever method made it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimator.arrays import Floats, Frozen, even_picks, weighted_quantiles
from estimator.errors import LogError
from estimator.inputs import as_floats
from estimator.lifetimes import Curves, Lifetimes
from estimator.log import InspectionLog
from estimator.processes import process_of
from estimator.processes.base import AgesSeen

Verdict = Literal["early failures", "random", "wear-out", "cannot tell"]
#: Times evaluated at once. Each meets every draw.
_CHUNK = 2000
#: Unless this share of the units fails within the ages that a log covers, the mean rests on the ages beyond.
_MOST = 0.8


def check_confidence_level(confidence_level: float) -> None:
    """Refuse a level that is not a chance."""
    if not 0 < confidence_level < 1:
        raise LogError(f"The confidence level must lie between 0 and 1, such as 0.9, not {confidence_level:g}.")


def every_interval_failed(log: InspectionLog) -> bool:
    """Whether no working unit of a yes/no log lasted until its next inspection."""
    return log.kind == "indicator" and log.n_failed == int(log.at_risk.sum())


class Interval(NamedTuple):
    """A lower and an upper bound: floats for one argument, arrays for several."""

    low: Any
    high: Any


@dataclass(frozen=True)
class Shape:
    """What the log says about how the risk of failure changes with age."""

    verdict: Verdict
    #: The verdict as a sentence.
    summary: str
    #: Whether the log pins the shape down. The direction may be clear even when it does not.
    determined: bool
    #: The slopes on a Weibull plot that fit the log. For a Weibull, that slope is β.
    beta_range: Interval
    #: An inspection interval that would settle an undetermined shape.
    settling_interval: float | None


@dataclass(frozen=True)
class FamilyScore:
    """One family's place in the ranking. If its fit failed, ``problem`` says why and the figures are None."""

    family: str
    #: The chance that this is the best of the four families, had they equal chances beforehand.
    probability: float | None
    log_likelihood: float | None
    estimate: Estimate | None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Draws:
    """Distributions that the log finds plausible. Their spread is the estimate's uncertainty."""

    curves: Curves
    #: The weights behind the estimate. Intervals hold both with them and with the more cautious equal weights.
    preference: Floats | None = None

    def centre(self, values: Floats) -> Floats:
        """The median of each row of values, which has one column per draw."""
        return weighted_quantiles(values, [self.preference], np.array([0.5]))[0, 0]

    def sample(self, size: int) -> Lifetimes:
        """So many equally plausible distributions."""
        if not isinstance(self.curves, Lifetimes):
            raise LogError("The paper's estimator gives no distribution to simulate or plan from. Use another method.")
        weights = np.ones(self.curves.means.size) if self.preference is None else self.preference
        return self.curves.take(even_picks(weights, size))

    def bounds(self, values: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        """The central interval of each row."""
        check_confidence_level(confidence_level)
        tail = (1 - confidence_level) / 2
        ends = weighted_quantiles(values, [None, self.preference], np.array([tail, 1 - tail]))
        return ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The distribution of the time between failures, as one method estimates it from one log.

    >>> import estimator as es
    >>> fit = es.estimate(es.InspectionLog.from_indicators([1, 0, 0, 1, 1, 0, 1, 0, 0, 0, 1, 0], interval=2), "wang")
    >>> fit.mean, round(fit.cdf(4), 2)
    (4.8, 0.42)
    """

    log: InspectionLog
    method: str
    #: What the estimate relies on, in words.
    basis: str
    #: The reader's notes on the log, then the method's doubts.
    warnings: tuple[str, ...]
    #: The estimated distribution, as a batch of one. Without it, each figure is the median over the draws.
    curve: Curves | None
    #: The draws, or what makes them if that costs more than the estimate.
    _draws: Draws | Callable[[], Draws]
    #: None for a method that cannot judge the shape: the paper's and the exponential.
    shape: Shape | None = None
    #: A family's parameters, and the fitted member as a frozen SciPy distribution.
    parameters: Mapping[str, float] = field(default_factory=dict)
    distribution: Frozen | None = None
    _make_ranking: Callable[[], tuple[FamilyScore, ...]] = tuple

    @cached_property
    def ranking(self) -> tuple[FamilyScore, ...]:
        """For ``auto``, the four families, best first. Empty for the other methods."""
        return self._make_ranking()

    @cached_property
    def draws(self) -> Draws:
        """The plausible distributions behind the intervals."""
        return self._draws if isinstance(self._draws, Draws) else self._draws()

    @cached_property
    def _ages_seen(self) -> AgesSeen:
        process = process_of(self.log)
        return process.ages_seen(process.informative_part(self.log)[0])

    @property
    def youngest_age(self) -> float:
        """The age below which the log cannot see: as a rule, one inspection interval."""
        return self._ages_seen.youngest

    @property
    def oldest_age(self) -> float:
        """The greatest age that the log covers. Beyond it, the curve is extrapolated."""
        return self._ages_seen.oldest

    @cached_property
    def extrapolated(self) -> bool:
        """Whether so few units reached old age that :attr:`mean` rests on the curve beyond :attr:`oldest_age`."""
        return not self._ages_seen.fixes_mean and bool(self.cdf(self.oldest_age) < _MOST)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings without the reader's notes."""
        return self.warnings[len(self.log.notes) :]

    @property
    def only_upper_bound(self) -> bool:
        """Whether every interval failed, so that the log sets no lower limit on the time between failures."""
        return every_interval_failed(self.log)

    @cached_property
    def mean(self) -> float:
        """The mean time between failures: the paper's μ."""
        return float(self._centre(lambda curves: curves.means[None])[0])

    def cdf(self, x: ArrayLike) -> Any:
        """The chance that a renewed unit fails by age x: the paper's F."""
        return self._value("cdf", checked_times(x))

    def sf(self, x: ArrayLike) -> Any:
        """The chance that a renewed unit survives to age x."""
        return 1 - self.cdf(x)

    def quantile(self, share: ArrayLike) -> Any:
        """The age by which this share of units has failed: 0.1 gives the B10 life, and 0.5 the median."""
        return self._value("quantile", _shares(share))

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at age x."""
        return self._value("hazard", checked_times(x))

    def clean_chance(self, x: ArrayLike) -> Any:
        """The chance of no failure in a window of length x: the paper's Π."""
        return self._value("clean_chance", checked_times(x))

    def wait_density(self, x: ArrayLike) -> Any:
        """The density of the wait from an inspection to the next failure: the paper's g."""
        return self._value("wait_density", checked_times(x))

    def mean_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`mean`."""
        low, high = self._bounds(lambda curves: curves.means[None], confidence_level)
        return Interval(0.0 if self.only_upper_bound else float(low[0]), float(high[0]))

    def cdf_band(self, x: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The pointwise interval for :meth:`cdf`."""
        low, high = self._band("cdf", checked_times(x), confidence_level)
        return Interval(low, _unwrapped(np.sign(checked_times(x))) if self.only_upper_bound else high)

    def quantile_interval(self, share: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The interval for :meth:`quantile`."""
        low, high = self._band("quantile", _shares(share), confidence_level)
        return Interval(0 * low if self.only_upper_bound else low, high)

    def hazard_band(self, x: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The pointwise interval for :meth:`hazard`."""
        return self._band("hazard", checked_times(x), confidence_level)

    def parameter_intervals(self, confidence_level: float = 0.9) -> dict[str, Interval]:
        """The interval for each of :attr:`parameters`."""
        if not self.parameters:
            return {}
        low, high = self._bounds(lambda curves: np.stack(list(curves.parameters().values())), confidence_level)
        if self.only_upper_bound:
            low[0] = 0  # The first parameter is the scale.
        return {name: Interval(float(low[i]), float(high[i])) for i, name in enumerate(self.parameters)}

    def _centre(self, figure: Callable[[Curves], Floats]) -> Floats:
        return self.draws.centre(figure(self.draws.curves)) if self.curve is None else figure(self.curve)[:, 0]

    def _bounds(self, figure: Callable[[Curves], Floats], confidence_level: float) -> Floats:
        low, high = self.draws.bounds(figure(self.draws.curves), confidence_level)
        if self.curve is not None:
            centre = self._centre(figure)
            low, high = np.minimum(low, centre), np.maximum(high, centre)
        return np.stack([low, high])

    def _value(self, curve: str, at: Floats) -> Any:
        parts = [self._centre(figure) for figure in _figures(curve, at)]
        return _unwrapped(np.concatenate(parts).reshape(at.shape))

    def _band(self, curve: str, at: Floats, confidence_level: float) -> Interval:
        bounds = np.hstack([self._bounds(figure, confidence_level) for figure in _figures(curve, at)])
        return Interval(*(_unwrapped(bound.reshape(at.shape)) for bound in bounds))

    def __repr__(self) -> str:
        return f"Estimate({self.method}, mean={self.mean:.4g}, warnings={len(self.warnings)})"


def _figures(curve: str, at: Floats) -> list[Callable[[Curves], Floats]]:
    def on(points: Floats) -> Callable[[Curves], Floats]:
        return lambda curves: getattr(curves, curve)(points)

    return [on(points) for points in np.array_split(at.ravel(), at.size // _CHUNK + 1)]


def _unwrapped(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)


def checked_times(x: ArrayLike) -> Floats:
    """Ages as an array. A negative one counts as 0."""
    times = as_floats(x, "ages")
    if np.isnan(times).any():
        raise LogError("An age must be a number, not NaN.")
    return np.clip(times, 0, 1e150)


def _shares(share: ArrayLike) -> Floats:
    shares = np.asarray(share, dtype=np.float64)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise LogError("A quantile's share must lie between 0 and 1, such as 0.1 for the B10 life.")
    return shares

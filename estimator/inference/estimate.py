"""The estimate: one interface, whichever method made it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats, Frozen, Seed, generator
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.units import SECONDS
from estimator.data.inputs import as_floats, require_type
from estimator.data.log import InspectionLog
from estimator.distributions import Curves
from estimator.distributions.draws import Draws, Interval
from estimator.distributions.frozen import SHARES, Tabulated
from estimator.processes import process_of
from estimator.processes.base import AgesSeen

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Verdict = Literal["early failures", "random", "wear-out", "cannot tell"]
#: Times evaluated at once. Each meets every draw.
_CHUNK = 2000
#: Unless this share of the units fails within the ages that a log covers, the mean rests on the ages beyond. So it
#: does if the log cannot rule out that less than the second share do.
_MOST, _SURELY = 0.8, 0.7


def every_interval_failed(log: InspectionLog) -> bool:
    """Whether no working unit of a yes/no log lasted until its next inspection."""
    return log.kind == "indicator" and log.n_failed == int(np.count_nonzero(log.at_risk))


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
    #: A few words to stand under the verdict: the range of β, or why the log cannot tell.
    brief: str = ""


@dataclass(frozen=True)
class FamilyScore:
    """One family's place in the ranking. If its fit failed, ``problem`` says why and the figures are None."""

    family: str
    #: The chance that this is the best of the four families, had they equal chances beforehand.
    probability: float | None
    log_likelihood: float | None
    estimate: Estimate | None
    problem: str = ""


class Display(Protocol):
    """What draws an estimate. That needs all that lies above it, so the package's ``__init__`` joins the two."""

    def estimate_figure(self, fit: Estimate, kind: str, confidence_level: float) -> Figure: ...

    def estimate_html(self, fit: Estimate) -> str: ...


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The distribution of the time between failures, as one method estimates it from one log.

    It has the methods of a frozen SciPy distribution, except that :attr:`mean` is an attribute, and is accepted
    wherever this library takes one. Ages are numbers in the log's time unit, or time deltas.

    Examples
    --------
    >>> import estimator as es
    >>> fit = es.estimate(es.InspectionLog.from_indicators([1, 0, 0, 1, 1, 0, 1, 0, 0, 0, 1, 0], interval=2), "wang")
    >>> fit.mean, round(fit.cdf(4), 2)
    (4.8, 0.42)
    """

    log: InspectionLog
    method: str
    #: What the estimate relies on, in words.
    basis: str
    #: The notes from importing the log, then the method's own warnings.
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
    #: The age beyond which the method knows nothing at all. Wang's estimator and the models of readings have one.
    known_up_to: float = np.inf
    #: Whether all assets and times were taken as alike. It is False for the estimates that a fleet's fit gives.
    is_pooled: bool = True
    #: The ages that the log covers, if they do not follow from its passes and failures.
    _ages_covered: AgesSeen | None = None
    #: The log of the marginal likelihood, for ``auto`` and for fleets. It compares fits of the same inspections.
    log_evidence: float | None = None
    _display: ClassVar[Display]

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
        return self._ages_covered or process.ages_seen(process.informative_part(self.log)[0])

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
        if self._ages_seen.fixes_mean or self.only_upper_bound:
            return False
        return bool(self.cdf(self.oldest_age) < _MOST or self.cdf_band(self.oldest_age).low < _SURELY)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings without the reader's notes."""
        return self.warnings[len(self.log.notes) :]

    @property
    def only_upper_bound(self) -> bool:
        """Whether every interval failed, so that the log sets no lower limit on the time between failures."""
        return self._ages_covered is None and every_interval_failed(self.log)

    @cached_property
    def mean(self) -> float:
        """The mean time between failures: the paper's μ."""
        return float(self._centre(lambda curves: curves.means[None])[0])

    def cdf(self, x: ArrayLike) -> Any:
        """The chance that a renewed unit fails by an age: the paper's F.

        Parameters
        ----------
        x : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.cdf(30), 3), round(pumps.cdf(pd.Timedelta(hours=720)), 3)
        (0.128, 0.128)
        """
        return self._value("cdf", self._ages(x))

    def sf(self, x: ArrayLike) -> Any:
        """The chance that a renewed unit survives to an age. It keeps its digits far into the tail.

        Parameters
        ----------
        x : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.sf(30), 3)
        0.872
        """
        # The median of −sf falls on the same draw as that of the CDF, so the two add up to 1.
        return -self._value("negative_sf", self._ages(x))

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the time between failures, which is the slope of :meth:`cdf`.

        Parameters
        ----------
        x : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.pdf(50), 2)
        0.02
        """
        given = self._as_numbers(x)
        ages = checked_times(given)
        if self.distribution is not None:
            with np.errstate(all="ignore"):
                return _unwrapped(np.where(given < 0, 0, np.nan_to_num(self.distribution.pdf(ages), posinf=np.inf)))
        # A median over draws has small kinks, which a slope over a hundredth of the spread evens out.
        reach = 0.01 * np.clip(ages, *np.ptp(self.quantile([0.25, 0.75])) * np.array([1e-9, 1]))
        before, after = np.maximum(ages - reach, 0), ages + reach
        drops = np.maximum(self.sf(before) - self.sf(after), 0)
        return _unwrapped(np.where(given < 0, 0, drops / np.maximum(after - before, reach)))

    def quantile(self, share: ArrayLike) -> Any:
        """The age by which a share of the units has failed. :meth:`ppf` is the same, under SciPy's name.

        Parameters
        ----------
        share : array_like
            From 0 to 1: 0.1 gives the B10 life, and 0.5 the median.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.quantile(0.1))
        27
        """
        return self._value("quantile", _shares(share))

    ppf = quantile

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None, *, random_state: Seed = None) -> Any:
        """Random lives from the estimated distribution.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. Without it, one number.
        rng, random_state : int or Generator, optional
            The seed, under either of SciPy's names for it.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> pumps.rvs(3, rng=1).shape
        (3,)
        """
        source = generator(random_state if rng is None else rng)
        try:
            shares = source.random(size)
        except (TypeError, ValueError) as error:
            raise LogError(
                f"The size must be a whole number of 0 or more, or a tuple of them, not {size!r}."
            ) from error
        return _unwrapped(self.frozen.ppf(shares))

    @cached_property
    def frozen(self) -> Frozen:
        """The estimate as one fixed distribution: a family's member, or else a close table of :meth:`quantile`."""
        if self.distribution is not None:
            return self.distribution
        return Tabulated(self.quantile(SHARES), f"estimate({self.method}, mean={self.mean:.4g})")

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at an age, averaged over a short window so that it is finite at 0.

        Parameters
        ----------
        x : array_like
            Ages.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> pumps.hazard(20) < pumps.hazard(60)
        True
        """
        return self._value("hazard", self._ages(x))

    def clean_chance(self, x: ArrayLike) -> Any:
        """The paper's Π: the chance of no failure in a window, for units of all ages that are repaired at once.

        Parameters
        ----------
        x : array_like
            Lengths of the window.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.clean_chance(7), 2)
        0.87
        """
        return self._value("clean_chance", self._ages(x))

    def wait_density(self, x: ArrayLike) -> Any:
        """The paper's g: the density of the wait for the next failure, for the same units as :meth:`clean_chance`.

        Parameters
        ----------
        x : array_like
            Waits.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> round(pumps.wait_density(0) * pumps.mean, 2)
        1.0
        """
        return self._value("wait_density", self._ages(x))

    def mean_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`mean`.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> [round(end) for end in pumps.mean_interval(0.9)]
        [53, 59]
        """
        low, high = self._bounds(lambda curves: curves.means[None], confidence_level)
        return Interval(0.0 if self.only_upper_bound else float(low[0]), float(high[0]))

    def cdf_band(self, x: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The pointwise interval for :meth:`cdf`.

        Parameters
        ----------
        x : array_like
            Ages.
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> [round(end, 1) for end in pumps.cdf_band(30)]
        [0.1, 0.2]
        """
        ages = self._ages(x)
        low, high = self._band("cdf", np.minimum(ages, self.known_up_to), confidence_level)
        is_open = (ages > self.known_up_to) | (self.only_upper_bound & (ages > 0))
        return Interval(low, _unwrapped(np.where(is_open, 1, np.minimum(high, 1))))

    def quantile_interval(self, share: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The interval for :meth:`quantile`. Its upper end is infinite where the method knows nothing.

        Parameters
        ----------
        share : array_like
            From 0 to 1.
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> low, high = pumps.quantile_interval(0.1)
        >>> low < 27 < high
        True
        """
        low, high = self._band("quantile", _shares(share), confidence_level)
        low = np.minimum(np.zeros_like(low) if self.only_upper_bound else low, self.known_up_to)
        return Interval(_unwrapped(low), _unwrapped(np.where(high > self.known_up_to, np.inf, high)))

    def hazard_band(self, x: ArrayLike, confidence_level: float = 0.9) -> Interval:
        """The pointwise interval for :meth:`hazard`.

        Parameters
        ----------
        x : array_like
            Ages.
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> pumps.hazard_band(20).high < pumps.hazard_band(60).low
        True
        """
        return self._band("hazard", self._ages(x), confidence_level)

    def parameter_intervals(self, confidence_level: float = 0.9) -> dict[str, Interval]:
        """The interval for each of :attr:`parameters`.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        dict of Interval
            Empty unless the method is a family.

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> list(pumps.ranking[0].estimate.parameter_intervals())
        ['alpha', 'beta']
        """
        if not self.parameters:
            return {}
        low, high = self._bounds(lambda curves: np.stack(list(curves.parameters().values())), confidence_level)
        if self.only_upper_bound:
            low[0] = 0  # The first parameter is the scale.
        return {name: Interval(float(low[i]), float(high[i])) for i, name in enumerate(self.parameters)}

    def summary(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """The MTBF, the B10 life, the median life and any parameters, with their intervals.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        DataFrame
            With the columns ``estimate``, ``low`` and ``high``.

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> pumps.summary().loc["MTBF"].round().tolist()
        [56.0, 53.0, 59.0]
        """
        rows = {"MTBF": (self.mean, *self.mean_interval(confidence_level))}
        for name, share in (("B10 life", 0.1), ("median life", 0.5)):
            rows[name] = (self.quantile(share), *self.quantile_interval(share, confidence_level))
        for name, interval in self.parameter_intervals(confidence_level).items():
            rows[name] = (self.parameters[name], *interval)
        return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])

    def plot(self, kind: str = "cdf", confidence_level: float = 0.9) -> Figure:
        """One of the dashboard's charts. Only this loads plotly.

        Parameters
        ----------
        kind : {"cdf", "clean_chance", "wait_density", "hazard", "weibull"}, optional
        confidence_level : float, optional
            The level of the band.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> from estimator.examples import pump_estimate
        >>> pumps = pump_estimate()
        >>> pumps.plot("hazard").layout.yaxis.title.text
        'Failure rate (1/days)'
        """
        require_type(kind, str, 'a kind of chart such as "cdf"')
        return self._display.estimate_figure(self, kind, confidence_level)

    def _repr_html_(self) -> str:
        return self._display.estimate_html(self)

    def _as_numbers(self, x: ArrayLike) -> Floats:
        """Ages in the log's time unit."""
        # A list may be ragged, which only an array of objects allows.
        values = np.array(x, dtype=object) if isinstance(x, list | tuple) else x
        if not pd.api.types.infer_dtype(np.ravel(values)).startswith("timedelta"):
            return as_floats(x, "ages")
        if self.log.time_unit not in SECONDS:
            raise LogError("This log's time unit is not one of the calendar, so give the ages as numbers.")
        seconds = pd.to_timedelta(np.ravel(x)).total_seconds().to_numpy()
        return seconds.reshape(np.shape(x)) / SECONDS[self.log.time_unit]

    def _ages(self, x: ArrayLike) -> Floats:
        return checked_times(self._as_numbers(x))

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
    shares = as_floats(share, "shares")
    if not ((shares >= 0) & (shares <= 1)).all():
        raise LogError("A quantile's share must lie between 0 and 1, such as 0.1 for the B10 life.")
    return shares

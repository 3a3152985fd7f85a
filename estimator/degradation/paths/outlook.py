"""Where units will stand after some time, if they are not renewed.

Given its state, a unit's level is normal at any later time. Its rate may also change and its level may jump, so the
outlook is a mixture of a few such normal distributions. Arrays have the draws on their last axis but one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator.degradation.paths.events import Events
from estimator.degradation.paths.filter import State
from estimator.degradation.paths.parameters import TINY, Parameters

#: A unit that slows down loses this share of its rate, since wear does not turn back.
_SLOWING = 0.6
#: The size of a change of rate varies by this share of itself.
_GAIN_SPREAD = 0.4
#: A walk that is looked at once in each step seems to have its limit so many of its steps further off
#: (Siegmund's correction, −ζ(½) / √(2π)).
_OVERSHOOT = 0.5826
#: Beyond this normal score a chance is taken as 0.
_NEGLIGIBLE_SCORE = 4.5

#: The chance of one course, and the mean and the variance of the level under it.
Course = tuple[Floats | float, Floats, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """The outlook of some units. Times count from their state, on their own clocks."""

    state: State
    drawn: Parameters
    events: Events
    #: For each limit: 1 if the readings fail above it on the axis, or else −1; and its place there.
    limits: list[tuple[float, Floats]]
    #: The chance of a change of rate per unit of time.
    change_chance: float
    #: The time of year of each state in radians, and how far it turns in a unit of time. Without a time of year, the
    #: season is taken at its worst.
    angles: Floats | None = None
    turning: Floats | float = 0.0

    def mean(self, times: Floats) -> Floats:
        """The mean of the level if nothing rare happens, without the season."""
        return self.state.level + times * self.state.rate

    def covariance(self, earlier: Floats, later: Floats) -> Floats:
        """That of the levels at two times."""
        state = self.state
        of_rate = earlier * (state.covariance + self.drawn.walk**2 + later * state.rate_variance)
        return np.maximum(state.level_variance + later * state.covariance + of_rate, TINY)

    def seasonal(self, times: Floats, side: float) -> Floats | float:
        """The season's part in the level."""
        if self.angles is None:
            return side * self.drawn.amplitude
        return self.drawn.seasonal(self.angles + self.turning * times) if self.drawn.season.size else 0.0

    @cached_property
    def _time_to_limit(self) -> Floats:
        """When the mean level reaches a limit, but at least a step from now."""
        level, rate = self.state.level, self.state.rate
        times = [np.maximum(side * (limit - level), 0) / np.maximum(side * rate, TINY) for side, limit in self.limits]
        return np.maximum(np.min(times, axis=0), 1)

    def courses(self, times: Floats) -> Iterator[Course]:
        """The courses with or without a change of rate, each with or without jumps."""
        frequency, size, square = self.events.jumps
        if not frequency:
            yield from self._changes(times)
            return
        jumped = -np.expm1(-frequency * times)
        # The mean and the variance of a Poisson number of jumps, given that there is one.
        count = 1 / special.exprel(-frequency * times)
        count_variance = count * (1 + frequency * times - count)
        for chance, mean, variance in self._changes(times):
            yield chance * (1 - jumped), mean, variance
            yield chance * jumped, mean + count * size, variance + count * (square - size**2) + count_variance * size**2

    def _changes(self, times: Floats) -> Iterator[Course]:
        """A change comes at an even time before the unit would reach the limit. A later one could not undo that."""
        mean, variance, events = self.mean(times), self.covariance(times, times), self.events
        if not self.change_chance:
            yield 1.0, mean, variance
            return
        exposed = np.minimum(times, self._time_to_limit)
        changed, since = -np.expm1(-self.change_chance * exposed), times - exposed / 2
        since_variance = exposed**2 / 12 + (_GAIN_SPREAD * since) ** 2
        loss = events.gain if len(self.limits) == 2 else _SLOWING * self.state.rate
        yield 1 - changed, mean, variance
        for share, gain in ((events.share_up, events.gain), (1 - events.share_up, -loss)):
            if share:
                yield share * changed, mean + gain * since, variance + gain**2 * since_variance

    def beyond(self, times: Floats) -> Floats:
        """The chance that a reading is beyond a limit."""
        chances: Floats | float = 0.0
        for chance, mean, variance in self.courses(times):
            deviation = np.sqrt(variance + self.drawn.noise**2)
            for side, limit in self.limits:
                chances += chance * special.ndtr(side * (mean + self.seasonal(times, side) - limit) / deviation)
        return np.minimum(chances, 1)

    def reached(self, times: Floats, *, or_read_so: bool) -> Floats:
        """The chance that the level has been at a limit by then; with ``or_read_so``, at least that of ``beyond``."""
        chances: Floats | float = 0.0
        for (side, limit), at_start in zip(self.limits, self._beyond_at_start[or_read_so], strict=True):
            chance = np.maximum(self._reached(times, side, limit, or_read_so), at_start)
            if self.drawn.season.size and self.angles is not None:
                # The level may have been higher at the season's last peak.
                peak = np.arctan2(side * self.drawn.season[:, 1:], side * self.drawn.season[:, :1])
                since_peak = (self.angles + self.turning * times - peak) % (2 * np.pi) / self.turning
                chance = np.maximum(chance, self._reached(np.maximum(times - since_peak, 0), side, limit, or_read_so))
            chances += chance
        return np.minimum(chances, 1)

    @cached_property
    def _beyond_at_start(self) -> dict[bool, list[Floats]]:
        """A unit that moves away from a limit may have been beyond it at the start."""
        return {noisy: [self._reached(np.zeros(1), *limit, noisy) for limit in self.limits] for noisy in (False, True)}

    def _reached(self, times: Floats, side: float, limit: Floats, or_read_so: bool) -> Floats:
        limit, chances = limit - self.seasonal(times, side), np.zeros(())
        for chance, mean, variance in self.courses(times):
            room = side * (limit - mean)
            # Noise makes a reading likelier to be beyond than the level is, as long as the level is likely within.
            noisy = variance + (room > 0) * self.drawn.noise**2 if or_read_so else variance
            beyond = special.ndtr(-room / np.sqrt(noisy))
            if self._wanders:
                beyond = np.maximum(beyond, self._passed(times, side * (limit - self.state.level), room, variance))
            chances = chances + chance * beyond
        return chances

    @cached_property
    def _wanders(self) -> bool:
        """Whether the walk outweighs the rates. Otherwise a level that has been beyond the limit stays there."""
        return bool(np.mean(self.drawn.walk > np.abs(self.drawn.rate)) > 0.1)

    def _passed(self, times: Floats, room_now: Floats, room: Floats, variance: Floats) -> Floats:
        """The chance of a first passage: of ending beyond the limit, or of having touched it on the way.

        A walk that begins a and ends b within the limit has touched it with the chance exp(−k b), where
        k = 2a / (walk² t). Over a normal b with the score z and the deviation s, that averages
        exp(k s (k s / 2 − z)) Φ(z − k s).
        """
        further, deviation = _OVERSHOOT * self.drawn.walk, np.sqrt(variance)
        score = (room + further) / deviation
        steep = 2 * np.maximum(room_now + further, 0) * deviation / (self.drawn.walk**2 * times + TINY)
        steep = np.minimum(steep, 1e4)
        touched = np.exp(np.minimum(steep * (steep / 2 - score) + special.log_ndtr(score - steep), 0))
        return special.ndtr(-score) + touched

    def returns(self, earlier: Floats, later: Floats) -> Floats:
        """The chance that a reading is beyond a limit at one time and within it at a later one, by noise or season."""
        first, second = (np.sqrt(self.covariance(times, times) + self.drawn.noise**2) for times in (earlier, later))
        correlations = self.covariance(earlier, later) / (first * second)
        chances = np.zeros_like(first)
        for side, limit in self.limits:
            out = side * (self.mean(earlier) + self.seasonal(earlier, side) - limit) / first
            back = side * (limit - self.mean(later) - self.seasonal(later, side)) / second
            matters = np.minimum(out, back) > -_NEGLIGIBLE_SCORE
            chances[matters] += both_below(out[matters], back[matters], -correlations[matters])
        return chances


def both_below(first: Floats, second: Floats, correlations: Floats) -> Floats:
    """The CDF of two correlated standard normal values, by Owen's T function."""
    first, second = (np.where(values == 0, 1e-12, values) for values in (first, second))
    rest = np.sqrt(np.maximum(1 - correlations**2, 1e-16))
    wedges = special.owens_t(first, (second / first - correlations) / rest)
    wedges += special.owens_t(second, (first / second - correlations) / rest)
    return np.maximum((special.ndtr(first) + special.ndtr(second) - (first * second < 0)) / 2 - wedges, 0)

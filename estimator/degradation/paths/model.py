"""The drift: each unit wears at a slope of its own, with a random walk around that line and noise in each reading.

The axis of the readings may be bent, for wear that speeds up or slows down as it goes. ``lines`` has the likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, even_shares
from estimator._util.caching import cached_property
from estimator._util.text import counted
from estimator.degradation.model import DegradationModel, even_scores
from estimator.degradation.paths.likelihood import WEIGHTS, Axis, Lines, Parameters, States

#: Among the readings ahead, those that return within the limit are counted from at most so many.
_SAMPLED_READINGS = 6
#: A slope is taken as at least this share of the typical one when it is turned into a life.
_SLOWEST = 1e-3


@dataclass(frozen=True, eq=False)
class PathModel(DegradationModel):
    """Times within are in usual intervals on the asset's own clock, and readings are on the bent axis."""

    axis: Axis
    drawn: Parameters
    measures_own_rates = True

    @cached_property
    def _few(self) -> Parameters:
        return self.drawn.take(self.asset_draws)

    @cached_property
    def _states(self) -> States:
        """Each asset's unit at its last reading. One without a line so far has the fleet's slopes."""
        history, drawn = self.history, self._few
        means, variances = drawn.components()
        slope = np.tensordot(WEIGHTS, means, 1)
        new_variance = (history.new.deviation * self.axis.stretch(history.new.mean, drawn.bend)) ** 2
        states = States(
            slope,
            np.tensordot(WEIGHTS, variances + (means - slope) ** 2, 1),
            self.axis.bent(np.where(history.is_renewed, history.new.mean, history.last), drawn.bend),
            0 * slope,
            np.where(history.is_renewed, new_variance, drawn.noise**2),
        )
        states = States(*(np.broadcast_to(values, states.offset.shape).copy() for values in states))
        lines = Lines(history, self.axis, self.covariates, np.flatnonzero(history.shows_wear))
        if lines.steps.size:
            last_steps = lines.steps[lines.lasts]
            assets = history.assets[last_steps]
            is_present = (history.ends[last_steps] == history.log.record_ends[assets]) & ~history.is_renewed[assets]
            for draw in range(len(slope)):
                for values, of_lines in zip(states, lines.solve(drawn.take(np.array([draw])))[1], strict=True):
                    values[draw, assets[is_present]] = of_lines[0, is_present]
        return states

    def _limits(self, bends: Floats) -> list[tuple[float, Floats]]:
        """For each limit: 1 if the readings fail above it on the bent axis, or else −1; and its place there."""
        limits = [self.axis.bent(limit, bends) for limit in self.history.scale.limits]
        return list(zip([-1.0, 1.0][-len(limits) :], limits, strict=True))

    def _times(self, waits: Floats) -> Floats:
        return waits / self.history.median_step * self.speeds

    def _mean(self, times: Floats) -> Floats:
        return self._states.offset + (self._states.lead + times) * self._states.slope

    def _covariance(self, earlier: Floats, later: Floats) -> Floats:
        """That of the true levels at two times."""
        states = self._states
        of_slope = (states.lead + earlier) * (states.lead + later) * states.slope_variance
        return of_slope + states.error_variance + self._few.walk**2 * earlier

    def _chance_beyond(self, means: Floats, variances: Floats, bends: Floats) -> Floats:
        deviations = np.sqrt(variances + 1e-300)
        return np.sum([special.ndtr(side * (means - limit) / deviations) for side, limit in self._limits(bends)], 0)

    def beyond(self, waits: Floats) -> Floats:
        times = self._times(waits)
        return self._chance_beyond(
            self._mean(times), self._covariance(times, times) + self._few.noise**2, self._few.bend
        )

    def reached(self, waits: Floats) -> Floats:
        times = self._times(waits)
        return self._chance_beyond(self._mean(times), self._covariance(times, times), self._few.bend)

    def crossings(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        """The readings that go beyond are as many as are beyond in the end, less now, plus those that came back."""
        whole, fraction, now = np.floor(numbers), numbers % 1, self.history.is_beyond_now
        first = self.beyond(intervals)
        at_last = np.where(whole > 0, self.beyond(whole * intervals), now)
        net = (1 - fraction) * at_last + fraction * self.beyond((whole + 1) * intervals) - now
        returns = now * (1 - first) * np.minimum(numbers, 1)
        further = np.maximum(numbers - 1, 0)
        n_sampled = int(min(np.ceil(further.max()), _SAMPLED_READINGS))
        for share in (np.arange(n_sampled) + 0.5) / max(n_sampled, 1):
            earlier = np.ceil(share * further + 1e-9) * intervals
            returns = returns + further / n_sampled * self._chance_of_return(earlier, earlier + intervals)
        mean = np.maximum(net + returns, 0)
        # At most one crossing is sure to last. Those that noise adds are taken as Poisson.
        lasting = np.clip(net, 0, np.minimum(mean, 1))
        return mean, lasting * (1 - lasting) + mean - lasting

    def _chance_of_return(self, earlier: Floats, later: Floats) -> Floats:
        """The chance that a reading is beyond a limit after one wait, and within it after another."""
        first, second = self._times(earlier), self._times(later)
        deviations = [np.sqrt(self._covariance(times, times) + self._few.noise**2) for times in (first, second)]
        correlations = self._covariance(first, second) / (deviations[0] * deviations[1])
        chances = np.zeros_like(first)
        for side, limit in self._limits(self._few.bend):
            out, back = (
                side * (self._mean(first) - limit) / deviations[0],
                side * (limit - self._mean(second)) / deviations[1],
            )
            matters = np.minimum(out, back) > -4.5
            chances[matters] += _both_below(out[matters], back[matters], -correlations[matters])
        return chances

    @cached_property
    def _new(self) -> tuple[Floats, Floats]:
        """Draws of the mean and the variance of the level of new units, with axes (draw, 1)."""
        new, drawn = self.history.new, self.drawn
        stretch = self.axis.stretch(new.mean, drawn.bend)
        errors = even_scores(len(stretch), 1) * new.error * stretch if len(stretch) > 1 else 0
        variances = np.maximum((new.deviation * stretch) ** 2 - drawn.noise**2, 0)
        return self.axis.bent(new.mean, drawn.bend) + errors, variances

    def share_worn(self, ages: Floats) -> Floats:
        times, (levels, level_variances), (slopes, slope_variances) = (
            ages / self.history.median_step,
            self._new,
            self.drawn.components(),
        )
        variances = level_variances + slope_variances * times**2 + self.drawn.walk**2 * times
        shares = np.tensordot(WEIGHTS, self._chance_beyond(levels + slopes * times, variances, self.drawn.bend), 1)
        return np.maximum.accumulate(shares.T, axis=0)

    def prediction_band(self, asset: int, waits: Floats, shares: Floats) -> Floats:
        drawn, (slope, slope_variance, offset, lead, error_variance) = (
            self._few,
            (values[:, [asset]] for values in self._states),
        )
        times = waits / self.history.median_step * self.speeds[:, [asset]]
        variances = (lead + times) ** 2 * slope_variance + error_variance + drawn.walk**2 * times + drawn.noise**2
        scores = special.ndtri((np.arange(40) + 0.5) / 40)[:, None, None]
        bent = offset + (lead + times) * slope + np.sqrt(variances) * scores
        readings = [self.axis.straight(bent[:, draw], float(bend)) for draw, bend in enumerate(drawn.bend[:, 0])]
        return np.quantile(np.concatenate(readings), shares, axis=0)

    def typical_rate(self, value: float) -> float:
        return float(np.median(self.drawn.slope / self.axis.stretch(value, self.drawn.bend))) / self.history.median_step

    def life_factors(self) -> Floats:
        scores = special.ndtri(even_shares(self.asset_draws.size)[1])[:, None]
        slopes, typical = self._states.slope + scores * np.sqrt(self._states.slope_variance), self._few.slope
        if len(self.history.scale.limits) == 2:
            slopes, typical = np.abs(slopes), np.hypot(typical, 0.67 * self._few.spread)
        return np.abs(typical) / np.maximum(slopes, _SLOWEST * np.abs(typical) + 1e-300) / self.speeds

    def fleet_parameters(self) -> dict[str, Floats]:
        return {"spread": (self.drawn.spread / np.maximum(np.abs(self.drawn.slope), 1e-300))[:, 0]}

    def warnings(self) -> list[str]:
        wild_values, scale = self.history.all_values[self.history.is_wild(self.history.all_values)], self.history.scale
        if not wild_values.size:
            return []
        wild = f"{counted(wild_values.size, 'reading')}, such as {scale.text(wild_values[0])}"
        return [
            f"Far outside all others, and so left out of the rate of wear: {wild}. "
            "Correct any slips, since they still count as pass or fail."
        ]

    @property
    def is_mostly_noise(self) -> bool:
        log, drawn = self.history.log, self.drawn
        time = np.median(log.record_ends - log.record_starts) / self.history.median_step
        moved = np.sqrt((drawn.slope**2 + drawn.spread**2) * time**2 + drawn.walk**2 * time)
        return bool(np.median(moved / drawn.noise) < 1)


def _both_below(first: Floats, second: Floats, correlations: Floats) -> Floats:
    """The CDF of two correlated standard normal values, by Owen's T function."""
    first, second = (np.where(values == 0, 1e-12, values) for values in (first, second))
    rest = np.sqrt(np.maximum(1 - correlations**2, 1e-16))
    wedges = special.owens_t(first, (second / first - correlations) / rest)
    wedges += special.owens_t(second, (first / second - correlations) / rest)
    return np.maximum((special.ndtr(first) + special.ndtr(second) - (first * second < 0)) / 2 - wedges, 0)

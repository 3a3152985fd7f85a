"""The answers of the degradation model, for each asset and for a new unit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Bools, Floats, even_shares, weighted_quantiles
from estimator._util.caching import cached_property
from estimator.data.rates import rates_by_rule, toward_limit
from estimator.degradation.model import DegradationModel
from estimator.degradation.paths.events import Events
from estimator.degradation.paths.filter import Accounts, State, likeliest_accounts
from estimator.degradation.paths.outlook import Outlook
from estimator.degradation.paths.parameters import WEIGHTS, Axis, Parameters
from estimator.degradation.paths.present import Present
from estimator.degradation.paths.records import Records, angles_of
from estimator.degradation.paths.renewals import with_renewals
from estimator.degradation.paths.wording import warnings_on
from estimator.distributions.importance import normal_scores

#: Among the readings ahead, those that return within the limit are counted from at most so many, or in a season from
#: the second number.
_SAMPLED_READINGS, _SAMPLED_IN_SEASON = 6, 48
#: With renewals, more readings ahead than this are counted as so many.
_MOST_READINGS = 48
#: A rate is taken as at least this share of the typical one when it is turned into a life.
_SLOWEST = 1e-3
#: An asset has sped up if its rate has more likely changed than not, to this many times its long-term rate.
_FASTER = 1.2
#: New units with an outlying rate scatter by this share around those that the log has shown.
_OUTLIER_SPREAD = 0.2
#: So many draws of the instruments' own rates go with each draw of the parameters, in pairs of opposite errors.
_RATE_DRAWS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class PathModel(DegradationModel):
    """The accounts of each asset are found under the ``central`` parameters, and followed under the ``drawn`` ones."""

    axis: Axis
    central: Parameters
    drawn: Parameters
    events: Events
    measures_own_rates = True

    @cached_property
    def _asset_parameters(self) -> Parameters:
        return self.drawn.take(self.asset_draws)

    @cached_property
    def _accounts(self) -> tuple[Records, Accounts]:
        records, events = Records.of(self.history, self.axis), self.events
        chances = events.log_chances(records)
        return records, likeliest_accounts(records, self.central, self.covariates, events.sizes, chances)

    @cached_property
    def _present(self) -> Present:
        drawn = self._asset_parameters
        return Present.of(*self._accounts, drawn, self.covariates, self.events.sizes, self._new_state(drawn))

    def _new_state(self, drawn: Parameters) -> State:
        """The state of a new unit, with a normal rate."""
        history, new, (rate, rate_variance) = self.history, self.history.new, drawn.rate_moments()
        share = self.axis.shares(new.mean)
        variance = drawn.bent_variance(share, (new.deviation * self.axis.stretch(new.mean)) ** 2)
        level, variance = drawn.bent(share), np.maximum(variance - drawn.noise**2, 0)
        if history.readings.has_as_left:
            variance += drawn.noise**2  # An adjustment is no more exact than the reading that it goes by.
        return State(level, rate, variance, 0 * rate, rate_variance)

    def _outlook_of(self, state: State, drawn: Parameters) -> Outlook:
        places = [drawn.bent(self.axis.shares(limit)) for limit in self.history.scale.limits]
        limits = list(zip([-1.0, 1.0][-len(places) :], places, strict=True))
        chance = self.events.chances["change"]
        return Outlook(state=state, drawn=drawn, events=self.events, limits=limits, change_chance=chance)

    @cached_property
    def _outlook(self) -> Outlook:
        """That of every alternative."""
        log, assets = self.history.log, self._present.assets
        return replace(
            self._outlook_of(self._present.state, self._asset_parameters),
            angles=angles_of(log, log.record_ends[assets]),
            turning=angles_of(log, 1 / self._clocks),
        )

    @cached_property
    def _clocks(self) -> Floats:
        """How far each alternative's clock runs in a unit of the log's time."""
        return self.speeds[:, self._present.assets] / self.history.median_step

    def _times(self, waits: Floats) -> Floats:
        return waits[self._present.assets] * self._clocks

    def reached(self, waits: Floats, *, as_advice: bool = True) -> Floats:
        return self._present.mix(self._outlook.reached(self._times(waits), or_read_so=True), as_advice=as_advice)

    def chance_within(self, waits: Floats, *, as_advice: bool = True) -> Floats:
        return np.where(self.history.is_beyond_now, 1, self.reached(waits, as_advice=as_advice).mean(axis=0))

    def remaining(self, share: float) -> Floats:
        """Caution about a reading in doubt brings the median and the lower bound forward, but not the upper bound."""
        return self._wait_until(partial(self.chance_within, as_advice=share <= 0.5), share, self.history.log.n_assets)

    def beyond(self, waits: Floats) -> Floats:
        """Renewals without a record go on as in the log, at readings a median step apart. Others are not foreseen."""
        left_alone = self._present.mix(self._outlook.beyond(self._times(waits)))
        if not any(self.events.renewals):
            return left_alone
        numbers = np.clip(np.round(waits / self.history.median_step), 1, _MOST_READINGS).astype(np.int64)
        _, failed, own = self._with_renewals(waits / numbers, int(numbers.max()), self.events.renewals, as_advice=True)
        failed, own = (np.take_along_axis(values, numbers[None, None] - 1, axis=0)[0] for values in (failed, own))
        # Of the units that have failed and are not renewed, some read within the limit again.
        own = np.where(self.history.is_beyond_now, 1, own)
        return np.minimum(failed * (left_alone + 1e-9) / (own + 1e-9), own)

    @cached_property
    def _renewal_chances(self) -> tuple[float, float]:
        """The chances that a unit is renewed or adjusted after a pass, and after a failure."""
        history, (after_pass, after_failure) = self.history, self.events.renewals
        if history.readings.has_as_left:
            records, _ = self._accounts
            passed = (records.lengths > 0) & ~history.scale.is_beyond(records.values)
            return float(records.is_adjusted[passed].mean()) if passed.any() else 1.0, 1.0
        return after_pass, after_failure if history.log.upkeep.policy.stays_failed else 1.0

    def _with_renewals(
        self, intervals: Floats, size: int, chances: tuple[float, float], *, as_advice: bool
    ) -> tuple[Floats, Floats, Floats]:
        """``with_renewals`` for so many readings, and the present units' chances of having failed if left alone."""
        history, outlook, drawn, sizes = self.history, self._outlook, self._asset_parameters, self.events.sizes
        state, times, is_failed = self._new_state(drawn), self._times(intervals), history.is_beyond_now
        if history.readings.has_as_left:
            # The instrument keeps its rate, and the log says whether it has been adjusted since its last reading.
            state = state._replace(rate=outlook.state.rate, rate_variance=outlook.state.rate_variance)
            renewed_now = np.zeros(is_failed.size)
        else:
            renewed_now = np.where(is_failed, chances[1], chances[0] * ~history.is_renewed)
            if history.log.upkeep.policy.stays_failed:
                # The log shows what such a unit reads a step after the reading that led to its renewal.
                variance = np.maximum(drawn.bent_variance(sizes.renewed, sizes.renewed_variance) - drawn.noise**2, 0)
                state = state._replace(level=drawn.bent(sizes.renewed) - state.rate, level_variance=variance)

        def failed_by_each_reading(units: Outlook) -> Floats:
            reached = (units.reached(reading * times, or_read_so=True) for reading in range(1, size + 1))
            return np.array([self._present.mix(values, as_advice=as_advice) for values in reached])

        own = failed_by_each_reading(outlook)
        renewed = failed_by_each_reading(replace(outlook, state=state, angles=None))
        return *with_renewals(own, renewed, is_failed, chances, renewed_now), own

    def crossings(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        mean, lasting = self._crossings_if_left_alone(intervals, numbers)
        if any(chances := self._renewal_chances):
            # Too many readings are taken as fewer that lie further apart; or, for calibrations, that count for more.
            factors, is_calibration = np.maximum(numbers / _MOST_READINGS, 1), self.history.readings.has_as_left
            counted, spaced = numbers / factors, intervals * (1 if is_calibration else factors)
            found, _, own = self._with_renewals(spaced, max(int(np.ceil(counted.max())), 1), chances, as_advice=False)
            shares = np.clip(counted - np.arange(len(found))[:, None, None], 0, 1)
            first = (shares * np.diff(own, axis=0, prepend=0)).sum(axis=0) * ~self.history.is_beyond_now
            repeated = (1 - chances[1]) * np.maximum(mean - first, 0)
            mean = (shares * found).sum(axis=0) * (factors if is_calibration else 1) + repeated
            lasting = np.minimum(first, mean)
        mean = mean + self.events.false_alarms * numbers * ~self.history.is_beyond_now
        # At most one crossing is sure to be the first. The others are taken as Poisson.
        return mean, lasting * (1 - lasting) + mean - lasting

    def _crossings_if_left_alone(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        """The readings that go beyond are as many as are beyond in the end, less now, plus those that came back.

        The second result is the part that lasts.
        """
        outlook, present = self._outlook, self._present
        times, numbers = self._times(intervals), numbers[present.assets]
        now = self.history.is_beyond_now[present.assets]
        whole, fraction = np.floor(numbers), numbers % 1
        at_last = np.where(whole > 0, outlook.beyond(whole * times), now)
        net = (1 - fraction) * at_last + fraction * outlook.beyond((whole + 1) * times) - now
        returns = now * (1 - outlook.beyond(times)) * np.minimum(numbers, 1)
        further = np.maximum(numbers - 1, 0)
        n_sampled = int(min(np.ceil(further.max()), _SAMPLED_IN_SEASON if self.has_season else _SAMPLED_READINGS))
        for share in (np.arange(n_sampled) + 0.5) / max(n_sampled, 1):
            earlier = np.ceil(share * further + 1e-9) * times
            returns = returns + further / n_sampled * outlook.returns(earlier, earlier + times)
        mean = np.maximum(net + returns, 0)
        return present.mix(mean, as_advice=False), present.mix(np.clip(net, 0, np.minimum(mean, 1)), as_advice=False)

    @cached_property
    def _new_outlook(self) -> Outlook:
        """That of a new unit, with axes (component, draw, 1). Its rate changes only if some in the log did."""
        new, drawn = self.history.new, self.drawn
        state, (rates, variances), n_draws = self._new_state(drawn), drawn.components(), len(drawn.rate)
        outliers = np.reshape(self.events.outlying_rates, (-1, 1, 1)) + 0 * drawn.rate
        rates, variances = np.vstack([rates, outliers]), np.vstack([variances, (_OUTLIER_SPREAD * outliers) ** 2])
        errors = normal_scores(n_draws, 1) * new.error * self.axis.stretch(new.mean, drawn.bend) if n_draws > 1 else 0
        outlook = self._outlook_of(
            state._replace(level=state.level + errors, rate=rates, rate_variance=variances), drawn
        )
        return outlook if self.events.has_changes else replace(outlook, change_chance=0)

    def share_worn(self, ages: Floats) -> Floats:
        """By the true level; but by the readings for calibrations, and if no unit was read twice to show the noise."""
        history = self.history
        times, by_readings = ages / history.median_step, history.readings.has_as_left or not history.is_plain.any()
        # The share of units with an outlying rate has a beta distribution. The weights have axes (component, draw).
        n_outlying, levels = len(self.events.outlying_rates), even_shares(len(self.drawn.rate))[1]
        share = special.betaincinv(*np.add(self.events.outlier_counts, 0.5), levels) * (n_outlying > 0)
        weights = np.vstack([np.outer(WEIGHTS, 1 - share), np.outer(np.ones(n_outlying) / n_outlying, share)])
        parts = [
            np.einsum("cd,cda->ad", weights, self._new_outlook.reached(part, or_read_so=by_readings))
            for part in np.array_split(times, times.size // 16 + 1)
        ]
        return np.maximum.accumulate(np.concatenate(parts), axis=0)

    def time_until_found_out(self, share: float, among: Bools, levels: list[float]) -> list[float]:
        """The time after an adjustment at which this share of some instruments read beyond a limit.

        The first result is for the mean share, and the others for its quantiles at these ``levels``. Each instrument
        keeps its own rate, of which some draws go with each draw of the parameters.
        """
        present, drawn = self._present, self._asset_parameters
        scores = np.random.default_rng(0).standard_normal((_RATE_DRAWS // 2, *present.state.rate.shape))
        rates = present.state.rate + np.vstack([scores, -scores]) * np.sqrt(present.state.rate_variance)
        outlook = self._outlook_of(self._new_state(drawn)._replace(rate=rates, rate_variance=0 * drawn.rate), drawn)

        def shares_out(waits: Floats) -> Floats:
            beyond = (present.mix(outlook.beyond(wait * self._clocks), as_advice=False) for wait in waits)
            for_mean, *for_levels = (chances[..., among].mean(axis=-1) for chances in beyond)
            return np.array([for_mean.mean(), *map(np.quantile, for_levels, levels)])

        return self._wait_until(shares_out, share, 1 + len(levels)).tolist()

    def prediction_band(self, asset: int, waits: Floats, shares: Floats) -> Floats:
        present, drawn = self._present, self._asset_parameters
        log, own = self.history.log, np.flatnonzero(present.assets == asset)
        outlook = self._outlook_of(State(*(values[:, own] for values in present.state)), drawn)
        scores = special.ndtri(even_shares(40)[0])[:, None, None]

        def quantiles_after(wait: float) -> Floats:
            courses = [np.broadcast_arrays(*course) for course in outlook.courses(wait * self._clocks[:, own])]
            # From here on, arrays have axes (course, score, draw, alternative).
            chances, means, variances = np.array(courses).swapaxes(0, 1)[:, :, None]
            seasonal = drawn.seasonal(angles_of(log, log.record_ends[asset] + wait))
            readings = self.axis.readings(means + seasonal + np.sqrt(variances + drawn.noise**2) * scores, drawn.bend)
            weights = np.broadcast_to(chances * present.weights[own], readings.shape)
            return weighted_quantiles(readings.reshape(1, -1), [weights.ravel()], shares).ravel()

        return np.column_stack([quantiles_after(wait) for wait in waits])

    def typical_rate(self, value: float) -> float:
        return float(np.median(self.drawn.rate / self.axis.stretch(value, self.drawn.bend))) / self.history.median_step

    def life_factors(self) -> Floats:
        present, drawn = self._present, self._asset_parameters
        mean = present.mix(present.state.rate)
        variance = present.mix(present.state.rate_variance + (present.state.rate - mean[:, present.assets]) ** 2)
        scores = special.ndtri(even_shares(self.asset_draws.size)[1])[:, None]
        rates, typical = mean + scores * np.sqrt(variance), drawn.rate
        if len(self.history.scale.limits) == 2:
            rates, typical = np.abs(rates), np.hypot(typical, 0.67 * drawn.spread)
        return np.abs(typical) / np.maximum(rates, _SLOWEST * np.abs(typical) + 1e-300) / self.speeds

    def asset_rates(self) -> pd.DataFrame:
        present, drawn, scale = self._present, self._asset_parameters, self.history.scale
        values = self.axis.readings(present.state.level, drawn.bend)
        own = toward_limit(scale) * present.state.rate * self._clocks / self.axis.stretch(values, drawn.bend)
        rate, by_rule = present.mix(np.median(own, axis=0)), rates_by_rule(self.history.log)
        # An asset may head for either of two limits.
        toward = np.sign(rate) if len(scale.limits) == 2 else 1
        is_faster = toward * rate > _FASTER * np.maximum(toward * by_rule["long_term_rate"].to_numpy(), 0)
        is_faster &= toward * by_rule["short_term_rate"].to_numpy() > 0
        sped_up: Bools = is_faster & (present.mix(present.has_changed.astype(np.float64)) > 0.5)
        return pd.DataFrame({"rate": rate, **by_rule, "sped_up": sped_up, "measure_again": present.is_in_doubt})

    def fleet_parameters(self) -> dict[str, Floats]:
        return {"spread": (self.drawn.spread / np.maximum(np.abs(self.drawn.rate), 1e-300))[:, 0]}

    def warnings(self) -> list[str]:
        return warnings_on(*self._accounts)

    @property
    def has_season(self) -> bool:
        """Whether the level follows the time of year."""
        return self.drawn.season.size > 0

    @property
    def is_mostly_noise(self) -> bool:
        log, drawn = self.history.log, self.drawn
        time = np.median(log.record_ends - log.record_starts) / self.history.median_step
        moved = np.sqrt((drawn.rate**2 + drawn.spread**2) * time**2 + drawn.walk**2 * time + drawn.amplitude**2)
        return bool(np.median(moved / drawn.noise) < 1)

"""The fleet of a trend-renewal model: every figure is read from the draws of its posterior."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator._util.caching import cached_property
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Draws
from estimator.distributions.families import FAMILIES, Exponential
from estimator.fleet.ageing import Ageing
from estimator.fleet.change import Change, shares_after
from estimator.fleet.clocks import Trend, on_clock, rescaled
from estimator.fleet.cumulative import Cumulative, mean_cumulative
from estimator.fleet.design import Design, Effect
from estimator.fleet.estimate import FleetEstimate
from estimator.fleet.forecast import Forecast
from estimator.fleet.renewal.forecast import beyond_at_horizon, forecast
from estimator.fleet.renewal.posterior import FleetPosterior, spread_of_assets
from estimator.fleet.renewal.recent import Weighing, weigh
from estimator.fleet.renewal.risk import chances_within
from estimator.fleet.renewal.rivals import rival_explanations
from estimator.fleet.renewal.temporal_effect import Overdispersion, overdispersion
from estimator.fleet.seasons import Season
from estimator.fleet.service import Service
from estimator.inference.auto import basis_of, with_unseen_wear_out
from estimator.inference.estimate import Estimate
from estimator.inference.limits import with_extrapolation_warning
from estimator.inference.shape import UNKNOWN_SHAPE, judge_shape
from estimator.processes import process_of
from estimator.processes.scorer import Clock

#: The assets whose draws are in memory at once.
_CHUNK = 4000
#: Assets installed within this share of the log of each other are of one age, so a trend in time is one with age.
_SAME_AGE = 0.05
#: A 90% interval spans this many standard deviations of a normal distribution.
_WIDTH_OF_90 = 3.29
#: Beyond this variance of a log MTBF, the mean rate would rest on the far tail of the prior.
_LARGEST_VARIANCE = 2


@dataclass(frozen=True, eq=False, repr=False)
class RenewalFleet(FleetEstimate):
    """A fleet that is fitted by its passes and failures, or by its counts."""

    posterior: FleetPosterior
    change: Change | None = None

    def _asset_table(self, confidence_level: float) -> pd.DataFrame:
        posterior, ends = self.posterior, self.log.record_ends
        everyone = np.arange(self.log.n_assets)
        records = {id(node.cell.records): node.cell.records.of_asset for node in posterior.nodes}
        positions = [trend.centred(everyone, ends) for trend in posterior.trends]
        positions += [posterior.change.present] if posterior.change else []
        alike, _ = distinct_rows(*records.values(), *positions)
        examples = np.unique(alike, return_index=True)[1]
        summaries = [
            posterior.summary(self._present_thetas(part) + posterior.log_means_at_zero, confidence_level)
            for part in np.array_split(examples, examples.size // _CHUNK + 1)
        ]
        mean, low, high = np.exp(np.hstack(summaries))[:, alike]
        return pd.DataFrame({"asset": self.log.assets, "mean": mean, "low": low, "high": high})

    def _present_thetas(self, assets: Ints) -> Floats:
        log_rates = self.posterior.present_log_rates(assets, self.log.record_ends[assets])
        return self.posterior.asset_thetas(assets) - log_rates

    def _log_ratios(self, confidence_level: float) -> Floats:
        posterior = self.posterior
        log_ratios = posterior.summary(posterior.design.contrasts @ posterior.coefficients.T, confidence_level)
        if change := self.change:
            ratios = np.maximum([change.ratio, *change.ratio_interval(confidence_level)], 1e-300)
            return np.column_stack([log_ratios, np.log(ratios)])
        return log_ratios

    @cached_property
    def design(self) -> Design:
        design = self.posterior.design
        if change := self.change:
            bounded = change.failures[0] > 0, change.failures[1] > 0
            return replace(design, effects=[*design.effects, Effect("change", "after", "before", bounded)])
        return design

    def with_change(self, times: Floats) -> RenewalFleet:
        """The same with the verdict on the change that was fitted at these times, and a warning for each rival."""
        log, posterior = self.log, self.posterior
        assert posterior.change is not None
        assets, changed = spread_of_assets(log), np.isfinite(times)
        thetas = posterior.typical_thetas - np.median(posterior.log_rates(assets, log.record_ends[assets]), axis=0)
        before, after = (self._estimate(thetas - posterior.change.step.z(z) * posterior.steps, log) for z in (0, 1))
        # Ups and downs of the whole fleet move both sides by more than chance does.
        centre, share_after = np.median(posterior.steps), shares_after(log, times)
        steps = centre + (posterior.steps - centre) * np.sqrt(self._overdispersion.inflation)
        watched = np.bincount(log.asset_index, share_after * log.widths)
        change = Change(
            by_asset={log.assets[i]: float(times[i]) for i in np.flatnonzero(changed)},
            _estimates=(before, after),
            _log_ratios=-steps,
            _weights=posterior.preference,
            failures=(float((1 - share_after) @ log.new_failures), float(share_after @ log.new_failures)),
            watched=float(np.median(watched[watched > 0])),
            has_trend=bool(self._leading_trend),
        )
        rivals = rival_explanations(log, times, change.verdict, after, posterior.clock(None, 0))
        change = replace(change, rivals=tuple(rivals))
        return replace(self, change=change, warnings=(*self.warnings, *change.warnings))

    @property
    def season(self) -> Season | None:
        return self.posterior.season

    @cached_property
    def trend_chance(self) -> float:
        return 1 - float(np.average(self.posterior.has_trend(None), weights=self.posterior.preference))

    @cached_property
    def spread_chance(self) -> float:
        return float(np.average(self.posterior.differ, weights=self.posterior.preference))

    @property
    def _leading_trend(self) -> Trend | None:
        return self.posterior.trends[0] if self.trend_chance > 0.5 else None

    @property
    def trend(self) -> str:
        return self._leading_trend.name if self._leading_trend else "none"

    def _summaries(self, confidence_level: float) -> dict[str, Floats]:
        posterior = self.posterior
        summaries = {"spread": posterior.summary(posterior.spreads[None], confidence_level)[:, 0].clip(0)}
        if trend := self._leading_trend:
            among = posterior.has_trend(trend) | posterior.has_trend(None)
            coordinates = posterior.summary(posterior.coordinates[None], confidence_level, among)[:, 0]
            summaries[trend.parameter] = trend.value(coordinates)
        return summaries

    @cached_property
    def typical(self) -> Estimate:
        return self._at_present(self.posterior.typical_thetas)

    @cached_property
    def average(self) -> Estimate:
        """The asset that fails as often, at present, as the fleet's assets do on average."""
        return self._at_present(self.posterior.average_thetas())

    def _at_present(self, thetas: Floats) -> Estimate:
        assets = spread_of_assets(self.log)
        present = np.median(self.posterior.present_log_rates(assets, self.log.record_ends[assets]), axis=0)
        return self._estimate(thetas - present, self.log)

    def _estimate_of(self, position: int) -> Estimate:
        own_record = self.log.subset(self.log.asset_index == position)
        return self._estimate(self._present_thetas(np.array([position]))[0], own_record)

    def _estimate(self, thetas: Floats, log: InspectionLog) -> Estimate:
        posterior, process = self.posterior, process_of(log)
        lifetimes, order = posterior.lifetimes(thetas)
        draws, shape, warnings = Draws(lifetimes, posterior.preference[order]), None, list[str]()
        if process.needs_constant_rate(posterior.log):
            shape = UNKNOWN_SHAPE
        elif not self.is_taken_as_random:
            # A small log favours the exponential for being simple, not for being right.
            shaped = np.flatnonzero(~posterior.has_family(Exponential.name)[order])
            shaped = shaped if shaped.size else order
            judged = Draws(lifetimes.take(shaped), posterior.preference[order][shaped])
            shape, warnings = judge_shape(posterior.log, judged, [])
        shares = {
            name: float(np.average(posterior.has_family(name), weights=posterior.preference)) for name in FAMILIES
        }
        fit = Estimate(
            log=log,
            method=self.method,
            basis=basis_of(shares),
            warnings=(*self.warnings, *warnings),
            curve=None,
            _draws=draws,
            shape=shape,
            is_pooled=False,
            log_evidence=posterior.log_evidence,
        )
        seen = process.ages_seen(posterior.log)
        if self.method in FAMILIES:
            dispersion, theta = draws.centre(np.stack([posterior.dispersions, thetas])[:, order])
            best = posterior.shapes.members(FAMILIES[self.method], np.array([dispersion]), theta)
            fit = replace(
                fit,
                basis=f"Assumes that the time between failures is {best.adjective}.",
                curve=best,
                parameters={name: float(values[0]) for name, values in best.parameters().items()},
                distribution=best.frozen(),
            )
        elif not seen.fixes_mean:
            fit = replace(fit, _draws=with_unseen_wear_out(draws, seen.oldest))
        return with_extrapolation_warning(fit)

    def _forecast(self, horizons: Floats, service: Service) -> Forecast:
        ahead = forecast(self.log, self.posterior, horizons, service, self._weighing)
        return beyond_at_horizon(self.log, ahead, horizons) if self.log.readings and self.method == "auto" else ahead

    def _chances_within(self, waits: Floats) -> Floats:
        interval = Service.of(self.log, retests=True).median_interval
        return chances_within(self.log, self.posterior, waits, interval, self._weighing.at(waits).factors)

    @cached_property
    def _weighing(self) -> Weighing:
        service = Service.of(self.log, retests=True)
        if not (service.shares_axis and self._overdispersion.is_shown):
            return Weighing()
        return weigh(self.log, self.posterior, service, self._overdispersion, has_trend=bool(self._leading_trend))

    @cached_property
    def _overdispersion(self) -> Overdispersion:
        has_trend, by_age = bool(self._leading_trend), not self.is_taken_as_random
        return overdispersion(self.log, self.central_clock, has_trend=has_trend, by_age=by_age)

    @property
    def central_clock(self) -> Clock:
        return self.posterior.clock(self._leading_trend, self._central_coordinate)

    @property
    def _central_coordinate(self) -> float:
        return float(np.median(self.posterior.coordinates[self.posterior.has_trend(self._leading_trend)]))

    @property
    def ageing(self) -> Ageing | None:
        log, posterior, trend, parameters = self.log, self.posterior, self._leading_trend, self.parameters
        span = log.ends.max() - log.starts.min()
        are_of_one_age = np.ptp(log.upkeep.installations(log.n_assets)) <= _SAME_AGE * span
        if not (parameters.get("power", 1) > 1 or (parameters.get("growth", 0) > 0 and are_of_one_age)):
            return None
        z = np.median(posterior.change.present) if posterior.change else 0
        lifetimes, order = posterior.lifetimes(posterior.typical_thetas - z * posterior.steps)
        kept = np.flatnonzero(posterior.has_trend(trend)[order])
        clocks = [posterior.clock(trend, x, with_change=False) for x in posterior.coordinates[order][kept]]
        return Ageing(log, lifetimes.take(kept), posterior.preference[order][kept], clocks)

    @property
    def mean_cumulative(self) -> Cumulative | None:
        if not self.log.upkeep.policy.renews:
            return None
        return mean_cumulative(self.log, self._on_typical_clock(), self.typical)

    def _on_typical_clock(self) -> InspectionLog:
        """The log with each asset's times bent, so that all fail as the typical asset does at present."""
        log, assets, present_log_rates = self.log, self.assets, np.zeros(self.log.n_assets)
        if trend := self._leading_trend:
            present = trend.centred(np.arange(log.n_assets), log.record_ends)
            present_log_rates = trend.slope(self._central_coordinate) * present
        if change := self.posterior.change:
            present_log_rates += change.left_by(self._leading_trend, self._central_coordinate) * change.present
        # An asset's expected rate is the mean of 1/MTBF, which lies above 1/median by half the variance of its log.
        variances = (np.log(assets["high"] / assets["low"]).to_numpy() / _WIDTH_OF_90) ** 2
        own_variances = np.minimum(variances - variances.min(), _LARGEST_VARIANCE)
        rates = self.typical.mean / assets["mean"].to_numpy() * np.exp(own_variances / 2 - present_log_rates)
        return on_clock(log, rescaled(self.central_clock, rates))

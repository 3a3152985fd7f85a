"""What a fleet's fit gives: each asset's MTBF, the effects of the attributes, the trend, and the typical asset."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator.arrays import Floats, Ints, distinct_rows
from estimator.caching import cached_property
from estimator.draws import Draws, Interval, check_confidence_level
from estimator.errors import LogError
from estimator.fleet.clocks import Trend
from estimator.fleet.design import Design
from estimator.fleet.forecast import Forecast, beyond_at_horizon, checked_horizons, forecast
from estimator.fleet.posterior import FleetPosterior, spread_of_assets
from estimator.fleet.risk import chances_within, checked_waits
from estimator.fleet.seasons import Season
from estimator.fleet.service import Service
from estimator.fleet.spells import SpellAhead, Spells
from estimator.lifetimes.families import FAMILIES, Exponential, Family
from estimator.log import InspectionLog
from estimator.methods.auto import basis_of, with_unseen_wear_out
from estimator.methods.doubts import with_extrapolation_doubt
from estimator.methods.shape import UNKNOWN_SHAPE, judge_shape
from estimator.processes import process_of
from estimator.processes.scorer import Clock
from estimator.result import Estimate

#: Assets whose draws are held at once.
_CHUNK = 4000


@dataclass(frozen=True, eq=False, repr=False)
class FleetEstimate:
    """The result of ``estimate_fleet``. Where there is a trend, every figure is that of the present."""

    log: InspectionLog
    method: str
    posterior: FleetPosterior
    #: The reader's notes on the log, then the fit's doubts.
    warnings: tuple[str, ...]
    #: The chance that the failure rate follows the time of year. Above a half, the forecasts follow that season.
    season_chance: float = 0.0
    #: Whether no other shape than the exponential was tried, by the user's choice or because the log can show none.
    is_taken_as_random: bool = False

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings without the reader's notes."""
        return self.warnings[len(self.log.notes) :]

    @cached_property
    def assets(self) -> pd.DataFrame:
        """Each asset's MTBF at the end of its record with its 90% interval, in the order of the log's assets."""
        return self.asset_table(0.9)

    def asset_table(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """:attr:`assets` at any confidence level.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        DataFrame
            With the columns ``asset``, ``mean``, ``low`` and ``high``.

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().asset_table(0.8).nsmallest(2, "mean")["asset"].tolist()
        ['FAN-42', 'FAN-30']
        """
        check_confidence_level(confidence_level)
        posterior, ends = self.posterior, self.log.record_ends
        everyone = np.arange(self.log.n_assets)
        records = {id(node.cell.records): node.cell.records.of_asset for node in posterior.nodes}
        alike, _ = distinct_rows(*records.values(), *(trend.centred(everyone, ends) for trend in posterior.trends))
        examples = np.unique(alike, return_index=True)[1]
        summaries = [
            posterior.summary(self._present_thetas(part) + posterior.log_means_at_zero, confidence_level)
            for part in np.array_split(examples, examples.size // _CHUNK + 1)
        ]
        mean, low, high = np.exp(np.hstack(summaries))[:, alike]
        return pd.DataFrame({"asset": self.log.assets, "mean": mean, "low": low, "high": high})

    def _present_thetas(self, assets: Ints) -> Floats:
        return self.posterior.asset_thetas(assets) - self.posterior.log_rates(assets, self.log.record_ends[assets])

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Ratios of MTBFs with their 90% intervals: against an attribute's first level, or per step of a number."""
        return self.effect_table(0.9)

    def effect_table(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """:attr:`effects` at any confidence level.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        DataFrame
            With the columns ``attribute``, ``level``, ``ratio``, ``low`` and ``high``. A bound that the log does not
            set, as for a level without a failure, is 0 or infinite. A number's level is "per unit" or, if its
            values are tiny, a smaller step such as "per 1e-06".

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().effect_table(0.8)["level"].tolist()
        ['Inland']
        """
        check_confidence_level(confidence_level)
        design = self.design
        ratio, low, high = np.exp(np.clip(self._log_ratios(confidence_level), -700, 700))
        bounded = np.array([effect.bounded for effect in design.effects], dtype=bool).reshape(-1, 2)
        return pd.DataFrame(
            {
                "attribute": [effect.attribute for effect in design.effects],
                "level": [effect.level for effect in design.effects],
                "ratio": ratio,
                "low": np.where(bounded[:, 0], low, 0),
                "high": np.where(bounded[:, 1], high, np.inf),
            }
        )

    def _log_ratios(self, confidence_level: float) -> Floats:
        return self.posterior.summary(self.design.contrasts @ self.posterior.coefficients.T, confidence_level)

    @property
    def design(self) -> Design:
        """The attributes as the fit uses them."""
        return self.posterior.design

    @property
    def season(self) -> Season | None:
        """The yearly season, if the log more likely has one than not."""
        return self.posterior.season

    @cached_property
    def trend_chance(self) -> float:
        """The chance that there is a trend, given the log."""
        return 1 - float(np.average(self.posterior.has_trend(None), weights=self.posterior.preference))

    @cached_property
    def spread_chance(self) -> float:
        """The chance that the assets differ beyond their attributes, given the log."""
        return float(np.average(self.posterior.differ, weights=self.posterior.preference))

    @property
    def _leading_trend(self) -> Trend | None:
        return self.posterior.trends[0] if self.trend_chance > 0.5 else None

    @property
    def trend(self) -> str:
        """The kind of trend that the log more likely has than not: "calendar", "age" or "none"."""
        return self._leading_trend.name if self._leading_trend else "none"

    @property
    def parameters(self) -> dict[str, float]:
        """The ``spread`` of the assets' log MTBFs; the trend's ``growth`` or ``power``; and a named family's own."""
        return {name: float(row[0]) for name, row in self._summaries(0.9).items()} | dict(self.typical.parameters)

    def parameter_intervals(self, confidence_level: float = 0.9) -> dict[str, Interval]:
        """The interval for each of :attr:`parameters`.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        dict of Interval

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().parameter_intervals(0.9)["spread"].low > 0.2
        True
        """
        own = {name: Interval(*map(float, row[1:])) for name, row in self._summaries(confidence_level).items()}
        return own | self.typical.parameter_intervals(confidence_level)

    def _summaries(self, confidence_level: float) -> dict[str, Floats]:
        check_confidence_level(confidence_level)
        posterior = self.posterior
        summaries = {"spread": posterior.summary(posterior.spreads[None], confidence_level)[:, 0].clip(0)}
        if trend := self._leading_trend:
            among = posterior.has_trend(trend) | posterior.has_trend(None)
            summaries[trend.parameter] = trend.value(
                posterior.summary(posterior.coordinates[None], confidence_level, among)[:, 0]
            )
        return summaries

    @cached_property
    def typical(self) -> Estimate:
        """The time between failures of the median asset, at present. Its shape is net of the assets' differences."""
        assets = spread_of_assets(self.log)
        present = np.median(self.posterior.log_rates(assets, self.log.record_ends[assets]), axis=0)
        return self._estimate(self.posterior.typical_thetas - present, self.log)

    def estimate_of(self, asset: str) -> Estimate:
        """The time between failures of one asset, at present. Plans take it like any other estimate.

        Parameters
        ----------
        asset : str
            One of the log's ``assets``.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().estimate_of("FAN-42").mean < fan_fleet().typical.mean / 3
        True
        """
        position = self._position_of(asset)
        own_record = self.log.subset(self.log.asset_index == position)
        return self._estimate(self._present_thetas(np.array([position]))[0], own_record)

    def _position_of(self, asset: str) -> int:
        if str(asset) not in self.log.assets:
            raise LogError(f"The log has no asset {asset!r}.")
        return self.log.assets.index(str(asset))

    def _estimate(self, thetas: Floats, log: InspectionLog) -> Estimate:
        posterior, process = self.posterior, process_of(log)
        lifetimes, order = posterior.lifetimes(thetas)
        draws, shape, doubts = Draws(lifetimes, posterior.preference[order]), None, list[str]()
        if process.needs_constant_rate(posterior.log):
            shape = UNKNOWN_SHAPE
        elif not self.is_taken_as_random:
            # A small log favours the exponential for being simple, not for being right.
            shaped = np.flatnonzero(~posterior.has_family(Exponential.name)[order])
            shaped = shaped if shaped.size else order
            judged = Draws(lifetimes.take(shaped), posterior.preference[order][shaped])
            shape, doubts = judge_shape(posterior.log, judged, [])
        shares = {
            name: float(np.average(posterior.has_family(name), weights=posterior.preference)) for name in FAMILIES
        }
        fit = Estimate(
            log, self.method, basis_of(shares), (*self.warnings, *doubts), None, draws, shape, is_pooled=False
        )
        seen = process.ages_seen(posterior.log)
        if self.method in FAMILIES:
            assert isinstance(lifetimes, Family)
            best = posterior.member(type(lifetimes), *draws.centre(np.stack([posterior.dispersions, thetas])[:, order]))
            fit = replace(
                fit,
                basis=f"Assumes that the time between failures is {best.adjective}.",
                curve=best,
                parameters={name: float(values[0]) for name, values in best.parameters().items()},
                distribution=best.frozen(),
            )
        elif not seen.fixes_mean:
            fit = replace(fit, _draws=with_unseen_wear_out(draws, seen.oldest))
        return with_extrapolation_doubt(fit)

    def forecast(
        self,
        horizon: ArrayLike,
        interval: ArrayLike | None = None,
        *,
        in_service: ArrayLike | None = None,
        retests: bool = True,
    ) -> Forecast:
        """The failures to expect, and those of them that the coming inspections will find.

        Parameters
        ----------
        horizon : float or array_like
            How far to look ahead, for all assets or for each.
        interval : float or array_like, optional
            The time between the coming inspections, for all assets or for each. Unless it is given, each asset keeps
            to its own recent routine.
        in_service : bool or array_like of bool, optional
            True for all assets, or a mark for each. Unless it is given, an asset is left out of ``found`` if a register
            retires it, or if it has been silent for far longer than its own habit allows.
        retests : bool, optional
            Whether to recognise re-tests and other early visits, and leave them out of the routine.

        Returns
        -------
        Forecast
            With ``assets``; ``found``, ``found_interval(confidence_level)`` and ``found_before``; and ``total`` and
            ``total_interval(confidence_level)``.

        Examples
        --------
        >>> import estimator as es
        >>> from scipy import stats
        >>> fleet = es.estimate_fleet(es.simulate_log(stats.expon(scale=50), 400, 5, assets=30, rng=1))
        >>> low, high = fleet.forecast(100).total_interval(0.9)
        >>> low < 60 < high
        True
        """
        horizons = checked_horizons(horizon, self.log.n_assets)
        service = Service.of(self.log, interval, in_service, retests=retests)
        spell = SpellAhead()
        if service.shares_axis:
            spell = self._spells.ahead(float(service.present[0]), float(np.median(horizons)))
        ahead = forecast(self.log, self.posterior, horizons, service, spell)
        return beyond_at_horizon(self.log, ahead, horizons) if self.log.readings and self.method == "auto" else ahead

    def chances_within(self, waits: ArrayLike) -> Floats:
        """Each asset's chance of having failed within each of some times since its last inspection.

        Parameters
        ----------
        waits : array_like
            Increasing times, the same for all assets.

        Returns
        -------
        ndarray
            With axes (asset, wait). It is 1 throughout for a unit that is still failed.

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().chances_within([30, 90]).shape
        (48, 2)
        """
        service = Service.of(self.log, retests=True)
        interval = float(np.median(service.intervals))
        spell = self._spells.ahead(float(service.present[0]), interval) if service.shares_axis else SpellAhead()
        return chances_within(self.log, self.posterior, checked_waits(waits), interval, spell.factor)

    @cached_property
    def _spells(self) -> Spells:
        without_trend = self.posterior.clock(None, 0) if self._leading_trend else None
        return Spells(self.log, self.central_clock, without_trend, by_age=not self.is_taken_as_random)

    @property
    def central_clock(self) -> Clock:
        """The clock of the season and of the median trend, if the log more likely has those than not."""
        trend, posterior = self._leading_trend, self.posterior
        return posterior.clock(trend, float(np.median(posterior.coordinates[posterior.has_trend(trend)])))

    def __repr__(self) -> str:
        spread, n_assets = self.parameters["spread"], self.log.n_assets
        return f"FleetEstimate({self.method}, assets={n_assets}, spread={spread:.2g}, trend={self.trend})"

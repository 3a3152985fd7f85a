"""A fleet whose inspections record measurements or grades: where each asset stands, and when it reaches the limit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator.arrays import Bools, Floats
from estimator.caching import cached_property
from estimator.conditions import Choice, WearModel, choice_for
from estimator.conditions.chain import Chain
from estimator.conditions.choice import fit_model
from estimator.conditions.drift import Drift
from estimator.conditions.history import History
from estimator.draws import Interval, check_confidence_level
from estimator.errors import LogError
from estimator.fleet.design import Design
from estimator.fleet.forecast import Forecast, checked_horizons
from estimator.fleet.result import FleetEstimate
from estimator.fleet.seasons import Season
from estimator.fleet.service import Service
from estimator.fleet.spells import SpellAhead
from estimator.fleet.tally import Tally
from estimator.inputs import finite_numbers
from estimator.log import InspectionLog
from estimator.methods.wear import estimate_of_wear
from estimator.result import Estimate

#: The assets are taken to differ if their slopes spread by more than this share of the typical one.
_NOTICEABLE_SPREAD = 0.05
#: An asset that expects fewer new failures than this adds none to the most that can come.
_NEGLIGIBLE = 1e-3


def fit_wear(log: InspectionLog, by: Sequence[str], trend: str, seasons: str | bool, doubts: list[str]) -> WearFleet:
    """The fleet's estimate under the model that the log has chosen."""
    choice = choice_for(log)
    if trend == "age" or seasons is True or (trend == "calendar" and choice.name == "drift"):
        raise LogError(
            "The readings themselves show how far each asset has worn, so they are fitted without a season or a trend "
            "with age, and a drift also without one over time. For those, name a method, which uses only pass and fail."
        )
    # Every asset says something about its speed, whether or not it has reached the limit.
    design = Design.of(log, by, spread=True, failures=np.ones(log.n_assets))
    columns = design.rows[design.row_of_asset, 1:]
    wanted = None if trend == "auto" else trend == "calendar"
    model = fit_model(
        choice.name, History.of(log), columns - columns.mean(axis=0), design.prior_precisions[1:], trend=wanted
    )
    return WearFleet(log, "auto", model, (*log.notes, *doubts, *design.doubts), choice=choice, _design=design)


@dataclass(frozen=True, eq=False, repr=False)
class WearFleet(FleetEstimate):
    """A life runs from new to the limit, and an attribute acts on the speed of wear."""

    posterior: WearModel  # type: ignore[assignment]
    choice: Choice = field(kw_only=True)
    _design: Design = field(kw_only=True)

    @property
    def design(self) -> Design:
        return self._design

    @property
    def season(self) -> Season | None:
        return None

    def asset_table(self, confidence_level: float = 0.9) -> pd.DataFrame:
        check_confidence_level(confidence_level)
        tail = (1 - confidence_level) / 2
        factors = np.quantile(np.log(self.posterior.life_factors()), [0.5, tail, 1 - tail], axis=0)
        typical = np.log([self.typical.mean, *np.maximum(self.typical.mean_interval(confidence_level), 1e-300)])
        # A drift's slope is measured on the asset itself, and does not share the uncertainty of the typical one.
        shared = 0 if isinstance(self.posterior, Drift) else np.abs(typical[1:] - typical[0])[:, None]
        down, up = np.hypot(factors[1:] - factors[0], shared)
        mean, low, high = np.exp(typical[0] + factors[0] + np.array([0 * up, -down, up]))
        table = pd.DataFrame({"asset": self.log.assets, "mean": mean, "low": low, "high": high})
        return table.join(self._standing if confidence_level == 0.9 else self._standing_at(confidence_level))

    @cached_property
    def _standing(self) -> pd.DataFrame:
        return self._standing_at(0.9)

    def _standing_at(self, confidence_level: float) -> pd.DataFrame:
        """Each asset's last reading, and the time from then until it reaches the limit."""
        history, tail = self.posterior.history, (1 - confidence_level) / 2
        grades = np.array(history.scale.grades, dtype=object)
        shares = {"remaining_life": 0.5, "remaining_low": tail, "remaining_high": 1 - tail}
        return pd.DataFrame(
            {
                "last_reading": grades[history.last.astype(np.int64)] if grades.size else history.last,
                "beyond_limit": history.is_beyond_now,
                **{name: self.posterior.remaining(share) for name, share in shares.items()},
            }
        )

    def _log_ratios(self, confidence_level: float) -> Floats:
        return _summary(-self.posterior.coefficients @ self.design.contrasts[:, 1:].T, confidence_level)

    @cached_property
    def _draws_of_parameters(self) -> dict[str, Floats]:
        model = self.posterior
        if isinstance(model, Drift):
            return {"spread": model.relative_spreads}
        assert isinstance(model, Chain)
        return {"spread": np.zeros(1)} | ({} if model.growths is None else {"growth": model.growths})

    def _summaries(self, confidence_level: float) -> dict[str, Floats]:
        check_confidence_level(confidence_level)
        return {name: _summary(values, confidence_level) for name, values in self._draws_of_parameters.items()}

    @cached_property
    def trend_chance(self) -> float:
        return float("growth" in self._draws_of_parameters)

    @property
    def trend(self) -> str:
        return "calendar" if self.trend_chance else "none"

    @cached_property
    def spread_chance(self) -> float:
        return float(np.mean(self._draws_of_parameters["spread"] > _NOTICEABLE_SPREAD))

    @cached_property
    def typical(self) -> Estimate:
        fit = estimate_of_wear(self.posterior, self.choice)
        return replace(fit, warnings=(*fit.warnings, *self.doubts))

    def estimate_of(self, asset: str) -> Estimate:
        position = self._position_of(asset)
        return estimate_of_wear(self.posterior, self.choice, self.posterior.life_factors()[:, position])

    def chances_within(self, waits: ArrayLike) -> Floats:
        model, everyone = self.posterior, np.ones(self.log.n_assets)
        chances = [model.reached(wait * everyone).mean(axis=0) for wait in finite_numbers(waits, "waits")]
        return np.where(model.history.is_beyond_now[:, None], 1, np.maximum.accumulate(np.array(chances).T, axis=1))

    def forecast(
        self,
        horizon: ArrayLike,
        interval: ArrayLike | None = None,
        *,
        in_service: ArrayLike | None = None,
        retests: bool = True,
    ) -> Forecast:
        log, model = self.log, self.posterior
        horizons = checked_horizons(horizon, log.n_assets)
        service = Service.of(log, interval, in_service, retests=retests)
        serves, numbers = service.in_service, service.inspections_within(log, horizons)
        found, found_variances = model.crossings(service.intervals, numbers)
        # A unit that is beyond the limit already fails again only after it has come back.
        reached = model.reached(horizons) * ~model.history.is_beyond_now
        expected = np.maximum(
            reached, found * np.minimum(horizons / np.maximum(numbers * service.intervals, 1e-300), 1)
        )
        variances = np.where(expected > reached, found_variances, reached * (1 - reached))

        def tally(means: Floats, variances: Floats, among: Bools) -> Tally:
            most = np.maximum(np.ceil(means.max(axis=0) - _NEGLIGIBLE), ~model.history.is_beyond_now) @ among
            variances = variances @ among + self.choice.straying * (means @ among) ** 2
            return Tally(means @ among, variances, max(float(most), float(among.any())))

        table = pd.DataFrame(
            {
                "asset": log.assets,
                "chance": model.beyond(horizons).mean(axis=0),
                "expected": expected.mean(axis=0),
                "found": found.mean(axis=0) * serves,
                "in_service": serves,
            }
        )
        return Forecast(
            float(np.median(horizons)),
            table.join(self._standing),
            service.failures_before(log, horizons),
            1.0,
            service,
            SpellAhead(),
            tally(expected, variances, np.ones_like(serves)),
            tally(expected, variances, serves),
            tally(found, found_variances, serves & (numbers > 0)),
        )

    def times_in_grades(self, confidence_level: float = 0.9) -> dict[str, tuple[float, Interval]]:
        """For each grade that passes, the mean time that a new unit spends in it, with its interval."""
        model, scale = self.posterior, self.posterior.history.scale
        if not (scale.grades and isinstance(model, Chain)):
            return {}
        rows = _summary(model.times_in_bands(), confidence_level).T
        passing = zip(scale.grades, rows[~model.bands.is_failed].tolist(), strict=False)
        return {grade: (time, Interval(low, high)) for grade, (time, low, high) in passing}

    def shares_in_grades(self, times_ahead: Floats) -> pd.DataFrame:
        """The share of the fleet that is expected in each grade, with one row for each time after the log's end."""
        model, service = self.posterior, Service.of(self.log, retests=True)
        assert isinstance(model, Chain)
        since, among = service.present - self.log.record_ends, ~service.retired & ~service.silent
        rows = [model.shares_in_bands(since + time, among | ~among.any()) for time in times_ahead]
        return pd.DataFrame(rows, times_ahead, list(model.history.scale.grades))


def _summary(draws: Floats, confidence_level: float) -> Floats:
    """The median and the interval along the first axis."""
    return np.quantile(draws, [0.5, (1 - confidence_level) / 2, (1 + confidence_level) / 2], axis=0)

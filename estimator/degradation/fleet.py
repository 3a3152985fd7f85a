"""A fleet whose inspections record measurements or grades: where each asset stands, and when it reaches the limit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.escaping import printable
from estimator.data.inputs import finite_numbers, real_number
from estimator.data.log import InspectionLog
from estimator.data.rates import ended_by_failure
from estimator.degradation.choice import Choice, fit_model
from estimator.degradation.history import History
from estimator.degradation.life import estimate_of_wear
from estimator.degradation.markov.model import MarkovModel
from estimator.degradation.model import DegradationModel
from estimator.degradation.paths.model import PathModel
from estimator.distributions.draws import Interval, check_confidence_level
from estimator.fleet.attributes import attribute, attribute_warnings
from estimator.fleet.clocks import exponential_clock
from estimator.fleet.design import MISSING, Design
from estimator.fleet.estimate import FleetEstimate
from estimator.fleet.forecast import Forecast, checked_horizons
from estimator.fleet.predictive import PredictiveCount
from estimator.fleet.service import Service
from estimator.inference.estimate import Estimate
from estimator.processes.scorer import Clock

#: The assets are taken to differ if their slopes spread by more than this share of the typical one.
_NOTICEABLE_SPREAD = 0.05
#: An asset that expects fewer new failures than this adds none to the most that can come.
_NEGLIGIBLE = 1e-3
#: A number with at most so many values parts the assets as a label does.
_FEW_VALUES = 5
#: A warning names at most so many assets.
_NAMED = 10
#: A round may come early by this share of the interval.
_EARLY = 0.05


def fit_degradation_fleet(
    log: InspectionLog, choice: Choice, *, by: list[str], trend: str, spread: bool, seasons: str | bool
) -> DegradationFleet:
    """The fleet's estimate under the chosen model. The options are those of ``estimate_fleet``."""
    if trend == "age" or (seasons is True if choice.name == "chain" else trend == "calendar"):
        raise LogError(
            "The readings themselves show how far each asset has worn, so they are fitted without a trend with age. "
            "A degradation model also has none over time, and a Markov model no season. For those, name a method, "
            "which uses only pass and fail."
        )
    history = History.of(log)
    # A measurement shows its asset's speed in any case. A rating that never moved only bounds it.
    has_moved = np.ones(log.n_assets) if choice.name == "drift" else history.moves_toward_limit
    design = Design.of(log, by, spread=True, failures=has_moved)
    columns = design.rows[design.row_of_asset, 1:]
    wanted = None if trend == "auto" else trend == "calendar"
    covariates, precisions = columns - columns.mean(axis=0), design.prior_precisions[1:]
    season = None if seasons == "auto" else bool(seasons)
    model = fit_model(choice.name, history, covariates, precisions, trend=wanted, spread=spread, seasons=season)
    bounds = (text.replace("has failed, so", "has moved toward the limit, so") for text in design.warnings)
    warnings = (*log.notes, *attribute_warnings(log, by), *bounds, *_on_bursts(log))
    return DegradationFleet(log=log, method="auto", posterior=model, warnings=warnings, choice=choice, _design=design)


def _on_bursts(log: InspectionLog) -> list[str]:
    """A warning that names the assets which the forecasts leave out as burst, if there are any."""
    service = Service.of(log, retests=True)
    ended = service.silent & ended_by_failure(log, service.present - log.record_ends, service.routine.intervals)
    names = [printable(log.assets[asset]) for asset in np.flatnonzero(ended)]
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    warning = (
        f"The records of {', '.join(names[:_NAMED])}{more} stop just as they were due to fail, so the forecasts leave "
        "them out as burst. If they are still in service, include them, and read them first."
    )
    return [warning] if names else []


@dataclass(frozen=True, eq=False, repr=False)
class DegradationFleet(FleetEstimate):
    """A life runs from new to the limit, and an attribute acts on the speed of wear."""

    posterior: DegradationModel
    choice: Choice = field(kw_only=True)
    _design: Design = field(kw_only=True)

    @property
    def design(self) -> Design:
        return self._design

    def _asset_table(self, confidence_level: float) -> pd.DataFrame:
        model, factors = self.posterior, np.log(self.posterior.life_factors())
        base = estimate_of_wear(model, self.choice) if model.covariates.size else self.typical
        typical = np.log([base.mean, *np.maximum(base.mean_interval(confidence_level), 1e-300)])
        shared = np.abs(typical[1:] - typical[0])[:, None]
        if model.measures_own_rates:
            # A rate that is measured on the asset itself does not share the uncertainty of the typical one.
            shared *= 0
        elif model.covariates.size:
            # The life at the speed 1 errs together with the attributes' effects, so they are joined draw by draw.
            errors = np.log(base.draws.curves.means[model.asset_draws, None]) - typical[0]
            factors, shared = factors + np.repeat(errors, len(factors) // len(errors), axis=0), 0 * shared
        middle, *bounds = _summary(factors, confidence_level)
        down, up = np.hypot(bounds - middle, shared)
        mean, low, high = np.exp(typical[0] + middle + np.array([0 * up, -down, up]))
        high = np.where(self.design.unbounded, np.inf, high)
        table = pd.DataFrame({"asset": self.log.assets, "mean": mean, "low": low, "high": high})
        standing = self._standing if confidence_level == 0.9 else self._standing_at(confidence_level)
        return table.join(standing).join(self._rates)

    @cached_property
    def _rates(self) -> pd.DataFrame:
        history = self.posterior.history
        if history.scale.grades:
            return pd.DataFrame()
        rates, sides = self.posterior.asset_rates(), history.readings.sides_at_ends[self.log.closes_record]
        may_have_failed = history.scale.is_open(history.last, sides) & ~history.is_renewed
        return rates.assign(measure_again=rates["measure_again"] | may_have_failed)

    @cached_property
    def _standing(self) -> pd.DataFrame:
        return self._standing_at(0.9)

    def _standing_at(self, confidence_level: float) -> pd.DataFrame:
        """Each asset's last reading, and the time from then until it reaches the limit."""
        history, tail = self.posterior.history, (1 - confidence_level) / 2
        grades = np.array(history.scale.grades, dtype=object)
        # The assets of a group that never moved may last for ever.
        longest = np.where(self.design.unbounded & ~history.is_beyond_now, np.inf, self.posterior.remaining(1 - tail))
        return pd.DataFrame(
            {
                "last_reading": grades[history.last.astype(np.int64)] if grades.size else history.last,
                "beyond_limit": history.is_beyond_now,
                "remaining_life": self.posterior.remaining(0.5),
                "remaining_low": self.posterior.remaining(tail),
                "remaining_high": longest,
            }
        )

    def _log_ratios(self, confidence_level: float) -> Floats:
        return _summary(-self.posterior.coefficients @ self.design.contrasts[:, 1:].T, confidence_level)

    @cached_property
    def _draws_of_parameters(self) -> dict[str, Floats]:
        return self.posterior.fleet_parameters()

    def _summaries(self, confidence_level: float) -> dict[str, Floats]:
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
        """The life of a new unit in an asset that is picked at random: a mixture, if attributes split the fleet."""
        fit = estimate_of_wear(self.posterior, self.choice, among=np.ones(self.log.n_assets, dtype=bool))
        return replace(fit, warnings=(*fit.warnings, *self.doubts))

    def lives_by(self, name: str) -> dict[str, Estimate]:
        """The life of a new unit in each group of assets.

        Parameters
        ----------
        name : str
            An attribute that the fleet was fitted by. A number with many values parts the assets into thirds.

        Returns
        -------
        dict of Estimate
            By the group's label or range.

        Examples
        --------
        >>> import estimator as es
        >>> walls = [[8, 7.5, 7], [8, 7.4, 6.9], [8, 7, 6.1], [8, 6.9, 5.9]]
        >>> log = es.InspectionLog.from_readings(walls, [0, 1, 2], fails_below=4)
        >>> log = log.with_attributes(pd.DataFrame({"service": ["water", "water", "brine", "brine"]}))
        >>> lives = es.estimate_fleet(log, by="service").lives_by("service")
        >>> {service: round(life.quantile(0.5)) for service, life in lives.items()}
        {'brine': 4, 'water': 8}
        """
        if name not in {effect.attribute for effect in self.design.effects}:
            raise LogError(f"The fleet was not fitted by {name!r}. Name it in by= first.")
        groups = _groups_of(attribute(self.log, name))
        return {label: estimate_of_wear(self.posterior, self.choice, among=own) for label, own in groups.items()}

    def interval_within_tolerance(self, share: float = 0.9, confidence_level: float = 0.9) -> tuple[float, Interval]:
        """The time after an adjustment or a renewal for which a share of the units stay within the limits.

        Parameters
        ----------
        share : float, optional
            The wanted share of calibrations that find the instrument within its tolerance.
        confidence_level : float, optional

        Returns
        -------
        float, Interval
            One calibration interval for the instruments in service, each with its own drift; and its uncertainty.

        Examples
        --------
        >>> import estimator as es
        >>> found = [[0, 0.2, 0.3, 0.2], [0.1, 0.4, 0.6, 0.5], [0, 0.1, 0, 0.2], [0, 0.3, 0.3, 0.4]]
        >>> log = es.InspectionLog.from_readings(found, range(4), fails_below=-0.5, fails_above=0.5, as_left=0)
        >>> interval, (low, high) = es.estimate_fleet(log).interval_within_tolerance(0.9)
        >>> low < interval < 1 < high
        True
        """
        if not 0 < real_number(share, "share within tolerance") < 1:
            raise LogError(f"The share within tolerance must lie between 0 and 1, not {share:g}.")
        model = self.posterior
        if not (isinstance(model, PathModel) and model.history.readings.has_as_left):
            # A renewed unit has a rate of its own, unlike an adjusted one.
            return self.typical.quantile(1 - share), self.typical.quantile_interval(1 - share, confidence_level)
        check_confidence_level(confidence_level)
        serves, tail = Service.of(self.log, retests=True).in_service, (1 - confidence_level) / 2
        interval, low, high = model.time_until_found_out(1 - share, serves | ~serves.any(), [1 - tail, tail])
        return interval, Interval(min(low, interval), max(high, interval))

    @property
    def central_clock(self) -> Clock:
        return partial(exponential_clock, self.parameters.get("growth", 0), float(self.log.ends.max()))

    def _estimate_of(self, position: int) -> Estimate:
        return estimate_of_wear(self.posterior, self.choice, factors=self.posterior.life_factors()[:, position])

    def _chances_within(self, waits: Floats) -> Floats:
        chances = [self.posterior.chance_within(np.full(self.log.n_assets, wait)) for wait in waits]
        return np.maximum.accumulate(np.array(chances).T, axis=1)

    def chances_at(self, horizons: ArrayLike) -> Floats:
        return self.posterior.beyond(checked_horizons(horizons, self.log.n_assets)).mean(axis=0)

    def _forecast(self, horizons: Floats, service: Service) -> Forecast:
        log, model = self.log, self.posterior
        serves, numbers = service.in_service, service.inspections_within(log, horizons)
        # An asset that has missed whole rounds has worn meanwhile, so its readings ahead lie that much further apart.
        missed = np.floor((service.present - log.record_ends) / service.intervals + _EARLY) * serves
        found, found_variances = model.crossings(service.intervals * (1 + missed / np.maximum(numbers, 1)), numbers)
        # A unit that is beyond the limit already fails again only after it has come back.
        reached = model.reached(horizons) * ~model.history.is_beyond_now
        share_in_horizon = np.minimum(horizons / np.maximum(numbers * service.intervals, 1e-300), 1)
        expected = np.maximum(reached, found * share_in_horizon)
        variances = np.where(expected > reached, found_variances, reached * (1 - reached))

        def predictive(means: Floats, variances: Floats, among: Bools) -> PredictiveCount:
            most = np.maximum(np.ceil(means.max(axis=0) - _NEGLIGIBLE), ~model.history.is_beyond_now) @ among
            variances = variances @ among + self.choice.overdispersion * (means @ among) ** 2
            return PredictiveCount(means @ among, variances, max(float(most), float(among.any())))

        table = pd.DataFrame(
            {
                "asset": log.assets,
                "chance": self.chances_at(horizons),
                "expected": expected.mean(axis=0),
                "found": found.mean(axis=0) * serves,
                "in_service": serves,
            }
        )
        return Forecast(
            horizon=float(np.median(horizons)),
            assets=table.join(self._standing).assign(chance_within=model.chance_within(horizons)).join(self._rates),
            found_before=service.failures_before(log, horizons),
            service=service,
            all_failures=predictive(expected, variances, np.ones_like(serves)),
            failures_in_service=predictive(expected, variances, serves),
            failures_found=predictive(found, found_variances, serves & (numbers > 0)),
        )

    def times_in_grades(self, confidence_level: float = 0.9) -> dict[str, tuple[float, Interval]]:
        if not (isinstance(self.posterior, MarkovModel) and (grades := self.posterior.history.scale.grades)):
            return super().times_in_grades(confidence_level)
        check_confidence_level(confidence_level)
        rows = _summary(self.posterior.times_in_grades(), confidence_level).T.tolist()
        return {grade: (time, Interval(low, high)) for grade, (time, low, high) in zip(grades, rows, strict=False)}

    def shares_in_grades(self, times_ahead: ArrayLike) -> pd.DataFrame:
        if not (isinstance(self.posterior, MarkovModel) and (grades := self.posterior.history.scale.grades)):
            return super().shares_in_grades(times_ahead)
        times, service = finite_numbers(times_ahead, "times ahead"), Service.of(self.log, retests=True)
        if (times < 0).any():
            raise LogError(f"The times ahead count from the end of the log, so none can be {times.min():g}.")
        since, among = service.present - self.log.record_ends, ~service.retired & ~service.silent
        rows = [self.posterior.shares_in_grades(since + time, among | ~among.any()) for time in times]
        return pd.DataFrame(rows, times, list(grades))


def _groups_of(values: pd.Series) -> dict[str, Bools]:
    """The assets of each label; or for a number with many values, of each third."""
    is_number = values.dtype.kind in "iuf"
    keys = np.ceil(3 * values.rank(pct=True)) if is_number and values.nunique() > _FEW_VALUES else values
    groups = {}
    for key, own in values.groupby(keys if is_number else values.astype(str).where(values.notna())):
        label = " to ".join(dict.fromkeys([f"{own.min():g}", f"{own.max():g}"])) if is_number else str(key)
        groups[label] = values.index.isin(own.index)
    return groups | ({MISSING: values.isna().to_numpy()} if values.isna().any() else {})


def _summary(draws: Floats, confidence_level: float) -> Floats:
    """The median and the interval along the first axis."""
    return np.quantile(draws, [0.5, (1 - confidence_level) / 2, (1 + confidence_level) / 2], axis=0)

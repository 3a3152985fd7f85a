"""The analysis of a log as a fleet: a fit, a forecast and a backtest, and what is said about them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.text import count_text, horizon_text, level_text, share_text
from estimator.data.log import InspectionLog
from estimator.data.routine import is_life_table, is_watched_throughout, routine_interval
from estimator.distributions.draws import Interval
from estimator.estimation import backtest, estimate_fleet, fit_fleet
from estimator.fleet import FleetEstimate, Forecast
from estimator.fleet.renewal.search import QUICK, ROUGH, Effort
from estimator.fleet.service import is_failed_now
from estimator.inference.estimate import Estimate, Verdict
from estimator.planning import InspectionPlan, plan_inspections
from estimator.processes.base import typical_life
from estimator.report.analysis.figures import Figure
from estimator.validation.attribute_choice import suggested_attributes
from estimator.validation.backtest import Backtest
from estimator.validation.replay import Replay, replay

#: Round horizons in the units of the calendar.
_HORIZONS = {
    "days": (1, 7, 14, 30, 90, 180, 365, 730, 1825),
    "months": (1, 3, 6, 12, 24, 60),
    "weeks": (1, 4, 13, 26, 52),
}
#: The suggested horizon expects at least so many failures in the fleet, and lasts at least this share of the MTBF.
_FEWEST_FAILURES, _SHORTEST_SHARE = 5, 0.1
#: Fewer expected failures than this are worded as none.
_AS_GOOD_AS_NONE = 0.02


def suggested_horizon(log: InspectionLog) -> float:
    """A round time that is at least one inspection interval, and long enough for a few failures."""
    mean, record = typical_life(log), float(np.median(log.record_ends - log.record_starts))
    wanted = min(max(_FEWEST_FAILURES * mean / log.n_assets, _SHORTEST_SHARE * mean), record / 5)
    interval = float(np.min(log.widths[log.widths > 0])) if is_life_table(log) else routine_interval(log)
    wanted = max(0.9 * wanted, 0.96 * interval)  # 90 days hold a quarter, but no round of every 100 days.
    rounds = np.outer(10.0 ** (np.floor(np.log10(wanted)) + np.arange(2)), [1, 2, 5]).ravel()
    if log.is_even and log.time_unit not in _HORIZONS:
        rounds = log.typical_interval * np.outer(10.0 ** np.arange(7), [1, 2, 5]).ravel()
    horizon = next(x for x in (*_HORIZONS.get(log.time_unit, ()), *rounds) if x >= wanted)
    rounded = float(f"{horizon:.2g}")  # Yearly visits by date lie 0.9993 years apart.
    return rounded if np.isclose(rounded, horizon, rtol=0.003) else float(f"{horizon:.6g}")


class Overrides(NamedTuple):
    """What the user says of the time ahead, in place of what the log suggests: arguments of a forecast or a plan."""

    interval: float | None = None
    #: True if all assets are in service. None leaves that to the log.
    in_service: bool | None = None
    #: Whether re-tests and other early visits are told apart from the routine.
    retests: bool = True

    def forecast(self, fleet: FleetEstimate, horizon: float) -> Forecast:
        """The fleet's forecast under these."""
        return fleet.forecast(horizon, **self._asdict())


AS_LOGGED = Overrides()
_ANALYSES: dict[type[FleetEstimate], type[FleetAnalysis]] = {}


@dataclass(frozen=True, eq=False)
class FleetAnalysis(ABC):
    """A fleet's estimate with the settings behind it, and its forecast. Each model of a fleet has its own subclass."""

    fleet: FleetEstimate
    by: tuple[str, ...]
    trend: str
    ahead: Forecast
    seasons: str | bool = "auto"
    overrides: Overrides = AS_LOGGED
    _backtests: list[Backtest | str] = field(default_factory=list)

    #: What an attribute's ratio compares.
    lives: ClassVar[str]

    def __init_subclass__(cls, *, of: type[FleetEstimate]) -> None:
        """``class …(FleetAnalysis, of=DegradationFleet)`` makes that class the analysis of every such fleet."""
        _ANALYSES[of] = cls

    @classmethod
    def of(
        cls,
        log: InspectionLog,
        *,
        by: Sequence[str] | None = None,
        trend: str = "auto",
        method: str = "auto",
        seasons: str | bool = "auto",
        change: Hashable = None,
        horizon: float | None = None,
        overrides: Overrides = AS_LOGGED,
        progress: Callable[[float], object] | None = None,
    ) -> FleetAnalysis:
        """Fit and forecast. The attributes and the horizon are suggested unless they are given."""
        by = tuple([name for name in suggested_attributes(log) if name != change] if by is None else by)
        fleet = estimate_fleet(
            log, by=by, trend=trend, method=method, seasons=seasons, change=change, progress=progress
        )
        ahead = overrides.forecast(fleet, suggested_horizon(log) if horizon is None else horizon)
        return _ANALYSES[type(fleet)](fleet, by, trend, ahead, seasons, overrides)

    def over(self, horizon: float, overrides: Overrides = AS_LOGGED) -> FleetAnalysis:
        """The same fit with another forecast."""
        if (horizon, overrides) == (self.ahead.horizon, self.overrides):
            return self
        ahead = overrides.forecast(self.fleet, horizon)
        return type(self)(self.fleet, self.by, self.trend, ahead, self.seasons, overrides)

    @property
    def _refit_options(self) -> dict[str, Any]:
        """What every refit takes over from this fit: the attributes, the method and the time of each asset's change."""
        change = self.fleet.change
        return {"by": self.by, "method": self.fleet.method, "change": change.by_asset if change else None}

    def _fit(self, log: InspectionLog, trend: str, effort: Effort = QUICK) -> FleetEstimate:
        return fit_fleet(log, effort, trend=trend, seasons=self.seasons, is_part=True, **self._refit_options)

    def typical_of(self, log: InspectionLog) -> Estimate:
        """The typical asset of the same log under other maintenance, fitted as this one was but only for its MTBF."""
        return self._fit(log, "none" if self.fleet.trend == "none" else self.trend, ROUGH).typical

    @cached_property
    def replay(self) -> Replay | None:
        """The same forecast, made for the log's last period. None if the log is too short."""
        as_it_was = self.overrides._replace(interval=None)
        return replay(
            self.log, self.ahead, lambda past, horizon: as_it_was.forecast(self._fit(past, self.trend), horizon)
        )

    @property
    def replay_warnings(self) -> list[str]:
        """The replay's sentence, if the forecast missed."""
        return [self.replay.sentence] if self.replay and self.replay.missed else []

    @property
    def log(self) -> InspectionLog:
        """The log analysed."""
        return self.fleet.log

    @property
    def horizon_text(self) -> str:
        """The horizon with its unit."""
        return horizon_text(self.ahead.horizon, self.log.time_unit)

    def backtest(self, progress: Callable[[float], object] | None = None) -> Backtest | str:
        """How such forecasts would have done on this log, or the reason why that cannot be told."""
        if not self._backtests:
            options: dict[str, Any] = self._refit_options | {"trend": self.trend, "seasons": self.seasons}
            try:
                self._backtests.append(backtest(self.log, self.ahead.horizon, progress=progress, **options))
            except LogError as error:
                self._backtests.append(str(error))
        return self._backtests[0]

    def due_plan(
        self, *, backtest: bool = True, progress: Callable[[float], object] | None = None, **aim: Any
    ) -> InspectionPlan:
        """The due list. Its ranking is backtested, unless a calendar does as well anyway.

        The ``aim`` is the ``budget``, ``risk``, ``longest`` and ``today`` of :func:`plan_inspections`.
        """
        make = partial(plan_inspections, self.fleet, **aim, **self.overrides._asdict())
        plan = make()
        if plan.keep_calendar or not (backtest and plan.has_schedule):
            return plan
        tested = self.backtest(progress)
        return make(backtest=tested) if not isinstance(tested, str) and tested.verdict == "no better" else plan

    @property
    def backtest_sentence(self) -> str:
        """The result of the backtest, or the reason why there is none."""
        tested = self.backtest()
        return tested if isinstance(tested, str) else tested.sentence

    @property
    def _what_is_found(self) -> str:
        """The thing that the forecast counts, as the log's owner would count it."""
        if is_watched_throughout(self.log):
            return "failure"
        return "new failure" if self.log.upkeep.policy.stays_failed else "failed inspection"

    def sentence(self, confidence_level: float = 0.9) -> str:
        """What the coming inspections will find, beside the count of the last such period."""
        ahead, period = self.ahead, self.horizon_text
        if not ahead.assets["in_service"].any():
            return "No asset is still in service, so no failure is to come."
        if ahead.failures_found.most == 0:
            return f"No inspection is due in the next {period}, so none will find a failure. Look further ahead."
        low, high = ahead.found_interval(confidence_level)
        span = f"{low:,} to {high:,}" if low < high else f"most likely {low:,}"
        last = horizon_text(ahead.service.length_before(self.log, ahead.horizon), self.log.time_unit)
        before = "" if ahead.found_before is None else f"; the log has {ahead.found_before:,} in the last {last}"
        number, span = ("no", "") if ahead.found < _AS_GOOD_AS_NONE else (count_text(ahead.found), f" ({span})")
        return f"{self._expectation(number, span)} in the next {period}{before}."

    @abstractmethod
    def _expectation(self, number: str, span: str) -> str:
        """The opening of that sentence."""

    @abstractmethod
    def remarks(self, confidence_level: float = 0.9) -> list[str]:
        """What belongs beside the forecast, and what it leaves out."""

    @abstractmethod
    def findings(self, confidence_level: float = 0.9) -> list[str]:
        """Sentences on how much the assets differ, and on how their failures change over time."""

    @abstractmethod
    def _life_figure(self, confidence_level: float) -> Figure:
        """The first figure of the headline."""

    @property
    @abstractmethod
    def life_sentence(self) -> str:
        """The life that a plan starts from."""

    @abstractmethod
    def asset_columns(self, ranking: pd.DataFrame) -> dict[str, list[str]]:
        """What a table says of some rows of the :meth:`ranking` beside their chances: text under each heading."""

    def condition_sentence(self, confidence_level: float = 0.9) -> str:
        """How the assets' readings change. It is empty if the model does not follow them."""
        return ""

    @property
    def is_calibration(self) -> bool:
        """Whether the units are adjusted at their visits, and the model follows that."""
        return False

    def tolerance_sentence(self, share: float, confidence_level: float = 0.9) -> str:
        """The calibration interval that keeps a wanted share within tolerance."""
        raise LogError("Only a log of calibrations has a share within tolerance. Give the readings as left.")

    def condition_summary(self, confidence_level: float = 0.9) -> dict[str, Any] | None:
        """The same as figures, for the JSON summary."""
        return None

    def headline(self, confidence_level: float = 0.9) -> list[Figure]:
        """The typical asset's MTBF, the failures ahead, and the asset most at risk."""
        many = self.log.n_assets > 1
        found, span = self.ahead.found, self.ahead.found_interval(confidence_level)
        ahead = Figure(
            "expected_failures",
            "Failures ahead",
            f"The {self._what_is_found}s expected in the next {self.horizon_text}, in the assets still in service",
            found,
            span,
            count_text(found),
            f"{level_text(confidence_level)}: {span.low:,} to {span.high:,}",
        )
        worst = self.ranking().iloc[0]
        chance, name = float(worst["chance_within"]), str(worst["asset"])
        unless = ", if not adjusted" * self.is_calibration
        name = f"Asset {name}" if name.isdigit() else name  # A bare number would read as one more figure.
        at_risk = Figure(
            "highest_chance",
            "Most at risk" if many else "Chance of failing",
            f"The highest chance of any asset to fail in the next {self.horizon_text}",
            chance,
            Interval(chance, chance),
            (name if len(name) <= 14 else f"{name[:13]}…") if many else share_text(chance),
            f"{share_text(chance)} chance of failing{unless}" if many else f"in the next {self.horizon_text}",
        )
        return [self._life_figure(confidence_level), ahead, *[at_risk] * (not worst["failed_now"])]

    @property
    def verdict(self) -> tuple[Verdict, str, str]:
        """The pattern of failure net of the assets' differences and the trend, as in ``Analysis.verdict``."""
        shape = self.fleet.typical.shape
        if shape is None:
            return "cannot tell", "Failures were taken to come at random.", "assumed random"
        return shape.verdict, shape.summary, shape.brief

    @property
    def warnings(self) -> list[str]:
        """All reasons not to trust the figures, but for the reader's notes."""
        return list(self.fleet.typical.doubts)

    def beyond_its_own(self, warnings: Sequence[str]) -> list[str]:
        """The warnings of a plan that was made from this fleet, without those that the plan only passes on from it."""
        return [warning for warning in warnings if warning not in self.fleet.doubts]

    def ranking(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """Each asset's forecast, MTBF and record, by its place in the log. The likeliest of those that work lead."""
        table = self._asset_records(confidence_level)
        # Chances that are all but 0 or 1 say nothing about the order, which a remaining life then gives.
        by_life = "remaining_life" in table
        chances = table["chance_within"].round(2 if by_life else 15)
        lives = table["remaining_life"] if by_life else -table["expected"]
        return table.iloc[np.lexsort((lives, -chances, ~table["in_service"], table["failed_now"]))]

    def _asset_records(self, confidence_level: float) -> pd.DataFrame:
        log = self.log
        means = self.fleet.assets if confidence_level == 0.9 else self.fleet.asset_table(confidence_level)
        table = self.ahead.assets.assign(**dict(means.drop(columns="asset").items()))
        # The prior alone bounds the MTBF of assets with a label that has never failed.
        table.loc[self.fleet.design.unbounded, ["mean", "high"]] = np.nan, np.inf
        table["failures"] = np.bincount(log.asset_index, log.new_failures).astype(np.int64)
        last_failure = np.full(log.n_assets, np.nan)
        last_failure[log.asset_index[log.new_failures > 0]] = log.ends[log.new_failures > 0]
        table["since_failure"] = log.record_ends - last_failure
        # New columns go last, since programs may read the download by position.
        return table[[*table.columns.drop("chance_within"), "chance_within"]].assign(failed_now=is_failed_now(log))

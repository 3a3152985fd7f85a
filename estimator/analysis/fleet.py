"""The analysis of a log as a fleet: a fit, a forecast and a backtest, and what is said about them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from estimator.analysis import findings
from estimator.analysis.figures import Figure, headline
from estimator.caching import cached_property
from estimator.draws import Interval
from estimator.errors import LogError
from estimator.fleet import Backtest, FleetEstimate, Forecast, backtest, estimate_fleet
from estimator.fleet.fit import fit_fleet
from estimator.fleet.replay import Replay, replay
from estimator.fleet.search import ROUGH, THOROUGH, Effort
from estimator.fleet.seasons import seasons_for
from estimator.fleet.selection import suggested_attributes
from estimator.log import InspectionLog
from estimator.processes.base import typical_life
from estimator.processes.routine import is_life_table, is_watched_throughout, usual_interval
from estimator.result import Estimate, Verdict
from estimator.wording import count_text, horizon_text, level_text, share_text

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
    wanted = 0.9 * max(wanted, float(np.min(log.widths[log.widths > 0])) if is_life_table(log) else usual_interval(log))
    rounds = np.outer(10.0 ** (np.floor(np.log10(wanted)) + np.arange(2)), [1, 2, 5]).ravel()
    if log.is_even and log.time_unit not in _HORIZONS:
        rounds = log.typical_interval * np.outer(10.0 ** np.arange(7), [1, 2, 5]).ravel()
    return float(f"{next(x for x in (*_HORIZONS.get(log.time_unit, ()), *rounds) if x >= wanted):.6g}")


@dataclass(frozen=True)
class Overrides:
    """What the user says of the time ahead, in place of what the log suggests."""

    interval: float | None = None
    all_in_service: bool = False
    #: Whether re-tests and other early visits are told apart from the routine.
    retests: bool = True

    def forecast(self, fleet: FleetEstimate, horizon: float) -> Forecast:
        """The fleet's forecast under these."""
        return fleet.forecast(horizon, self.interval, in_service=self.in_service, retests=self.retests)

    @property
    def in_service(self) -> bool | None:
        """The argument of that name for a forecast or a plan."""
        return True if self.all_in_service else None


AS_LOGGED = Overrides()
_ANALYSES: dict[type[FleetEstimate], type[FleetAnalysis]] = {}


@dataclass(frozen=True, eq=False)
class FleetAnalysis:
    """A fleet's estimate with the settings behind it, and its forecast."""

    fleet: FleetEstimate
    by: tuple[str, ...]
    trend: str
    ahead: Forecast
    seasons: str | bool = "auto"
    overrides: Overrides = AS_LOGGED
    _backtests: list[Backtest | str] = field(default_factory=list)

    #: What an attribute's ratio compares.
    lives: ClassVar[str] = "MTBFs"

    def __init_subclass__(cls, *, of: type[FleetEstimate]) -> None:
        """``class …(FleetAnalysis, of=WearFleet)`` makes that class the analysis of every such fleet."""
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
        horizon: float | None = None,
        overrides: Overrides = AS_LOGGED,
        progress: Callable[[float], object] | None = None,
    ) -> FleetAnalysis:
        """Fit and forecast. The attributes and the horizon are suggested unless they are given."""
        by = tuple(suggested_attributes(log) if by is None else by)
        fleet = estimate_fleet(log, by=by, trend=trend, method=method, seasons=seasons, progress=progress)
        ahead = overrides.forecast(fleet, suggested_horizon(log) if horizon is None else horizon)
        return _ANALYSES.get(type(fleet), FleetAnalysis)(fleet, by, trend, ahead, seasons, overrides)

    def over(self, horizon: float, overrides: Overrides = AS_LOGGED) -> FleetAnalysis:
        """The same fit with another forecast."""
        if (horizon, overrides) == (self.ahead.horizon, self.overrides):
            return self
        ahead = overrides.forecast(self.fleet, horizon)
        return type(self)(self.fleet, self.by, self.trend, ahead, self.seasons, overrides)

    def _fit(self, log: InspectionLog, trend: str, effort: Effort = THOROUGH) -> FleetEstimate:
        seasons = seasons_for(log, self.seasons)
        return fit_fleet(log, effort, by=self.by, trend=trend, method=self.fleet.method, seasons=seasons)

    def typical_of(self, log: InspectionLog) -> Estimate:
        """The typical asset of the same log under another upkeep, fitted as this one was but only for its MTBF."""
        return self._fit(log, "none" if self.fleet.trend == "none" else self.trend, ROUGH).typical

    @cached_property
    def replay(self) -> Replay | None:
        """The same forecast, made for the log's last period. None if the log is too short."""
        as_it_was = replace(self.overrides, interval=None)
        return replay(
            self.log, self.ahead, lambda past, horizon: as_it_was.forecast(self._fit(past, self.trend), horizon)
        )

    @property
    def replay_doubts(self) -> list[str]:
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

    @property
    def is_backtested(self) -> bool:
        """Whether the backtest has run already."""
        return bool(self._backtests)

    def backtest(self, progress: Callable[[float], object] | None = None) -> Backtest | str:
        """How such forecasts would have done on this log, or the reason why that cannot be told."""
        if not self._backtests:
            try:
                result: Backtest | str = backtest(
                    self.log,
                    self.ahead.horizon,
                    by=self.by,
                    trend=self.trend,
                    method=self.fleet.method,
                    progress=progress,
                    seasons=self.seasons,
                )
            except LogError as error:
                result = str(error)
            self._backtests.append(result)
        return self._backtests[0]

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
        return "new failure" if self.log.upkeep.way.stays_failed else "failed inspection"

    def sentence(self, confidence_level: float = 0.9) -> str:
        """What the coming inspections will find, beside what the last such period held."""
        ahead, period = self.ahead, self.horizon_text
        if not ahead.assets["in_service"].any():
            return "No asset is still in service, so no failure is to come."
        if ahead.failures_found.most == 0:
            return f"No inspection is due in the next {period}, so none will find a failure. Look further ahead."
        low, high = ahead.found_interval(confidence_level)
        span = f"{low:,} to {high:,}" if low < high else f"most likely {low:,}"
        before = "" if ahead.found_before is None else f"; the last {period} held {ahead.found_before:,}"
        number, span = ("no", "") if ahead.found < _AS_GOOD_AS_NONE else (count_text(ahead.found), f" ({span})")
        return f"{self._expectation(number, span)} in the next {period}{before}."

    def _expectation(self, number: str, span: str) -> str:
        return f"Expect {number} {self._what_is_found}s{span}"

    def remarks(self, confidence_level: float = 0.9) -> list[str]:
        """What belongs beside the forecast: where its failures come from, the unseen ones, and what it leaves out."""
        ahead = self.ahead
        sentences = [findings.on_concentration(ahead), findings.on_unseen_failures(ahead, confidence_level)]
        return [*filter(None, sentences), *findings.on_service(self.log, ahead)]

    def findings(self, confidence_level: float = 0.9) -> list[str]:
        """Sentences on how much the assets differ, and on how the failure rate changes."""
        trend = findings.on_trend(self.fleet, confidence_level)
        if not trend and self.trend != "none" and self.log.upkeep.way.renews:
            trend = "The log shows no clear trend."
        differences = findings.on_differences(self.fleet, confidence_level)
        return list(filter(None, [differences, trend, findings.on_season(self.fleet), findings.on_spells(self.ahead)]))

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
        chance, name = float(worst["chance"]), str(worst["asset"])
        name = f"Asset {name}" if name.isdigit() else name  # A bare number would read as one more figure.
        at_risk = Figure(
            "highest_chance",
            "Most at risk" if many else "Chance of failing",
            f"The highest chance of any asset to fail in the next {self.horizon_text}",
            chance,
            Interval(chance, chance),
            (name if len(name) <= 14 else f"{name[:13]}…") if many else share_text(chance),
            f"{share_text(chance)} chance of failing" if many else f"in the next {self.horizon_text}",
        )
        return [self._life_figure(confidence_level), ahead, at_risk]

    def _life_figure(self, confidence_level: float) -> Figure:
        label = "Typical MTBF" if self.log.n_assets > 1 else "MTBF"
        return headline(self.fleet.typical, confidence_level, label if self.fleet.trend == "none" else f"{label} now")[
            0
        ]

    @property
    def verdict(self) -> tuple[Verdict, str, str]:
        """The pattern of failure net of the assets' differences and the trend, as in ``Analysis.verdict``."""
        shape = self.fleet.typical.shape
        if shape is None:
            return "cannot tell", "Failures were taken to come at random.", "assumed random"
        return shape.verdict, shape.summary, shape.brief

    @property
    def doubts(self) -> list[str]:
        """All reasons not to trust the figures, but for the reader's notes."""
        return list(self.fleet.typical.doubts)

    def ranking(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """Each asset's forecast, MTBF and record, those in service and likeliest to fail first, indexed by place."""
        order = ["in_service", "chance", "expected"]
        return self._asset_records(confidence_level).sort_values(order, ascending=False, kind="stable")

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
        return table

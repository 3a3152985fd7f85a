"""The analysis of a log as a fleet: a fit, a forecast and a backtest, and what is said about them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimator.analysis.figures import Figure, headline, mean_figure
from estimator.arrays import Floats
from estimator.draws import Interval
from estimator.errors import LogError
from estimator.fleet import Backtest, FleetEstimate, Forecast, backtest, estimate_fleet
from estimator.fleet.design import Design, usable_attributes
from estimator.fleet.posterior import spread_of_assets
from estimator.log import InspectionLog
from estimator.processes.base import typical_life
from estimator.result import Estimate, Verdict
from estimator.text import counted, number, quantity
from estimator.wording import horizon_text, level_text, range_text, share_text

#: Unless the user chooses, up to so many attributes are used, each with at most so many effects.
_SUGGESTED_ATTRIBUTES, _SUGGESTED_EFFECTS = 3, 6
#: Round horizons in the units of the calendar.
_HORIZONS = {
    "days": (1, 7, 14, 30, 90, 180, 365, 730, 1825),
    "months": (1, 3, 6, 12, 24, 60),
    "weeks": (1, 4, 13, 26, 52),
}
#: The suggested horizon expects at least so many failures in the fleet, and lasts at least this share of the MTBF.
_FEWEST_FAILURES, _SHORTEST_SHARE = 5, 0.1
#: The worst assets are named if under this share of the fleet accounts for a third of its failures.
_CONCENTRATED = 0.25


def suggested_attributes(log: InspectionLog) -> list[str]:
    """A few attributes that can be used together, each with few enough effects for the size of the fleet."""
    chosen: list[str] = []
    for name in usable_attributes(log):
        try:
            effects = Design.of(log, [*chosen, name], spread=True).effects
        except LogError:
            continue
        is_small = sum(effect.attribute == name for effect in effects) <= _SUGGESTED_EFFECTS
        if is_small and 4 * (len(effects) + 1) <= min(log.n_assets, log.n_failed):
            chosen.append(name)
        if len(chosen) == _SUGGESTED_ATTRIBUTES:
            break
    return chosen


def suggested_horizon(log: InspectionLog) -> float:
    """A round time that is at least one inspection interval, and long enough for a few failures."""
    mean, record = typical_life(log), float(np.median(log.record_ends - log.record_starts))
    wanted = min(max(_FEWEST_FAILURES * mean / log.n_assets, _SHORTEST_SHARE * mean), record / 5)
    wanted = 0.9 * max(
        wanted, log.typical_interval if log.upkeep.way.renews else float(np.min(log.widths[log.widths > 0]))
    )
    rounds = np.outer(10.0 ** (np.floor(np.log10(wanted)) + np.arange(2)), [1, 2, 5]).ravel()
    if log.is_even and log.time_unit not in _HORIZONS:
        rounds = log.typical_interval * np.outer(10.0 ** np.arange(7), [1, 2, 5]).ravel()
    return float(f"{next(x for x in (*_HORIZONS.get(log.time_unit, ()), *rounds) if x >= wanted):.6g}")


@dataclass(frozen=True, eq=False)
class FleetAnalysis:
    """A fleet's estimate with the settings behind it, and its forecast."""

    fleet: FleetEstimate
    by: tuple[str, ...]
    trend: str
    ahead: Forecast
    _backtests: list[Backtest | str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        log: InspectionLog,
        *,
        by: Sequence[str] | None = None,
        trend: str = "auto",
        method: str = "auto",
        horizon: float | None = None,
        progress: Callable[[float], object] | None = None,
    ) -> FleetAnalysis:
        """Fit and forecast. The attributes and the horizon are suggested unless they are given."""
        by = tuple(suggested_attributes(log) if by is None else by)
        fleet = estimate_fleet(log, by=by, trend=trend, method=method, progress=progress)
        return cls(fleet, by, trend, fleet.forecast(suggested_horizon(log) if horizon is None else horizon))

    def over(self, horizon: float) -> FleetAnalysis:
        """The same fit with a forecast for another horizon."""
        if horizon == self.ahead.horizon:
            return self
        return FleetAnalysis(self.fleet, self.by, self.trend, self.fleet.forecast(horizon))

    def typical_of(self, log: InspectionLog) -> Estimate:
        """The typical asset of the same log under another upkeep, fitted as this one was."""
        trend = "none" if self.fleet.trend == "none" else self.trend
        return estimate_fleet(log, by=self.by, trend=trend, method=self.fleet.method).typical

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

    def sentence(self, confidence_level: float = 0.9) -> str:
        """The forecast, and where the failures will come from."""
        total, (low, high) = self.ahead.total, self.ahead.total_interval(confidence_level)
        expected = counted(round(total), "failure") if total >= 1.5 else f"{number(total, 2)} failures"
        span = f"{low:,} to {high:,}" if low < high else f"most likely {low:,}"
        sentence = f"Expect {expected} ({span}) in the next {self.horizon_text}"
        shares = np.sort(self.ahead.assets["expected"].to_numpy())[::-1].cumsum()
        worst = int(np.searchsorted(shares, total / 3)) + 1
        if worst < _CONCENTRATED * self.log.n_assets and total > 0:
            verb = "accounts" if worst == 1 else "account"
            return f"{sentence}; {worst:,} of the {self.log.n_assets:,} assets {verb} for a third of them."
        return f"{sentence}."

    def findings(self, confidence_level: float = 0.9) -> list[str]:
        """Sentences on how much the assets differ, and on the trend."""
        fleet, unit, sentences = self.fleet, self.log.time_unit, []
        beyond = ", beyond what the attributes explain" if len(fleet.effects) else ""
        if fleet.spread_chance > 0.5:
            worst = quantity(np.quantile(fleet.assets["mean"], 0.1), unit, 2)
            typical = mean_figure(fleet.typical, confidence_level).phrase
            detail = f"the worst tenth have an MTBF under {worst}, against {typical} for the typical asset"
            if self.log.n_assets < 10:
                shortest, longest = fleet.assets["mean"].agg(["min", "max"])
                detail = f"their MTBFs run from {quantity(shortest, unit, 2)} to {quantity(longest, unit, 2)}"
            sentences.append(f"The assets differ{beyond}: {detail}.")
        elif self.log.n_assets > 1 and self.log.upkeep.way.renews:
            sentences.append(f"The log shows no clear difference between the assets{beyond}.")
        if fleet.trend != "none":
            rise, low, high = self._rise_since_halfway(confidence_level)
            cause = "with the age of the assets" if fleet.trend == "age" else "over time"
            sentences.append(
                f"The failure rate {'rises' if rise > 1 else 'falls'} {cause}: it is now {number(rise, 2)} times "
                f"({range_text(low, high, 2)}) what it was halfway through the records. The figures are those of the "
                "present, and the forecast takes the trend to go on."
            )
        elif self.trend != "none" and self.log.upkeep.way.renews:
            sentences.append("The log shows no clear trend.")
        return sentences

    def _rise_since_halfway(self, confidence_level: float) -> Floats:
        """How many times as high the failure rate is now as halfway through the records, with its bounds."""
        posterior, assets = self.fleet.posterior, spread_of_assets(self.log)
        now, halfway = self.log.record_ends[assets], (self.log.record_starts + self.log.record_ends)[assets] / 2
        rises = np.median(posterior.log_rates(assets, now) - posterior.log_rates(assets, halfway), axis=0)
        return np.exp(posterior.summary(rises[None], confidence_level)[:, 0])

    def headline(self, confidence_level: float = 0.9) -> list[Figure]:
        """The typical asset's MTBF, the failures ahead, and the asset most at risk."""
        typical, many = self.fleet.typical, self.log.n_assets > 1
        label = ("Typical MTBF" if many else "MTBF") + " now" * (self.fleet.trend != "none")
        first = headline(typical, confidence_level, label)[0]
        total, span = self.ahead.total, self.ahead.total_interval(confidence_level)
        ahead = Figure(
            "expected_failures",
            "Failures ahead",
            f"The failures expected in the next {self.horizon_text}, from the end of each asset's record",
            total,
            span,
            f"{total:,.0f}" if total >= 9.5 else number(total, 2),
            f"{level_text(confidence_level)}: {span.low:,} to {span.high:,}",
        )
        worst = self.ranking().iloc[0]
        chance, name = float(worst["chance"]), str(worst["asset"])
        at_risk = Figure(
            "highest_chance",
            "Most at risk" if many else "Chance of failing",
            f"The highest chance of any asset to fail in the next {self.horizon_text}",
            chance,
            Interval(chance, chance),
            (name if len(name) <= 14 else f"{name[:13]}…") if many else share_text(chance),
            f"{share_text(chance)} chance of failing" if many else f"in the next {self.horizon_text}",
        )
        return [first, ahead, at_risk]

    @property
    def verdict(self) -> tuple[Verdict, str, str]:
        """The pattern of failure net of the assets' differences and the trend, as in ``Analysis.verdict``."""
        shape = self.fleet.typical.shape
        if shape is None:
            return "cannot tell", "The exponential method takes failures to come at random.", "assumed random"
        return shape.verdict, shape.summary, shape.brief

    @property
    def doubts(self) -> list[str]:
        """All reasons not to trust the figures, but for the reader's notes."""
        return list(self.fleet.typical.doubts)

    def ranking(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """Each asset's forecast, MTBF and record, the likeliest to fail first. The index is its place in the log."""
        log = self.log
        means = self.fleet.assets if confidence_level == 0.9 else self.fleet.asset_table(confidence_level)
        table = self.ahead.assets.join(means.drop(columns="asset"))
        # The prior alone bounds the MTBF of assets with a label that has never failed.
        table.loc[self.fleet.posterior.design.unbounded, ["mean", "high"]] = np.nan, np.inf
        table["failures"] = np.bincount(log.asset_index, log.new_failures).astype(np.int64)
        last_failure = np.full(log.n_assets, np.nan)
        last_failure[log.asset_index[log.new_failures > 0]] = log.ends[log.new_failures > 0]
        table["since_failure"] = log.record_ends - last_failure
        return table.sort_values(["chance", "expected"], ascending=False, kind="stable")

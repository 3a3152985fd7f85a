"""What is said about a fleet that is fitted by its passes and failures: how its assets differ, and how it drifts."""

from __future__ import annotations

from calendar import month_name
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Floats
from estimator._util.text import count_text, duration, number, range_text, share_text, supported_digits, unit_label
from estimator._util.units import spoken_unit
from estimator.fleet import Forecast
from estimator.fleet.renewal.estimate import RenewalFleet
from estimator.fleet.renewal.posterior import spread_of_assets
from estimator.report.analysis import findings
from estimator.report.analysis.figures import Figure, headline, mean_figure
from estimator.report.analysis.fleet import FleetAnalysis

#: With fewer assets, their own MTBFs say more than the worst tenth does.
_MANY_ASSETS = 10


@dataclass(frozen=True, eq=False)
class RenewalAnalysis(FleetAnalysis, of=RenewalFleet):
    """A fleet's analysis in which each asset has an MTBF."""

    fleet: RenewalFleet
    lives = "MTBFs"

    def _expectation(self, number: str, span: str) -> str:
        return f"Expect {number} {self._what_is_found}s{span}"

    def remarks(self, confidence_level: float = 0.9) -> list[str]:
        ahead = self.ahead
        sentences = [findings.on_concentration(ahead), findings.on_unseen_failures(ahead, confidence_level)]
        return [*filter(None, [findings.on_readings(self.log), *sentences]), *findings.on_service(self.log, ahead)]

    def findings(self, confidence_level: float = 0.9) -> list[str]:
        trend = on_trend(self.fleet, confidence_level)
        if not trend and self.trend != "none" and self.log.upkeep.policy.renews:
            trend = "The model finds no clear trend."
        differences = on_differences(self.fleet, confidence_level)
        return list(filter(None, [differences, trend, on_season(self.fleet), on_temporal_effect(self.ahead)]))

    def _life_figure(self, confidence_level: float) -> Figure:
        label = ("Typical MTBF" if self.log.n_assets > 1 else "MTBF") + (
            "" if self.fleet.trend == "none" and not self.fleet.change else " now"
        )
        figure = headline(self.fleet.typical, confidence_level, label)[0]
        # The share of typical units is not that of all, which the pooled estimate gives.
        is_of_typical = figure.key == "share" and (self.by or self.fleet.spread_chance > 0.5)
        return replace(figure, label=f"Typical units {figure.label.lower()}") if is_of_typical else figure

    @property
    def life_sentence(self) -> str:
        whose = "The typical asset's" if self.log.n_assets > 1 else "The present"
        when = " after the change" if self.fleet.change else ""
        return f"{whose} MTBF{when} is {mean_figure(self.fleet.typical, 0.9).phrase}."

    def asset_columns(self, ranking: pd.DataFrame) -> dict[str, list[str]]:
        unit, per_unit = spoken_unit(self.fleet.typical.mean, self.log.time_unit)
        means = []
        for mean, low, high in ranking[["mean", "low", "high"]].to_numpy() / per_unit:
            digits = supported_digits(mean, low, high)
            span = range_text(low, high, digits)
            means.append(span if np.isinf(high) else f"{number(mean, digits)} ({span})")
        return {
            "To be found": [count_text(found) for found in ranking["found"]],
            unit_label("MTBF", unit): means,
            "Failures so far": [f"{failures:,}" for failures in ranking["failures"]],
        }


def on_differences(fleet: RenewalFleet, confidence_level: float) -> str:
    """How much the assets differ."""
    log, unit = fleet.log, fleet.log.time_unit
    beyond = ", beyond what the attributes explain" if len(fleet.effects) else ""
    if fleet.spread_chance <= 0.5:
        can_differ = log.n_assets > 1 and log.upkeep.policy.renews
        return f"The model finds no clear difference between the assets{beyond}." if can_differ else ""
    if log.n_assets < _MANY_ASSETS:
        shortest, longest = (duration(mean, unit, 2) for mean in fleet.assets["mean"].agg(["min", "max"]))
        return f"The assets differ{beyond}: their MTBFs run from {shortest} to {longest}."
    typical = mean_figure(fleet.typical, confidence_level)
    worst = _worst_tenth(fleet)
    if typical.is_bound:
        return f"The assets differ{beyond}: the worst tenth fail over {number(1 / worst, 2)} times as often as most."
    return (
        f"The assets differ{beyond}: the worst tenth have an MTBF under {duration(worst * typical.value, unit, 2)}, "
        f"against {typical.phrase} for the typical asset."
    )


def _worst_tenth(fleet: RenewalFleet) -> float:
    """The MTBF that a tenth of the assets lie below, over the median, in the distribution that the fit gives them.

    The assets' own estimates would not do: those of short records are drawn toward the middle.
    """
    posterior, assets = fleet.posterior, spread_of_assets(fleet.log)
    explained = posterior.design.rows[posterior.design.row_of_asset[assets]] @ np.median(posterior.coefficients, axis=0)
    explained -= np.median(posterior.log_rates(assets, fleet.log.record_ends[assets]), axis=1)
    thetas = explained[:, None] + fleet.parameters["spread"] * special.ndtri((np.arange(100) + 0.5) / 100)
    return float(np.exp(np.quantile(thetas, 0.1) - np.median(thetas)))


def on_trend(fleet: RenewalFleet, confidence_level: float) -> str:
    """How the failure rate drifts, if it does."""
    if fleet.trend == "none":
        return ""
    rise, low, high = _rise_since_halfway(fleet, confidence_level)
    cause = "with the age of the assets" if fleet.trend == "age" else "over time"
    return (
        f"The failure rate {'rises' if rise > 1 else 'falls'} {cause}: it is now {number(rise, 2)} times "
        f"({range_text(low, high, 2)}) what it was halfway through the records. The figures are those of the present."
    )


def _rise_since_halfway(fleet: RenewalFleet, confidence_level: float) -> Floats:
    """How many times as high the failure rate is now as halfway through the records, with its bounds."""
    log, posterior, assets = fleet.log, fleet.posterior, spread_of_assets(fleet.log)
    now, halfway = log.record_ends[assets], (log.record_starts + log.record_ends)[assets] / 2
    rises = np.median(posterior.log_rates(assets, now) - posterior.log_rates(assets, halfway), axis=0)
    return np.exp(posterior.summary(rises[None], confidence_level)[:, 0])


def on_season(fleet: RenewalFleet) -> str:
    """The best and the worst month, if the failure rate follows the year."""
    if fleet.season is None:
        return ""
    rates = fleet.season.rates((np.arange(12) + 0.5) / 12)
    return (
        f"The failure rate follows the year: it is {number(rates.max(), 2)} times its average in "
        f"{month_name[int(rates.argmax()) + 1]}, and {number(rates.min(), 2)} times in "
        f"{month_name[int(rates.argmin()) + 1]}."
    )


def on_temporal_effect(ahead: Forecast) -> str:
    """How far the latest totals move the forecast from the fitted rate."""
    factor = ahead.spell.factor
    if 1 / findings.NOTICEABLE <= factor <= findings.NOTICEABLE:
        return ""
    return (
        "The fleet's totals rise and fall for a while. Going by the log's earlier periods, the recent counts get a "
        f"weight of {share_text(ahead.recent_weight, plain=True)}, and the forecast takes a rate "
        f"{share_text(abs(factor - 1), plain=True)} {'above' if factor > 1 else 'below'} the fitted one."
    )

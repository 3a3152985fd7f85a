"""Sentences on what a fleet's fit found, and on what its forecast rests."""

from __future__ import annotations

from calendar import month_name

import numpy as np
from scipy import special

from estimator.analysis.figures import mean_figure
from estimator.arrays import Floats
from estimator.fleet import FleetEstimate, Forecast
from estimator.fleet.posterior import spread_of_assets
from estimator.log import InspectionLog
from estimator.processes.routine import is_watched_throughout
from estimator.text import counted, duration, number
from estimator.units import spoken_unit
from estimator.wording import count_text, horizon_text, range_text

#: The worst assets are named if under this share of the fleet accounts for a third of its failures.
_CONCENTRATED = 0.25
#: Unseen failures, or a spell, are mentioned if they change the forecast by more than this factor.
_NOTICEABLE = 1.12
#: With fewer assets, their own MTBFs say more than the worst tenth does.
_MANY_ASSETS = 10


def on_concentration(ahead: Forecast) -> str:
    """Where the failures will come from, if that is a small part of the fleet."""
    shares, n_assets = np.sort(ahead.assets["found"].to_numpy())[::-1].cumsum(), int(ahead.assets["in_service"].sum())
    worst = int(np.searchsorted(shares, ahead.found / 3)) + 1
    if worst >= _CONCENTRATED * n_assets or ahead.found == 0:
        return ""
    return f"A third of them will come from {worst:,} of the {n_assets:,} assets."


def on_unseen_failures(ahead: Forecast, confidence_level: float) -> str:
    """The failures that the inspections will not see, with their number only if the log fixes it."""
    failures = ahead.failures_in_service
    if not ahead.fixes_total:
        return "More may fail unseen between the inspections, but this log cannot tell how many."
    if failures.mean <= _NOTICEABLE * ahead.found or failures.mean < 0.1:
        return ""
    low, high = failures.interval(confidence_level)
    return (
        f"With those that no inspection sees in that time, expect {count_text(failures.mean)} failures "
        f"({low:,} to {high:,})."
    )


def on_service(log: InspectionLog, ahead: Forecast) -> list[str]:
    """The assets and the visits that the forecast leaves out, and the schedule that it takes."""
    service, sentences = ahead.service, []
    n_retired, n_silent = (int((marks & ~service.in_service).sum()) for marks in (service.retired, service.silent))
    reasons = [f"{counted(n_retired, 'asset')} that the register retires"] if n_retired else []
    if n_silent:
        reasons.append(f"{counted(n_silent, 'asset')} with no entry for far longer than usual")
    if reasons:
        sentences.append(f"Left out as no longer in service: {', and '.join(reasons)}.")
    n_retests = int(service.routine.is_retest.sum())
    n_others = int(service.routine.is_extra.sum()) - n_retests
    visits = [f"{counted(n_retests, 're-test')} after a failure"] if n_retests else []
    if n_others:
        visits.append(counted(n_others, "other early visit" if n_retests else "early visit"))
    if visits:
        sentences.append(f"Left out of the routine: {' and '.join(visits)}.")
    is_plain = log.is_even and np.allclose(service.intervals, log.typical_interval)
    if not (is_plain or is_watched_throughout(log)) and service.in_service.any():
        usual = float(np.median(service.intervals[service.in_service]))
        unit, size = spoken_unit(usual, log.time_unit)
        interval = horizon_text(float(f"{usual / size:.3g}"), unit)
        whose = "The typical asset" if np.ptp(service.intervals) else "Each asset"
        sentences.append(f"{whose} is taken to be inspected every {interval}.")
    return sentences


def on_differences(fleet: FleetEstimate, confidence_level: float) -> str:
    """How much the assets differ."""
    log, unit = fleet.log, fleet.log.time_unit
    beyond = ", beyond what the attributes explain" if len(fleet.effects) else ""
    if fleet.spread_chance <= 0.5:
        can_differ = log.n_assets > 1 and log.upkeep.way.renews
        return f"The log shows no clear difference between the assets{beyond}." if can_differ else ""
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


def _worst_tenth(fleet: FleetEstimate) -> float:
    """The MTBF that a tenth of the assets lie below, over the median, in the distribution that the fit gives them.

    The assets' own estimates would not do: those of short records are drawn toward the middle.
    """
    posterior, assets = fleet.posterior, spread_of_assets(fleet.log)
    explained = posterior.design.rows[posterior.design.row_of_asset[assets]] @ np.median(posterior.coefficients, axis=0)
    explained -= np.median(posterior.log_rates(assets, fleet.log.record_ends[assets]), axis=1)
    thetas = explained[:, None] + fleet.parameters["spread"] * special.ndtri((np.arange(100) + 0.5) / 100)
    return float(np.exp(np.quantile(thetas, 0.1) - np.median(thetas)))


def on_trend(fleet: FleetEstimate, confidence_level: float) -> str:
    """How the failure rate drifts, if it does."""
    if fleet.trend == "none":
        return ""
    rise, low, high = _rise_since_halfway(fleet, confidence_level)
    cause = "with the age of the assets" if fleet.trend == "age" else "over time"
    return (
        f"The failure rate {'rises' if rise > 1 else 'falls'} {cause}: it is now {number(rise, 2)} times "
        f"({range_text(low, high, 2)}) what it was halfway through the records. The figures are those of the present."
    )


def _rise_since_halfway(fleet: FleetEstimate, confidence_level: float) -> Floats:
    """How many times as high the failure rate is now as halfway through the records, with its bounds."""
    log, posterior, assets = fleet.log, fleet.posterior, spread_of_assets(fleet.log)
    now, halfway = log.record_ends[assets], (log.record_starts + log.record_ends)[assets] / 2
    rises = np.median(posterior.log_rates(assets, now) - posterior.log_rates(assets, halfway), axis=0)
    return np.exp(posterior.summary(rises[None], confidence_level)[:, 0])


def on_season(fleet: FleetEstimate) -> str:
    """The best and the worst month, if the failure rate follows the year."""
    if fleet.season is None:
        return ""
    rates = fleet.season.rates((np.arange(12) + 0.5) / 12)
    return (
        f"The failure rate follows the year: it is {number(rates.max(), 2)} times its average in "
        f"{month_name[int(rates.argmax()) + 1]}, and {number(rates.min(), 2)} times in "
        f"{month_name[int(rates.argmin()) + 1]}."
    )


def on_spells(ahead: Forecast) -> str:
    """How far the latest totals move the forecast from the fitted rate."""
    factor = ahead.spell.factor
    if 1 / _NOTICEABLE <= factor <= _NOTICEABLE:
        return ""
    return (
        "The totals come in good and bad spells. Going by the latest, the forecast takes a rate "
        f"{abs(factor - 1):.0%} {'above' if factor > 1 else 'below'} the fitted one."
    )

"""Forecasts of simulated fleets: schedules that change, trends, seasons, and the backtest's false praise."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
from scipy import stats

import estimator as es

YEAR = 365.25
Clock = Callable[[np.ndarray], np.ndarray]


def fleet_on_clock(
    rng: np.random.Generator, times: np.ndarray, clock: Clock, means: np.ndarray, beta: float, **upkeep: object
) -> es.InspectionLog:
    """A dated yes/no log of Weibull assets with these mean lives on a clock, all inspected at the same times."""
    bent, scales = clock(times) - clock(times[:1]), means / stats.weibull_min(beta).mean()
    lives = scales[:, None] * rng.weibull(beta, (means.size, int(30 + 4 * bent[-1] / means.min())))
    failed = np.zeros((means.size, times.size - 1), dtype=bool)
    for own, asset_lives, mean in zip(failed, lives, means, strict=True):
        now = 0 if upkeep.get("age") == 0 else -mean * rng.uniform(5, 6)
        for life in asset_lives:
            now += life
            if now > bent[-1]:
                break
            if now > 0:
                inspection = np.searchsorted(bent, now)
                own[inspection - 1] = True
                now = bent[inspection] if upkeep.get("repair") == "when-found" else now
    log = es.InspectionLog.from_indicators(failed, times=times, time_unit="days", **upkeep)
    return replace(log, origin=datetime(2020, 1, 1))


def seasonal(swing: float, peak: float) -> Clock:
    """A clock whose rate is 1 + swing · cos(2π (t − peak) / year)."""
    return lambda t: t + swing * YEAR / (2 * np.pi) * np.sin(2 * np.pi * (t - peak) / YEAR)


def judged(whole: es.InspectionLog, horizon: float, **options: object) -> dict[str, float]:
    """The forecast of the log's last period from the rest of it."""
    known = whole.ends <= whole.ends.max() - horizon + 1e-6
    fleet = es.estimate_fleet(whole.subset(known), **options)
    ahead, occurred = fleet.forecast(horizon), whole.new_failures[~known].sum()
    low, high = ahead.found_interval(0.9)
    return {
        "found": ahead.found,
        "occurred": occurred,
        "holds": low <= occurred <= high,
        "season": fleet.season_chance > 0.5,
        "weighed": ahead.recent_weight > 0,
    }


def cases(rng: np.random.Generator) -> dict[str, Callable[[], dict[str, float]]]:
    """Each case draws one log and judges its forecast. As a rule, 100 assets are seen for three years."""
    months, quarter = np.arange(40) * YEAR / 12, YEAR / 4

    def case(
        clock: Clock = lambda t: t,
        beta: float = 1,
        spread: float = 0,
        mean: float = 300,
        times: np.ndarray = months,
        horizon: float = quarter,
        seasons: str | bool = "auto",
        **upkeep: object,
    ) -> Callable[[], dict[str, float]]:
        def run() -> dict[str, float]:
            means = mean * np.exp(spread * rng.standard_normal(100))
            return judged(fleet_on_clock(rng, times, clock, means, beta, **upkeep), horizon, seasons=seasons)

        return run

    winter = seasonal(0.5, quarter / 2)
    yearly_then_monthly = np.append(np.arange(0, 60, 12), np.arange(60, 93)) * YEAR / 12
    return {
        "steady, random": case(),
        "steady, wear-out, spread 0.6": case(beta=2.5, spread=0.6),
        "steady, early failures": case(beta=0.6),
        "new, wear-out after a year": case(beta=3, mean=YEAR, age=0),
        "rate doubles": case(lambda t: np.exp(t * np.log(2) / 1096) * 1096 / np.log(2), mean=450),
        "rate rises fivefold": case(lambda t: np.exp(t * np.log(5) / 1096) * 1096 / np.log(5), mean=700),
        "yearly, then monthly": case(mean=YEAR, times=yearly_then_monthly, horizon=2 * YEAR, repair="when-found"),
        "season ±50%, random": case(winter),
        "season ±50%, wear-out, spread 0.6": case(winter, beta=2.5, spread=0.6),
        "season ±50%, random, seasons=False": case(winter, seasons=False),
    }


def false_praise(rng: np.random.Generator, runs: int) -> float:
    """The share of the logs of identical assets, inspected quarterly and then weekly, whose backtest says "better"."""
    times = np.append(np.arange(0, 728, 91), np.arange(728, 1100, 7)).astype(float)
    logs = (fleet_on_clock(rng, times, lambda t: t, np.full(60, 120.0), 1) for _ in range(runs))
    return float(np.mean([es.backtest(log, 28).better for log in logs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    runs, rng, rows = parser.parse_args().runs, np.random.default_rng(2026), {}
    for name, run in cases(rng).items():
        table = pd.DataFrame([run() for _ in range(runs)])
        rows[name] = {
            "found ÷ occurred": table["found"].sum() / table["occurred"].sum(),
            "error from the mean that occurred": (table["found"] / table["occurred"].mean() - 1).abs().mean(),
            "90% interval holds": table["holds"].mean(),
            "season kept": table["season"].mean(),
            "recent counts weighed": table["weighed"].mean(),
        }
    print(pd.DataFrame(rows).T.round(2).to_string(), flush=True)
    print(f"Backtests of identical assets that say better: {false_praise(rng, runs):.0%}")


if __name__ == "__main__":
    main()

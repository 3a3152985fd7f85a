"""Measurements as plants have them: changes of rate, slips, renewals, growth, bounds, seasons and calibrations.

Every log draws its own settings. ``--save`` and ``--against`` compare widths and costs between two versions.
"""

import argparse
import json
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import estimator as es

#: True paths go on for so many readings after the log, which is longer than any life that is judged.
FAR = 400
#: The forecast of what will be found looks so many readings ahead.
AHEAD = 3
#: The logs whose cost is measured: assets, readings of each, and the share of its allowance that the median one loses.
SIZES = [(30, 10, 0.5), (60, 12, 1.0), (3, 1000, 0.5), (200, 60, 0.8), (2000, 10, 0.8), (20_000, 10, 0.8)]


@dataclass
class Fleet:
    """A simulated fleet. Tables have one row per asset and one column per reading. The log holds ``n_read``."""

    #: The level of each asset's present unit, if it is never renewed; and what the readings show.
    levels: np.ndarray
    readings: np.ndarray
    n_read: int
    limits: dict[str, float]
    step: float = 1.0
    #: The assets that the case is about, and the readings as they are written down if that differs.
    special: list[int] = field(default_factory=list)
    written: np.ndarray | None = None
    #: The levels may have so many columns for each reading.
    fine: int = 1

    def margins(self, values: np.ndarray) -> np.ndarray:
        return np.minimum(
            values - self.limits.get("fails_below", -np.inf), self.limits.get("fails_above", np.inf) - values
        )

    def log(self) -> es.InspectionLog:
        values = (self.readings if self.written is None else self.written)[:, : self.n_read]
        return es.InspectionLog.from_readings(
            values, self.step * np.arange(self.n_read), time_unit="years", **self.limits
        )

    def remaining(self) -> np.ndarray:
        """The time from the last reading until the level first passes a limit."""
        margins = self.margins(self.levels[:, self.fine * (self.n_read - 1) :])
        first, rows = (margins < 0).argmax(axis=1), np.arange(len(margins))
        before, after = margins[rows, np.maximum(first - 1, 0)], margins[rows, first]
        times = np.maximum(first - 1 + before / np.maximum(before - after, 1e-12), 0)
        return self.step / self.fine * np.where((margins < 0).any(axis=1), times * (first > 0), np.inf)

    def found(self, ahead: int) -> int:
        beyond = self.margins(self.readings[:, self.n_read - 1 : self.n_read + ahead]) < 0
        return int((beyond[:, 1:] & ~beyond[:, :-1]).sum())


def pipes(rng: np.random.Generator, *, worn: tuple[float, float] = (0.25, 0.55)) -> Fleet:
    """Walls that lose a share of their allowance during the log."""
    n_assets, n_read, new = rng.integers(20, 50), int(rng.integers(7, 14)), rng.uniform(8, 14)
    allowance = new * rng.uniform(0.3, 0.5)
    rates = allowance * rng.uniform(*worn) / n_read * np.exp(rng.normal(0, rng.uniform(0.2, 0.4), (n_assets, 1)))
    levels = new - rates * np.arange(FAR)
    noise = rng.normal(0, allowance * rng.uniform(0.007, 0.02), levels.shape)
    return Fleet(levels, levels + noise, n_read, {"fails_below": new - allowance})


def walking(rng: np.random.Generator) -> Fleet:
    """The same, with a random walk around each line."""
    fleet = pipes(rng)
    walk = rng.normal(0, rng.uniform(0.2, 1) * np.std(fleet.readings - fleet.levels), fleet.levels.shape).cumsum(axis=1)
    return Fleet(fleet.levels + walk, fleet.readings + walk, fleet.n_read, fleet.limits)


def sped_up(rng: np.random.Generator) -> Fleet:
    """A few pipes wear three to seven times as fast from some time in the second or third last step on."""
    fleet = pipes(rng, worn=(0.2, 0.35))
    fleet.special = list(range(rng.integers(2, 5)))
    for pipe in fleet.special:
        since = np.maximum(np.arange(FAR) - (fleet.n_read - 1 - rng.uniform(1.5, 3)), 0)
        loss = (fleet.levels[pipe, 0] - fleet.levels[pipe, 1]) * rng.uniform(2, 6) * since
        fleet.levels[pipe] -= loss
        fleet.readings[pipe] -= loss
    return fleet


def slipped(rng: np.random.Generator, sign: int) -> Fleet:
    """The last reading of the worst pipe that still passes is too high, or that of the best is too low."""
    fleet = pipes(rng)
    margins = fleet.margins(fleet.levels[:, fleet.n_read - 1])
    pipe = int(np.where(margins > 0.05 * margins.max(), margins, np.inf).argmin() if sign > 0 else margins.argmax())
    fleet.special, fleet.written = [pipe], fleet.readings.copy()
    fleet.written[pipe, fleet.n_read - 1] += sign * rng.uniform(0.3, 0.8) * margins.max()
    return fleet


def nominal(rng: np.random.Generator) -> Fleet:
    """The first reading is the nominal thickness, from which the true ones differ."""
    fleet = pipes(rng)
    new = fleet.levels[0, 0]
    offsets = rng.normal(0.02 * new, 0.03 * new, (len(fleet.levels), 1))
    fleet.levels += offsets
    fleet.readings += offsets
    fleet.readings[:, 0] = new
    return fleet


def saw_tooth(rng: np.random.Generator) -> Fleet:
    """Liners that are replaced, without a record, when they read below the limit."""
    n_assets, n_read, life, spread = rng.integers(25, 50), int(rng.integers(14, 24)), rng.uniform(5, 11), 0.3
    rates = 4 / life * np.exp(rng.normal(0, spread, n_assets))
    level, readings, noise = 10 - 4 * rng.random(n_assets), np.empty((n_assets, FAR)), rng.uniform(0.04, 0.12)
    for position in range(n_read + AHEAD):
        readings[:, position] = level + rng.normal(0, noise, n_assets)
        if position == n_read - 1:
            levels = level[:, None] - rates[:, None] * (np.arange(FAR) - position)
        failed = readings[:, position] < 6
        rates = np.where(failed, 4 / life * np.exp(rng.normal(0, spread, n_assets)), rates)
        level = np.where(failed, 10, level) - rates
    return Fleet(levels, readings, n_read, {"fails_below": 6})


def growth(rng: np.random.Generator, *, bound: str = "") -> Fleet:
    """Gas that grows by a factor; with "<", it is at first too little to detect; with ">", insulation that decays."""
    n_assets, n_read, rate = rng.integers(30, 60), int(rng.integers(6, 10)), rng.uniform(0.3, 0.55)
    rates = rate * np.exp(rng.normal(0, rng.uniform(0.15, 0.3), (n_assets, 1)))
    starts = -rate * (n_read + rng.uniform(1, 3)) + rng.normal(0, 0.3, (n_assets, 1))
    logs = np.minimum(starts + rates * np.arange(FAR), 50)
    noisy = logs + rng.normal(0, rng.uniform(0.06, 0.15), logs.shape)
    sign, limit = (-1, {"fails_below": 50.0}) if bound == ">" else (1, {"fails_above": 50.0})
    fleet = Fleet(50 * np.exp(sign * logs), 50 * np.exp(sign * noisy), n_read, limit)
    if bound:
        edge = np.quantile(noisy[:, :n_read], rng.uniform(0.3, 0.55))
        fleet.written = np.where(noisy < edge, f"{bound}{50 * np.exp(sign * edge)}", fleet.readings.astype(object))
    return fleet


def season(rng: np.random.Generator) -> Fleet:
    """Temperatures that swing with the year and rise slowly, read every two or three months."""
    n_assets, per_year, swing = rng.integers(25, 50), rng.choice([4, 6]), rng.uniform(5, 10)
    n_read, years = int(rng.integers(3 * per_year, 5 * per_year)), np.arange(6 * FAR) / (6 * per_year)
    rises = rng.uniform(0.4, 1) * np.exp(rng.normal(0, 0.3, (n_assets, 1)))
    levels = rng.normal(60, 3, (n_assets, 1)) + rises * years + swing * np.sin(2 * np.pi * (years + rng.random()))
    readings = levels[:, ::6] + rng.normal(0, rng.uniform(0.5, 1.2), (n_assets, FAR))
    return Fleet(levels, readings, n_read, {"fails_above": 60 + swing + rng.uniform(5, 8)}, step=1 / per_year, fine=6)


def wander(rng: np.random.Generator) -> Fleet:
    """An error that only wanders between two limits."""
    steps = rng.normal(0, rng.uniform(0.15, 0.3), (rng.integers(30, 60), FAR))
    levels = steps.cumsum(axis=1) - steps[:, :1]
    readings = levels + rng.normal(0, 0.02, levels.shape)
    return Fleet(levels, readings, int(rng.integers(8, 14)), {"fails_below": -1, "fails_above": 1})


def shocks(rng: np.random.Generator) -> Fleet:
    """Wear of which half comes in rare shocks."""
    fleet = pipes(rng, worn=(0.25, 0.4))
    rate = np.median(fleet.levels[:, 0] - fleet.levels[:, 1])
    losses = ((rng.random(fleet.levels.shape) < 0.1) * rng.exponential(10 * rate, fleet.levels.shape)).cumsum(axis=1)
    return Fleet(fleet.levels - losses, fleet.readings - losses, fleet.n_read, fleet.limits)


def bursts(rng: np.random.Generator) -> Fleet:
    """A pipe that reaches its limit bursts, and is not read again."""
    fleet = pipes(rng, worn=(0.8, 1.0))
    has_burst = fleet.margins(fleet.levels) < 0
    fleet.written = np.where(has_burst, np.nan, fleet.readings)
    fleet.readings[has_burst[:, fleet.n_read - 1]] = 0
    return fleet


CASES: dict[str, Callable[[np.random.Generator], Fleet]] = {
    "steady": pipes,
    "sped up": sped_up,
    "slip, too high": partial(slipped, sign=1),
    "slip, too low": partial(slipped, sign=-1),
    "nominal first": nominal,
    "saw-tooth": saw_tooth,
    "growth": growth,
    "growth with <": partial(growth, bound="<"),
    "decay with >": partial(growth, bound=">"),
    "season": season,
    "wander": wander,
    "shocks": shocks,
    "bursts": bursts,
    "walk": walking,
}


def judge(truth: Fleet) -> tuple[pd.DataFrame, dict[str, float]]:
    """One row for each asset that is within the limit, and the figures of the whole log."""
    fleet, ahead = es.estimate_fleet(truth.log()), round(1 / truth.step) if truth.step < 1 else AHEAD
    assets, remaining, forecast = fleet.assets, truth.remaining(), fleet.forecast(ahead * truth.step)
    table = pd.DataFrame(
        {
            "special": np.isin(np.arange(len(assets)), truth.special),
            "holds": (assets["remaining_low"] <= remaining) & (remaining <= assets["remaining_high"]),
            "ratio": assets["remaining_life"] / remaining,
            "width": (assets["remaining_high"] - assets["remaining_low"]) / remaining,
            "marked": assets.get("sped_up", False) | assets.get("measure_again", False),
        }
    )
    (low, high), occurred = forecast.found_interval(), truth.found(ahead)
    totals = {"found": forecast.found, "occurred": occurred, "holds": low <= occurred <= high}
    return table[~assets["beyond_limit"] & (remaining > 0)], totals | {"paths": fleet_model(fleet) == "drift"}


def fleet_model(fleet: es.FleetEstimate) -> str:
    return fleet.choice.name if hasattr(fleet, "choice") else "pass/fail"


def study(case: str, runs: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, list(CASES).index(case)])
    tables, totals = zip(*(judge(CASES[case](rng)) for _ in range(runs)), strict=True)
    assets, logs = pd.concat(tables), pd.DataFrame(totals).mean()
    special, others = assets[assets["special"]], assets[~assets["special"]]
    return {
        "life ÷ true": others["ratio"].median(),
        "hold": others["holds"].mean(),
        "width": others["width"].median(),
        "marked": others["marked"].mean(),
        "those: life ÷ true": special["ratio"].median(),
        "those: hold": special["holds"].mean(),
        "those: marked": special["marked"].mean(),
        "found": logs["found"],
        "occurred": logs["occurred"],
        "found: hold": logs["holds"],
        "paths chosen": logs["paths"],
    }


def calibration(runs: int, seed: int, cap: float = 0.1) -> None:
    """The true chance that the next calibration finds an instrument out, at the intervals that the cap allows."""
    rng, rows = np.random.default_rng([seed, len(CASES)]), []
    for _ in range(runs):
        n_assets, n_visits = rng.integers(20, 50), rng.integers(5, 10)
        mean, spread, walk, noise = rng.uniform([0.1, 0.1, 0.08, 0.005], [0.3, 0.2, 0.15, 0.03])
        rates, left = rng.normal(mean, spread, (n_assets, 1)), rng.normal(0, 0.02, (n_assets, n_visits))
        found = np.roll(left, 1, axis=1) + rates + rng.normal(0, np.hypot(walk, noise), left.shape)
        limits = {"fails_below": -0.5, "fails_above": 0.5}
        as_left = left + rng.normal(0, noise, left.shape)
        fleet = es.estimate_fleet(es.InspectionLog.from_readings(found, range(n_visits), as_left=as_left, **limits))

        def risk(start: np.ndarray, rates: np.ndarray, waits: np.ndarray, walk=walk, noise=noise) -> float:
            level, deviation = start + rates * waits, np.sqrt(walk**2 * waits + noise**2)
            return float(np.mean(norm.sf(0.5, level, deviation) + norm.cdf(-0.5, level, deviation)))

        own = fleet.asset_table(1 - 2 * cap)["remaining_low"].to_numpy()
        planned = es.plan_inspections(fleet, risk=cap).assets["interval"].to_numpy()
        common, span = fleet.interval_within_tolerance(1 - cap)
        everyone = rng.normal(0, 0.02, 20_000), np.resize(rates, 20_000)
        rows.append(
            {
                "risk at each instrument's own interval": risk(left[:, -1], rates[:, 0], own),
                "risk in the due list": risk(left[:, -1], rates[:, 0], planned),
                "risk at the common interval": risk(*everyone, common),
                "its uncertainty holds": risk(*everyone, span.low) <= cap <= risk(*everyone, span.high),
                "share to be found out at the next visit": fleet.forecast(1).found / n_assets,
                "its true value": risk(left[:, -1], rates[:, 0], np.ones(n_assets)),
            }
        )
    print(f"Calibration, under a cap of {cap:.0%}:\n{pd.DataFrame(rows).mean().round(3).to_string()}")


def cost(n_assets: int, n_read: int, worn: float) -> dict[str, float]:
    """The processor time and the peak memory of a fit, its tables and a forecast."""
    rng = np.random.default_rng(n_assets)
    values = worn * np.exp(rng.normal(0, 0.3, (n_assets, 1))) * np.linspace(0, 1, n_read)
    values += rng.normal(0, 0.015, values.shape) + 0.3 * (rng.random(values.shape) < 0.003)

    def answer() -> float:
        start = time.process_time()
        fleet = es.estimate_fleet(es.InspectionLog.from_readings(values, np.arange(n_read), fails_above=1))
        _ = fleet.assets, fleet.typical.mean, fleet.forecast(3).found_interval()
        return time.process_time() - start

    seconds = min(answer() for _ in range(3 if values.size < 50_000 else 1))
    tracemalloc.start()
    answer()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": seconds, "megabytes": peak / 1e6}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}, calibration, cost")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--save", type=Path, help="write the figures to this JSON file")
    parser.add_argument("--against", type=Path, help="such a file from another version")
    arguments = parser.parse_args()
    cases = arguments.cases or [*CASES, "calibration"]
    figures = {case: study(case, arguments.runs, arguments.seed) for case in cases if case in CASES}
    if "cost" in cases:
        figures |= {f"{size[0]:,} × {size[1]:,}, {size[2]:.0%} worn": cost(*size) for size in SIZES}
    table = pd.DataFrame(figures).T
    if arguments.save:
        arguments.save.write_text(json.dumps(figures))
    if arguments.against:
        other = pd.DataFrame(json.loads(arguments.against.read_text())).T
        for name in table.columns.intersection(["width", "seconds", "megabytes"]):
            table[f"{name} ÷ other"] = table[name] / other[name]
    print(table.round(2).to_string(na_rep=""))
    if "calibration" in cases:
        calibration(arguments.runs, arguments.seed)


if __name__ == "__main__":
    main()

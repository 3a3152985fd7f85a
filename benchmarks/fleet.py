"""Accuracy and coverage of the fleet's fit and its forecasts, on simulated fleets."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import estimator as es


class Case(NamedTuple):
    """Weibull lives with a mean of 1 for the typical asset. Every second asset has the MTBF ratio ``effect``."""

    beta: float
    spread: float
    assets: int = 40
    inspections: int = 40
    interval: float = 0.1
    growth: float = 0
    effect: float = 1
    repair: str = "at-once"
    counts: bool = False


CASES = {
    "β 2.5, spread 0.6": Case(2.5, 0.6),
    "β 2.5, spread 0.3": Case(2.5, 0.3),
    "β 1, spread 0.6": Case(1, 0.6),
    "β 1.5, spread 0.4, two sites": Case(1.5, 0.4, effect=1.6),
    "β 0.8, spread 0.5, counts": Case(0.8, 0.5, interval=0.25, counts=True),
    "β 2, spread 0.5, found failed": Case(2, 0.5, inspections=20, interval=0.25, repair="when-found", effect=0.7),
    "β 2.5, no spread": Case(2.5, 0),
    "β 1, no spread": Case(1, 0),
    "β 2.5, growth 0.12": Case(2.5, 0, assets=12, inspections=100, growth=0.12),
    "β 1.5, spread 0.4, growth −0.2": Case(1.5, 0.4, growth=-0.2, inspections=60),
}
#: The forecast looks so many intervals ahead.
AHEAD = 5


def simulate(case: Case, rng: np.random.Generator) -> tuple[es.InspectionLog, np.ndarray, np.ndarray]:
    """A log, each asset's present MTBF, and its failures ahead. This shares no code with the product's simulators."""
    site = np.arange(case.assets) % 2
    means = np.exp(rng.normal(0, case.spread, case.assets)) * case.effect**site
    times = case.interval * np.arange(case.inspections + AHEAD + 1)
    clock = times * special.exprel(case.growth * times)
    counts = np.zeros((case.assets, times.size - 1), dtype=int)
    for row, mean in zip(counts, means, strict=True):
        now = -rng.uniform(20, 30) * mean
        while now < clock[-1]:
            now += mean * rng.weibull(case.beta) / special.gamma(1 + 1 / case.beta)
            if 0 < now < clock[-1]:
                row[np.searchsorted(clock, now) - 1] += 1
            if case.repair == "when-found":
                now = np.ceil(now / case.interval) * case.interval
    past = counts[:, : case.inspections]
    if case.counts:
        log = es.InspectionLog.from_counts(past, interval=case.interval)
    else:
        log = es.InspectionLog.from_indicators(past > 0, interval=case.interval, repair=case.repair)
    present = means * np.exp(-case.growth * times[case.inspections])
    return (
        log.with_attributes(pd.DataFrame({"site": np.array(["A", "B"])[site]})),
        present,
        counts[:, -AHEAD:].sum(axis=1),
    )


def root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def run(job: tuple[str, int, int]) -> dict:
    name, number, seed = job
    case = CASES[name]
    log, truth, future = simulate(case, np.random.default_rng([seed, number, *name.encode()]))
    by = ["site"] if case.effect != 1 else []
    fleet = es.estimate_fleet(log, by=by)
    table, ahead = fleet.assets, fleet.forecast(AHEAD * case.interval)
    # An asset without a failure has no rate of its own, and is given half a failure.
    own = case.inspections * case.interval / np.maximum(np.bincount(log.asset_index, log.counts), 0.5)
    low, high = ahead.total_interval()
    beta = es.estimate_fleet(log, by=by, method="weibull").parameters["beta"]
    row = {
        "case": name,
        "error": root_mean_square(np.log(table["mean"] / truth)),
        "own rate": root_mean_square(np.log(own / truth)),
        "β off": abs(beta / case.beta - 1),
        "β ÷ true": beta / case.beta,
        "spread": fleet.parameters["spread"],
        "typical off": abs(np.exp(np.mean(np.log(table["mean"] / truth))) - 1),
        "trend": fleet.trend != "none",
        "assets": np.mean((table["low"] <= truth) & (truth <= table["high"])),
        "total": low <= future.sum() <= high,
    }
    return row | ({"effect": bool(fleet.effects["low"][0] <= case.effect <= fleet.effects["high"][0])} if by else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    jobs = [(name, number, options.seed) for name in CASES for number in range(options.runs)]
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = pd.DataFrame(pool.map(run, jobs, chunksize=5)).set_index("case").astype(float)
    print("The last three columns are how often the 90% intervals held the truth.")
    print(rows.groupby("case", sort=False).mean().round(3).to_string())


if __name__ == "__main__":
    main()

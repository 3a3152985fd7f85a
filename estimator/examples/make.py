"""Writes the example files again: ``python -m estimator.examples.make``."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from estimator._util.arrays import Frozen, Ints
from estimator.data.repair_policies import WHEN_FOUND
from estimator.studies.simulate import simulate_log


def _counts(life: Frozen, n_intervals: int, interval: float, assets: int, rng: np.random.Generator) -> Ints:
    log = simulate_log(life, n_intervals * interval, interval, assets=assets, counts=True, rng=rng)
    return log.counts.reshape(assets, n_intervals)


def _dated(counts: Ints, prefix: str, days: int) -> pd.DataFrame:
    dates = pd.date_range("2023-01-09", periods=counts.shape[1], freq=f"{days}D").strftime("%Y-%m-%d")
    rows = [
        (f"{prefix}-{i + 1:02}", date, "yes" if count else "no")
        for i, row in enumerate(counts)
        for date, count in zip(dates, row, strict=True)
    ]
    return pd.DataFrame(rows, columns=["asset", "date", "failed"])


def _relief_valves(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for valve, year in enumerate(np.sort(rng.integers(2004, 2015, 60)), 101):
        log = simulate_log(stats.weibull_min(1.8, scale=10), 2024 - year, 1, repair=WHEN_FOUND.name, age=0, rng=rng)
        for end, failed in zip(log.ends, log.counts, strict=True):
            rows.append((f"PSV-{valve}", f"{year}-05-12", f"{year + round(end)}-05-12", "fail" if failed else "pass"))
    return pd.DataFrame(rows, columns=["valve", "installed", "test_date", "result"])


def _two_sites(rng: np.random.Generator) -> pd.DataFrame:
    at_coast = np.arange(48) >= 24
    scales = 420 * np.where(at_coast, 2 / 3, 1) * np.exp(rng.normal(0, 0.1, at_coast.size))
    scales[[4, 17, 29, 41]] /= 4
    table = _dated(np.vstack([_counts(stats.weibull_min(2, scale=s), 78, 14, 1, rng) for s in scales]), "FAN", 14)
    table.insert(1, "site", np.where(at_coast, "Coast", "Inland").repeat(78))
    return table


def _pipe_walls(rng: np.random.Generator) -> pd.DataFrame:
    """Walls of 8 mm that lose 0.2 mm a year, or half as much again in brine, and are read yearly to ±0.08 mm."""
    rows = []
    for pipe, year in enumerate(np.sort(rng.integers(2008, 2019, 40)), 1):
        service, ages = "brine" if pipe % 3 == 0 else "water", np.arange(2025 - year)
        rate = (0.3 if service == "brine" else 0.2) * np.exp(rng.normal(0, 0.2))
        walls = rng.normal(8, 0.1) - rate * ages + rng.normal(0, 0.08, ages.size)
        # A pipe that is found too thin is taken out.
        for age, wall in zip(ages[np.append(True, walls[:-1].round(2) >= 4.5).cumprod() > 0], walls, strict=False):
            rows.append((f"L-{pipe:02}", service, f"{year}-06-01", f"{year + age}-06-01", round(wall, 2)))
    return pd.DataFrame(rows, columns=["pipe", "service", "installed", "date", "wall_mm"])


def _calibrations(rng: np.random.Generator) -> pd.DataFrame:
    """Errors in percent of span. They drift by 0.2 ± 0.15 a year and wander by 0.1, and each visit zeroes them."""
    rows = []
    for gauge, rate in enumerate(rng.normal(0.2, 0.15, 24), 101):
        as_left = rng.normal(0, 0.02, 8)
        as_found = as_left[:-1] + rate + rng.normal(0, 0.1, 7)
        for year, found, left in zip(range(2018, 2025), as_found.round(2), as_left[1:].round(2), strict=True):
            rows.append((f"PT-{gauge}", f"{year}-03-15", found + 0, left + 0))  # Adding 0 turns −0 into 0.
    return pd.DataFrame(rows, columns=["instrument", "date", "as_found", "as_left"])


def example_tables() -> dict[str, pd.DataFrame]:
    """Each example's table, by file name."""
    rng = np.random.default_rng(4)
    pumps = _dated(_counts(stats.weibull_min(2.5, scale=60), 104, 7, 12, rng), "P", 7)
    pumps.insert(1, "site", np.where(pumps["asset"] <= "P-06", "North", "South"))
    repairs = _counts(stats.expon(scale=250), 2000, 50, 1, rng)[0]
    meter = np.cumsum([0, *(rng.uniform(0.5, 4, count).sum().round(1) for count in repairs)]).round(1)
    return {
        "pumps.csv": pumps,
        "repair_meter.csv": pd.DataFrame({"operating_hours": np.arange(2001) * 50, "cumulative_repair_hours": meter}),
        "far_apart.csv": _dated(_counts(stats.weibull_min(2, scale=22), 24, 28, 4, rng), "F", 28),
        "trend.csv": _dated(rng.poisson(np.geomspace(0.04, 0.4, 730))[None], "C", 1),
        "relief_valves.csv": _relief_valves(rng),
        "two_sites.csv": _two_sites(rng),
        "pipe_walls.csv": _pipe_walls(rng),
        "calibrations.csv": _calibrations(rng),
    }


if __name__ == "__main__":
    for file_name, table in example_tables().items():
        table.to_csv(Path(__file__).parent / file_name, index=False, lineterminator="\n")

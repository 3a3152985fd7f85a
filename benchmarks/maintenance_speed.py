"""The time of a fit with its intervals: on censored lives against SurPyval, and with known ages against without."""

import warnings
from functools import partial

import numpy as np
import surpyval
from scipy import stats
from speed import METHODS, both
from timing import best_seconds, compare, given_releases

import estimator as es


def life_tables(size: int) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Lower bounds, upper bounds and entry ages of Weibull lives, of which about half are seen to fail."""
    rng = np.random.default_rng(1)
    lives, ends, zeros = rng.weibull(2, size), rng.uniform(0.2, 1.6, size), np.zeros(size)
    steps, entries = rng.uniform(0.1, 0.3, size), rng.uniform(0, 0.8, size)
    survivors = np.sqrt(entries**2 + lives**2)

    def inspected(step: np.ndarray | float, end: np.ndarray | float) -> tuple:
        lower = np.floor(np.minimum(lives, end) / step) * step
        return lower, np.where(lower + step <= end, lower + step, np.inf), zeros

    return {
        "one schedule": inspected(0.125, 0.875),
        "a schedule each": inspected(steps, ends + 0.3),
        "inspected once": (np.where(lives < ends, 0, ends), np.where(lives < ends, ends, np.inf), zeros),
        "exact": (np.minimum(lives, ends), np.where(lives < ends, lives, np.inf), zeros),
        "exact, late entry": (
            np.minimum(survivors, entries + 0.5),
            np.where(survivors < entries + 0.5, survivors, np.inf),
            entries,
        ),
    }


def ours(lower: np.ndarray, upper: np.ndarray, entry: np.ndarray, method: str) -> None:
    result = es.estimate(es.InspectionLog.from_lives(lower, upper, entry=entry), method)
    result.mean_interval(), result.parameter_intervals(), result.cdf_band(result.mean)


def peer(lower: np.ndarray, upper: np.ndarray, entry: np.ndarray) -> None:
    censoring = np.select([np.isinf(upper), lower == upper, lower == 0], [1, 0, -1], 2)
    bounds = np.column_stack([np.where(censoring == -1, upper, lower), np.where(censoring == 1, lower, upper)])
    x = bounds if (censoring == 2).any() else bounds[:, 0]
    with warnings.catch_warnings(action="ignore"):
        surpyval.Weibull.fit(x=x, c=censoring, **({"tl": entry} if entry.any() else {}))


def main() -> None:
    setup = "from upkeep_speed import life_tables, ours; table = life_tables(100_000)['one schedule']"
    compare("weibull, 100,000 lives, one schedule", given_releases(__doc__), setup, "ours(*table, 'weibull')", 9)

    for size in (1_000, 100_000):
        for name, table in life_tables(size).items():
            works = [partial(ours, *table, method) for method in METHODS]
            repeats = 9 if name == "one schedule" else 5 if size < 10_000 else 2
            *seconds, theirs = best_seconds(*works, partial(peer, *table), repeats=repeats)
            ratios = ", ".join(f"{method} {own / theirs:.2f}" for method, own in zip(METHODS, seconds, strict=True))
            print(f"{size:,} lives, {name}: SurPyval takes {theirs * 1000:.0f} ms; ÷ SurPyval: {ratios}", flush=True)

    maintenances = {"new": {"age": 0}, "replaced": {"age": 0, "replace_every": 7}}
    for assets, inspections, interval in ((200, 6, 0.1), (40, 60, 0.1), (50, 200, 0.5), (2000, 50, 0.1)):
        for name, maintenance in maintenances.items():
            ratios = []
            for beta in (0.8, 1.5, 2.5):
                simulate = partial(es.simulate_log, stats.weibull_min(beta), inspections * interval, interval, rng=1)
                logs = simulate(assets=assets, **maintenance), simulate(assets=assets)
                seconds = best_seconds(*both(logs[0]), *both(logs[1]), repeats=5)
                ratios.append(seconds[:2] / seconds[2:])
            worst = ", ".join(f"{method} {ratio:.2f}" for method, ratio in zip(METHODS, np.max(ratios, 0), strict=True))
            print(f"{assets:,} × {inspections} at t = {interval}, {name} ÷ stationary, worst of three β: {worst}")


if __name__ == "__main__":
    main()

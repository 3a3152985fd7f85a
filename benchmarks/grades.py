"""Grades with steady stays, misratings and assets that differ: lives and forecasts against the truth, and speed."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from timing import best_seconds, compare

import estimator as es


@dataclass(frozen=True)
class Case:
    """Half of the assets are new at their first rating and half are in service. The log gives no ages."""

    #: The distribution of a stay, in any unit; the mean stay in each passing grade; the share of wrong ratings.
    stay: object = stats.expon()
    means: tuple[float, ...] = (6, 3.5, 4.5)
    misrated: float = 0
    #: The standard deviation of the assets' log speeds.
    spread: float = 0
    n_assets: int = 100
    n_ratings: int = 12
    is_even: bool = True
    share_new: float = 0.5

    def moves(self, n_assets: int, rng: np.random.Generator) -> np.ndarray:
        """The age at which each asset leaves each grade."""
        stays = self.stay.rvs((n_assets, len(self.means)), random_state=rng) / self.stay.mean() * self.means
        return stays.cumsum(axis=1) / rng.lognormal(0, self.spread, (n_assets, 1))

    def simulate(self, rng: np.random.Generator) -> tuple[es.InspectionLog, np.ndarray]:
        """A log, and each asset's time from its last rating to its failure."""
        shape, worst = (self.n_assets, self.n_ratings), len(self.means)
        times = (np.ones(shape) if self.is_even else rng.uniform(0.3, 2.2, shape)).cumsum(axis=1)
        first = rng.uniform(0, 0.7 * sum(self.means), (self.n_assets, 1)) * (rng.random((shape[0], 1)) > self.share_new)
        ages, moves = first + times - times[:, :1], self.moves(self.n_assets, rng)
        grades = (moves[:, None] < ages[..., None]).sum(axis=2)
        errors = rng.choice([-1, 1], shape) * (rng.random(shape) < self.misrated)
        ratings = np.clip(grades + errors, 0, worst)
        log = es.InspectionLog.from_readings(ratings, times, grades=range(worst + 1), failed_values=worst)
        return log, moves[:, -1] - ages[:, -1]


STEADY = stats.gamma(4)
CASES = {
    "Exponential stays": Case(),
    "Steady stays, ± half": Case(STEADY),
    "10% misrated": Case(misrated=0.1),
    "20% misrated": Case(misrated=0.2),
    "Speeds spread by 0.6": Case(spread=0.6),
    "Weibull stays, shape 2.5": Case(stats.weibull_min(2.5)),
    "Lognormal stays, σ 0.6": Case(stats.lognorm(0.6)),
    "Steady, 15% misrated, uneven visits": Case(STEADY, misrated=0.15, is_even=False),
    "The same, speeds spread by 0.4": Case(STEADY, misrated=0.15, spread=0.4, is_even=False),
}


def judge(case: Case, runs: int, rng: np.random.Generator) -> dict[str, float]:
    """The median over the logs of each life ÷ the true one, and how often 90% intervals hold."""
    shares, ratios, held = np.array([0.1, 0.5]), [], []
    truth = np.quantile(case.moves(200_000, rng)[:, -1], shares)
    for _ in range(runs):
        log, remaining = case.simulate(rng)
        fleet = es.estimate_fleet(log)
        (low, high), assets, found = fleet.typical.quantile_interval(shares), fleet.assets, fleet.parameters
        is_within = (assets["remaining_low"] <= remaining) & (remaining <= assets["remaining_high"])
        ratios.append([*fleet.typical.quantile(shares) / truth, found.get("misrating", 0), found["spread"]])
        held.append([*(low <= truth) & (truth <= high), is_within[(remaining > 0) & ~assets["beyond_limit"]].mean()])
    names = ["B10", "median", "misrating", "spread", "B10 held", "median held", "remaining held"]
    return dict(zip(names, [*np.median(ratios, axis=0), *np.mean(held, axis=0)], strict=True))


def answer(n_assets: int) -> object:
    """All that the first screen asks of a fleet with every hidden part."""
    case = replace(CASES["The same, speeds spread by 0.4"], n_assets=n_assets)
    fleet = es.estimate_fleet(case.simulate(np.random.default_rng(0))[0])
    return fleet.assets, fleet.typical.mean, fleet.forecast(2).found_interval()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", type=Path, nargs="*", help="checkouts of earlier releases, to time as well")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    if arguments.runs:
        table = pd.DataFrame({name: judge(case, arguments.runs, rng) for name, case in CASES.items()})
        print(table.T.round(2).to_string())
    once, ten_times = best_seconds(lambda: answer(500), lambda: answer(5000), repeats=2)
    print(f"5,000 assets over 500: {ten_times / once:.1f}")
    for n_assets in (100, 500, 5000):
        compare(f"{n_assets:,} assets", arguments.releases, "from grades import answer", f"answer({n_assets})")


if __name__ == "__main__":
    main()
